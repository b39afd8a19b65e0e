"""Options that several commands share."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import click

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.units.table import Constants

if TYPE_CHECKING:
    from ipi_units.units.lammps_styles import Style

_Function = TypeVar("_Function", bound=Callable[..., Any])

STANDARD_INPUT = "-"

constants = click.option(
    "--constants",
    type=click.Choice(["ipi", "codata"]),
    default="ipi",
    show_default=True,
    help="i-PI's own conversion factors, or CODATA 2018.",
)
workdir = click.option(
    "--workdir",
    type=click.Path(exists=True, file_okay=False),
    help="The folder that i-PI will run in. File names are looked up only there.",
)
ipi_version = click.option(
    "--ipi-version",
    metavar="X.Y",
    help="The release of i-PI that will run: 2.6, 3.0, 3.1, 3.2 or 3.3, the default.",
)
force = click.option("--force", is_flag=True, help="Replace files that exist.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


class LjScales(NamedTuple):
    """The values of --sigma, --epsilon and --mass. Each is a number with its unit."""

    sigma: str | None
    epsilon: str | None
    mass: str | None

    @property
    def has_any(self) -> bool:
        return bool(self.sigma or self.epsilon or self.mass)


def lj_scales(command: _Function) -> _Function:
    """Add the options --sigma, --epsilon and --mass to a command."""
    # The help lists the options in the reverse of the order in which they are added.
    examples = {"mass": "39.948 amu", "epsilon": "119.8 K", "sigma": "3.405 angstrom"}
    for name, example in examples.items():
        help = f"For the lj style, such as '{example}'."
        add_option = click.option(f"--{name}", metavar="'N UNIT'", help=help)
        command = add_option(command)
    return command


def scaled_style(name: str, scales: LjScales, constants: Constants = "codata") -> Style:
    """Return the LAMMPS unit style of this name. Only the lj style uses the scales."""
    from ipi_units.units.lammps_styles import style

    if name != "lj":
        return style(name, constants=constants)
    return style(
        name, sigma=scales.sigma, epsilon=scales.epsilon, mass=scales.mass, constants=constants
    )


def chosen_release(ipi_version: str | None, source: str) -> str | None:
    """Return the release of i-PI that --ipi-version names, or else the one in the settings."""
    from ipi_units.lint.settings import Choices, SettingsFinder

    if ipi_version:
        return ipi_version
    folder = os.path.dirname(source) if os.path.isfile(source) else ""
    try:
        return SettingsFinder(Choices()).for_folder(folder).ipi_version
    except IpiUnitsError:
        return None  # It is the job of `check` to report a fault in a settings file.


def path_or_content(source: str) -> str | bytes:
    """Return the argument, or all of standard input if the argument is `-`."""
    if source == STANDARD_INPUT:
        return sys.stdin.buffer.read()
    return source
