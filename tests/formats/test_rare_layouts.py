"""Structure files in layouts that few programs write."""

from pathlib import Path

import ase.io
import numpy as np
import pytest
from ase.constraints import FixAtoms, FixCartesian
from support.command import run
from support.inputs import CELL, TAGS, WATER, initialize, make_input, pdb_atom, xyz
from support.real_ipi import run_ipi

from ipi_units import IpiUnitsError, check, from_atomic, read_frames, read_trajectory, write_frames

PROPERTIES = "Properties=species:S:1:pos:R:3"
LATTICE = 'Lattice="9 0 0 0 9 0 0 0 9"'
VEC_ROWS = ["VEC1 5 0 0\n", "VEC2 1 6 0\n", "VEC3 1 2 7\n"]
CRYST1 = "CRYST1  900.000  900.000  900.000  90.00  90.00  90.00 P 1           1\n"


def read(name, text, **options):
    Path(name).write_text(text)
    return read_trajectory(name, **options)


def messages(findings):
    return "\n".join(finding.message for finding in findings)


def assert_same_as_ase(name, **options):
    images = ase.io.read(name, ":")
    for frame, atoms in zip(read_frames(name, **options), images, strict=True):
        ours = frame.to_ase()
        assert list(ours.symbols) == list(atoms.symbols)
        assert ours.positions == pytest.approx(atoms.positions)
        assert ours.cell.array == pytest.approx(atoms.cell.array)
        assert list(ours.pbc) == list(atoms.pbc)


@pytest.mark.parametrize("column", ["Z", "numbers"])
def test_atomic_numbers_stand_for_symbols(column):
    comment = f"{LATTICE} Properties={column}:I:1:pos:R:3"
    frames = [xyz(comment, f"{number} 0 0 0\n1 1 0 0\n") for number in (8, 8, 118, 8, 0)]
    Path("a.xyz").write_text("".join(frames))
    assert_same_as_ase("a.xyz")


@pytest.mark.parametrize("comment", [PROPERTIES, f"{LATTICE} {PROPERTIES}", "water"])
def test_vec_rows_give_the_cell(comment):
    Path("a.extxyz").write_text((xyz(comment) + "".join(VEC_ROWS)) * 3)
    assert_same_as_ase("a.extxyz")


@pytest.mark.parametrize("frames", [slice(1, None, 2), slice(-2, None), slice(None, -1)])
def test_frames_with_vec_rows_can_be_sliced(frames):
    texts = [xyz(PROPERTIES) + "".join(VEC_ROWS).replace("5", str(a)) for a in range(3, 9)]
    cells = read("a.xyz", "".join(texts), frames=frames).cells
    assert from_atomic(cells[:, 0, 0], "angstrom") == pytest.approx(list(range(3, 9))[frames])


def test_ipi_stops_at_vec_rows_under_its_own_mode(folder):
    text = (xyz() + "".join(VEC_ROWS)) * 2
    findings = check(make_input(folder, files={"init.xyz": text}))
    assert "VEC rows give a cell only under mode='ase'" in messages(findings)
    assert any(finding.ipi and "VEC row" in finding.message for finding in findings)


def test_a_column_called_positions_is_the_main_one():
    Path("a.xyz").write_text(xyz(f"{LATTICE} Properties=species:S:1:positions:R:3"))
    assert_same_as_ase("a.xyz")


@pytest.mark.parametrize(("column", "first"), [("pos", 1), ("force", 4)])
def test_the_name_of_a_column_says_what_it_holds(column, first):
    text = xyz(f"{LATTICE} {PROPERTIES}:force:R:3", "H 1 2 3 4 5 6\n")
    values = read("a.xyz", text, column=column).values
    dimension = {"pos": "length", "force": "force"}[column]
    assert from_atomic(values.ravel(), "ase", dimension) == pytest.approx(first + np.arange(3))


def test_a_list_in_brackets_is_written_so_that_ase_reads_it():
    write_frames("b.extxyz", read("a.xyz", xyz(f"{CELL} {TAGS} dipole_guess=[1, 2, 3]")))
    assert list(ase.io.read("b.extxyz").info["dipole_guess"]) == [1, 2, 3]


@pytest.mark.parametrize("constraint", [FixAtoms([1]), FixCartesian([1], [True, False, True])])
def test_constraints_in_a_file_of_ase_are_reported(folder, constraint):
    atoms = ase.Atoms("OH", [[0, 0, 0], [1, 0, 0]], cell=[9, 9, 9], pbc=True, constraint=constraint)
    ase.io.write("a.traj", atoms)
    findings = check(make_input(folder, "<file mode='ase'> a.traj </file>"))
    assert "these atoms move: 1 (counted from 0)" in messages(findings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (xyz() + xyz(f"{LATTICE} {PROPERTIES}"), "this frame is ASE's extended xyz"),
        ("0\n\n" + xyz(), "this frame has no atoms"),
        (xyz("# positions{angstrom} cell{Angstroem}"), "Angstroem"),
    ],
)
def test_check_names_what_ipi_would_misread(folder, text, words):
    assert words in messages(check(make_input(folder, files={"init.xyz": text})))


