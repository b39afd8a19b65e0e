"""What a caller may ask of the readers and the writers, and what is refused."""

import sys
from dataclasses import replace
from pathlib import Path

import ase.io
import numpy as np
import pytest
from ase.calculators.singlepoint import SinglePointCalculator
from ipi.utils.units import unit_to_internal
from support.command import run
from support.inputs import CELL, INPUT, WATER, make_input, pdb_atom, xyz

from ipi_units import (
    Frame,
    IpiUnitsError,
    from_atomic,
    read_frames,
    read_properties,
    read_trajectory,
    write_frames,
)

TABLE = """\
# column   1     --> step : The step.
# column   2     --> time{picosecond} : The time.
0 0.0
1 0.5
"""
ATOM = Frame(["H"], np.ones((1, 3)), 9 * np.eye(3))
FORCES = xyz(f"{CELL} forces{{atomic_unit}} cell{{angstrom}}")


@pytest.fixture
def sources(folder):
    make_input(folder)
    Path("a.out").write_text(TABLE)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("init.xyz", {"format": "xzy"}, "cannot read the format 'xzy'"),
        ("init.xyz", {"frames": slice(None, None, -1)}, "runs forwards"),
        ("init.xyz", {"frames": slice(5, 9)}, "selects no frame"),
        ("init.xyz", {"quantity": "force"}, "unknown quantity 'force'"),
        ("init.xyz", {"cell": [1, 2, 3]}, "3 by 3"),
        ("a.out", {}, "holds no frames"),
        ("input.xml", {"units": "nm"}, "names its own units"),
        ("input.xml", {"column": "pos"}, "has no columns"),
        ("input.xml", {"quantity": "forces"}, "gives no forces"),
        ("input.xml", {"system": 1}, "holds 1 system\\b"),
    ],
)
def test_a_request_that_the_file_cannot_meet_is_refused(sources, name, options, words):
    with pytest.raises(IpiUnitsError, match=words):
        read_trajectory(name, **options)


def test_one_of_several_systems_is_chosen_by_its_number(folder):
    make_input(folder, files={"other.xyz": xyz(rows="Ar 1 2 3\n")})
    system = INPUT[INPUT.index("<system>") : INPUT.index("</simulation>")]
    second = system.replace("init.xyz", "other.xyz").replace("<system>", "<system prefix='b'>")
    Path("input.xml").write_text(INPUT.replace(system, system + second))
    assert list(read_trajectory("input.xml", system=1).labels) == ["Ar"]
    with pytest.raises(IpiUnitsError, match="holds 2 systems"):
        read_trajectory("input.xml")


def test_beads_without_a_cell_are_turned_with_the_cell_of_the_caller(folder):
    path = make_input(folder, files={"init.xyz": xyz("", "H 1 2 3\n")})
    marker = "<cell> [-1, 0, 0, 0, 1, 0, 0, 0, 1] </cell>"
    path.write_text(INPUT.replace("<forces>", f"{marker} <forces>"))
    cell = np.array([[0.0, -8, 0], [7, 0, 0], [0, 0, 9]])
    frames = read_trajectory(path, cell=cell)
    assert frames.cells[0] == pytest.approx(np.diag([7, 8, 9]))
    assert frames.values.ravel() == pytest.approx([2, -1, 3])


def test_a_closed_stream_gives_no_more_frames():
    Path("a.xyz").write_text(xyz() * 3)
    frames = read_frames("a.xyz")
    assert next(frames).dimension == "length"
    frames.close()
    assert list(frames) == []


def test_a_fault_in_the_last_frames_is_named_at_its_line_in_the_file(small_pieces):
    Path("a.xyz").write_text(xyz() * 3000 + xyz(rows=WATER.replace("0.586", "x", 1)) + xyz())
    with pytest.raises(IpiUnitsError) as caught:
        read_trajectory("a.xyz", frames=slice(-2, None))
    assert caught.value.place.line == 5 * 3000 + 4


@pytest.mark.parametrize(
    "other",
    [
        replace(ATOM, labels=["O"]),
        replace(ATOM, cell=None),
        replace(ATOM, masses=np.array([5000.0])),
        replace(ATOM, arrays={"forces": np.ones((1, 3))}),
    ],
)
def test_frames_of_different_kinds_are_written_into_one_file(other):
    frames = [ATOM, other, ATOM]
    write_frames("a.extxyz", frames)
    for frame, atoms in zip(frames, ase.io.read("a.extxyz", ":"), strict=True):
        assert list(atoms.symbols) == frame.labels
        assert atoms.cell.any() == (frame.cell is not None)
        assert atoms.has("masses") == (frame.masses is not None)
        assert (atoms.calc is not None) == bool(frame.arrays)
        assert atoms.positions == pytest.approx(from_atomic(frame.values, "angstrom"))


