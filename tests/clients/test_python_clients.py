"""What the rules claim of ASE's client and the Python driver, put to the real programs.

i-PI runs the very input that is checked. Both sides are forked, which saves their imports.
"""

import multiprocessing
import runpy
import shlex
import sys
import time
from pathlib import Path
from typing import NamedTuple

import ase.calculators.emt
import ase.calculators.socketio
import ase.io  # noqa: F401
import ipi.pes  # noqa: F401
import pytest
from ipi.engine.simulation import Simulation
from ipi.utils.softexit import softexit
from support.client_jobs import ALLOY, ALLOY_EDGE, BAROSTAT, ase_script, codes, in_cube
from support.inputs import SOCKET
from support.real_jobs import PATIENCE, unique_name

OUTPUT = "<properties filename='out' stride='1' flush='1'> [potential, virial_md] </properties>"
ROWS_OF_A_WHOLE_RUN = 4


class Outcome(NamedTuple):
    findings: list[str]
    energies: list[float]
    virials: list[float]


def serve():
    with open("input.xml") as stream:
        Simulation.load_from_xml(stream).run()
    softexit.trigger(status="success")


def run_script(command):
    sys.argv = command
    runpy.run_path(command[0], run_name="__main__")


def outcome(text, command, *parts, name, files=None):
    """Check the input against the client's text, and then run the two together."""
    found = codes(text, SOCKET.replace("water", name), OUTPUT, *parts, files=files)
    context = multiprocessing.get_context("fork")
    server = context.Process(target=serve)
    client = context.Process(target=run_script, args=(command,))
    socket_path = Path(f"/tmp/ipi_{name}")
    server.start()
    try:
        deadline = time.monotonic() + PATIENCE
        while not is_listening(socket_path):
            assert server.is_alive()
            assert time.monotonic() < deadline, "i-PI does not open its socket"
            time.sleep(0.02)
        client.start()
        client.join(PATIENCE)
    finally:
        for process in (client, server):
            if process.is_alive():
                process.kill()
                process.join()
        socket_path.unlink(missing_ok=True)
    lines = Path("run.out").read_text().splitlines()
    Path("run.out").unlink()
    rows = [line.split() for line in lines if not line.startswith("#")]
    return Outcome(found, [float(row[0]) for row in rows], [float(row[1]) for row in rows])


def is_listening(socket_path):
    """i-PI opens its outputs after its socket."""
    return socket_path.exists() and Path("run.out").exists()


def ase_outcome(atoms='Atoms("Cu2Au2", pbc=True)', run="run(atoms, use_stress=True)"):
    name = unique_name()
    script = ase_script(atoms, f"unixsocket={name!r}", run)
    start = {"init.xyz": in_cube(ALLOY_EDGE, ALLOY)}
    return outcome(script, ["client"], BAROSTAT, name=name, files=start)


def test_ase_beside_its_sound_twin():
    sound = ase_outcome()
    assert (sound.findings, len(sound.energies)) == ([], ROWS_OF_A_WHOLE_RUN)
    assert all(sound.virials)

    no_stress = ase_outcome(run="run(atoms)")
    assert (no_stress.findings, no_stress.virials) == (["K104 warning"], [0] * ROWS_OF_A_WHOLE_RUN)

    for atoms, code in (('read("init.xyz")', "K105"), ('Atoms("CuAu3", pbc=True)', "K103")):
        spoilt = ase_outcome(atoms)
        assert spoilt.findings == [f"{code} warning"]
        assert len(spoilt.energies) == ROWS_OF_A_WHOLE_RUN
        assert abs(spoilt.energies[0] - sound.energies[0]) > 0.01

    assert ase_outcome('Atoms("Cu2Au", pbc=True)') == (["K102 error"], [], [])


def driver_outcome(arguments, *parts):
    name = unique_name()
    arguments = arguments.format(name=name)
    driver = str(Path(sys.executable).with_name("i-pi-py_driver"))
    command = [driver, *shlex.split(arguments)]
    return outcome(f"i-pi-py_driver {arguments}", command, *parts, name=name)


@pytest.mark.parametrize(
    ("arguments", "expected", "energies"),
    [
        ("-u -a {name} -m harmonic -o 0.1", [], [True] * ROWS_OF_A_WHOLE_RUN),
        ("-u -a {name}", ["K108 warning"], [False] * ROWS_OF_A_WHOLE_RUN),
        ("-u -a {name}-2 -m harmonic -o 0.1", ["K101 error"], []),
        ("-u -h {name} -m harmonic -o 0.1", ["K101 error"], []),
        ("-u -a {name} -m qtip4pf", ["K107 error"], []),
    ],
)
def test_the_python_driver(arguments, expected, energies):
    job = driver_outcome(arguments)
    assert job.findings == expected
    assert [energy != 0 for energy in job.energies] == energies


def test_the_harmonic_driver_has_no_virial():
    job = driver_outcome("-u -a {name} -m harmonic -o 0.1", BAROSTAT)
    assert (job.findings, job.virials) == (["K104 warning"], [0] * ROWS_OF_A_WHOLE_RUN)
