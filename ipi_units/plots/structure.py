"""Three views of a structure, at one scale. All lengths here are in angstrom."""

from collections.abc import Sequence
from itertools import product
from textwrap import fill, shorten
from typing import Any, NamedTuple

import numpy as np
from ase.data import atomic_numbers
from ase.data.colors import jmol_colors
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ipi_units.arrays import Floats
from ipi_units.findings.wording import counted, formula
from ipi_units.geometry.cell import to_parameters
from ipi_units.plots.scene import Scene
from ipi_units.units.elements import COVALENT_RADII, element_of, guess_elements
from ipi_units.units.table import UNITS


class _View(NamedTuple):
    """Which of the coordinates x, y and z goes across a panel, up it, and towards the eye."""

    across: int
    up: int
    towards_eye: int


class _Appearance(NamedTuple):
    radius: float
    colour: tuple[float, ...]


class _Bounds(NamedTuple):
    """The corners of the box that is drawn. A close-up shows the atoms, and not the whole cell."""

    low: Floats
    high: Floats
    is_close_up: bool


_ANGSTROM = UNITS["length"]["angstrom"].ipi
_AXIS_NAMES = "xyz"
_VIEWS = (_View(0, 1, 2), _View(0, 2, 1), _View(1, 2, 0))

# This is for a label that names no element.
_MODEL_PARTICLE = _Appearance(radius=0.3, colour=(0.62, 0.45, 0.8))
_CELL_COLOUR = "#3465a4"
_RING_COLOUR = "#00b84a"
_REMARK_COLOUR = "#00702e"

# More atoms than this are drawn as pixels even in an SVG or PDF file, to keep it small.
_MANY_ATOMS = 1500
_MOST_BEADS_DRAWN = 150_000
_MOST_LABELS_IN_LEGEND = 12
_MOST_REMARKS = 3
# Atoms that span less than this share of the cell's width are shown in close-up.
_SMALLEST_SHARE = 0.12

# These sizes are in inches.
_FIGURE_WIDTH = 11.5
_WIDTH_OF_PANELS = 8.7
_LOWEST_PANEL = 1.5
_HIGHEST_PANEL = 7
_HEIGHT_OF_TITLES = 1.6
_HEIGHT_OF_A_LINE = 0.19


def draw_structure(scene: Scene) -> Figure:
    """Return a figure of the atoms and the cell, seen along z, y and x."""
    beads = np.nan_to_num(scene.positions / _ANGSTROM, posinf=0, neginf=0)
    appearances = _appearances(scene.labels)
    radii = np.array([appearances[label].radius for label in scene.labels])
    colours = np.array([appearances[label].colour for label in scene.labels])
    edges = _cell_edges(scene)

    bounds = _bounds(beads, radii, edges)
    spans = bounds.high - bounds.low
    panel_widths = [spans[view.across] for view in _VIEWS]
    panel_height = max(spans[view.up] for view in _VIEWS)
    remarks = [fill(shorten(text, width=300), width=130) for text in scene.remarks[:_MOST_REMARKS]]
    figure = _empty_figure(panel_widths, panel_height, remarks)

    panels = figure.subplots(1, len(_VIEWS), width_ratios=panel_widths)
    for axes, view in zip(panels, _VIEWS, strict=True):
        flat_edges = list(edges[..., [view.across, view.up]])
        axes.add_collection(LineCollection(flat_edges, colors=_CELL_COLOUR, linewidths=1, zorder=3))
        _draw_atoms(
            axes, beads[..., view], radii, colours=colours, span=spans.max(), ringed=scene.ringed
        )
        _set_limits_and_labels(axes, view, bounds, height=panel_height)
    _draw_scale_bar(figure.axes[0], panel_widths[0])

    _draw_legend(figure, appearances, has_rings=bool(scene.ringed))
    description = _description(scene, is_close_up=bounds.is_close_up)
    figure.suptitle(f"{scene.title}\n{description}", fontsize=11)
    if remarks:
        figure.supxlabel("\n".join(remarks), color=_REMARK_COLOUR, fontsize=9.5)
    return figure


