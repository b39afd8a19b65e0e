"""What a conversion says, and files as older releases wrote them."""

import pytest
from support.command import run
from support.inputs import CELL, PDB, WATER, write, xyz

import ipi_units


@pytest.mark.parametrize(
    ("name", "text", "flags", "said"),
    [
        (
            "a.pdb",
            "REMARK\n" + PDB.replace(" O   HOH", " OW  HOH"),
            [],
            ["read OW as O", "angstrom written as bohr"],
        ),
        ("a.pdb", PDB, ["--units", "angstrom"], []),
        ("a.xyz", xyz('Lattice="0 9 0 0 0 9 9 0 0"'), ["--units", "angstrom"], ["turned the cell"]),
        (
            "a.xyz",
            xyz(f"{CELL} Traj: positions{{angstrom}}"),
            ["--units", "angstrom"],
            ["--source-cell-units angstrom"],
        ),
        (
            "a.xyz",
            xyz(f"{CELL} positions{{angstrom}}"),
            ["--units", "nanometer", "--source-cell-units", "angstrom"],
            [],
        ),
    ],
)
def test_a_conversion_says_what_it_did_and_nothing_about_ipi(folder, name, text, flags, said):
    write(folder, {name: text})
    done = run("convert", name, "init.xyz", *flags)
    assert done.exit_code == 0
    assert all(words in line for words, line in zip(said, done.stderr.splitlines(), strict=True))


def test_an_older_comment_line_names_the_quantity(folder):
    write(
        folder,
        {
            "v.xyz": "".join(
                xyz(f"{CELL} Traj: velocities Step: {n} Bead: 0", WATER) for n in range(30)
            )
        },
    )
    read = ipi_units.read_trajectory("v.xyz")
    assert (read.quantity, len(read), read.comments[-1]) == ("velocities", 30, "Step: 29 Bead: 0")
    assert (
        "holds velocities"
        in ipi_units.read_trajectory("v.xyz", quantity="positions").findings[0].message
    )


def test_a_heading_without_its_number(folder):
    write(
        folder,
        {"t.out": "# column 1 --> step\n# column --> virial_fq\n# column 3 --> potential\n0 2 3\n"},
    )
    assert {name: each.values[0] for name, each in ipi_units.read_properties("t.out").items()} == {
        "step": 0,
        "virial_fq": 2,
        "potential": 3,
    }
