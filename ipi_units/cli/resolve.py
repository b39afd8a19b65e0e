"""`ipi-units resolve`."""

import json
import sys
from dataclasses import asdict
from typing import Any

import click
import numpy as np

from ipi_units.arrays import Floats
from ipi_units.cli import options
from ipi_units.cli.machine_output import FORMAT_VERSION, finding_json
from ipi_units.cli.tables import show_table
from ipi_units.cli.terminal import say, show_findings
from ipi_units.findings.wording import counted, formula
from ipi_units.geometry.cell import to_parameters
from ipi_units.inputs.resolution import Quantity, Resolution, System, resolve
from ipi_units.units.familiar import familiar_symbol, familiar_unit, show
from ipi_units.units.table import WALL_TIME, Constants

_MOST_SHOWN = 3


@click.command("resolve")
@click.argument("source", metavar="INPUT")
@options.as_json
@click.option(
    "--defaults", is_flag=True, help="Add the dimensioned defaults that the input leaves in force."
)
@options.constants
@options.workdir
@options.ipi_version
def command(
    source: str,
    as_json: bool,
    defaults: bool,
    constants: Constants,
    workdir: str | None,
    ipi_version: str | None,
) -> None:
    """Show what an input means, in atomic units.

    INPUT is an XML or JSON input, a checkpoint, a structure file, or a fragment of XML, in a file or as text.
    With -, it is read from standard input.
    """
    resolution = resolve(
        sys.stdin.buffer.read() if source == "-" else source,
        constants=constants,
        workdir=workdir,
        ipi_version=options.chosen_release(ipi_version, source),
    )
    show_findings(resolution.findings, sys.stderr)
    if as_json:
        print(json.dumps(_as_json(resolution, defaults, constants)))
        return
    rows = [_row(quantity, constants, is_default=False) for quantity in resolution.quantities]
    rows += [
        _row(quantity, constants, is_default=True) for quantity in resolution.defaults if defaults
    ]
    if rows:
        show_table(
            ("line", "quantity", "as written", "atomic units", "familiar", "unit from"), rows
        )
    if resolution.outputs:
        print()
        say(
            "outputs: "
            + ", ".join(dict.fromkeys(f"{each.name} in {each.unit}" for each in resolution.outputs))
        )
    for number, system in enumerate(resolution.systems, 1):
        _show_system(number, system, constants, gap=bool(rows) or number > 1)


def _listed(values: Floats | None) -> Any:
    """JSON has no NaN or infinity."""
    if values is None:
        return None
    return (
        values
        if np.isfinite(values).all()
        else np.where(np.isfinite(values), values, np.array(None))
    ).tolist()


def _public(thing: object) -> dict[str, Any]:
    return {name: value for name, value in vars(thing).items() if not name.startswith("_")}


def _as_json(resolution: Resolution, defaults: bool, constants: Constants) -> dict[str, Any]:
    def quantity(each: Quantity) -> dict[str, Any]:
        return _public(each) | {"value": _listed(each.value), "written": _listed(each.written)}

    def system(each: System) -> dict[str, Any]:
        arrays = {
            key: _listed(getattr(each, key)) for key in ("masses", "cell", "positions", "momenta")
        }
        return _public(each) | arrays | {"units": list(map(asdict, each.units))}

    return {
        "format_version": FORMAT_VERSION,
        "constants": constants,
        "quantities": list(map(quantity, resolution.quantities)),
        **({"defaults": list(map(quantity, resolution.defaults))} if defaults else {}),
        "outputs": list(map(asdict, resolution.outputs)),
        "systems": list(map(system, resolution.systems)),
        "findings": list(map(finding_json, resolution.findings)),
    }


def _brief(values: Floats, digits: int = 6) -> str:
    words = [
        f"{value:.{digits}g}" for value in values[: 9 if len(values) == 9 else _MOST_SHOWN].tolist()
    ]
    if len(values) == 1:
        return words[0]
    return f"[{', '.join(words)}{f', ... {len(values)} in all' * (len(values) > len(words))}]"


def _row(quantity: Quantity, constants: Constants, is_default: bool) -> list[str]:
    dimension, name = quantity.dimension, quantity.path.removeprefix("/simulation/")
    name = name.replace("system_template/template/", "") + (
        "" if quantity.instance is None else f" (instance {quantity.instance + 1})"
    )
    written = (
        "-"
        if is_default
        else _brief(quantity.written) + ("" if quantity.origin == "none" else f" {quantity.unit}")
    )
    familiar = ""
    if dimension != "number":
        familiar = f"{_brief(quantity.value / familiar_unit(dimension).factor(constants), 5)} {familiar_symbol(dimension)}"
    atomic = "stays in seconds" if dimension == WALL_TIME else _brief(quantity.value)
    return [
        "" if is_default else str(quantity.line),
        name,
        written,
        atomic,
        familiar,
        "i-PI's default" if is_default else quantity.origin,
    ]


def _show_system(number: int, system: System, constants: Constants, gap: bool) -> None:
    beads = len(system.positions)
    if gap:
        print()
    prefix = f" ({system.prefix})" if system.prefix else ""
    say(f"system {number}{prefix}: {formula(system.labels)}, {counted(beads, 'bead')}")
    if system.cell is None:
        say("  cell       none")
    else:
        a, b, c, *angles = to_parameters(system.cell / familiar_unit("length").factor(constants))
        say(
            f"  cell       {a:.6g} x {b:.6g} x {c:.6g} Å, {', '.join(f'{angle:.5g}' for angle in angles)} degrees"
        )
        say(
            f"  density    {show(float(system.masses.sum() / np.prod(np.diag(system.cell))), 'density', constants)}"
        )
    say(
        f"  momenta    {'drawn at random' if system.momenta is None else 'given' if system.momenta.any() else 'zero'}"
    )
    for use in system.units:
        say(f"  {use.file}:{use.line}: {use.name} in {use.unit} (unit from: {use.origin})")
