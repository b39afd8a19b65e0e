"""Decide which quantity the frames of a file hold, and which of its columns has it."""

from typing import NamedTuple

import numpy as np

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.conventions import ASE_CONVENTION, IPI_CONVENTION
from ipi_units.formats.raw import FIRST_COLUMN, POSITIONS_COLUMN, Header, RawBlock, Request, Tag
from ipi_units.frame import DIMENSION_OF, general_name
from ipi_units.geometry.neighbours import nearest_of_some
from ipi_units.units.spelling import find_unit
from ipi_units.units.table import ATOMIC_UNIT, UNITS

_CLOSER_THAN_ANY_BOND = 0.5  # angstrom


class MainColumn(NamedTuple):
    """The column that becomes the `values` of the frames."""

    quantity: str
    key: str
    """Its key in `RawBlock.vectors`."""
    tag: Tag | None
    """The tag that gives its unit."""


class _Tags:
    """The tags of a header that name a quantity. The exact ones come first, in i-PI's order."""

    def __init__(self, header: Header) -> None:
        tags = [header.tags[name] for name in DIMENSION_OF if name in header.tags]
        exact = [tag for tag in tags if tag.is_exact]
        inexact = [tag for tag in tags if not tag.is_exact]
        self._tags = exact + inexact
        keyless = [tag for tag in self._tags if tag.is_keyless]
        # The first exact tag says what the first column holds.
        self.first_exact = exact[0] if exact else None
        self.first_keyless = keyless[0] if keyless else None

    def for_column(self, quantity: str, key: str) -> Tag | None:
        """Return the tag that gives the unit of a column."""
        if self.first_keyless and key == FIRST_COLUMN:
            # It is the unit of the rows, whatever they hold. A wrong dimension is refused later.
            return self.first_keyless._replace(name=quantity)
        for tag in self._tags:
            if DIMENSION_OF[tag.name] == DIMENSION_OF[quantity]:
                return tag
        return None


def main_column(raw: RawBlock, request: Request, report: Report) -> MainColumn:
    """Choose the column. Raise an error if the file does not have the quantity that is wanted."""
    header = raw.header
    is_alone = request.use == "alone"
    tags = _Tags(header)
    quantity = request.quantity or _quantity_named_in(header, tags)
    _report_other_announcement(header, quantity, tags, report=report)

    if is_alone:
        _derive_column(raw, general_name(quantity))
    key = _key_of(quantity, raw)
    tag = tags.for_column(quantity, key)
    if key == FIRST_COLUMN and tags.first_exact and tag is not tags.first_exact:
        raise _wrong_quantity_error(header, quantity, tags.first_exact, is_alone=is_alone)

    if request.column:
        has_unit = bool(tag or request.units)
        _check_chosen_column(request.column, raw, has_unit=has_unit, report=report)
    elif is_alone and key == FIRST_COLUMN and not tag and not _first_column_holds(quantity, raw):
        message = (
            f"the file has no {quantity} by name or by tag, "
            "and its first three numbers may be positions"
        )
        raise IpiUnitsError(message, header.place, Rule.MALFORMED_STRUCTURE, help=_advice(header))
    if key != FIRST_COLUMN and not is_alone:
        _report_column_that_ipi_skips(quantity, key, raw, report=report)
    return MainColumn(quantity, key, tag)


def _quantity_named_in(header: Header, tags: _Tags) -> str:
    tag = tags.first_exact or tags.first_keyless
    if tag:
        return tag.name
    return header.announced or "positions"


def _report_other_announcement(
    header: Header, quantity: str, tags: _Tags, *, report: Report
) -> None:
    """Warn if an older output says that it holds another kind of quantity than is read."""
    if not header.announced or DIMENSION_OF[header.announced] == DIMENSION_OF[quantity]:
        return
    # A tag overrules the announcement, unless it is for a length: the forces of an instanton search
    # are announced as forces, and yet are tagged as positions.
    if tags.first_exact and DIMENSION_OF[tags.first_exact.name] != "length":
        return
    message = (
        f"this line shows that the file holds {header.announced}, and it is read as {quantity}"
    )
    report.add(Rule.WRONG_DIMENSION, header.place, message, severity="warning", once="announced")


def _wrong_quantity_error(
    header: Header, quantity: str, tag: Tag, *, is_alone: bool
) -> IpiUnitsError:
    message = f"the file holds {tag.name}, by its tag {tag.text}, but is read as {quantity}"
    help = None
    if is_alone and len(header.vector_columns) > 1:
        help = _advice(header)
    return IpiUnitsError(message, tag.place, Rule.WRONG_DIMENSION, help=help)


def _key_of(quantity: str, raw: RawBlock) -> str:
    """Return the key of the column that is named for a quantity, or else that of the first."""
    if quantity in raw.vectors:
        return quantity
    for key in raw.vectors:
        if key != FIRST_COLUMN and general_name(key) == general_name(quantity):
            return key
    return FIRST_COLUMN


def _derive_column(raw: RawBlock, quantity: str) -> None:
    """Add velocities from momenta, or the reverse. In ASE's units, the factor is the mass in Da."""
    if quantity == "velocities":
        source = "momenta"
        power_of_mass = -1
    elif quantity == "momenta":
        source = "velocities"
        power_of_mass = 1
    else:
        return
    if quantity in raw.vectors or source not in raw.vectors or raw.masses is None:
        return
    if raw.header.convention is ASE_CONVENTION and source not in raw.header.tags:
        raw.vectors[quantity] = raw.vectors[source] * raw.masses[:, None] ** power_of_mass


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
    # The format calls these numbers positions. They are something else only if atoms would overlap.
    distances = nearest_of_some(raw.vectors[FIRST_COLUMN][0]).distances
    return bool((distances * _angstroms_per_unit(header) < _CLOSER_THAN_ANY_BOND).any())


def _angstroms_per_unit(header: Header) -> float:
    """Return the size of the format's unit of length, in angstrom."""
    name = header.convention.default_unit("length", header.place)
    unit = find_unit(name or ATOMIC_UNIT, "length")
    angstrom = UNITS["length"]["angstrom"]
    if unit.matches(angstrom):
        return 1.0
    return unit.ipi / angstrom.ipi


def _advice(header: Header) -> str:
    names = ", ".join(header.vector_columns)
    return f"choose one of its columns with --column or column=: {names}"


def _check_chosen_column(name: str, raw: RawBlock, *, has_unit: bool, report: Report) -> None:
    """Raise an error if the file lacks the caller's column, and report one that has no unit."""
    header = raw.header
    if raw.in_atomic_units:
        message = "a LAMMPS file has no named columns of vectors to choose from"
        help = "give only the quantity"
        raise IpiUnitsError(message, header.place, Rule.MALFORMED_STRUCTURE, help=help)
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


def _report_column_that_ipi_skips(
    quantity: str, key: str, raw: RawBlock, *, report: Report
) -> None:
    our_values = raw.vectors[key]
    ipi_values = raw.vectors[FIRST_COLUMN]
    if np.array_equal(our_values, ipi_values):
        return
    report.add(
        Rule.WRONG_COLUMN_READ,
        raw.header.place,
        f"i-PI reads the {quantity} from the pos column, not from the {key} column: "
        f"it takes {ipi_values[0, 0, 0]:g} for {our_values[0, 0, 0]:g}",
        ipi="misreads",
        help="give i-PI this column in a file of its own",
        once="column",
    )
