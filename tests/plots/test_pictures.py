"""What the pictures hold."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.collections import EllipseCollection
from support.command import run
from support.inputs import CELL, WATER, make_input, xyz

import ipi_units
from ipi_units.lint.checking import Checker
from ipi_units.lint.settings import Choices, SettingsFinder
from ipi_units.plots.scene import scene_of
from ipi_units.plots.structure import draw_structure
from ipi_units.plots.time_series import draw_properties
from ipi_units.text.files import Files


def scene(path):
    return scene_of(str(path), 0, Checker(Files(), SettingsFinder(Choices())))[0]


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
@pytest.mark.parametrize(
    "source", [["input.xml"], ["run.pos_0.xyz"], ["run.out"], ["input.xml", "potential"]]
)
def test_the_suffix_gives_the_format(last_state, source, suffix, start):
    assert run("plot", *source, "-o", f"p.{suffix}").exit_code == 0
    assert Path(f"p.{suffix}").read_bytes().startswith(start)


def test_atoms_stand_at_their_places_and_radii_in_angstrom(folder):
    axes = draw_structure(scene(make_input(folder))).axes
    assert [(panel.get_xlabel(), panel.get_ylabel()) for panel in axes] == [
        ("x (Å)", "y (Å)"),
        ("x (Å)", "z (Å)"),
        ("y (Å)", "z (Å)"),
    ]
    atoms, rings = (
        shapes for shapes in axes[0].collections if isinstance(shapes, EllipseCollection)
    )
    np.testing.assert_allclose(atoms.get_offsets(), [[0, 0], [0.757, 0.586], [-0.757, 0.586]])
    np.testing.assert_allclose(atoms.get_widths(), [1.32, 0.62, 0.62])
    assert len(rings.get_offsets()) == 0


@pytest.mark.parametrize(
    ("text", "ringed"),
    [
        (xyz(CELL), [0, 1]),
        (xyz("no cell"), [0, 1]),
        (xyz(rows=WATER + "H -0.757 0.586 0.1\n"), [2, 3]),
        (xyz(rows=WATER.replace("H -", "HW -")), [2]),
    ],
)
def test_the_atoms_that_a_finding_names_are_ringed(folder, text, ringed):
    drawn = scene(make_input(folder, files={"init.xyz": text}))
    assert (drawn.ringed, bool(drawn.remarks)) == (ringed, True)
    assert scene("init.xyz").ringed == ringed


def test_beads_are_drawn_and_a_trajectory_is_not_taken_for_them(last_state):
    assert (len(scene("run.chk").positions), len(scene("run.pos_0.xyz").positions)) == (2, 1)


def test_properties_have_a_panel_each_with_units(last_state):
    table = ipi_units.read_properties("run.out")
    axes = draw_properties("", table, ["temperature", "potential"], ["kJ/mol"]).axes
    assert [panel.get_ylabel() for panel in axes] + [axes[1].get_xlabel()] == [
        "temperature (K)",
        "potential (kJ/mol)",
        "time (fs)",
    ]
    np.testing.assert_allclose(
        axes[0].lines[0].get_xydata(),
        np.column_stack([0.5 * np.arange(11), table["temperature"].to("K")]),
    )


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["run.out", "temprature", "-o", "p.png"], "did you mean 'temperature'"),
        (["run.out", "-o", "p.jpg"], ".png, .svg or .pdf"),
        (["run.vel_0.xyz", "-o", "p.png"], "needs positions"),
        (["input.xml", "--system", "1", "-o", "p.png"], "no system 1"),
    ],
)
def test_faults_are_reported_and_nothing_is_written(last_state, words, said):
    done = run("plot", *words)
    assert done.exit_code > 0
    assert said in done.stderr
    assert list(Path().glob("p.*")) == []


def test_components_are_named_in_a_legend_beside_the_panel(last_state):
    figure = draw_properties("", ipi_units.read_properties("run.out"), ["cell_h", "atom_x(1)"], [])
    figure.draw_without_rendering()
    curves = []
    for axes in figure.axes:
        box = axes.get_legend().get_window_extent()
        assert axes.get_window_extent().x1 <= box.x0 < box.x1 <= figure.bbox.x1
        names = [text.get_text() for text in axes.get_legend().get_texts()]
        curves.append(dict(zip(names, axes.lines, strict=True)))
    assert list(curves[1]) == ["x", "y", "z"]
    assert len(curves[0]) == 6
    cell = ipi_units.from_atomic(last_state.cell, "angstrom")
    for (row, column), line in curves[0].items():
        assert line.get_ydata()[-1] == pytest.approx(cell["xyz".index(row), "xyz".index(column)])
