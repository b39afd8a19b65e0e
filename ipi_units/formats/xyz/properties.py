"""Read the Properties key of an extended xyz frame, which names the columns of its rows."""

from __future__ import annotations

import re
from typing import NamedTuple

from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Edit, Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats.raw import Request
from ipi_units.formats.xyz.plain_header import Layout
from ipi_units.frame import DIMENSION_OF, LABELS_ARRAY

QUANTITY_OF_COLUMN = {name.lower(): name for name in DIMENSION_OF} | {
    "pos": "",
    "force": "forces",
    "velo": "velocities",
}
"""The main column, `pos`, has an empty name, as it may hold any quantity."""

_KNOWN_SCALARS = ("species", "symbols", "z", "numbers", "masses", "mass", LABELS_ARRAY)
# ASE needs the letter of a type in upper case, and these three names in lower case.
_CASE_SENSITIVE = re.compile(r"(?i)(?P<type>:[sril](?=:\d))|\b(?:species|pos|masses)(?=:)")
_WIDTH = re.compile(r"[1-9]\d{0,5}", re.ASCII)


class Property(NamedTuple):
    """One name:type:count triple, such as pos:R:3, and the column at which it starts."""

    name: str
    type: str
    width: int
    first_column: int


def read_properties(
    text: str, value: str, layout: Layout, *, place: Place, request: Request, report: Report
) -> None:
    """Set the columns of `layout`. `text` is the whole key=value pair, which stands at `place`."""
    _check_letter_case(text, place, report)
    properties = _parse_properties(value, place)
    scalars = _assign_columns(properties, layout, request)

    label_names = ["species", "symbols"]
    if request.use == "alone":
        # i-PI knows nothing of our labels column, so it counts only in a file that stands alone.
        label_names.insert(0, LABELS_ARRAY)
    layout.label = _first_column_of(label_names, scalars)
    has_our_labels = request.use == "alone" and LABELS_ARRAY in scalars
    if layout.label is None:
        layout.atomic_number = _first_column_of(["z", "numbers"], scalars)
    elif not has_our_labels:
        layout.atomic_number = _atomic_numbers_that_ase_prefers(properties)
    layout.masses = _first_column_of(["masses", "mass"], scalars)

    has_species = layout.label is not None or layout.atomic_number is not None
    if "" not in layout.vectors or not has_species:
        message = "Properties must name a species and a pos column"
        raise IpiUnitsError(message, place, Rule.MALFORMED_STRUCTURE)
    if "mass" in scalars and "masses" not in scalars:
        _report_mass_column(text, place, report)


def _parse_properties(value: str, place: Place) -> list[Property]:
    parts = value.split(":")
    names = parts[0::3]
    types = parts[1::3]
    widths = parts[2::3]
    if len(parts) % 3 != 0 or not all(_WIDTH.fullmatch(width) for width in widths):
        message = f"expected name:type:count triples, found {quoted(value)}"
        raise IpiUnitsError(message, place, Rule.MALFORMED_STRUCTURE)

    properties = []
    column = 0
    for name, type_letter, width in zip(names, types, widths, strict=True):
        properties.append(Property(name, type_letter.upper(), int(width), first_column=column))
        column += int(width)
        limits.COLUMNS.enforce(column, place)
    return properties


def _assign_columns(properties: list[Property], layout: Layout, request: Request) -> dict[str, int]:
    """Put the vector columns in `layout`, and return the columns of the scalars that we know."""
    all_vectors = {}
    known_vectors = {}
    scalars = {}
    unread = []
    for name, type_letter, width, first_column in properties:
        layout.width = first_column + width
        quantity = QUANTITY_OF_COLUMN.get(name.lower(), name.lower())
        is_vector = type_letter == "R" and width == 3
        if is_vector:
            all_vectors[name] = first_column
        if name == "move_mask" and type_letter == "L" and width in (1, 3):
            layout.move_mask = range(first_column, first_column + width)

        if is_vector and (quantity == "" or quantity in DIMENSION_OF):
            known_vectors[quantity] = first_column
        elif width == 1 and quantity in _KNOWN_SCALARS:
            scalars[quantity] = first_column
        else:
            unread.append(name)

    if request.quantity and request.column in all_vectors:
        known_vectors[request.quantity] = all_vectors[request.column]
        unread = [name for name in unread if name != request.column]
    if "positions" in known_vectors:
        known_vectors.setdefault("", known_vectors["positions"])
    layout.vectors = known_vectors
    layout.header.vector_columns = tuple(all_vectors)
    layout.header.unread = tuple(unread)
    return scalars


def _atomic_numbers_that_ase_prefers(properties: list[Property]) -> int | None:
    """Return the column that ASE takes in place of the species, if the frame has one."""
    for name, type_letter, width, first_column in properties:
        if name in ("Z", "numbers") and type_letter in ("I", "R") and width == 1:
            return first_column
    return None


def _first_column_of(names: list[str], columns: dict[str, int]) -> int | None:
    """Return the column of the first of these names that the frame has."""
    for name in names:
        if name in columns:
            return columns[name]
    return None


def _check_letter_case(text: str, place: Place, report: Report) -> None:
    corrected = _CASE_SENSITIVE.sub(_in_correct_case, text)
    if corrected != text:
        report.add(
            Rule.WRONG_LETTER_CASE,
            place,
            f"ASE, and so i-PI, needs {corrected}",
            ipi="refuses",
            fix=Fix.of([Edit.at(place, corrected)]),
            once="columns",
        )


def _in_correct_case(match: re.Match[str]) -> str:
    if match["type"]:
        return match[0].upper()
    return match[0].lower()


def _report_mass_column(text: str, place: Place, report: Report) -> None:
    corrected = re.sub(r"(?i)\bmass:", "masses:", text)
    report.add(
        Rule.WRONG_COLUMN_READ,
        place,
        "i-PI stops at a column named mass",
        ipi="refuses",
        help="name it masses",
        fix=Fix.of([Edit.at(place, corrected)]),
        once="mass",
    )
