"""Running the real i-PI with a real client, and ending both whatever happens."""

import os
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

PATIENCE = 120
"""In seconds. It only keeps a broken test from waiting for ever."""

WATER = [("O", "1.50 3.00 3.00"), ("H", "2.46 3.00 3.00"), ("H", "1.26 3.93 3.00")]

_INPUT = """<simulation verbosity='medium' sockets_prefix='{prefix}'>
  <output prefix='job'>
    <properties filename='out' flush='1'>[step, potential, virial_md]</properties>
  </output>
  <total_steps>{steps}</total_steps>
  <ffsocket name='pes' mode='{mode}' pbc='false'>
    <address>{address}</address> <port>{port}</port> <latency>0.001</latency>
  </ffsocket>
  <system>
    <initialize nbeads='1'>
      <file mode='xyz'>start.xyz</file>
      <velocities mode='thermal' units='kelvin'>300</velocities>
    </initialize>
    <forces><force forcefield='pes'/></forces>
    <ensemble><temperature units='kelvin'>300</temperature></ensemble>
    <motion mode='dynamics'>
      <dynamics mode='nve'><timestep units='femtosecond'>0.5</timestep></dynamics>
    </motion>
  </system>
</simulation>
"""


class Job(NamedTuple):
    """What became of a job. `energies` and `virials` have a value for each step that was made."""

    connected: bool
    client_status: int
    client_output: str
    energies: list[float]
    virials: list[float]


def installation(variable):
    """The conda prefix that an environment variable names."""
    assert os.environ.get(variable), f"{variable} is not set: run `make test-clients`"
    return Path(os.environ[variable])


def unique_name():
    return f"test-{uuid.uuid4().hex[:12]}"


def free_port():
    with socket.socket() as probe:
        probe.bind(("localhost", 0))
        return probe.getsockname()[1]


def xyz_text(atoms, comment=""):
    rows = [f"{label} {position}" for label, position in atoms]
    return "\n".join([str(len(atoms)), comment, *rows]) + "\n"


def run_job(command, listening, *, environment=None, atoms=WATER, cell=6.0, steps=1):
    """Run a client in this folder, while i-PI listens on the `Socket` that is given."""
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        _write_input(home, listening, atoms=atoms, cell=cell, steps=steps)
        with _ipi_running(home, listening) as server:
            client = subprocess.run(
                command,
                env={**os.environ, "OMP_NUM_THREADS": "1", **(environment or {})},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=PATIENCE,
            )
            _let_finish(home, server, steps)
        rows = _rows(home)
        return Job(
            connected="Client asked for connection" in (home / "log").read_text(),
            client_status=client.returncode,
            client_output=client.stdout + client.stderr,
            energies=[row[1] for row in rows],
            virials=[row[2] for row in rows],
        )


def _write_input(home, listening, *, atoms, cell, steps):
    assert listening.mode == "unix" or listening.address in ("localhost", "127.0.0.1")
    header = f"# CELL(abcABC): {cell} {cell} {cell} 90 90 90 positions{{angstrom}} cell{{angstrom}}"
    (home / "start.xyz").write_text(xyz_text(atoms, header))
    text = _INPUT.format(
        prefix=listening.prefix,
        steps=steps,
        mode=listening.mode,
        address=listening.address,
        port=listening.port or 65535,
    )
    (home / "input.xml").write_text(text)


@contextmanager
def _ipi_running(home, listening):
    command = [sys.executable, "-u", str(Path(sys.executable).with_name("i-pi")), "input.xml"]
    if listening.mode == "unix":
        command += ["-S", listening.prefix]
    with open(home / "log", "w") as log:
        server = subprocess.Popen(command, cwd=home, stdout=log, stderr=subprocess.STDOUT)
    try:
        deadline = time.monotonic() + PATIENCE
        while "polling thread" not in (home / "log").read_text():
            assert server.poll() is None, (home / "log").read_text()
            assert time.monotonic() < deadline, "i-PI does not open its socket"
            time.sleep(0.02)
        yield server
    finally:
        server.kill()
        server.wait()
        if listening.mode == "unix":
            Path(listening.prefix + listening.address).unlink(missing_ok=True)


def _let_finish(home, server, steps):
    """Give i-PI a moment to write the last step. If its client left early, it would never end."""
    deadline = time.monotonic() + 1.0
    while server.poll() is None and len(_rows(home)) <= steps and time.monotonic() < deadline:
        time.sleep(0.02)


def _rows(home):
    output = home / "job.out"
    if not output.exists():
        return []
    lines = output.read_text().splitlines()
    return [list(map(float, line.split())) for line in lines if not line.startswith("#")]
