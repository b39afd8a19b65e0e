"""Options that several commands share."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

import click

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.units.table import Constants

if TYPE_CHECKING:
    from ipi_units.units.lammps_styles import Style

_Function = TypeVar("_Function", bound=Callable[..., Any])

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


def lj_scales(function: _Function) -> _Function:
    for name, example in (
        ("mass", "39.948 amu"),
        ("epsilon", "119.8 K"),
        ("sigma", "3.405 angstrom"),
    ):
        function = click.option(
            f"--{name}", metavar="'N UNIT'", help=f"For the lj style, such as '{example}'."
        )(function)
    return function


def scaled_style(name: str, scales: dict[str, Any], constants: Constants = "codata") -> Style:
    """`scales` holds the options of `lj_scales`, which only the lj style takes."""
    from ipi_units.units.lammps_styles import style

    return style(name, constants=constants, **(scales if name == "lj" else {}))


def chosen_release(flag: str | None, source: str) -> str | None:
    """The flag, or else the setting. Faults in a settings file are for `check` to report."""
    from ipi_units.lint.settings import Choices, SettingsFinder

    with suppress(IpiUnitsError):
        return (
            flag
            or SettingsFinder(Choices())(
                os.path.dirname(source) * os.path.isfile(source)
            ).ipi_version
        )
    return None
