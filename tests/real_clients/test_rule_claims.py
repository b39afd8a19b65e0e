"""Each finding about CP2K and DFTB+, put to the real program: a faulty job and its sound twin."""

import pytest
from support.client_inputs import coord, cp2k_text, dftb_text, gen
from support.client_jobs import BAROSTAT, codes, in_cube
from support.inputs import write
from support.real_jobs import WATER, free_port, installation, run_job, unique_name

from ipi_units.clients.description import Socket
from ipi_units.findings.finding import Place

STEPS = 3
"""As many as the input that is checked has."""


def inet():
    return Socket(Place("input.xml"), "inet", "localhost", free_port())


def unix(prefix="/tmp/ipi_"):
    return Socket(Place("input.xml"), "unix", unique_name(), prefix=prefix)


def checked(text, listening, *parts, cell):
    socket = (
        f"<ffsocket name='lj' mode='{listening.mode}'> <address>{listening.address}</address>"
        f"<port>{listening.port or 65535}</port> </ffsocket>"
    )
    files = {"init.xyz": in_cube(cell, WATER)}
    return codes(text, socket, *parts, files=files, prefix=listening.prefix)


def cp2k_job(*parts, listening=None, cell=6, cp2k_cell="", **settings):
    """Return what `check` says, and what happens. `parts` go only into the checked input."""
    listening = listening or inet()
    settings.setdefault("driver", f"PORT {listening.port}")
    text = cp2k_text(cell=cp2k_cell, **settings)
    home = installation("IPI_UNITS_CP2K")
    environment = {"CP2K_DATA_DIR": str(home / "share/cp2k/data")}
    found = checked(text, listening, *parts, cell=cell)
    command = [home / "bin/cp2k.ssmp", "-i", "client"]
    return found, run_job(command, listening, environment=environment, cell=cell, steps=STEPS)


def dftb_job(*parts, socket='File = "{name}"', **settings):
    listening = unix()
    text = dftb_text(socket=socket.replace("{name}", listening.address), **settings)
    write(".", {"dftb_in.hsd": text})
    found = checked(text, listening, *parts, cell=6)
    return found, run_job([installation("IPI_UNITS_DFTB") / "bin/dftb+"], listening, steps=STEPS)


def geometry(*arguments, **keywords):
    return f"GenFormat {{\n{gen(*arguments, **keywords)}}}"


def assert_sound(found, job):
    assert (found, len(job.energies)) == ([], STEPS + 1)


def test_cp2k_with_another_socket():
    assert_sound(*cp2k_job())
    listening = unix("/tmp/qiskit_")
    found, job = cp2k_job(listening=listening, driver=f"UNIX\nHOST {listening.address}-2")
    assert (found, job.connected) == (["K101 error"], False)
    found, job = cp2k_job(run_type="RUN_TYPE ENERGY")
    assert (found, job.connected) == (["K101 error"], False)


@pytest.mark.parametrize(("prefix", "connects"), [("/tmp/ipi_", False), ("/tmp/qiskit_", True)])
def test_this_release_of_cp2k_is_one_that_the_note_names(prefix, connects):
    listening = unix(prefix)
    found, job = cp2k_job(listening=listening, driver=f"UNIX\nHOST {listening.address}")
    assert (found, job.connected) == (["K110 note"], connects)


def test_cp2k_with_other_atoms():
    _, sound = cp2k_job()
    found, job = cp2k_job(subsys=coord("H O H"))
    assert (found, job.client_status) == (["K103 warning"], sound.client_status)
    assert abs(job.energies[0] - sound.energies[0]) > 0.01
    found, job = cp2k_job(subsys=coord("H H"))
    assert (found, job.connected, job.energies) == (["K102 error"], True, [])


def test_cp2k_with_no_stress():
    found, job = cp2k_job(BAROSTAT, force_eval="STRESS_TENSOR ANALYTICAL")
    assert (found, all(job.virials)) == ([], True)
    found, job = cp2k_job(BAROSTAT)
    assert (found, job.virials) == (["K104 warning"], [0] * (STEPS + 1))


def test_cp2k_is_reported_where_the_images_matter():
    found, energies = [], []
    for edge in (4, 10, 25):
        findings, job = cp2k_job(cell=edge, cp2k_cell="PERIODIC NONE")
        found.append(findings)
        energies.append(job.energies[0])
    assert found == [["K105 warning"], [], []]
    assert abs(energies[0] - energies[2]) > 5e-4 > abs(energies[1] - energies[2])


@pytest.mark.parametrize(
    ("socket", "code"),
    [
        ('File = "{name}-2"', "K101 error"),
        ('File = "{name}"\nPrefix = "/tmp/my_"', "K101 error"),
        ('File = "{name}"\nProtocol = ipi {}', "K107 error"),
    ],
)
def test_dftb_that_never_reaches_ipi(socket, code):
    assert_sound(*dftb_job())
    found, job = dftb_job(socket=socket)
    assert (found, job.connected) == ([code], False)


def test_dftb_with_other_atoms():
    _, sound = dftb_job()
    found, job = dftb_job(geometry=geometry(types="2 1 2"))
    assert found == ["K103 warning"]
    assert abs(job.energies[0] - sound.energies[0]) > 0.01
    found, job = dftb_job(geometry=geometry(names="H", types="1 1"))
    assert (found, job.connected, job.energies) == (["K102 error"], True, [])


def test_dftb_with_a_cluster_under_a_barostat():
    found, job = dftb_job(BAROSTAT, geometry=geometry("S"), periodic=True)
    assert_sound(found, job)
    assert all(job.virials)
    found, job = dftb_job(BAROSTAT)
    assert (found, job.virials) == (["K105 warning"], [0] * (STEPS + 1))


def test_dftb_with_one_step_too_few():
    assert_sound(*dftb_job(socket=f'File = "{{name}}"\nMaxSteps = {STEPS}'))
    found, job = dftb_job(socket=f'File = "{{name}}"\nMaxSteps = {STEPS - 1}')
    assert (found, job.client_status, len(job.energies)) == (["K106 warning"], 0, STEPS)
