"""Which quantity the frames of a file hold, and which of its columns has it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.conventions import ASE_CONVENTION, IPI_CONVENTION
from ipi_units.formats.raw import POSITIONS_COLUMN, Header, RawBlock, Request, Tag
from ipi_units.frame import DIMENSION_OF, general_name
from ipi_units.geometry.neighbours import nearest_of_some

_CLOSER_THAN_ANY_BOND = 0.5  # angstrom


class MainColumn(NamedTuple):
    """`key` is the column's key among the block's vectors. It is "" for the first three numbers."""

    quantity: str
    key: str
    tag: Tag | None


def main_column(raw: RawBlock, request: Request, report: Report) -> MainColumn:
    """Choose the column.

    Raise an error if the file does not have the quantity that is asked for.
    """
    header = raw.header
    tags = [header.tags[name] for name in DIMENSION_OF if name in header.tags]
    tags.sort(key=lambda tag: not tag.is_exact)
    held = tags[0] if tags and tags[0].is_exact else None
    keyless = next((tag for tag in tags if tag.is_keyless), None)
    naming_tag = held or keyless
    wanted = request.quantity or (
        naming_tag.name if naming_tag else header.announced or "positions"
    )
    # The forces of an instanton search are announced as such, and yet are tagged as positions.
    is_overruled = held is not None and DIMENSION_OF[held.name] != "length"
    if (
        header.announced
        and not is_overruled
        and DIMENSION_OF[header.announced] != DIMENSION_OF[wanted]
    ):
        message = (
            f"this line shows that the file holds {header.announced}, and it is read as {wanted}"
        )
        report.add(
            Rule.WRONG_DIMENSION, header.place, message, severity="warning", once="announced"
        )

    if request.use == "alone":
        _derive_column(raw, general_name(wanted))
    key = _key_of(wanted, raw)
    tag = next((tag for tag in tags if DIMENSION_OF[tag.name] == DIMENSION_OF[wanted]), None)
    if keyless and not key:
        # The unit is that of the rows, whatever they hold. One of the wrong dimension is refused
        # later.
        tag = keyless._replace(name=wanted)
    if held and not key and tag is not held:
        message = f"the file holds {held.name}, by its tag {held.text}, but is read as {wanted}"
        help = (
            _advice(header) if request.use == "alone" and len(header.vector_columns) > 1 else None
        )
        raise IpiUnitsError(message, held.place, Rule.WRONG_DIMENSION, help=help)

    if request.column:
        _check_chosen_column(
            request.column, raw, has_unit=bool(tag or request.units), report=report
        )
    elif request.use == "alone" and not key and not tag and not _first_column_holds(wanted, raw):
        message = f"the file has no {wanted} by name or by tag, and its first three numbers may be positions"
        raise IpiUnitsError(message, header.place, Rule.MALFORMED_STRUCTURE, help=_advice(header))
    if key and request.use != "alone":
        _note_column_that_ipi_skips(wanted, key, raw, report)
    return MainColumn(wanted, key, tag)


def _key_of(quantity: str, raw: RawBlock) -> str:
    if quantity in raw.vectors:
        return quantity
    for key in raw.vectors:
        if key and general_name(key) == general_name(quantity):
            return key
    return ""


def _derive_column(raw: RawBlock, wanted: str) -> None:
    """In ASE's units, momenta are velocities times masses in dalton."""
    other, power = {"velocities": ("momenta", -1), "momenta": ("velocities", 1)}.get(
        wanted, (None, 0)
    )
    in_ase_units = raw.header.convention is ASE_CONVENTION and other not in raw.header.tags
    if (
        other in raw.vectors
        and wanted not in raw.vectors
        and raw.masses is not None
        and in_ase_units
    ):
        raw.vectors[wanted] = raw.vectors[other] * raw.masses[:, None] ** power


def _first_column_holds(quantity: str, raw: RawBlock) -> bool:
    """Return whether the first three numbers of untagged rows can be taken for `quantity`."""
    header = raw.header
    if DIMENSION_OF[quantity] == "length" or raw.in_atomic_units or header.announced == quantity:
        return True
    if len(header.vector_columns) > 1 or header.has_unnamed_vector:
        return False
    # Plain xyz does not say what its numbers are, so the caller does.
    if header.convention is IPI_CONVENTION:
        return True
    # The format calls these numbers positions. They are something else only if the atoms would
    # overlap.
    distances = nearest_of_some(raw.vectors[""][0]).distances
    return bool((distances < _CLOSER_THAN_ANY_BOND).any())


def _advice(header: Header) -> str:
    names = ", ".join(header.vector_columns)
    return f"choose one of its columns with --column or column=: {names}"


def _check_chosen_column(name: str, raw: RawBlock, *, has_unit: bool, report: Report) -> None:
    header = raw.header
    if raw.in_atomic_units:
        message = "a LAMMPS file has no named columns of vectors to choose from"
        raise IpiUnitsError(
            message, header.place, Rule.MALFORMED_STRUCTURE, help="give only the quantity"
        )
    if name not in header.vector_columns:
        message = f"the file has no column '{name}' of three real numbers"
        raise IpiUnitsError(message, header.place, Rule.MALFORMED_STRUCTURE, help=_advice(header))
    is_known_to_ase = name == POSITIONS_COLUMN or name in DIMENSION_OF
    if not has_unit and not is_known_to_ase:
        report.add(
            Rule.IMPLICIT_UNIT,
            header.place,
            f"the column {name} names no unit, so it is read in ASE's",
            help="--source-units or units= gives another, such as angstrom/fs for GPUMD's vel",
            severity="note",
            once="column",
        )


def _note_column_that_ipi_skips(quantity: str, key: str, raw: RawBlock, report: Report) -> None:
    ours, theirs = raw.vectors[key], raw.vectors[""]
    if np.array_equal(ours, theirs):
        return
    report.add(
        Rule.WRONG_COLUMN_READ,
        raw.header.place,
        f"i-PI reads the {quantity} from the pos column, not from the {key} column: "
        f"it takes {theirs[0, 0, 0]:g} for {ours[0, 0, 0]:g}",
        ipi="misreads",
        help="give i-PI this column in a file of its own",
        once="column",
    )
