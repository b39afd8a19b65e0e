"""What a comment line says, and what is only free text in it."""

import ase.io
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.inputs import CELL, TAGS, write, xyz

from ipi_units import Frame, IpiUnitsError, read_frames, read_trajectory
from ipi_units.formats.xyz import bulk

ANGSTROM = 1.8897261
LATTICE = 'Lattice="10 0 0 0 10 0 0 0 10"'
COLUMNS = "Properties=species:S:1:pos:R:3"
ROW = "H 1 2 3\n"


def read(text, **options):
    write(".", {"a.xyz": text})
    return list(read_frames("a.xyz", **options))


@pytest.mark.parametrize(
    ("comment", "factor", "severity"),
    [
        ("relaxed, max force (eV/A) 0.01", 1, "note"),
        ("velocity{m/s}", 1, "warning"),
        ("forces(eV/A)", 1, "warning"),
        ("positions (nm) were converted", 1, "warning"),
        ("coordinates[angstrom]", 1, "warning"),
        ("positions(angstrom)", ANGSTROM, "error"),
        (f'{COLUMNS} comment="PBE forces (eV/A), or forces{{ase}}"', ANGSTROM, None),
        (f"{COLUMNS} note='in positions{{nanometer}}'", ANGSTROM, None),
        (f"{COLUMNS} #=T CELL(H):=T positionsatomic_unit=T", ANGSTROM, "warning"),
    ],
)
def test_free_text_changes_no_number_and_no_quantity(comment, factor, severity):
    write(".", {"a.xyz": xyz(comment, ROW)})
    frames = read_trajectory("a.xyz")
    assert (frames.quantity, frames.values[0, 0, 0]) == ("positions", pytest.approx(factor))
    assert [each.severity for each in frames.findings if each.code == "U106"] == [severity] * bool(
        severity
    )


def test_each_frame_follows_its_own_convention():
    plain, extended, bare = xyz(CELL, ROW), xyz(f"{LATTICE} {COLUMNS}", ROW), xyz("bare", ROW)
    for text, factors in (
        (plain + extended + plain, [1, ANGSTROM, 1]),
        (extended + plain + bare, [ANGSTROM, 1, ANGSTROM]),
    ):
        assert [frame.values[0, 0] for frame in read(text)] == pytest.approx(factors)


def test_the_plugin_reads_extxyz_in_angstrom():
    write(".", {"a.xyz": xyz(f"{LATTICE} {COLUMNS}", ROW)})
    np.testing.assert_allclose(ase.io.read("a.xyz", format="ipi-xyz").positions, [[1, 2, 3]])


def test_a_frame_without_atoms_or_lattice_in_the_middle():
    whole, empty = xyz(f"{LATTICE} {COLUMNS}", ROW), f"0\n{LATTICE} {COLUMNS}\n"
    frames = read(whole * 3 + whole.replace("10", "0") + empty + whole)
    assert [frame.cell is None for frame in frames] == [False, False, False, True, False]


def test_a_quantity_is_never_taken_from_another_column():
    text = xyz(f"{COLUMNS}:momenta:R:3:masses:R:1", "H 1 2 3 4 0 0 2\n")
    assert read(text, quantity="velocities")[0].to_ase().get_velocities()[0, 0] == pytest.approx(2)
    with pytest.raises(IpiUnitsError, match="has no forces"):
        read(text, quantity="forces")


def test_lammps_types_are_no_atomic_numbers():
    text = xyz(" Atoms. Timestep: 0", "1 0 0 0\n2 1 0 0\n") * 3
    assert [tuple(frame.labels) for frame in read(text, types=["O", "H"])] == [("O", "H")] * 3
    with pytest.raises(IpiUnitsError, match="atom type 1"):
        read(text)


def test_a_label_lasts_until_its_element_is_changed():
    atoms = read(xyz(f"{CELL} {TAGS}", "D 1 2 3\nO18 4 5 6\n"))[0].to_ase()
    atoms.symbols[1] = "K"
    assert Frame.from_ase(atoms).labels == ["D", "K"]


# Each # is a number that may change from frame to frame, and each ~ some text that may.
PIECES = [
    "CELL(abcABC): # # # 90 90 90",
    "CELL(abcABC): 10 10 10 90 90 90",
    "CELL{H}: # 0 0 0 # 0 0 0 #",
    'Lattice="# 0 0 0 # 0 0 0 #~"',
    LATTICE,
    f"ref_{LATTICE}",
    'old_Lattice="# 0 0 0 9 0 0 0 9"',
    COLUMNS,
    'pbc="T T F"',
    'pbc="1 1 ~0"',
    "positions~{angstrom}",
    "positions{~meter}",
    "c~ll{nanometer}",
    "cell{angstrom}",
    'note="cell{meter} #"',
    "Step: #",
    "energy=#",
]


def outcome(text):
    try:
        return [
            (
                f.values.tolist(),
                None if f.cell is None else f.cell.tolist(),
                f.quantity,
                f.comment,
                f._periodic,
            )
            for f in read(text)
        ]
    except IpiUnitsError:
        return "refused"


@given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=4), st.integers(0, 1 << 30))
@pytest.mark.parametrize("frames", [3, 12, 260])
def test_both_readers_agree_on_comment_lines(frames, pieces, seed):
    generator = np.random.default_rng(seed)
    numbers = generator.choice(["10", "11", "12.5", "1e1", "1.5E+1", "0"], generator.integers(1, 4))
    usual, odd = generator.choice(["", "e", " ", "1", " 1"], 2)
    changed = generator.integers(1, frames)

    def comment(index):
        parts = " ".join(pieces).replace("~", odd if index == changed else usual).split("#")
        return "".join(part + generator.choice(numbers) for part in parts[:-1]) + parts[-1]

    text = "".join(xyz(comment(index), ROW) for index in range(frames))
    in_bulk = outcome(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bulk, "read_similar_frames", lambda *_: ())
        assert in_bulk == outcome(text)