def _appearances(labels: Sequence[str]) -> dict[str, _Appearance]:
    """Return the covalent radius and the Jmol colour for each label, in order of first use."""
    guesses = guess_elements(set(labels))
    appearances = {}
    for label in dict.fromkeys(labels):
        element = element_of(guesses.get(label, label))
        if not element:
            appearances[label] = _MODEL_PARTICLE
            continue
        # The heaviest elements have no colour of their own.
        row = min(atomic_numbers[element], len(jmol_colors) - 1)
        appearances[label] = _Appearance(COVALENT_RADII[element], tuple(jmol_colors[row]))
    return appearances


def _cell_edges(scene: Scene) -> Floats:
    """Return the two ends of each edge of the cell, with the shape (edges, 2, 3)."""
    if scene.cell is None:
        return np.zeros((0, 2, 3))
    corners = list(product((0, 1), repeat=3))
    edges = []
    for start, end in product(corners, corners):
        is_one_step_along_one_axis = sorted(np.subtract(end, start)) == [0, 0, 1]
        if is_one_step_along_one_axis:
            edges.append((start, end))
    cell = scene.cell / _ANGSTROM
    return np.asarray(np.array(edges) @ cell.T)


def _bounds(beads: Floats, radii: Floats, edges: Floats) -> _Bounds:
    """Return a box around the atoms, and around the cell too unless that is far larger."""
    low = (beads - radii[:, None]).min(axis=(0, 1))
    high = (beads + radii[:, None]).max(axis=(0, 1))
    is_close_up = False
    if len(edges):
        cell_width = np.ptp(edges, axis=(0, 1)).max()
        is_close_up = bool((high - low).max() < _SMALLEST_SHARE * cell_width)
        if not is_close_up:
            low = np.minimum(low, edges.min(axis=(0, 1)))
            high = np.maximum(high, edges.max(axis=(0, 1)))
    margin_share = 0.5 if is_close_up else 0.08
    margin = margin_share * (high - low).max()
    return _Bounds(low - margin, high + margin, is_close_up=is_close_up)


def _empty_figure(panel_widths: list[float], panel_height: float, remarks: list[str]) -> Figure:
    """Return a figure that is just high enough for the panels, the titles and the remarks."""
    height_to_scale = _WIDTH_OF_PANELS * panel_height / sum(panel_widths)
    height = float(np.clip(height_to_scale, _LOWEST_PANEL, _HIGHEST_PANEL))
    height += _HEIGHT_OF_TITLES
    line_count = sum(1 + remark.count("\n") for remark in remarks)
    height += _HEIGHT_OF_A_LINE * line_count
    return Figure((_FIGURE_WIDTH, height), layout="constrained")


def _set_limits_and_labels(axes: Axes, view: _View, bounds: _Bounds, *, height: float) -> None:
    middle = (bounds.low[view.up] + bounds.high[view.up]) / 2
    axes.set_xlim(bounds.low[view.across], bounds.high[view.across])
    axes.set_ylim(middle - height / 2, middle + height / 2)
    axes.set_aspect("equal")
    axes.set_xlabel(f"{_AXIS_NAMES[view.across]} (Å)")
    axes.set_ylabel(f"{_AXIS_NAMES[view.up]} (Å)")


def _draw_legend(figure: Figure, appearances: dict[str, _Appearance], *, has_rings: bool) -> None:
    keys = []
    for label in list(appearances)[:_MOST_LABELS_IN_LEGEND]:
        colour = appearances[label].colour
        keys.append(_legend_key(label, markersize=9, markeredgecolor="0.2", markerfacecolor=colour))
    if has_rings:
        ring = _legend_key(
            "in a finding",
            markersize=11,
            markeredgecolor=_RING_COLOUR,
            markeredgewidth=2,
            markerfacecolor="none",
        )
        keys.append(ring)
    figure.legend(handles=keys, loc="outside right center", frameon=False)


def _legend_key(label: str, **style: Any) -> Line2D:
    return Line2D([], [], linestyle="", marker="o", label=label, **style)


