"""The description that a LAMMPS script yields."""

from pathlib import Path

import pytest
from support.inputs import DATA, SCRIPT

from ipi_units.clients.lammps.client import describe
from ipi_units.clients.lammps.script import read_script
from ipi_units.clients.lammps.setup import follow
from ipi_units.findings.report import Report
from ipi_units.text.files import Files


def client_of(old="", new=""):
    Path("water.data").write_text(DATA)
    Path("in.lmp").write_text(SCRIPT.replace(old, new))
    files = Files()
    report = Report()
    script = read_script(files, "in.lmp", report)
    return describe(script, follow(script, files, report))


def test_each_fact_has_the_line_that_decides_it():
    client = client_of()
    assert client.program == "LAMMPS"
    assert client.socket.place.line == 3
    assert (client.atom_count.value, client.atom_count.place.line) == (3, 2)
    assert client.elements.value == ("O", "H", "H")
    assert client.takes_tilted_cell.value is False
    assert (client.forces_served.value, client.forces_served.place.line) == (1000, 4)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("water 0 unix", ("unix", "water", 0)),
        ("node 31415 reset", ("inet", "node", 31415)),
        ("${host} 31415", ("inet", None, 31415)),
        ("node ${port}", (None, "node", None)),
        ("node 31415 ${mode}", (None, "node", 31415)),
    ],
)
def test_the_socket(arguments, expected):
    socket = client_of("water 0 unix", arguments).socket
    assert (socket.mode, socket.address, socket.port) == expected


@pytest.mark.parametrize(
    ("new", "fact"),
    [
        ("create_atoms 1 box\nrun 1000", "atom_count"),
        ("mass * 1.0\nrun 1000", "elements"),
        ("mass 1 14.027\nrun 1000", "elements"),
        ("change_box all ${shape}\nrun 1000", "takes_tilted_cell"),
        ("run ${steps}", "forces_served"),
    ],
)
def test_what_is_not_certain_is_unknown(new, fact):
    assert getattr(client_of("run 1000", new), fact) is None


def test_a_script_without_fix_ipi_is_no_client():
    assert client_of("ipi water 0 unix", "nve") is None