@pytest.mark.parametrize(
    ("name", "frame", "options", "words"),
    [
        ("a.xyz", "H 0 0 0", {}, "expected a Frame or ASE's Atoms, not str"),
        ("a.xyz", ATOM, {"digits": 1}, "digits must be from"),
        ("a.xyz", ATOM, {"format": "lammps-dump"}, "read, not written"),
        ("a.xyz", replace(ATOM, labels=["H", "H"]), {}, "three numbers for each label"),
        ("a.xyz", replace(ATOM, cell=np.ones(3)), {}, "3 by 3"),
        ("a.xyz", replace(ATOM, labels=["H 1"]), {}, "one word"),
        ("a.pdb", replace(ATOM, cell=None), {}, "needs a cell"),
        ("a.pdb", replace(ATOM, labels=["Water"]), {}, "four columns"),
        ("a.pdb", replace(ATOM, cell=1e7 * np.eye(3)), {}, "do not fit their columns"),
        ("a.pdb", ATOM, {"format": "pdb-models", "units": "nm"}, "are in angstrom"),
        ("a.traj", replace(ATOM, quantity="forces"), {}, "needs positions"),
        ("POSCAR", replace(ATOM, cell=None), {}, "ASE cannot write these frames"),
        (".", ATOM, {"format": "xyz"}, "is a folder"),
    ],
)
def test_what_cannot_be_written_leaves_no_file(folder, name, frame, options, words):
    with pytest.raises(IpiUnitsError, match=words):
        write_frames(name, [frame], **options)
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    ("joined", "words"),
    [
        (FORCES, "fewer frames"),
        (FORCES * 3, "more frames"),
        (FORCES.replace("\nO ", "\nS ") * 2, "other atoms"),
    ],
    ids=["fewer", "more", "other"],
)
def test_a_file_of_another_run_is_not_joined(joined, words):
    Path("a.xyz").write_text(xyz() * 2)
    Path("f.xyz").write_text(joined)
    result = run("convert", "a.xyz", "b.extxyz", "--with", "f.xyz")
    assert words in result.output
    assert not Path("b.extxyz").exists()


@pytest.mark.parametrize(
    ("name", "units", "words"),
    [
        ("a.out", ["tme=fs"], "no property 'tme'"),
        ("a.out", ["step=fs"], "step has no dimension"),
        ("a.out", ["eV*fs^3"], "no property can be in"),
        ("init.xyz", ["nm", "eV"], "written in one unit"),
    ],
)
def test_units_that_fit_nothing_are_refused(sources, name, units, words):
    flags = [word for unit in units for word in ("--units", unit)]
    result = run("convert", name, f"new_{name}", *flags)
    assert result.exit_code == 2
    assert words in result.output


@pytest.mark.parametrize(
    ("energy", "cell"), [("high", [9, 9, 9]), (np.nan, [9, 9, 9]), (1.0, [9, 9, 0])]
)
def test_an_energy_that_does_not_fit_the_frame_is_left_out(energy, cell):
    atoms = ase.Atoms("H", cell=cell, pbc=np.array(cell) > 0)
    atoms.calc = SinglePointCalculator(atoms, energy=energy)
    assert Frame.from_ase(atoms).to_ase().calc is None


def test_a_property_behaves_as_a_sequence(sources):
    steps = read_properties("a.out")["step"]
    assert steps
    assert list(steps) == [0, 1]
    np.array(steps)[0] = 7
    assert steps.values[0] == 0
    with pytest.raises(IpiUnitsError, match="no dimension"):
        steps.to("fs")


def test_without_pandas_the_error_says_how_to_get_it(sources, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(IpiUnitsError, match="needs pandas"):
        read_properties("a.out").to_pandas()


def long_pdb(before_frame):
    return "".join(
        before_frame(frame) + pdb_atom("O", frame, 0) * 20 + "END\n" for frame in range(100)
    )


CRYST1 = "CRYST1   10.000   10.000   10.000  90.00  90.00  90.00 P 1           1\n"
WIDE_ROW = "H {} 0 0" + " " * 30 + "\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.pdb", long_pdb(lambda frame: "")),
        ("a.pdb", long_pdb(lambda frame: "" if frame % 2 else CRYST1)),
        ("a.xyz", "\n" + "".join(xyz(CELL, WIDE_ROW.format(x) * 40) for x in range(100))),
        ("a.xyz", "".join(xyz(CELL, WIDE_ROW.format(x) * 2000) for x in (97, 98, 99))),
    ],
    ids=["no cell", "some cells", "blank first line", "large frames"],
)
def test_the_last_frames_of_an_irregular_file_are_found(name, text):
    Path(name).write_text(text)
    frames = read_trajectory(name, frames=slice(-2, None), units="angstrom")
    assert from_atomic(frames.values[:, 0, 0], "angstrom") == pytest.approx([98, 99])


def test_many_frames_are_written_in_their_order():
    frames = [Frame(["H"] * 9000, np.full((9000, 3), float(x))) for x in range(3)]
    write_frames("a.xyz", frames, digits=6)
    assert read_trajectory("a.xyz").values[:, -1, 0].tolist() == [0, 1, 2]


def test_a_format_that_ase_only_writes_is_converted_to(sources):
    assert run("convert", "init.xyz", "a.x3d").exit_code == 0
    assert Path("a.x3d").read_text().lower().count("<sphere") == 3


def test_a_column_with_a_unit_of_the_wrong_dimension_is_converted_by_that_factor():
    Path("a.out").write_text("# cols. 1-3 --> atom_f_path{angstrom}(0) : The force.\n1 2 3\n")
    values = read_properties("a.out")["atom_f_path(0)"].values
    assert values[0] == pytest.approx(unit_to_internal("length", "angstrom", np.array([1, 2, 3])))
    as_in_file = read_properties("a.out").to_pandas(units="file")
    assert as_in_file["atom_f_path{atomic_unit}(0)[2]"][0] == values[0, 2]


def test_a_range_of_columns_cannot_run_backwards():
    Path("a.out").write_text("# column 1 --> step : s\n# cols. 2-1 --> atom_x(0) : x\n1 2 3\n")
    with pytest.raises(IpiUnitsError, match="runs backwards"):
        read_properties("a.out")


def test_the_summary_of_many_kinds_of_atoms_is_short():
    symbols = ase.data.chemical_symbols[1:20]
    Path("a.xyz").write_text(xyz("", "".join(f"{name} 0 0 0\n" for name in symbols)))
    summary = repr(read_trajectory("a.xyz"))
    assert "...), 1 frame" in summary
    assert summary.endswith("1 finding>")