def wide_pdb(xs):
    return CRYST1 + "".join(pdb_atom("O", x, 3 * row) for row, x in enumerate(xs)) + "END\n"


@pytest.mark.parametrize("wide_frames", [[0], [3], [0, 1, 2, 3]])
def test_a_full_field_among_many_pdb_atoms_keeps_its_sign(wide_frames):
    xs = np.ones((4, 20))
    xs[wide_frames, 12] = -123.456
    frames = read("a.pdb", "".join(map(wide_pdb, xs)))
    assert from_atomic(frames.values[..., 0], "angstrom") == pytest.approx(xs)
    # i-PI's columns start one further to the right, so it loses the sign.
    (finding,) = (finding for finding in frames.findings if finding.ipi)
    assert "takes them for 123.456" in finding.message
    assert finding.place.line == 22 * wide_frames[0] + 14


def test_pdb_records_are_recognised_under_any_name():
    frames = read("water.txt", pdb_atom("O", 1, 2, 3) + "END\n")
    assert from_atomic(frames.values.ravel(), "angstrom") == pytest.approx([1, 2, 3])


@pytest.mark.parametrize(
    "odd_comment",
    [
        "# CELL(abcABC):   11.0   10.0   10.0   90.0   90.0   90.0  Step: 1000",
        "#  CELL(abcABC):  11.0   10.0   10.0   90.0   90.0   90.0  Step: 1",
        "# CELL(abcABC):   11.0   10.0   10.0   90.0   90.0   90.00 Step: 1",
        "# CELL(abcABC): 11.0 10.0     10.0     90.0   90.0   90.0  Step: 1",
    ],
)
def test_one_cell_in_other_columns_among_many_frames(odd_comment):
    comments = ["# CELL(abcABC):   10.0   10.0   10.0   90.0   90.0   90.0  Step: 1"] * 700
    comments[650] = odd_comment
    cells = read("a.xyz", "".join(xyz(comment, "H 0 0 0\n") for comment in comments)).cells
    assert cells[:, 0, 0].tolist() == [10] * 650 + [11] + [10] * 49


@pytest.mark.parametrize("word", ["1" + "0" * 70 + "e-70", " " * 70 + "1"])
def test_a_very_wide_column_loses_no_digit(word):
    rows = "".join(f"H {row} 0 0\n" for row in range(300)) + f"H {word} 0 0\n"
    values = read("a.xyz", xyz(CELL, rows) * 3).values
    assert values[:, -1, 0].tolist() == [1, 1, 1]


FAULTS = [
    ("a.xyz", xyz("Properties=Z:I:1:pos:R:3", "1 0 0 0\n200 1 0 0\n"), "no atomic number", 4),
    ("a.xyz", xyz("Properties=species:S:1:pos:R"), "name:type:count triples", 2),
    ("a.xyz", xyz("Properties=pos:R:3:species:S:1", "0 0 0\n"), "a label in column 4", 3),
    ("a.xyz", xyz(PROPERTIES) + "".join(reversed(VEC_ROWS)), "expected VEC1", 6),
    ("a.xyz", xyz(rows="H,0,0,0\n" + WATER), "not by commas", 3),
    ("a.xyz", xyz(rows=WATER + "H 1 x 3\n").rstrip(), "'x'", 6),
    ("a.xyz", xyz("# CELL(H): 9 0 0 1 9 0 1 1 9"), "lattice vectors in rows", 2),
    ("a.pdb", CRYST1 + pdb_atom("", 0, 0), "neither a name nor an element", 2),
    ("a.pdb", CRYST1 + pdb_atom("O", 1, 2).replace(".", ","), "decimal comma", 2),
    ("a.traj", "no trajectory\n", "ASE cannot read this file", 1),
]


@pytest.mark.parametrize(("name", "text", "words", "line"), FAULTS, ids=[row[2] for row in FAULTS])
def test_a_fault_is_named_with_its_line(name, text, words, line):
    with pytest.raises(IpiUnitsError) as caught:
        read(name, text)
    assert words in f"{caught.value} {caught.value.help}"
    assert (caught.value.place.path, caught.value.place.line) == (name, line)


def test_a_file_of_ase_without_atoms_is_refused():
    ase.io.write("a.traj", ase.Atoms())
    with pytest.raises(IpiUnitsError, match="no atoms"):
        read_trajectory("a.traj")


ATOM = pdb_atom("O", 1, 2, 3)


