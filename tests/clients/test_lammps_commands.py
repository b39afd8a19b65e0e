"""Less common commands of LAMMPS, and what we then know of the client."""

from pathlib import Path

import pytest
from support.inputs import DATA, SCRIPT, SOCKET, make_input, write

from ipi_units import check
from ipi_units.clients.lammps.client import describe
from ipi_units.clients.lammps.recognition import is_lammps_script
from ipi_units.clients.lammps.script import read_script
from ipi_units.clients.lammps.setup import follow
from ipi_units.findings.report import Report
from ipi_units.text.files import Files

READ = "read_data water.data"
FIX = "fix 1 all ipi water 0 unix"
RUN = "run 1000"
LANGEVIN = "fix 2 all langevin 1 1 1 1"
WATER = ("O", "H", "H")
DATA_FILES = {
    "water.data": DATA,
    "empty.data": DATA[: DATA.index("Masses")].replace("3 atoms", "0 atoms"),
    "gaps.data": DATA.replace("3 2 -0.757", "7 2 -0.757"),
    "massless.data": DATA.replace("Masses\n\n1 15.999\n2 1.008\n\n", ""),
}


def value_of(fact, old, new):
    write(".", DATA_FILES | {"in.lmp": SCRIPT.replace(old, new)})
    files = Files()
    script = read_script(files, "in.lmp", Report())
    found = getattr(describe(script, follow(script, files, Report())), fact)
    return found.value if found else None


def findings(old, new, files=None):
    script = {"in.lmp": SCRIPT.replace(old, new)}
    path = make_input(".", SOCKET, files=DATA_FILES | script | (files or {}))
    return check(path, client="in.lmp", ignore=["not-compared"])


@pytest.mark.parametrize(
    ("commands", "steps"),
    [
        ("variable n equal 2e3\nrun $n", 2000),
        ("variable n equal 5\nvariable n equal 7.0\nrun $n", 7),
        ("variable n equal 2*3\nrun $n", None),
        ("variable n equal 2d3\nrun $n", None),
        ("variable n index 5\nvariable n delete\nvariable n index 7\nrun $n", 7),
        ("variable n index 5 7\nrun $n", None),
        ('variable n equal 5\nif "$x" then "variable n equal 7"\nrun $n', None),
        ('if "$x" then "print a" elif "$y" "print b"\nrun 5', 5),
        ("run 5\nquit\nrun 7", 5),
        ("run 5\nunfix 1\nrun 7", 5),
        ("fix 2 all nve\nrun 5\nunfix 2\nrun 7", 12),
        ("run 5\nclear\nrun 7", 5),
        ("run 5\nrun 7 &", 12),
        ("run 5\n${command} 7", None),
        ("run 5\npython more invoke", None),
        ("run 5\njump SELF nowhere", None),
        ("run 5\njump ${script}", None),
    ],
)
def test_the_number_of_steps(commands, steps):
    assert value_of("forces_served", RUN, commands) == steps


@pytest.mark.parametrize(
    ("commands", "count", "elements"),
    [
        (f"{READ}\nset type 1 charge -0.8", 3, WATER),
        (f"{READ}\nset atom 1 type 2", 3, None),
        (f"{READ}\nset group all type/fraction 2 0.5 7", 3, None),
        (f"{READ}\nset atom 1 ${{keyword}} 2", 3, None),
        (f"{READ}\nreset_atoms id sort yes", 3, None),
        (f"{READ}\nmass 1 ${{mass}}", 3, None),
        (f"{READ}\nreplicate $n 1 1", None, None),
        (f"{READ}\nreplicate -1 1 1", None, None),
        (f"{READ}\nreplicate 1000 1000 10", 30_000_000, None),
        (f"{READ}\n{READ} add append", None, None),
        (f"{READ} fix extra NULL Molecules", None, None),
        (f"write_data ${{name}}\n{READ}", None, None),
        ("read_data massless.data\nmass 1 15.999", 3, None),
        ("read_data empty.data", None, None),
        ("read_restart water.restart", None, None),
    ],
)
def test_the_atoms(commands, count, elements):
    assert value_of("atom_count", READ, commands) == count
    assert value_of("elements", READ, commands) == elements


def test_a_box_can_be_made_orthogonal_again():
    commands = f"{READ}\nchange_box all triclinic\nchange_box all ortho"
    assert value_of("takes_tilted_cell", READ, commands) is False


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("water 0 unix", "water", "needs an address and a port"),
        ("water 0 unix", "localhost 80", "an inet port from 1025"),
        (READ, "read_data gaps.data", "IDs that run from 1"),
        (READ, f"atom_modify id no\n{READ}", "IDs that run from 1"),
        (FIX, f"{FIX}\nunfix 1", "has no fix ipi"),
        (RUN, f"{RUN}\n{LANGEVIN}\n{RUN}\nunfix 2\n{RUN}", "forces of fix langevin"),
    ],
)
def test_a_fault_of_the_script(old, new, message):
    assert any(message in finding.message for finding in findings(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (READ, f"atom_modify map array\n{READ}"),
        (READ, f"boundary ${{x}} f f\n{READ}"),
        (READ, "read_data gaps.data\nreset_atoms id"),
        (FIX, f'{LANGEVIN}\nif "$x" then "unfix 2"\n{FIX}'),
        (RUN, f"{RUN}\n{LANGEVIN}\nunfix 2\n{RUN}"),
    ],
)
def test_a_sound_script(old, new):
    assert findings(old, new) == []


@pytest.mark.parametrize(
    ("style", "coefficients", "header", "expected"),
    [
        ("pair_style sw", "pair_coeff * * a.pot", "# units: real", ("warning", "does not see")),
        ("pair_style sw", "pair_coeff * * a.pot", "# no tag", None),
        ("pair_style own", "pair_coeff * * a.pot", "# UNITS: real", ("note", "is not known")),
        ("pair_style hybrid sw", "pair_coeff * * sw a.pot", "# UNITS: real", ("note", "sw conv")),
        (
            "bond_style hybrid table",
            "bond_coeff 1 table a.pot",
            "# UNITS: real",
            ("error", "stops"),
        ),
        ("pair_style sw\nshell make", "pair_coeff * * a.pot", "# UNITS: real", None),
        ("", "pair_coeff * * a.pot", "# UNITS: real", None),
    ],
)
def test_the_units_of_a_potential_file(monkeypatch, style, coefficients, header, expected):
    monkeypatch.setenv("LAMMPS_POTENTIALS", str(Path("library").absolute()))
    found = findings(FIX, f"{style}\n{coefficients}\n{FIX}", {"library/a.pot": header + "\n"})
    if expected is None:
        assert found == []
        return
    (finding,) = found
    severity, message = expected
    assert finding.severity == severity
    assert message in finding.message


def test_a_makefile_is_no_script():
    assert not is_lammps_script(f"in.lmp: template\n\tsed s/a/b/ template\n{SCRIPT}")
