"""What the rules claim of ASE's client and the Python driver, put to the real programs."""

import shlex
import sys
from pathlib import Path

import pytest
from support.client_jobs import ALLOY, ALLOY_EDGE, BAROSTAT, ase_script, codes, in_cube
from support.inputs import SOCKET
from support.real_jobs import run_job, unique_name

from ipi_units.clients.description import Socket
from ipi_units.findings.finding import Place

CRYSTAL = 'Atoms("Cu2Au2", pbc=True)'
WITH_STRESS = "run(atoms, use_stress=True)"


def ase_job(atoms=CRYSTAL, run=WITH_STRESS):
    """Return what `check` says of a script under a barostat, and what the script really does."""
    name = unique_name()
    script = ase_script(atoms, f"unixsocket={name!r}", run)
    start = {"init.xyz": in_cube(ALLOY_EDGE, ALLOY)}
    found = codes(script, SOCKET.replace("water", name), BAROSTAT, files=start)
    listening = Socket(Place("input.xml"), "unix", name)
    return found, run_job([sys.executable, "client"], listening, atoms=ALLOY, cell=ALLOY_EDGE)


def test_ase_beside_its_sound_twin():
    found, sound = ase_job()
    assert (found, len(sound.energies)) == ([], 2)
    assert sound.virials[0] != 0

    found, job = ase_job(run="run(atoms)")
    assert (found, job.client_status, job.virials) == (["K104 warning"], 0, [0, 0])

    found, job = ase_job('read("init.xyz")')
    assert (found, job.client_status) == (["K105 warning"], 0)
    assert abs(job.energies[0] - sound.energies[0]) > 0.01

    found, job = ase_job('Atoms("CuAu3", pbc=True)')
    assert (found, job.client_status) == (["K103 warning"], 0)
    assert abs(job.energies[0] - sound.energies[0]) > 0.01

    found, job = ase_job('Atoms("Cu2Au", pbc=True)')
    assert (found, job.client_status, job.energies) == (["K102 error"], 1, [])


@pytest.mark.parametrize(
    ("arguments", "expected", "connects", "has_energy"),
    [
        ("-u -a {name} -m harmonic -o 0.1", [], True, True),
        ("-u -a {name}", ["K108 warning"], True, False),
        ("-u -a {name}-2 -m harmonic -o 0.1", ["K101 error"], False, False),
        ("-u -a {name} -m qtip4pf", ["K107 error"], False, False),
    ],
)
def test_the_python_driver(arguments, expected, connects, has_energy):
    name = unique_name()
    arguments = arguments.format(name=name)
    socket = SOCKET.replace("water", name)
    assert codes(f"i-pi-py_driver {arguments}", socket) == expected
    driver = Path(sys.executable).with_name("i-pi-py_driver")
    command = [sys.executable, driver, *shlex.split(arguments)]
    job = run_job(command, Socket(Place("input.xml"), "unix", name))
    assert (job.connected, any(job.energies)) == (connects, has_energy)
