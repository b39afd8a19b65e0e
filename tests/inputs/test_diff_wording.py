"""How `diff` words a difference in atoms, lists and arrays."""

import pytest
from support.command import run
from support.inputs import CELL, FILE, TAGS, WATER, initialize, make_input, write, xyz

THERMAL = "<velocities mode='thermal' units='kelvin' index='1'> 300 </velocities>"
VELOCITIES = "<velocities mode='xyz'> v.xyz </velocities>"
FOUR = "step, time, potential, volume"


def properties(names):
    return f"<properties filename='out'> [{names}] </properties>"


def fixed(atoms):
    return f"<motion mode='dynamics'> <fixatoms> {atoms} </fixatoms> <dynamics/> </motion>"


def velocities(of_oxygen):
    return {
        "v.xyz": xyz(f"{CELL} velocities{{atomic_unit}}", f"O {of_oxygen} 0 0\nH 1 0 0\nH 0 0 0\n")
    }


def lines_of_diff(first, second, *, first_files=None, second_files=None):
    make_input("a", first, files=first_files)
    make_input("b", second, files=second_files)
    return run("diff", "a/input.xml", "b/input.xml").output.splitlines()


@pytest.mark.parametrize(
    ("structure", "expected"),
    [
        (
            xyz(rows=WATER.replace("O", "S")),
            "system/labels: other labels on 1 of 3 atoms; atom 0 (counted from 0) is O -> S",
        ),
        (
            xyz(rows=WATER.replace("H", "O", 1).replace("O", "H", 1)),
            "system/labels: the same atoms in another order; atom 0 (counted from 0) is O -> H",
        ),
        (xyz(rows=WATER + "H 3 3 3\n"), "system/labels: 3 atoms (2 H, 1 O) -> 4 atoms (3 H, 1 O)"),
        (
            xyz(f"# CELL(abcABC): 10 10 10 90 90 60 {TAGS}"),
            "system/cell: 10 x 10 x 10 Å -> 10 x 10 x 10 Å at 90, 90, 60 degrees",
        ),
    ],
    ids=["element", "order", "count", "angle"],
)
def test_another_structure(structure, expected):
    assert lines_of_diff("", "", second_files={"init.xyz": structure})[0] == expected


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("step, time", "step, volume", "[step, time] -> [step, volume]"),
        (FOUR, "step, potential, time, volume", "the same items in another order"),
        (FOUR, f"{FOUR}, time", f"[{FOUR}] -> [{FOUR}, time]"),
        (
            FOUR,
            "step, time, conserved, temperature, kinetic_md, kinetic_cv, spring, cell_h, density",
            "only the first has potential, volume; only the second has conserved, temperature, "
            "kinetic_md, kinetic_cv, spring, cell_h and 1 more",
        ),
    ],
)
def test_other_properties(first, second, expected):
    lines = lines_of_diff(properties(first), properties(second))
    assert lines == [f"output/properties: {expected}"]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (fixed([]), fixed([0, 1]), ["system/motion/fixatoms: not set -> [0, 1]"]),
        (
            "",
            initialize(FILE, THERMAL),
            ["system/initialize/velocities[index=1]: none -> drawn at 300 K"],
        ),
        (properties("potential()"), properties("potential"), []),
        ("", "<forces> <force forcefield='lj' nbeads='1'/> </forces>", []),
        (
            "<trajectory format='ase'> positions </trajectory>",
            "<trajectory format='ase' cell_units='ase'> positions{ase} </trajectory>",
            [],
        ),
    ],
)
def test_other_settings(first, second, expected):
    assert lines_of_diff(first, second) == expected


@pytest.mark.parametrize(
    ("first", "second_beads", "expected"),
    [
        ("", 1, "zero for 3 atoms (default) -> values for 3 atoms"),
        # The mass of oxygen is 29165 electron masses.
        (initialize(FILE, VELOCITIES), 1, "1 of 9 numbers differ, by up to 29.2 a.u."),
        (initialize(FILE, VELOCITIES), 2, "the momenta of the centroid differ"),
    ],
)
def test_other_momenta(first, second_beads, expected):
    second = initialize(FILE, VELOCITIES, nbeads=second_beads)
    lines = lines_of_diff(first, second, first_files=velocities(0), second_files=velocities(0.001))
    assert lines[-1] == f"system/momenta: {expected}"


@pytest.mark.parametrize(
    ("part", "first", "second", "expected"),
    [
        (
            properties("virial_fq(named.xyz)"),
            "0 " * 9,
            "1 " * 9,
            "output/properties: a file that is named here differs",
        ),
        (
            "<motion mode='replay'> <file mode='xyz'> named.xyz </file> </motion>",
            xyz(),
            xyz() * 2,
            "system/motion/file: the two files named named.xyz differ",
        ),
    ],
    ids=["reference", "replay"],
)
def test_other_content_of_a_named_file(part, first, second, expected):
    files = {"first_files": {"named.xyz": first}, "second_files": {"named.xyz": second}}
    assert lines_of_diff(part, part, **files) == [expected]


def test_two_fragments_are_compared():
    write(".", {"init.xyz": xyz(), "a.xml": initialize(FILE), "b.xml": initialize(FILE, nbeads=2)})
    assert run("diff", "a.xml", "a.xml").exit_code == 0
    assert run("diff", "a.xml", "b.xml").output == "initialize/initialize/nbeads: 1 -> 2\n"


def test_a_replay_of_a_checkpoint_is_compared_by_its_bytes():
    part = "<motion mode='replay'> <file mode='chk'> old.chk </file> </motion>"
    lines = lines_of_diff(part, part, first_files={"old.chk": "a"}, second_files={"old.chk": "b"})
    assert lines == ["system/motion/file: the two files named old.chk differ"]
