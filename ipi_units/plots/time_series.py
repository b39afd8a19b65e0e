"""Properties against time, a panel each."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ipi_units.findings.errors import CallError
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.formats.tables import unit_choices
from ipi_units.trajectories.properties import PropertyTable
from ipi_units.units.familiar import FAMILIAR
from ipi_units.units.spelling import find_unit, meanings
from ipi_units.units.table import ATOMIC_UNIT

_MOST_PANELS = 12
_MOST_POINTS = 20_000


def draw_properties(
    title: str, table: PropertyTable, names: Sequence[str], units: Sequence[str]
) -> Figure:
    """With no names, all are drawn."""
    for name in (name for name in names if name not in table):
        begun = next((each for each in table if each.startswith(name)), name)
        raise CallError(
            f"the table has no property {quoted(name)}", help=did_you_mean(begun, table)
        )
    names = names or [name for name in table if name not in ("step", "time")][:_MOST_PANELS]
    if not names or not len(table[names[0]]):
        raise CallError("the table holds nothing to draw")
    given = unit_choices(units)
    wanted = [*_familiar_units(table), *(unit for name, unit in given.items() if name == unit)]
    written = {
        find_unit(text, each.dimension).name: text
        for text in [*wanted, *given.values()]
        for each in meanings(text)
    }
    drawn = {}
    for name, (column, parts) in zip(
        table,
        table._in_units({unit: unit for unit in wanted if unit not in given} | given),
        strict=True,
    ):
        unit = column.unit and written.get(
            column.unit.name, column.unit.name.replace(ATOMIC_UNIT, "atomic units")
        )
        drawn[name] = (
            name + f" ({unit})" * bool(unit),
            np.column_stack(list(parts.values())[: table[name]._with_unit]),
        )  # a cell's angles are not in its unit
    across = next(
        (drawn[name] for name in ("time", "step") if name in drawn and _advances(drawn[name][1])),
        None,
    )
    label, times = across or ("row", np.arange(len(table[names[0]]))[:, None])
    figure = Figure((8, 0.9 + 1.9 * len(names)), layout="constrained")
    for axes, name in zip(
        figure.subplots(len(names), sharex=True, squeeze=False)[:, 0], names, strict=True
    ):
        heading, values = drawn[name]
        written_rows = ~np.isnan(values).all(1) & ~np.isnan(times[:, 0])
        style = {
            "linewidth": 1,
            "marker": "." * (len(values) < 40),
            "rasterized": len(values) > _MOST_POINTS,
        }
        lines = axes.plot(times[written_rows, 0], values[written_rows], **style)
        axes.set_ylabel(heading.replace(" (", "\n(") if len(heading) > 22 else heading)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.grid(alpha=0.3)
        if 1 < len(lines) <= 10:
            axes.legend(
                lines, map(str, range(len(lines))), ncols=len(lines), fontsize=8, frameon=False
            )
    axes.set_xlabel(label)
    figure.suptitle(title, fontsize=11)
    return figure


def _advances(values: np.ndarray) -> bool:
    """An optimiser leaves the time at zero."""
    return bool(np.nanmax(values) > np.nanmin(values))


def _familiar_units(table: PropertyTable) -> list[str]:
    longest = np.nanmax(table["time"].to("ps"), initial=0) if "time" in table else 0
    time = "fs" if longest < 1 else "ps" if longest < 5000 else "ns"
    return [
        unit
        for dimension, unit in (FAMILIAR | {"time": time}).items()
        if dimension in {each.dimension for each in table.values()}
    ]
