"""In a file of one frame, the other numbers show that the last one is cut."""

import pytest
from support.inputs import DATA, WATER, write, xyz

from ipi_units import IpiUnitsError, read_properties, read_trajectory

ROWS = [(0.1, 0.2, 0.3), (0.757, 0.586, 0.0123), (-0.757, 0.586, 0.0327434)]
POSCAR = "water\n1.0\n9 0 0\n0 9 0\n0 0 9\nO H\n1 2\nCartesian\n"
DUMP = (
    "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n3\nITEM: BOX BOUNDS pp pp pp\n0 9\n0 9\n0 9\n"
    "ITEM: ATOMS id element x y z\n"
)
HEADS = {
    "a.xyz": ("3\n\n", ["O", "H", "H"]),
    "a.extxyz": ('3\nLattice="9 0 0 0 9 0 0 0 9"\n', ["O", "H", "H"]),
    "a.data": (DATA[: DATA.index("1 1 0.000")], ["1 1", "2 2", "3 2"]),
    "a.dump": (DUMP, ["1 O", "2 H", "3 H"]),
    "POSCAR": (POSCAR, ["", "", ""]),
}


@pytest.mark.parametrize("form", ["{:.5e}", "{:.8f}"])
@pytest.mark.parametrize("name", HEADS)
def test_every_cut_of_the_last_number_shows(name, form):
    head, starts = HEADS[name]
    text = head + "\n".join(
        " ".join([start, *map(form.format, row)]) for start, row in zip(starts, ROWS, strict=True)
    )
    write(".", {name: text})
    assert len(read_trajectory(name, lammps_units="metal")) == 1
    for cut in range(1, len(text.split()[-1])):
        write(".", {name: text[:-cut]})
        with pytest.raises(IpiUnitsError, match="file ends"):
            read_trajectory(name, lammps_units="metal")


def test_a_table_of_one_row():
    header = "# column 1 --> step\n# column 2 --> time\n# column 3 --> potential\n"
    write(".", {"a.out": header + "0.00000000e+00 0.00000000e+00 -4.99668101"})
    with pytest.raises(IpiUnitsError, match="cut short"):
        read_properties("a.out")


@pytest.mark.parametrize(
    "rows",
    [
        WATER,
        "O 0.000 0.000 0.000\nH 0.757 0.586 0.000\nH -0.757 0.586 0.5\n",
        "O 0.000000 0.000000 0.000000\nH 0.757000 0.586000 0.000000\nH -0.757000 0.586000 0.0\n",
        "O 1e-3 1e-3 1e-3\nH 7.5e-1 5.8e-1 1e-3\nH -7.5e-1 5.8e-1 2\n",
        "O 0.123456 0.123456 0.123456\nH 0.757123 0.586123 0.123456\nH -0.757 0.586 0.1\n",
    ],
)
def test_a_typed_file_without_a_line_end_is_whole(rows):
    write(".", {"a.xyz": xyz("positions{}", rows).rstrip()})
    frames = read_trajectory("a.xyz")
    assert frames.values[0, -1, -1] == float(rows.split()[-1])
    assert not frames.findings
