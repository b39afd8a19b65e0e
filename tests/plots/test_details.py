"""Beads, rings, remarks and the axis of time."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.collections import LineCollection, PathCollection
from support.command import run
from support.inputs import xyz

from ipi_units import IpiUnitsError, read_properties, to_atomic
from ipi_units.lint.checking import Checker
from ipi_units.lint.settings import Choices, SettingsFinder
from ipi_units.plots.scene import Scene, scene_of
from ipi_units.plots.structure import draw_structure
from ipi_units.plots.time_series import draw_properties
from ipi_units.text.files import Files


def test_the_beads_of_each_atom_are_joined_into_a_ring():
    beads = np.arange(18.0).reshape(3, 2, 3)
    scene = Scene("a", ["H", "Qq"], to_atomic(beads, "angstrom"), None, [1], ["a remark"])
    figure = draw_structure(scene)
    shapes = figure.axes[0].collections
    dots = next(shape for shape in shapes if isinstance(shape, PathCollection))
    springs = [shape for shape in shapes if isinstance(shape, LineCollection)][-1]
    np.testing.assert_allclose(dots.get_offsets(), beads[..., :2].reshape(-1, 2), atol=1e-12)
    np.testing.assert_allclose(springs.get_segments()[1], beads[[0, 1, 2, 0], 1, :2])
    assert [text.get_text() for text in figure.legends[0].texts] == ["H", "Qq", "in a finding"]
    assert [text.get_text() for text in figure.texts] == [
        "a\n2 atoms (1 H, 1 Qq), 3 beads, no cell",
        "a remark",
    ]


def table(rows):
    header = "# column 1 --> time{picosecond} : t\n# cols. 2-3 --> bead_potentials : v\n"
    Path("a.out").write_text(header + rows)
    return read_properties("a.out")


@pytest.mark.parametrize(
    ("picoseconds", "label", "last"), [(20, "(ps)", 20), (8000, "(ns)", 8), (0, "row", 1)]
)
def test_the_axis_suits_the_length_of_the_run(picoseconds, label, last):
    (panel,) = draw_properties("a", table(f"0 1 2\n{picoseconds} 1 2\n"), [], []).axes
    assert label in panel.get_xlabel()
    assert panel.lines[0].get_xdata()[-1] == pytest.approx(last)
    assert [text.get_text() for text in panel.get_legend().texts] == ["bead 0", "bead 1"]


def test_a_table_without_rows_is_not_drawn():
    with pytest.raises(IpiUnitsError, match="nothing to draw"):
        draw_properties("a", table(""), [], [])


def test_an_input_without_a_system_is_not_drawn():
    Path("input.xml").write_text("<simulation> </simulation>\n")
    result = run("plot", "input.xml", "-o", "a.png")
    assert result.exit_code == 1
    assert not Path("a.png").exists()


def test_of_more_frames_than_beads_only_the_first_is_drawn():
    Path("a.xyz").write_text(xyz() * 300)
    scene, _ = scene_of("a.xyz", 0, Checker(Files(), SettingsFinder(Choices())))
    assert (scene.title, len(scene.positions)) == ("a.xyz, first frame", 1)