@pytest.mark.parametrize("count", [1, 20])
@pytest.mark.parametrize(
    ("row", "position", "verdict"),
    [
        (ATOM.replace("3.000  1.00", "3.0007 1.00"), [1, 2, 3.0007], None),
        (ATOM.replace("3.000  1.00", "3.000100.00"), [1, 2, 3], "misreads"),
        (ATOM.replace("    1.000", "-1234.567"), [-1234.567, 2, 3], "misreads"),
        (ATOM[:30] + "1.0 2.0 3.0\n", [1, 2, 3], "refuses"),
        (ATOM + "\n", [1, 2, 3], "refuses"),
    ],
    ids=["fourth decimal", "full occupancy", "wide x", "no columns", "blank line"],
)
def test_pdb_numbers_that_leave_their_columns(row, position, verdict, count):
    frames = read("a.pdb", f"{CRYST1}{row * count}{ATOM}END\n")
    assert from_atomic(frames.values[0, -2], "angstrom") == pytest.approx(position)
    assert {finding.ipi for finding in frames.findings} | {None} == {verdict, None}


def test_an_end_record_without_atoms_is_no_frame():
    assert len(read("a.pdb", f"END\n{CRYST1}{ATOM}END\nEND\n")) == 1


@pytest.mark.parametrize(
    ("comment", "options", "unit"),
    [
        (f"{CELL} positions{{angstrom}} positions{{Angstrom}}", {}, "angstrom"),
        (CELL, {"quantity": "velocities"}, "atomic_unit"),
    ],
)
def test_the_unit_of_plain_rows(comment, options, unit):
    frames = read("a.xyz", xyz(comment, "H 1 2 3\n"), **options)
    assert from_atomic(frames.values.ravel(), unit, frames.dimension) == pytest.approx([1, 2, 3])


def test_a_quantity_without_a_dimension_is_read_unchanged():
    frames = read("a.xyz", xyz(f"{CELL} becx{{atomic_unit}}", "H 1 2 3\n"))
    assert frames[0].dimension is None
    assert frames.values.ravel().tolist() == [1, 2, 3]


def test_a_frame_that_loses_its_lattice_has_no_cell():
    no_lattice = 'Lattice="0 0 0 0 0 0 0 0 0"'
    lattices = [LATTICE, LATTICE, no_lattice, LATTICE]
    Path("a.xyz").write_text("".join(xyz(f"{lattice} {PROPERTIES}") for lattice in lattices))
    assert [frame.cell is None for frame in read_frames("a.xyz")] == [False, False, True, False]


def test_a_cell_unit_that_ipi_refuses_and_does_not_need_is_removed(folder):
    tag = "<file mode='xyz' cell_units='Atomic_unit'> init.xyz </file>"
    path = make_input(folder, tag, files={"init.xyz": xyz(f"{CELL} positions{{angstrom}}")})
    assert "then refuses 'Atomic_unit'" in messages(check(path))
    run("check", "--fix", path)
    assert "cell_units" not in path.read_text()


@pytest.mark.parametrize("column", ["Z:I:1", "numbers:I:1", "Z:R:1"])
@pytest.mark.parametrize("species", ["O H H", "X h 2", "OS HO H2"])
def test_atomic_numbers_beside_the_species_name_the_elements_as_in_ase(column, species):
    rows = "{} 0 0 0 8\n{} 1 0 0 1\n{} 0 1 0 1\n".format(*species.split())
    frames = read("a.extxyz", xyz(f"{LATTICE} {PROPERTIES}:{column}", rows) * 3)
    atoms = ase.io.read("a.extxyz")
    assert list(frames.labels) == atoms.get_chemical_symbols() == ["O", "H", "H"]
    assert not [finding for finding in frames.findings if finding.severity == "error"]


def test_deuterium_beside_its_atomic_number_is_kept_and_the_fix_makes_ipi_keep_it():
    heavy_water = xyz(f"{LATTICE} {PROPERTIES}:Z:I:1", "O 0 0 0 8\nD 1 0 0 1\nD 0 1 0 1\n")
    assert list(read("a.extxyz", heavy_water).labels) == ["O", "D", "D"]

    path = make_input(".", initialize("<file mode='ase'> a.extxyz </file>"))
    assert [(finding.code, finding.ipi) for finding in check(path)] == [("S111", "misreads")]
    assert run_ipi(path).systems[0].labels == ["O", "H", "H"]
    assert run("check", path, "--fix").exit_code == 0
    assert run_ipi(path).systems[0].labels == ["O", "D", "D"]


def test_a_species_that_contradicts_its_atomic_number_is_an_error():
    comment = f"{LATTICE} {PROPERTIES}:Z:I:1"
    sound = xyz(comment, "O 0 0 0 8\nH 1 0 0 1\n")
    with pytest.raises(IpiUnitsError, match="'H', but the atomic number is that of He") as caught:
        read("a.extxyz", sound * 3 + xyz(comment, "O 0 0 0 8\nH 1 0 0 2\n"))
    assert caught.value.place.line == 16


def test_a_column_named_z_that_ase_does_not_take_leaves_the_species():
    frames = read("a.extxyz", xyz(f"{LATTICE} {PROPERTIES}:z:I:1", "O 0 0 0 6\nH 1 0 0 1\n"))
    assert list(frames.labels) == ase.io.read("a.extxyz").get_chemical_symbols() == ["O", "H"]
