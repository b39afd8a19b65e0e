"""The options that every writer takes, and the steps that several writers share."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import islice

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.formats.ipi_tags import fits_a_tag
from ipi_units.frame import Frame, Trajectory
from ipi_units.text.digits import MOST_FAST_DIGITS
from ipi_units.units.lammps_styles import Style, style
from ipi_units.units.spelling import find_unit
from ipi_units.units.table import UNITS, Constants, Unit


@dataclass(frozen=True)
class Output:
    """The options of `write_frames`. None leaves a choice to the format."""

    units: str | None = None
    cell_units: str | None = None
    digits: int = MOST_FAST_DIGITS
    _: KW_ONLY
    lammps_units: str | Style | None = None
    types: Sequence[str] = ()
    atom_style: str | None = None
    target: Place | None = None
    """The file that is being written, for the place of an error. `write_blocks` sets it."""


def units_for_tags(block: Trajectory, output: Output, *, default: str) -> tuple[Unit, Unit]:
    """Return the units in which to write the values and the cell, if i-PI can read their tags.

    Unless the cell is given a unit of its own, it has the unit of the positions.
    """
    # i-PI's tables give a quantity that has no dimension the units of "ms-momentum".
    unit = find_unit(output.units or default, block.dimension or "ms-momentum")
    if output.cell_units:
        cell_unit = find_unit(output.cell_units, "length")
    elif block.dimension == "length":
        cell_unit = find_unit(unit.name, "length")
    else:
        cell_unit = find_unit(default, "length")
    _require_readable_in_tag(unit)
    _require_readable_in_tag(cell_unit)
    return unit, cell_unit


def _require_readable_in_tag(unit: Unit) -> None:
    if fits_a_tag(unit.ipi_name):
        return
    readable = [name for name, other in UNITS[unit.dimension].items() if fits_a_tag(other.ipi_name)]
    raise CallError(
        f"i-PI would not read '{unit.name}' from a comment line",
        help=f"choose one of {', '.join(readable)}, with any prefix",
    )


def tags_of(block: Trajectory, unit: Unit, cell_unit: Unit) -> str:
    """Return the tags for a comment line, such as `positions{angstrom} cell{angstrom}`."""
    values_tag = f"{block.quantity}{{{unit.ipi_name}}}"
    if block.cells is None:
        # i-PI would apply a cell tag to its marker for a missing cell.
        return values_tag
    return f"{values_tag} cell{{{cell_unit.ipi_name}}}"


def require_ase_units(block: Trajectory, output: Output) -> None:
    """Raise an error if the options ask for other units than ASE's."""
    for name, dimension in ((output.units, block.dimension), (output.cell_units, "length")):
        if not name or not dimension:
            continue
        if not find_unit(name, dimension).matches(UNITS[dimension]["ase"]):
            message = f"ASE's formats hold ASE's units, so they cannot be written in '{name}'"
            raise CallError(message)


def only_frame(frames: Iterable[Frame], format: str) -> Frame:
    """Return the one frame for a format that holds no more. Raise an error if there are several."""
    first, *others = islice(frames, 2)
    if others:
        raise IpiUnitsError(
            f"a {format} file holds one frame, and there are more",
            help="choose one, as with --frames -1",
        )
    return first


def style_of(lammps_units: str | Style | None, constants: Constants) -> Style | None:
    """Return the LAMMPS unit style that a caller has given, by name or as a `Style`."""
    if isinstance(lammps_units, str):
        return style(lammps_units, constants=constants)
    return lammps_units
