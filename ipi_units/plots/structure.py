"""Three views of a structure, at one scale."""

from collections.abc import Sequence
from itertools import product
from textwrap import fill, shorten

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

_ANGSTROM = UNITS["length"]["angstrom"].ipi
_VIEWS = ((0, 1, 2), (0, 2, 1), (1, 2, 0))
_MODEL_PARTICLE = (0.3, (0.62, 0.45, 0.8))
_RING, _REMARK = "#00b84a", "#00702e"
_MANY_ATOMS, _MOST_BEADS_DRAWN = 1500, 150_000
_SMALLEST_SHARE = 0.12
"""Of the cell's width. Atoms that span less get the picture to themselves."""


def _appearances(labels: Sequence[str]) -> dict[str, tuple[float, tuple[float, ...]]]:
    guesses = guess_elements(set(labels))
    elements = {label: element_of(guesses.get(label, label)) for label in dict.fromkeys(labels)}
    return {
        label: (
            COVALENT_RADII[element],
            tuple(jmol_colors[min(atomic_numbers[element], len(jmol_colors) - 1)]),
        )
        if element
        else _MODEL_PARTICLE
        for label, element in elements.items()
    }


def _edges(cell: Floats) -> Floats:
    corners = list(product((0, 1), repeat=3))
    pairs = [
        (a, b)
        for a in corners
        for b in corners
        if sum(b) - sum(a) == 1 and min(np.subtract(b, a)) == 0
    ]
    return np.asarray(np.array(pairs) @ cell.T)


def draw_structure(scene: Scene) -> Figure:
    beads = np.nan_to_num(scene.positions / _ANGSTROM, posinf=0, neginf=0)
    looks = _appearances(scene.labels)
    radii, colours = (np.array([looks[label][part] for label in scene.labels]) for part in (0, 1))
    low, high = (beads - radii[:, None]).min((0, 1)), (beads + radii[:, None]).max((0, 1))
    edges = np.zeros((0, 2, 3)) if scene.cell is None else _edges(scene.cell / _ANGSTROM)
    is_close_up = bool(
        len(edges) and (high - low).max() < _SMALLEST_SHARE * np.ptp(edges, axis=(0, 1)).max()
    )
    if len(edges) and not is_close_up:
        low, high = np.minimum(low, edges.min((0, 1))), np.maximum(high, edges.max((0, 1)))
    margin = (0.5 if is_close_up else 0.08) * (high - low).max()
    low, high = low - margin, high + margin
    spans = high - low
    widths, tallest = [spans[view[0]] for view in _VIEWS], max(spans[1:])
    remarks = [fill(shorten(remark, 300), 130) for remark in scene.remarks[:3]]
    height = (
        float(np.clip(8.7 * tallest / sum(widths), 1.5, 7))
        + 1.6
        + 0.19 * sum(1 + each.count("\n") for each in remarks)
    )
    figure = Figure((11.5, height), layout="constrained")
    for axes, view in zip(figure.subplots(1, 3, width_ratios=widths), _VIEWS, strict=True):
        across, up, _ = view
        axes.add_collection(
            LineCollection(list(edges[..., view[:2]]), colors="#3465a4", linewidths=1, zorder=3)
        )
        _draw_atoms(axes, beads[..., view], radii, colours, scene.ringed, spans.max())
        middle = (low[up] + high[up]) / 2
        axes.set(
            xlim=(low[across], high[across]),
            ylim=(middle - tallest / 2, middle + tallest / 2),
            aspect="equal",
        )
        axes.set(xlabel=f"{'xyz'[across]} (Å)", ylabel=f"{'xyz'[up]} (Å)")
    _draw_scale(figure.axes[0], widths[0])
    keys = [
        Line2D([], [], ls="", marker="o", ms=9, mec="0.2", mfc=look[1], label=label)
        for label, look in looks.items()
    ]
    keys = keys[:12] + [
        Line2D([], [], ls="", marker="o", ms=11, mec=_RING, mew=2, mfc="none", label="in a finding")
    ] * bool(scene.ringed)
    figure.legend(handles=keys, loc="outside right center", frameon=False)
    figure.suptitle(f"{scene.title}\n{_description(scene, is_close_up)}", fontsize=11)
    if remarks:
        figure.supxlabel("\n".join(remarks), color=_REMARK, fontsize=9.5)
    return figure


def _description(scene: Scene, is_close_up: bool) -> str:
    cell = "no cell"
    if scene.cell is not None:
        a, b, c, *angles = to_parameters(scene.cell / _ANGSTROM)
        tilt = f", {', '.join(f'{angle:.4g}°' for angle in angles)}" * (not np.allclose(angles, 90))
        cell = (
            f"cell {a:.4g} x {b:.4g} x {c:.4g} Å{tilt}"
            + ", far larger than this view" * is_close_up
        )
    return f"{formula(scene.labels)}, {counted(len(scene.positions), 'bead')}, {cell}"


def _draw_atoms(
    axes: Axes, beads: Floats, radii: Floats, colours: Floats, ringed: list[int], span: float
) -> None:
    """`beads` has the coordinates across, up and towards the eye."""

    def discs(centres: Floats, sizes: Floats, **style: object) -> None:
        placing = {"units": "xy", "offsets": centres[:, :2], "offset_transform": axes.transData}
        axes.add_collection(
            EllipseCollection(2 * sizes, 2 * sizes, 0, **placing, **style), autolim=False
        )  # type: ignore[arg-type]

    centres, is_spread = beads.mean(0), bool(np.ptp(beads, axis=0).any())
    order, is_many = np.argsort(centres[:, 2], kind="stable"), len(radii) > _MANY_ATOMS
    width = float(np.clip(12 / span, 0.15, 0.8))
    style = {
        "facecolors": colours[order],
        "edgecolors": "0.15",
        "linewidths": width,
        "rasterized": is_many,
    }
    discs(centres[order], radii[order], alpha=0.35 if is_spread else 1, **style)
    if is_spread:
        shown = beads[:: 1 + beads.size // 3 // _MOST_BEADS_DRAWN, :, :2]
        is_many, darker = shown.size > 2 * _MANY_ATOMS, 0.55 * colours
        if not is_many:
            rings = np.concatenate([shown, shown[:1]]).swapaxes(0, 1)
            axes.add_collection(LineCollection(list(rings), colors=darker, linewidths=0.7 * width))
        dots = {"s": (4 * width) ** 2, "linewidths": 0, "rasterized": is_many, "zorder": 2}
        axes.scatter(
            shown[..., 0].ravel(), shown[..., 1].ravel(), c=np.tile(darker, (len(shown), 1)), **dots
        )  # type: ignore[arg-type]
    discs(
        centres[ringed],
        np.maximum(radii[ringed] * 1.25, span / 60),
        facecolors="none",
        edgecolors=_RING,
        linewidths=2,
        zorder=4,
    )


def _draw_scale(axes: Axes, width: float) -> None:
    power = 10 ** np.floor(np.log10(width / 3))
    length = max(step * power for step in (1, 2, 5) if step * power <= width / 3)
    left = axes.get_xlim()[0] + 0.04 * width
    place = axes.get_xaxis_transform()
    axes.plot(
        [left, left + length],
        [0.025, 0.025],
        color="black",
        linewidth=3,
        solid_capstyle="butt",
        transform=place,
        zorder=5,
    )
    axes.text(
        left + length + 0.02 * width,
        0.025,
        f"{length:g} Å",
        va="center",
        fontsize=9,
        transform=place,
        zorder=5,
    )
