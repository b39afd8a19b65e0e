"""Prepare a run, let i-PI drive LAMMPS, and compare the first energy with LAMMPS's own.

Needs `pip install ipi "lammps[mpi]"`. Everything happens in a temporary folder.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import ipi_units

HERE = Path(__file__).parent
TIME_OUT = 60
IPI = [sys.executable, Path(sys.executable).with_name("i-pi")]
# The wheel's lmp command only wraps this binary, which would outlive it if it were stopped.
LAMMPS = [Path(find_spec("lammps").origin).with_name("lmp"), "-log", "none"]
ENVIRONMENT = os.environ | {"LD_LIBRARY_PATH": f"{sys.prefix}/lib"}


@contextmanager
def started(command, folder, stderr=None):
    with subprocess.Popen(
        command, cwd=folder, env=ENVIRONMENT, stdout=subprocess.DEVNULL, stderr=stderr
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def prepare(folder):
    ipi_units.normalize(HERE / "input.xml", folder)
    ipi_units.write_frames(
        folder / "argon.data", ipi_units.read_frames(folder / "init.xyz"), lammps_units="metal"
    )
    for name in ("in.lmp", "argon.lmp"):
        shutil.copy(HERE / name, folder)
    if findings := ipi_units.check(folder / "input.xml", client=folder / "in.lmp"):
        sys.exit("\n".join(map(str, findings)))


def energy_through_ipi(folder):
    address, path = f"argon-{os.getpid()}-{folder.name}", folder / "input.xml"
    path.write_text(path.read_text().replace("<address> argon", f"<address> {address}"))
    socket, deadline = Path(f"/tmp/ipi_{address}"), time.monotonic() + TIME_OUT
    try:
        with started([*IPI, "input.xml"], folder) as server:
            while not socket.exists():
                if server.poll() is not None or time.monotonic() > deadline:
                    sys.exit("i-PI did not open its socket")
                time.sleep(0.05)
            # LAMMPS exits with 1 when i-PI tells it to stop, so only i-PI's status counts.
            with started(
                [*LAMMPS, "-in", "in.lmp", "-var", "address", address], folder, subprocess.DEVNULL
            ):
                if server.wait(TIME_OUT):
                    sys.exit("i-PI failed")
    finally:
        socket.unlink(missing_ok=True)
    potential = ipi_units.read_properties(folder / "run.out")["potential"].values
    return ipi_units.lammps.style("metal").from_atomic(potential[0], "energy"), len(potential) - 1


def energy_of_lammps_alone(folder):
    script = 'include argon.lmp\nrun 0\nprint "energy $(pe)"\n'
    done = subprocess.run(
        LAMMPS,
        input=script,
        cwd=folder,
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
        timeout=TIME_OUT,
        check=True,
    )
    return float(re.search(r"^energy (\S+)", done.stdout, re.MULTILINE)[1])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        prepare(Path(name))
        energy, steps = energy_through_ipi(Path(name))
        print(f"i-PI, first of {steps} steps: {energy:.8f} eV")
        print(f"LAMMPS alone: {energy_of_lammps_alone(Path(name)):.8f} eV")
