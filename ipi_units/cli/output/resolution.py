"""What `ipi-units resolve` prints: a table for people, or JSON."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.cli.output.for_programs import FORMAT_VERSION, finding_for_json
from ipi_units.cli.output.tables import show_table
from ipi_units.cli.output.terminal import say
from ipi_units.findings.wording import counted, formula
from ipi_units.geometry.cell import to_parameters
from ipi_units.inputs.method import method_of
from ipi_units.inputs.resolution import Quantity, Resolution, System
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.familiar import familiar_symbol, familiar_unit, show
from ipi_units.units.table import WALL_TIME, Constants

if TYPE_CHECKING:
    from ipi_units.inputs.plumed_summary import PlumedSummary

_PLUMED_HEADINGS = ("place", "action", "keyword", "as written", "familiar")
_HEADINGS = ("line", "quantity", "as written", "atomic units", "familiar", "unit from")
_HEADINGS_OF_CHECKPOINT = ("line", "quantity", "as written", "familiar")
_MOST_COLUMNS = 100
_MOST_NUMBERS_SHOWN = 3
_NUMBERS_IN_A_CELL = 9


def show_as_json(
    resolution: Resolution,
    constants: Constants,
    *,
    with_defaults: bool,
    plumed: Sequence[PlumedSummary] = (),
) -> None:
    """Print the resolution in the form that `ipi-units schema json` describes."""
    document: dict[str, Any] = {"format_version": FORMAT_VERSION, "constants": constants}
    document["quantities"] = [_quantity_for_json(quantity) for quantity in resolution.quantities]
    if with_defaults:
        document["defaults"] = [_quantity_for_json(quantity) for quantity in resolution.defaults]
    document["outputs"] = [asdict(output) for output in resolution.outputs]
    document["systems"] = [_system_for_json(system) for system in resolution.systems]
    if plumed:
        document["plumed"] = [asdict(summary) for summary in plumed]
    document["findings"] = [finding_for_json(finding) for finding in resolution.findings]
    print(json.dumps(document))


def _quantity_for_json(quantity: Quantity) -> dict[str, Any]:
    fields = _public_fields(quantity)
    fields["value"] = _array_for_json(quantity.value)
    fields["written"] = _array_for_json(quantity.written)
    return fields


def _system_for_json(system: System) -> dict[str, Any]:
    fields = _public_fields(system)
    fields["masses"] = _array_for_json(system.masses)
    fields["cell"] = _array_for_json(system.cell)
    fields["positions"] = _array_for_json(system.positions)
    fields["momenta"] = _array_for_json(system.momenta)
    fields["units"] = [asdict(unit_use) for unit_use in system.units]
    return fields


def _public_fields(record: Quantity | System) -> dict[str, Any]:
    return {name: value for name, value in vars(record).items() if not name.startswith("_")}


def _array_for_json(values: Floats | None) -> Any:
    """Return the array as nested lists. JSON has no NaN or infinity, so these become None."""
    if values is None:
        return None
    is_finite = np.isfinite(values)
    if is_finite.all():
        return values.tolist()
    return np.where(is_finite, values, np.array(None)).tolist()


def show_as_text(
    resolution: Resolution,
    constants: Constants,
    *,
    with_defaults: bool,
    plumed: Sequence[PlumedSummary] = (),
    simulation: Simulation | None = None,
) -> None:
    """Print a table of the quantities, the units of the outputs, each system, and PLUMED's.

    `simulation` is the input as it was read. A structure file has none.
    """
    defaults = resolution.defaults if with_defaults else []
    has_table = bool(resolution.quantities or defaults)
    if simulation and simulation.is_checkpoint:
        _show_table_of_checkpoint(resolution.quantities, defaults, constants)
    elif has_table:
        rows = [_row(quantity, constants, is_default=False) for quantity in resolution.quantities]
        rows += [_row(quantity, constants, is_default=True) for quantity in defaults]
        show_table(_HEADINGS, rows)

    if resolution.outputs:
        outputs = [f"{output.name} in {output.unit}" for output in resolution.outputs]
        distinct_outputs = dict.fromkeys(outputs)
        print()
        say("outputs: " + ", ".join(distinct_outputs), most_columns=_MOST_COLUMNS)

    for number, system in enumerate(resolution.systems, start=1):
        if has_table or number > 1:
            print()
        _show_system(number, system, constants)
        if simulation:
            _show_method(simulation.starts[number - 1].element, simulation)
        for use in system.units:
            say(f"  {use.file}:{use.line}: {use.name} in {use.unit} (unit from: {use.origin})")

    for summary in plumed:
        print()
        _show_plumed(summary)


def _show_plumed(summary: PlumedSummary) -> None:
    say(f"ffplumed '{summary.forcefield}': {summary.file or 'its file is not found'}")
    if summary.file is None:
        return
    units = [f"{dimension} in {name or '?'}" for dimension, name in summary.units.items()]
    say(f"  {', '.join(units)}; one step counts as 1 ps")
    rows = []
    for quantity in summary.quantities:
        place = f"line {quantity.line}"
        if quantity.file != summary.file:
            place = f"{os.path.basename(quantity.file)}:{quantity.line}"
        keyword = quantity.keyword
        if quantity.argument:
            keyword += f" ({quantity.argument})"
        written = f"{quantity.written:g} {quantity.unit}"
        familiar = f"{quantity.familiar:.5g} {quantity.familiar_unit}"
        rows.append([place, quantity.action, keyword, written, familiar])
    if rows:
        print()
        show_table(_PLUMED_HEADINGS, rows)


def _row(quantity: Quantity, constants: Constants, *, is_default: bool) -> list[str]:
    name = _short_name(quantity)
    familiar = _in_familiar_unit(quantity, constants)
    atomic = _abridged(quantity.value)
    if quantity.dimension == WALL_TIME:
        atomic = "stays in seconds"
    if is_default:
        return ["", name, "-", atomic, familiar, "i-PI's default"]

    written = _abridged(quantity.written)
    if quantity.origin != "none":
        written += f" {quantity.unit}"
    return [str(quantity.line), name, written, atomic, familiar, quantity.origin]


def _show_table_of_checkpoint(
    quantities: Sequence[Quantity], defaults: Sequence[Quantity], constants: Constants
) -> None:
    """Print a narrow table. A checkpoint has long arrays, and writes them in atomic units."""
    rows = [_row_of_checkpoint(quantity, constants, line=quantity.line) for quantity in quantities]
    rows += [_row_of_checkpoint(quantity, constants, line=None) for quantity in defaults]
    show_table(_HEADINGS_OF_CHECKPOINT, rows, most_columns=_MOST_COLUMNS)


def _row_of_checkpoint(quantity: Quantity, constants: Constants, *, line: int | None) -> list[str]:
    """Return a row, with an array as its size and its largest number. A default has no line."""
    if len(quantity.value) == 1:
        written = _abridged(quantity.value if line is None else quantity.written)
        familiar = _in_familiar_unit(quantity, constants)
    else:
        written = counted(len(quantity.value), "number")
        largest = replace(quantity, value=np.abs(quantity.value).max(keepdims=True, initial=0.0))
        familiar = ""
        if quantity.dimension != "number":
            familiar = f"up to {_in_familiar_unit(largest, constants)}"
    if quantity.origin != "none":
        written += f" {quantity.unit}"
    return [str(line or "default"), _short_name(quantity), written, familiar]


def _short_name(quantity: Quantity) -> str:
    name = quantity.path.removeprefix("/simulation/")
    name = name.replace("system_template/template/", "")
    if quantity.instance is not None:
        name += f" (instance {quantity.instance + 1})"
    return name


def _in_familiar_unit(quantity: Quantity, constants: Constants) -> str:
    if quantity.dimension == "number":
        return ""
    values = quantity.value / familiar_unit(quantity.dimension).factor(constants)
    return f"{_abridged(values, digits=5)} {familiar_symbol(quantity.dimension)}"


def _abridged(values: Floats, *, digits: int = 6) -> str:
    """Return one number, or the first few of a list. The numbers of a cell are all shown."""
    shown = values[:_MOST_NUMBERS_SHOWN]
    if len(values) == _NUMBERS_IN_A_CELL:
        shown = values
    words = [f"{value:.{digits}g}" for value in shown.tolist()]
    if len(values) == 1:
        return words[0]
    if len(shown) < len(values):
        words.append(f"... {len(values)} in all")
    return f"[{', '.join(words)}]"


def _show_system(number: int, system: System, constants: Constants) -> None:
    title = f"system {number}"
    if system.prefix:
        title += f" ({system.prefix})"
    beads = counted(len(system.positions), "bead")
    say(f"{title}: {formula(system.labels)}, {beads}")

    if system.cell is None:
        say("  cell       none")
    else:
        say(f"  cell       {_describe_cell(system.cell, constants)}")
        volume = np.prod(np.diag(system.cell))  # The cell is upper triangular.
        density = float(system.masses.sum() / volume)
        say(f"  density    {show(density, 'density', constants=constants)}")
    say(f"  momenta    {_describe_momenta(system.momenta)}")


def _show_method(system: Element, simulation: Simulation) -> None:
    if system.tag != "system":  # The document is only an <initialize>.
        return
    method = method_of(system, simulation)
    say(f"  method     {method.motion}", most_columns=_MOST_COLUMNS)
    if method.length:
        say(f"  length     {method.length}")


def _describe_cell(cell: Floats, constants: Constants) -> str:
    cell_in_angstrom = cell / familiar_unit("length").factor(constants)
    a, b, c, alpha, beta, gamma = to_parameters(cell_in_angstrom)
    return f"{a:.6g} x {b:.6g} x {c:.6g} Å, {alpha:.5g}, {beta:.5g}, {gamma:.5g} degrees"


def _describe_momenta(momenta: Floats | None) -> str:
    if momenta is None:
        return "drawn at random"
    if momenta.any():
        return "set by the input"
    return "zero"
