"""`ipi-units lammps`."""

import json
from collections.abc import Iterator
from typing import Any

import click
import numpy as np

from ipi_units.arrays import Floats
from ipi_units.cli import options
from ipi_units.cli.machine_output import FORMAT_VERSION
from ipi_units.cli.tables import show_table
from ipi_units.cli.terminal import say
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
def show_style(name: str, **scales: Any) -> None:
    """Show a style's units, their sizes in atomic units, and its defaults."""
    units = options.scaled_style(name, scales)
    show_table(
        ("quantity", "unit", "in atomic units"),
        _style_rows(units, name != "lj" or any(scales.values())),
    )
    print(f"\ndefault timestep {units.timestep:g}, default skin {units.skin:g}")


def _style_rows(units: Style, has_sizes: bool) -> Iterator[tuple[str, str, str]]:
    for quantity in QUANTITIES:
        if definition := definition_of(units.name, quantity):
            yield (
                quantity,
                definition,
                f"{units.to_atomic(1.0, quantity):.10g}" if has_sizes else "-",
            )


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
def convert_value(number: str, quantity: str, source: str, target: str, **scales: Any) -> None:
    """Convert a number between styles, or to and from atomic units."""
    value, unit = split_measure(number)
    if unit:
        raise CallError("give a bare number: its unit is that of the --from style")
    if source != _ATOMIC:
        value = options.scaled_style(source, scales).to_atomic(value, quantity)
    if target != _ATOMIC:
        value = options.scaled_style(target, scales).from_atomic(value, quantity)
    say(f"{value:.12g}")


def _masses(context: click.Context, option: click.Parameter, text: str | None) -> Floats | None:
    try:
        return np.array(text.replace(",", " ").split(), dtype=float) if text else None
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
    callback=_masses,
    metavar="'1 3'",
    help="Each type's mass, if the file has none.",
)
@click.option(
    "--lammps-units",
    type=click.Choice(STYLES),
    help="The file's style; by default its mark, or else lj.",
)
@click.option("--atom-style", help="The atom style of a data file.")
@options.lj_scales
@options.as_json
def thermo(
    path: str, as_json: bool, sigma: str | None, epsilon: str | None, mass: str | None, **given: Any
) -> None:
    """Temperature and pressure of each frame of a dump or data file.

    They are in reduced units and, given sigma, epsilon and mass, in kelvin and bar.
    """
    scales = {"sigma": sigma, "epsilon": epsilon, "mass": mass}
    lj = options.scaled_style("lj", scales) if any(scales.values()) else None
    frames = []
    for step, temperature, pressure in thermo_of_file(path, ThermoRequest(lj, **given)):
        if not np.isfinite([temperature, pressure or 0.0]).all():
            raise IpiUnitsError("the temperature or the pressure is not finite")
        frame = {"step": step, "temperature": temperature, "pressure": pressure}
        if lj:
            frame["temperature_kelvin"] = from_atomic(
                lj.to_atomic(temperature, "temperature"), "K", constants="codata"
            )
            has_bar = (
                pressure is not None and given["dimension"] == 3
            )  # in two dimensions it is a tension
            frame["pressure_bar"] = (
                from_atomic(lj.to_atomic(pressure or 0.0, "pressure"), "bar", constants="codata")
                if has_bar
                else None
            )
        frames.append(frame)
    if as_json:
        print(json.dumps({"format_version": FORMAT_VERSION, "frames": frames}))
        return
    show_table(
        ("step", "T*", "P*", *(("T / K", "P / bar") if lj else ())),
        (["-" if v is None else f"{v:.12g}" for v in each.values()] for each in frames),
    )
    if frames[0]["pressure"] is None:
        print("\nFor the pressure, give --cutoff or --virial.")