def _description(scene: Scene, *, is_close_up: bool) -> str:
    """Return a line such as "3 atoms (2 H, 1 O), 4 beads, cell 10 x 10 x 10 Å"."""
    parts = [formula(scene.labels), counted(len(scene.positions), "bead")]
    if scene.cell is None:
        parts.append("no cell")
        return ", ".join(parts)
    a, b, c, *angles = to_parameters(scene.cell / _ANGSTROM)
    parts.append(f"cell {a:.4g} x {b:.4g} x {c:.4g} Å")
    if not np.allclose(angles, 90):
        parts += [f"{angle:.4g}°" for angle in angles]
    if is_close_up:
        parts.append("far larger than this view")
    return ", ".join(parts)


def _draw_atoms(
    axes: Axes, beads: Floats, radii: Floats, *, colours: Floats, span: float, ringed: list[int]
) -> None:
    """Draw a disc at each atom's centroid, its beads, and a ring if a finding names it.

    `beads` has the coordinates across, up and towards the eye. `span` is the size of the scene.
    """
    centroids = beads.mean(axis=0)
    beads_are_apart = bool(np.ptp(beads, axis=0).any())
    back_to_front = np.argsort(centroids[:, 2], kind="stable")
    line_width = float(np.clip(12 / span, 0.15, 0.8))
    _draw_discs(
        axes,
        centroids[back_to_front],
        radii[back_to_front],
        alpha=0.35 if beads_are_apart else 1,
        facecolors=colours[back_to_front],
        edgecolors="0.15",
        linewidths=line_width,
        rasterized=len(radii) > _MANY_ATOMS,
    )
    if beads_are_apart:
        darker_colours = 0.55 * colours
        _draw_beads(axes, beads, darker_colours, line_width=line_width)

    # A ring is a little larger than its atom, and never too small to see.
    ring_radii = np.maximum(radii[ringed] * 1.25, span / 60)
    _draw_discs(
        axes,
        centroids[ringed],
        ring_radii,
        facecolors="none",
        edgecolors=_RING_COLOUR,
        linewidths=2,
        zorder=4,
    )


def _draw_discs(axes: Axes, centres: Floats, radii: Floats, **style: Any) -> None:
    discs = EllipseCollection(
        widths=2 * radii,
        heights=2 * radii,
        angles=0,
        units="xy",
        offsets=centres[:, :2],
        offset_transform=axes.transData,
        **style,
    )
    axes.add_collection(discs, autolim=False)


def _draw_beads(axes: Axes, beads: Floats, colours: Floats, *, line_width: float) -> None:
    """Draw a dot for each bead. If there are not many, join those of each atom into a ring."""
    bead_count, atom_count, _ = beads.shape
    stride = 1 + bead_count * atom_count // _MOST_BEADS_DRAWN
    dots = beads[::stride, :, :2]
    are_many = len(dots) * atom_count > _MANY_ATOMS
    if not are_many:
        closed_rings = np.concatenate([dots, dots[:1]])
        ring_of_each_atom = list(closed_rings.swapaxes(0, 1))
        springs = LineCollection(ring_of_each_atom, colors=colours, linewidths=0.7 * line_width)
        axes.add_collection(springs)
    axes.scatter(
        dots[..., 0].ravel(),
        dots[..., 1].ravel(),
        c=np.tile(colours, (len(dots), 1)),
        s=(4 * line_width) ** 2,
        linewidths=0,
        rasterized=are_many,
        zorder=2,
    )


def _draw_scale_bar(axes: Axes, width: float) -> None:
    """Draw a bar of a round length, at most a third of the panel's width, in the lower left."""
    longest = width / 3
    power_of_ten = 10 ** np.floor(np.log10(longest))
    round_lengths = [factor * power_of_ten for factor in (1, 2, 5)]
    length = max(candidate for candidate in round_lengths if candidate <= longest)

    left_limit, _ = axes.get_xlim()
    left = left_limit + 0.04 * width
    right = left + length
    # Under this transform x is in angstrom, and y is a share of the panel's height.
    transform = axes.get_xaxis_transform()
    y = 0.025
    axes.plot(
        [left, right],
        [y, y],
        color="black",
        linewidth=3,
        solid_capstyle="butt",
        transform=transform,
        zorder=5,
    )
    label = f"{length:g} Å"
    axes.text(
        right + 0.02 * width, y, label, va="center", fontsize=9, transform=transform, zorder=5
    )
