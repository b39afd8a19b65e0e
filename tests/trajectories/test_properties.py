import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.command import run
from support.inputs import write

from ipi_units import IpiUnitsError, read_properties

HEADER = "# column 1 --> step : a\n# column 2 --> potential{electronvolt} : b\n"


def test_a_table_that_ipi_wrote(last_state):
    table = read_properties("run.out")
    assert list(table) == [
        "step",
        "time",
        "potential",
        "temperature",
        "atom_x(1)",
        "cell_h",
        "potential#2",
    ]
    assert (table["potential"].dimension, table["potential"].unit) == ("energy", "electronvolt")
    assert_allclose(table["potential"].values, table["potential#2"].values, rtol=1e-8)
    assert_allclose(table["time"].to("fs"), table["step"].values / 2)
    assert_allclose(table["atom_x(1)"].values[-1], last_state.positions[:, 1].mean(0), rtol=1e-8)


def test_other_units_and_csv(last_state):
    units = ["--units", "fs", "--units", "meV", "--units", "cell_h=nm"]
    for target in ("t.csv", "t.out"):
        assert run("convert", "run.out", target, *units).exit_code == 0
    last = list(csv.DictReader(Path("t.csv").read_text().splitlines()))[-1]
    assert float(last["time{femtosecond}"]) == pytest.approx(5)
    assert float(last["cell_h{nanometer}[0]"]) == pytest.approx(1)
    assert float(last["potential{millielectronvolt}"]) == pytest.approx(
        np.loadtxt("run.out")[-1, 2] * 1000
    )
    for ours, theirs in zip(
        read_properties("t.out").values(), read_properties("run.out").values(), strict=True
    ):
        assert_allclose(ours.values, theirs.values, rtol=1e-13)


def test_a_restart_may_repeat_the_header_in_other_units():
    write(".", {"a.out": f"{HEADER}0 1\n1 2\n{HEADER.replace('{e', '{millie')}2 3000\n"})
    assert_allclose(read_properties("a.out")["potential"].to("eV"), [1, 2, 3])


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (f"{HEADER}0 1\n{HEADER.replace('potential', 'conserved')}1 2\n", 6),
        (f"{HEADER}0 1\n1\n2 3\n", 4),
        (f"{HEADER}0 1\n1 ****\n", 4),
        (HEADER.replace("electronvolt", "angstrom"), 2),
        ("0 1\n", 1),
    ],
)
def test_faults_have_their_line(text, line):
    write(".", {"a.out": text})
    with pytest.raises(IpiUnitsError) as caught:
        read_properties("a.out")
    assert caught.value.place.line == line


def test_a_table_cut_anywhere_in_its_last_row(last_state):
    text, whole = Path("run.out").read_text(), read_properties("run.out")["potential#2"].values
    for end in range(text.rindex("\n", 0, -1), len(text)):
        write(".", {"cut.out": text[:end]})
        kept = read_properties("cut.out", drop_partial=True)["potential#2"].values
        assert kept.tolist() in (whole.tolist(), whole[:-1].tolist()), repr(text[:end][-40:])


@pytest.mark.parametrize(
    ("unit", "factor"), [("", 1), ("{angstrom}", 1.8897261), ("{ase}", 1.8897261)]
)
def test_the_force_on_a_path_is_a_force_in_whatever_ipi_wrote_it(unit, factor):
    write(".", {"a.out": f"# column 1 --> atom_f_path{unit}(0) : Force.\n{0.01 / factor} 0 0\n"})
    assert run("convert", "a.out", "b.out", "--units", "ase").exit_code == 0
    for name in ("a.out", "b.out"):
        assert read_properties(name)["atom_f_path(0)"].to("ev/ang")[0, 0] == pytest.approx(
            0.51422, 1e-5
        )


@pytest.mark.parametrize("unit", ["angstrom", "ase"])
def test_a_cells_lengths_convert_and_its_angles_do_not(unit):
    write(
        ".",
        {"a.out": "# cols. 1-6 --> cell_abcABC : Cell.\n18.897261 18.897261 18.897261 80 85 95\n"},
    )
    assert run("convert", "a.out", "b.out", "--units", unit).exit_code == 0
    for row in (np.loadtxt("b.out"), read_properties("b.out")["cell_abcABC"].to("angstrom")[0]):
        assert row == pytest.approx([10, 10, 10, 80, 85, 95])


def test_pandas_can_keep_the_units_of_the_file(last_state):
    table = read_properties("run.out")
    assert_allclose(table.to_pandas(units="file"), np.loadtxt("run.out"), rtol=1e-12)
    names = list(table.to_pandas(units=["file", "fs"]))
    assert names[1:3] == ["time{femtosecond}", "potential{electronvolt}"]
