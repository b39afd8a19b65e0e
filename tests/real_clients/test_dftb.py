"""What the reader says of a DFTB+ input, put to the real DFTB+ and the real i-PI."""

from pathlib import Path

import pytest
from support.client_inputs import DFTB_GEOMETRIES, dftb, gen
from support.real_jobs import WATER, free_port, installation, run_job, unique_name

WATER_ENERGY = pytest.approx(-5.77, abs=0.02)
"""In hartree, with xTB."""


def run(listening, **options):
    return run_job([installation("IPI_UNITS_DFTB") / "bin/dftb+"], listening, **options)


def unix_client(more="", **parts):
    (client,) = dftb(socket=f'File = "{unique_name()}"\n{more}', **parts).clients
    return client


@pytest.mark.parametrize(
    "socket",
    [
        'Host = "localhost"; Port = {port} # free',
        'File = {name}\nPrefix = "/tmp/other_"\nProtocol = i-PI {{}}',
        "File = '/tmp/ipi_{name}'\nPrefix = \"\"",
    ],
)
def test_the_socket_is_the_one_that_we_say(socket):
    Path("socket.hsd").write_text(socket.format(port=free_port(), name=unique_name()) + "\n")
    (client,) = dftb(driver='driver {\nSocket = {\n<<+ "socket.hsd"\n}\n}').clients
    assert run(client.socket).energies == [WATER_ENERGY] * 2


@pytest.mark.parametrize("form", DFTB_GEOMETRIES)
def test_each_form_of_geometry_has_the_atoms_and_the_virial_that_we_say(form):
    geometry, periodic = DFTB_GEOMETRIES[form]
    client = unix_client(geometry=geometry, periodic=periodic)
    job = run(client.socket, cell=4)
    assert client.elements.value == ("O", "H", "H")
    assert job.energies[0] == WATER_ENERGY
    assert (job.virials[0] != 0) == client.sends_virial.value


@pytest.mark.parametrize("kind", ["C", "S"])
def test_only_a_periodic_geometry_feels_the_cell(kind):
    Path("water.gen").write_text(gen(kind))
    client = unix_client(geometry='GenFormat {\n<<< "water.gen"\n}', periodic=kind == "S")
    small, large = (run(client.socket, cell=edge).energies[0] for edge in (4, 12))
    assert (small != large) == (client.boundaries.value == "periodic")


def test_the_order_and_the_count_matter():
    client = unix_client(geometry=f"GenFormat {{\n{gen(types='2 1 2')}}}")
    assert client.elements.value == ("H", "O", "H")
    assert run(client.socket, atoms=[WATER[1], WATER[0], WATER[2]]).energies[0] == WATER_ENERGY
    assert run(client.socket).energies[0] != WATER_ENERGY
    too_few = run(client.socket, atoms=WATER[:2])
    assert too_few.client_status != 0
    assert too_few.energies == []


@pytest.mark.parametrize("limit", ["MaxSteps = 0", "MaxSteps = 3", "", "MaxSteps = -1"])
def test_as_many_forces_are_served_as_we_say(limit):
    client = unix_client(limit)
    assert len(run(client.socket, steps=205).energies) == min(client.forces_served.value, 206)


@pytest.mark.parametrize(
    ("driver", "words"),
    [
        ("", "Total Energy"),
        ("Driver = {}", "Total Energy"),
        ("Driver = GeometryOptimisation { MaxSteps = 1 }", "Total Energy"),
        ('Driver = Socket { File = "/tmp/ipi_NAME" }', "socket"),
        ('Driver = Socket { File = "NAME"; Host = "localhost" }', "Either Host or File"),
        ("Driver = Socket {}", "Either Host or File"),
        ('Driver = Socket { Host = "localhost" }', "Port"),
        ('Driver = Socket { File = "NAME"; Protocol = ipi {} }', "Invalid protocol"),
    ],
)
def test_with_each_fault_dftb_never_reaches_ipi(driver, words):
    listening = unix_client().socket
    (fault,) = dftb(driver=driver.replace("NAME", listening.address)).faults
    job = run(listening)
    assert not job.connected
    assert words in job.client_output
    if fault.outcome == "stops":
        assert job.client_status != 0
