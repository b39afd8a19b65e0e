"""Data files and dumps are read by LAMMPS's own rules."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.inputs import DATA, write
from support.real_lammps import attempt, dumped, run_lammps, table
from support.samples import DUMP

from ipi_units import IpiUnitsError, from_atomic, read_frames, read_trajectory

HEAD = DATA[: DATA.index("Atoms")]
HYBRID = "hybrid charge molecular"


def with_columns(columns):
    return (
        HEAD
        + "Atoms # hybrid\n\n"
        + "".join(f"{i} {1 + (i > 1)} {i} 2 3 {columns}\n" for i in (1, 2, 3))
    )


@pytest.mark.parametrize(
    ("text", "style"),
    [
        (DATA.replace("water", "units = Angstrom, 7 atoms"), "atomic"),
        (DATA.replace("Atoms", "Atoms # id type x y z"), "atomic"),
        (DATA.replace("Atoms\n", "Atoms\n# id type x y z"), "atomic"),
        ("\n0 10 xlo xhi\n" + DATA.replace("water\n", "").replace("0 10 xlo xhi\n", ""), "atomic"),
        (DATA.replace("xlo xhi", "xlo xhi # in angstrom\n# a remark\n0 bonds"), "atomic"),
        (with_columns("0.5 1"), HYBRID),
        (with_columns("0.5 1 0 -1 2"), HYBRID),
        (with_columns("0.0 0 0 1"), "hybrid dipole"),
    ],
)
def test_what_lammps_reads_we_read_alike(text, style):
    write(".", {"a.data": text})
    box = run_lammps(
        f"units real\natom_style {style}\nread_data a.data\n{dumped('d', 'id xu yu zu')}", x="lx"
    )
    frames = read_trajectory(
        "a.data", lammps_units="real", atom_style=None if style == "atomic" else style
    )
    assert_allclose(from_atomic(frames.values[0], "angstrom"), table("d"), atol=1e-6)
    assert from_atomic(frames.cells[0, 0, 0], "angstrom") == pytest.approx(box["x"])


@pytest.mark.parametrize(
    "text",
    [
        DATA.replace("\nMasses", "2 0 0 xy yz xz\n\nMasses"),
        DATA.replace("0 10 ylo yhi", "0 10 ylo, yhi"),
        DATA.replace("0 10 ylo yhi", "10 ylo yhi"),
        DATA.replace("0 10 ylo yhi", "10 0 ylo yhi"),
        DATA.replace("water\n\n", ""),
        DATA.replace("Atoms\n", "Atoms"),
        DATA.replace("1.008", "0"),
        DATA.replace("0.000\n", "0.000 0.1 0.2 0.3\n"),
        DATA.replace("3 2 -0.757", "-3 2 -0.757"),
        DATA.replace("Atoms", "Velocities\n\n1 0 0 0\n2 0 0 0\n3 0 0 0\n\nAtoms"),
        DATA + "\nVelocity\n\n1 0 0 0\n2 0 0 0\n3 0 0 0\n",
        DATA + "\nmade by hand\n\nand more\n",
        DATA.replace("2 atom types", "2 atom types\n2 bonds"),
    ],
)
def test_what_lammps_refuses_we_refuse(text):
    write(".", {"a.data": text})
    assert attempt("units real\nread_data a.data\n").returncode
    with pytest.raises(IpiUnitsError):
        read_trajectory("a.data", lammps_units="real")


def test_columns_that_may_be_image_flags_need_the_style():
    write(".", {"a.data": with_columns("0.0 0 0 1")})
    with pytest.raises(IpiUnitsError, match="sub-styles"):
        read_trajectory("a.data", lammps_units="real")


@pytest.mark.parametrize(
    ("row", "label"),
    [
        ("1.008 # Ho", "H"),
        ("1.008 # HW", "H"),
        ("2.014 # H", "H"),
        ("14.027 # CH2", "CH2"),
        ("3.024 # H", "H"),
        ("14", "N"),
    ],
)
def test_a_comment_never_overrides_a_mass(row, label):
    write(".", {"a.data": DATA.replace("1.008", row)})
    assert list(read_trajectory("a.data", lammps_units="real").labels) == ["O", label, label]


@pytest.mark.parametrize(
    "columns", ["xu yu z iz", "xs yu zsu ix", "x y zu ix iy", "xu yu x y z ix iy iz"]
)
def test_each_axis_of_a_dump_may_be_of_another_kind(columns):
    write(".", {"a.data": DATA.replace("0 10 ", "1 11 ").replace("0.000\n", "4.5 1 -1 2\n")})
    dumps = dumped("d", "id xu yu zu") + dumped("a.dump", f"id mass {columns}")
    run_lammps(f"units real\nread_data a.data\n{dumps}")
    assert_allclose(
        from_atomic(read_trajectory("a.dump", lammps_units="real").values[0], "angstrom"),
        table("d"),
        atol=1e-6,
    )


@pytest.mark.parametrize(("old", "new"), [("x y z", "xu yu z"), ("-1.0 5.0", "0 5.0")])
def test_columns_that_make_no_position(old, new):
    write(".", {"a.dump": DUMP.replace(old, new).replace(" x y z", " x y q")})
    with pytest.raises(IpiUnitsError, match="position"):
        read_trajectory("a.dump")


def test_frames_of_a_dump_with_no_atoms_are_left_out():
    empty = DUMP[: DUMP.index("2 H")].replace("ATOMS\n2", "ATOMS\n0")
    write(".", {"a.dump": empty + DUMP + empty + DUMP + empty})
    frames = read_trajectory("a.dump")
    assert (len(frames), [each.severity for each in frames.findings]) == (2, ["note"])


def test_one_element_serves_a_dump_without_types():
    write(".", {"a.dump": DUMP.replace("element", "q").replace(" H ", " 1 ").replace(" O ", " 1 ")})
    assert np.array_equal(next(read_frames("a.dump", types=["Ar"])).labels, ["Ar", "Ar"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("number", ["inf", "nan"])
def test_a_scaled_position_that_blew_up_gets_our_finding_alone(number):
    write(
        ".",
        {
            "a.dump": DUMP[: DUMP.index("ITEM: ATOMS")]
            + f"ITEM: ATOMS element xs ys zs\nH 0 0 0\nO {number} 0 0\n"
        },
    )
    assert [each.name for each in read_trajectory("a.dump").findings] == ["not-finite"]
