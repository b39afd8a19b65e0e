"""Properties against time, with a panel for each."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.formats.tables.columns import Column, unit_choices
from ipi_units.trajectories.properties import (
    PropertyTable,
    components_with_unit,
    properties_in_units,
)
from ipi_units.units.familiar import FAMILIAR
from ipi_units.units.spelling import find_unit, meanings
from ipi_units.units.table import ATOMIC_UNIT

_MOST_PANELS = 12
# Fewer points than this get a dot each.
_FEW_POINTS = 40
# More points than this are drawn as pixels even in an SVG or PDF file, to keep it small.
_MANY_POINTS = 20_000
_LONGEST_LABEL_ON_ONE_LINE = 22
_MOST_LINES_IN_LEGEND = 10
_MOST_ROWS_IN_LEGEND = 6

# i-PI's order for a tensor is not Voigt's, which ASE uses.
_PROPERTIES_WITH_COMPONENTS = {
    ("xx", "yy", "zz", "xy", "xz", "yz"): (
        "cell_h",
        "kinetic_ij",
        "kinetic_tens",
        "kstress_cv",
        "kstress_md",
        "stress_cv",
        "stress_md",
        "vir_component",
        "vir_component_raw",
        "virial_cv",
        "virial_md",
    ),
    ("x", "y", "z"): ("atom_f", "atom_p", "atom_v", "atom_x", "dipole", "Efield", "vcom"),
    ("a", "b", "c"): ("cell_abcABC",),
}

# These sizes are in inches.
_FIGURE_WIDTH = 8
_HEIGHT_OF_TITLES = 0.9
_HEIGHT_OF_A_PANEL = 1.9


class _Series(NamedTuple):
    """A property, ready to draw."""

    label: str
    """Its name and unit, such as "time (fs)"."""
    values: Floats
    """Its shape is (rows, components)."""
    curve_names: Sequence[str] = ()


def draw_properties(
    title: str, table: PropertyTable, names: Sequence[str], units: Sequence[str]
) -> Figure:
    """Return a figure of the named properties. With no names, the first dozen are drawn."""
    names = _names_to_draw(table, names)
    series_by_name = _all_series(table, units)
    times = _horizontal_series(series_by_name, row_count=len(table[names[0]]))

    height = _HEIGHT_OF_TITLES + _HEIGHT_OF_A_PANEL * len(names)
    figure = Figure((_FIGURE_WIDTH, height), layout="constrained")
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(panels, names, strict=True):
        _draw_panel(axes, times, series_by_name[name])
    panels[-1].set_xlabel(times.label)
    figure.suptitle(title, fontsize=11)
    return figure


def _names_to_draw(table: PropertyTable, names: Sequence[str]) -> Sequence[str]:
    for name in names:
        if name not in table:
            raise _unknown_property(name, table)
    if not names:
        properties = [name for name in table if name not in ("step", "time")]
        names = properties[:_MOST_PANELS]
    if not names or len(table[names[0]]) == 0:
        raise CallError("the table holds nothing to draw")
    return names


def _unknown_property(name: str, table: PropertyTable) -> CallError:
    """Return the error, which suggests a property that begins with the name or is spelt like it."""
    completions = [known for known in table if known.startswith(name)]
    guess = completions[0] if completions else name
    return CallError(f"the table has no property {quoted(name)}", help=did_you_mean(guess, table))


def _all_series(table: PropertyTable, units: Sequence[str]) -> dict[str, _Series]:
    """Return each property in the units that the user chose, or else in familiar ones."""
    # "potential=eV" maps a property to its unit. A bare "eV" maps to itself, and is for all.
    chosen_units = unit_choices(units)
    bare_units = [unit for name, unit in chosen_units.items() if name == unit]
    familiar_units = _familiar_units(table)
    spellings = _spellings([*familiar_units, *bare_units, *chosen_units.values()])
    # The user's units come last, so that they win.
    all_units = {unit: unit for unit in familiar_units if unit not in chosen_units}
    all_units.update(chosen_units)

    series_by_name = {}
    for name, (column, components) in zip(
        table, properties_in_units(table, all_units), strict=True
    ):
        label = name
        if column.unit:
            full_name = column.unit.name.replace(ATOMIC_UNIT, "atomic units")
            label = f"{name} ({spellings.get(column.unit.name, full_name)})"
        # The angles of a cell are left out, as they are not in its unit.
        curves = list(components.values())[: components_with_unit(table[name])]
        curve_names = _curve_names(column, len(curves))
        series_by_name[name] = _Series(label, np.column_stack(curves), curve_names)
    return series_by_name


def _curve_names(column: Column, count: int) -> Sequence[str]:
    """Return a name for each component of a property. Those that have no name are numbered."""
    if column.key == "bead_potentials":
        return [f"bead {bead}" for bead in range(count)]
    for names, properties in _PROPERTIES_WITH_COMPONENTS.items():
        if column.key in properties and count == len(names):
            return names
    return [str(index) for index in range(count)]


def _spellings(units: list[str]) -> dict[str, str]:
    """Return how each unit was written, by its full name: "kelvin" may give "K"."""
    spellings = {}
    for text in units:
        for meaning in meanings(text):
            spellings[find_unit(text, meaning.dimension).name] = text
    return spellings


def _familiar_units(table: PropertyTable) -> list[str]:
    """Return a familiar unit for each dimension in the table."""
    unit_of_dimension = FAMILIAR | {"time": _time_unit(table)}
    dimensions = {column.dimension for column in table.values()}
    return [unit for dimension, unit in unit_of_dimension.items() if dimension in dimensions]


def _time_unit(table: PropertyTable) -> str:
    """Return a unit that suits the length of the run."""
    if "time" not in table:
        return "fs"
    picoseconds = np.nanmax(table["time"].to("ps"), initial=0)
    if picoseconds < 1:
        return "fs"
    if picoseconds < 5000:
        return "ps"
    return "ns"


def _horizontal_series(series_by_name: dict[str, _Series], *, row_count: int) -> _Series:
    """Return the time, or else the step, or else the number of the row."""
    for name in ("time", "step"):
        series = series_by_name.get(name)
        # An optimiser leaves the time at zero.
        if series is not None and np.nanmax(series.values) > np.nanmin(series.values):
            return series
    return _Series("row", np.arange(row_count, dtype=float)[:, None])


def _draw_panel(axes: Axes, times: _Series, series: _Series) -> None:
    """Draw a line for each component of a property."""
    row_count = len(series.values)
    has_value = ~np.isnan(series.values).all(axis=1)
    has_time = ~np.isnan(times.values[:, 0])
    rows = has_value & has_time
    lines = axes.plot(
        times.values[rows, 0],
        series.values[rows],
        linewidth=1,
        marker="." if row_count < _FEW_POINTS else "",
        rasterized=row_count > _MANY_POINTS,
    )

    label = series.label
    if len(label) > _LONGEST_LABEL_ON_ONE_LINE:
        label = label.replace(" (", "\n(")
    axes.set_ylabel(label)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(alpha=0.3)
    if 1 < len(lines) <= _MOST_LINES_IN_LEGEND:
        # The legend stands to the right of the panel, where it cannot cover a curve.
        axes.legend(
            lines,
            series.curve_names,
            loc="center left",
            bbox_to_anchor=(1, 0.5),
            ncols=math.ceil(len(lines) / _MOST_ROWS_IN_LEGEND),
            fontsize=8,
            frameon=False,
        )
