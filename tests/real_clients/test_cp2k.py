"""What the reader says of a CP2K input, put to the real CP2K and the real i-PI."""

from dataclasses import replace
from pathlib import Path

import pytest
from support.client_inputs import coord, cp2k, cp2k_text, rows
from support.real_jobs import WATER, free_port, installation, run_job, unique_name

from ipi_units.clients.cp2k import read_cp2k
from ipi_units.text.files import Files

WATER_ENERGY = pytest.approx(-5.77, abs=0.02)
"""In hartree, with xTB."""


def run(listening, **options):
    home = installation("IPI_UNITS_CP2K")
    environment = {"CP2K_DATA_DIR": str(home / "share/cp2k/data")}
    command = [home / "bin/cp2k.ssmp", "-i", "job.inp"]
    return run_job(command, listening, environment=environment, **options)


def client_on_free_port(**parts):
    (client,) = cp2k(driver=f"PORT {free_port()}", **parts).clients
    return client


def test_the_socket_is_followed_through_the_preprocessor():
    Path("socket.inc").write_text(
        f"@SET NEAR {free_port()}\n@IF (${{WHERE}} == here)\nport = $NEAR ! free\n@ENDIF\n"
        "@IF ${WHERE} /= here\nUNIX\n@ENDIF\nHOST ${MACHINE-localhost} # this one\n"
    )
    (client,) = cp2k(top="@set WHERE here", driver="@INCLUDE 'socket.inc'").clients
    job = run(client.socket)
    assert job.energies == [WATER_ENERGY] * 2
    assert client.sends_virial.value is False
    assert job.virials == [0, 0]


def test_nothing_is_read_after_a_spare_end():
    Path("job.inp").write_text(cp2k_text(driver=f"PORT {free_port()}") + "&END\n&NOTES\n")
    (client,) = read_cp2k(Files(), "job.inp").clients
    assert run(client.socket).energies == [WATER_ENERGY] * 2


def test_this_release_has_another_prefix():
    (client,) = cp2k(driver=f"UNIX\nHOST {unique_name()}").clients
    assert not run(client.socket).connected
    (other,) = client.socket.other_prefixes
    assert run(replace(client.socket, prefix=other.prefix)).energies == [WATER_ENERGY] * 2


@pytest.mark.parametrize("method", ["ANALYTICAL", "DIAGONAL_ANALYTICAL", "NONE"])
def test_the_virial_is_sent_when_we_say_so(method):
    client = client_on_free_port(force_eval=f"STRESS_TENSOR {method}")
    assert (run(client.socket).virials[0] != 0) == client.sends_virial.value


@pytest.mark.parametrize(
    "subsys",
    [
        coord("H O H"),
        coord("HW1 H2 OW"),
        coord("Li O_a Li") + "\n&KIND li\nELEMENT H\n&END",
        "&TOPOLOGY\nCOORD_FILE_NAME ./water.xyz\nCOORD_FILE_FORMAT XYZ\n&END",
    ],
    ids=["symbols", "labels", "kinds", "xyz"],
)
def test_the_atoms_are_in_the_order_that_we_say(subsys):
    Path("water.xyz").write_text(f"3\n\n{rows('H H O')}\n")
    client = client_on_free_port(subsys=subsys)
    assert client.elements.value != ("O", "H", "H")
    atoms = list(WATER[1:])
    atoms.insert(client.elements.value.index("O"), WATER[0])
    assert run(client.socket, atoms=atoms).energies[0] == WATER_ENERGY


def test_another_order_is_computed_without_a_word():
    client = client_on_free_port(subsys=coord("H O H"))
    job = run(client.socket)
    assert job.energies[0] != WATER_ENERGY


def test_unit_cells_are_whole_copies_and_another_count_stops_cp2k():
    twice = "MULTIPLE_UNIT_CELL 2 1 1"
    client = client_on_free_port(cell=twice, subsys=f"{coord('O H H')}\n&TOPOLOGY\n{twice}\n&END")
    assert client.elements.value == ("O", "H", "H") * 2
    second = [(label, position.removesuffix("3.00") + "8.00") for label, position in WATER]
    assert run(client.socket, atoms=WATER + second, cell=10).energies[0] / 2 == WATER_ENERGY
    too_few = run(client.socket)
    assert too_few.connected
    assert too_few.client_status != 0
    assert too_few.energies == []


def test_an_isolated_molecule_feels_its_images():
    client = client_on_free_port(cell="PERIODIC NONE")
    assert client.boundaries.value == "cluster with images"
    small, large = (run(client.socket, cell=edge).energies[0] for edge in (4, 20))
    assert abs(small - large) > 1e-4


@pytest.mark.parametrize("run_type", ["", "RUN_TYPE ENERGY"])
def test_another_run_type_never_connects(run_type):
    driver = f"PORT {free_port()}"
    (client,) = cp2k(driver=driver).clients
    (fault,) = cp2k(driver=driver, run_type=run_type).faults
    job = run(client.socket)
    assert (fault.outcome, job.connected, job.client_status) == ("never connects", False, 0)


def test_a_comment_after_the_name_of_the_coordinates_stops_cp2k():
    Path("water.xyz").write_text(f"3\n\n{rows('O H H')}\n")
    subsys = "&TOPOLOGY\nCOORD_FILE_NAME water.xyz ! start\nCOORD_FILE_FORMAT XYZ\n&END"
    found = cp2k(driver=f"PORT {free_port()}", subsys=subsys)
    assert [fault.outcome for fault in found.faults] == ["stops"]
    job = run(found.clients[0].socket)
    assert job.client_status != 0
    assert "<water.xyz ! start> not found" in job.client_output
