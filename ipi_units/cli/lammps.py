"""The commands `ipi-units lammps style`, `value` and `thermo`."""

import json
from collections.abc import Sequence
from typing import Any

import click
import numpy as np

from ipi_units.arrays import Floats
from ipi_units.cli import options
from ipi_units.cli.output.for_programs import FORMAT_VERSION
from ipi_units.cli.output.tables import show_table
from ipi_units.cli.output.terminal import say
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.lammps.file_thermo import ThermoRequest, thermo_of_file
from ipi_units.units.convert import from_atomic
from ipi_units.units.lammps_styles import QUANTITIES, STYLES, Style, definition_of
from ipi_units.units.numbers import split_measure

_ATOMIC = "atomic"


@click.group("lammps")
def command() -> None:
    """LAMMPS's unit styles, and reduced temperature and pressure."""


@command.command("style")
@click.argument("name", type=click.Choice(STYLES))
@options.lj_scales
def show_style(name: str, **scale_flags: str | None) -> None:
    """Show a style's units, their sizes in atomic units, and its defaults."""
    scales = options.LjScales(**scale_flags)
    style = options.scaled_style(name, scales)
    are_sizes_known = name != "lj" or scales.has_any
    rows = []
    for quantity in QUANTITIES:
        definition = definition_of(style.name, quantity)
        if not definition:
            continue
        size = "-"
        if are_sizes_known:
            size = f"{style.to_atomic(1.0, quantity):.10g}"
        rows.append((quantity, definition, size))
    show_table(("quantity", "unit", "in atomic units"), rows)
    print(f"\ndefault timestep {style.timestep:g}, default skin {style.skin:g}")


@command.command("value", context_settings={"ignore_unknown_options": True})
@click.argument("number")
@click.argument("quantity", type=click.Choice(QUANTITIES), metavar="QUANTITY")
@click.option(
    "--from", "source", type=click.Choice([*STYLES, _ATOMIC]), default=_ATOMIC, show_default=True
)
@click.option(
    "--to", "target", type=click.Choice([*STYLES, _ATOMIC]), default=_ATOMIC, show_default=True
)
@options.lj_scales
def convert_value(
    number: str, quantity: str, source: str, target: str, **scale_flags: str | None
) -> None:
    """Convert a number between styles, or to and from atomic units."""
    scales = options.LjScales(**scale_flags)
    value, unit = split_measure(number)
    if unit:
        raise CallError("give a bare number: its unit is that of the --from style")
    if source != _ATOMIC:
        value = options.scaled_style(source, scales).to_atomic(value, quantity)
    if target != _ATOMIC:
        value = options.scaled_style(target, scales).from_atomic(value, quantity)
    say(f"{value:.12g}")


def _read_type_masses(
    context: click.Context, option: click.Parameter, text: str | None
) -> Floats | None:
    if not text:
        return None
    try:
        return np.array(text.replace(",", " ").split(), dtype=float)
    except ValueError:
        raise click.BadParameter("expected one number for each atom type") from None


@command.command("thermo")
@click.argument("path", metavar="FILE")
@click.option(
    "--cutoff", type=float, help="Take the virial from the LJ potential, cut off here (in sigma)."
)
@click.option("--tail", is_flag=True, help="Add the long-range correction to the pressure.")
@click.option(
    "--virial", type=float, help="The sum over pairs of r.f, reduced, for a file of one frame."
)
@click.option(
    "--periodic/--no-periodic",
    default=None,
    help="By default as the dump says; a data file is periodic.",
)
@click.option("--dimension", type=click.IntRange(2, 3), default=3, show_default=True)
@click.option(
    "--extra-dof", type=float, help="Degrees of freedom to remove; by default the dimension."
)
@click.option(
    "--type-masses",
    callback=_read_type_masses,
    metavar="'1 3'",
    help="Each type's mass. These replace any masses in the file.",
)
@click.option(
    "--lammps-units",
    type=click.Choice(STYLES),
    help="The file's style; by default the one that it names, or else lj.",
)
@click.option("--atom-style", help="The atom style of a data file.")
@options.lj_scales
@options.as_json
def thermo(
    path: str,
    *,
    as_json: bool,
    sigma: str | None,
    epsilon: str | None,
    mass: str | None,
    **flags: Any,
) -> None:
    """Temperature and pressure of each frame of a dump or data file.

    They are in reduced units and, given sigma, epsilon and mass, in kelvin and bar.
    """
    scales = options.LjScales(sigma=sigma, epsilon=epsilon, mass=mass)
    lj_style = None
    if scales.has_any:
        lj_style = options.scaled_style("lj", scales)
    request = ThermoRequest(lj=lj_style, **flags)

    frames = []
    for step, temperature, pressure in thermo_of_file(path, request):
        if not np.isfinite([temperature, pressure or 0.0]).all():
            raise IpiUnitsError("the temperature or the pressure is not finite")
        frame = {"step": step, "temperature": temperature, "pressure": pressure}
        if lj_style:
            frame["temperature_kelvin"] = _in_kelvin(temperature, lj_style)
            frame["pressure_bar"] = _in_bar(pressure, lj_style, dimension=request.dimension)
        frames.append(frame)

    if as_json:
        print(json.dumps({"format_version": FORMAT_VERSION, "frames": frames}))
    else:
        _show_thermo_table(frames, has_real_units=scales.has_any)


def _in_kelvin(reduced_temperature: float, lj_style: Style) -> float:
    temperature = lj_style.to_atomic(reduced_temperature, "temperature")
    return from_atomic(temperature, "K", constants="codata")


def _in_bar(reduced_pressure: float | None, lj_style: Style, *, dimension: int) -> float | None:
    """Return the pressure in bar. In two dimensions it is a tension, which has no such value."""
    if reduced_pressure is None or dimension != 3:
        return None
    pressure = lj_style.to_atomic(reduced_pressure, "pressure")
    return from_atomic(pressure, "bar", constants="codata")


def _show_thermo_table(frames: Sequence[dict[str, float | None]], *, has_real_units: bool) -> None:
    headings = ["step", "T*", "P*"]
    if has_real_units:
        headings += ["T / K", "P / bar"]
    rows = []
    for frame in frames:
        rows.append([_number_or_dash(value) for value in frame.values()])
    show_table(headings, rows)
    if frames[0]["pressure"] is None:
        print("\nFor the pressure, give --cutoff or --virial.")


def _number_or_dash(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.12g}"
