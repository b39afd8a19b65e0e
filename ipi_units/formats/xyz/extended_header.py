"""The comment line of an xyz frame that is read by ASE's conventions."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Edit, Fix, Place, Verdict
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted, why_not_quoted
from ipi_units.formats import comment
from ipi_units.formats.conventions import ASE_CONVENTION
from ipi_units.formats.raw import Header, Request
from ipi_units.formats.xyz.plain_header import Layout, is_extended, read_comment
from ipi_units.frame import DIMENSION_OF, LABELS_ARRAY
from ipi_units.geometry.cell import is_no_cell_marker
from ipi_units.text.rows import odd_number
from ipi_units.units.numbers import respell

PAIR = re.compile(
    r"""(?<!\S)"?([^\s="]+)"?[^\S\n]*=[^\S\n]*"""
    r"""(?:"((?:[^"\\\n]|\\.)*)"|'([^'\n]*)'|\{([^{}\n]*)\}|(\[[^=\n]*\])|(\S+))"""
)
COMMENT_KEY = "ipi_comment"
_STRUCTURAL = {"lattice": "Lattice", "properties": "Properties", "pbc": "pbc"}
_CASED_PROPERTY = re.compile(r"(?i)(:[sril](?=:\d))|\b(?:species|pos|masses)(?=:)")
_QUANTITY_OF_COLUMN = {name.lower(): name for name in DIMENSION_OF} | {
    "pos": "",
    "force": "forces",
    "velo": "velocities",
}
# These would be wrong after a rotation of the cell, or after a change of format.
TENSORS = ("stress", "virial", "dipole", "polarization", "polarizability", "magmom")


def quantity_of_column(name: str) -> str | None:
    """Return the quantity that a column holds, if its name tells."""
    quantity = _QUANTITY_OF_COLUMN.get(name.lower())
    return "positions" if quantity == "" else quantity


def _value(pair: re.Match[str]) -> str:
    return pair[pair.lastindex or 0]


def _place_of(pair: re.Match[str], line: Place, group: int = 0) -> Place:
    return Place(line.path, line.line, pair.start(group) + 1, len(pair[group]))


def read_extended_comment(text: str, place: Place, request: Request, report: Report) -> Layout:
    pairs = {pair[1].lower(): pair for pair in PAIR.finditer(text)} if "=" in text else {}
    # A lattice makes a CELL record a mere remark.
    layout = read_comment(
        comment.without_records(text) if "lattice" in pairs else text, place, Report(), False
    )
    header = layout.header
    header.convention, header.ipi_comment, header.extxyz, header.ipi_empty_cell = (
        ASE_CONVENTION,
        None,
        False,
        True,
    )
    header.ipi_sees_cell = "lattice" in pairs
    if header.cell_place and "lattice" not in pairs:
        report.add(
            Rule.CELL_RECORD_SKIPPED,
            header.cell_place,
            "under mode='ase' i-PI does not read a CELL record, and takes a cell of zeros",
            ipi="refuses",
            help="use mode='xyz' for this file",
            once="ase",
        )
    for key, proper in _STRUCTURAL.items():
        if key in pairs and pairs[key][1] != proper and is_extended(text):
            key_place = _place_of(pairs[key], place, 1)
            message = f"ASE, and so i-PI, knows this key only as {proper}"
            fix = Fix.of([Edit.at(key_place, proper)])
            # Without its lattice i-PI has no cell. What else it misses depends on the columns.
            verdict: Verdict | None = "refuses" if key == "lattice" else None
            report.add(Rule.WRONG_LETTER_CASE, key_place, message, ipi=verdict, fix=fix, once=key)
    if "lattice" in pairs:
        _read_lattice(pairs, layout, report)
        assert layout.cell_numbers is not None
        # In an input the marker counts as a cell, because i-PI turns the atoms by it.
        header.cell_is_placeholder = request.use == "alone" and bool(
            is_no_cell_marker(layout.cell_numbers)
        )
    if "properties" in pairs:
        _read_properties(pairs["properties"], layout, request, report)
    layout.fixed_texts += [pairs[key][0] for key in ("properties", "pbc") if key in pairs]
    if is_extended(text):
        header.unread += tuple(pair[1] for key, pair in pairs.items() if key.endswith(TENSORS))
        layout.remarks = lambda comments: comment.remarks(
            PAIR.sub(_kept, comments), None, header.tags
        )
    return layout


def _kept(pair: re.Match[str]) -> str:
    key = pair[1].lower()
    if key == COMMENT_KEY:
        return re.sub(r"\\(.)", r"\1", _value(pair))
    return "" if key in _STRUCTURAL or key.endswith(TENSORS) else pair[0]


def _read_lattice(pairs: dict[str, re.Match[str]], layout: Layout, report: Report) -> None:
    pair, header = pairs["lattice"], layout.header
    header.cell_place = place = _place_of(pair, header.place)
    start = pair.start(pair.lastindex or 0)
    words = list(re.finditer(r"[^\s,\[\]]+", _value(pair)))
    if len(words) != 9:
        help = (
            "a decimal comma would explain that: write a point"
            if re.search(r"\d,\d", pair[0])
            else None
        )
        help = why_not_quoted(pair[0]) or help
        raise IpiUnitsError(
            f"a Lattice has 9 numbers, not {len(words)}", place, Rule.MALFORMED_STRUCTURE, help=help
        )
    layout.cell_numbers = np.array(
        [
            float(word[0])
            if respell(word[0]) == word[0]
            else odd_number(
                word[0],
                Place(place.path, place.line, start + word.start() + 1, len(word[0])),
                report,
            )
            for word in words
        ]
    )
    layout.cell_text, layout.cell_prefix = pair[0], pair.string[pair.start() : start]
    flags = [
        word[0] not in "Ff0"
        for word in re.findall(r"\w+", _value(pairs["pbc"]) if "pbc" in pairs else "T")
    ]
    header.periodic = tuple(flags) if len(flags) == 3 else (all(flags),) * 3
    header.cell_form = "periodic lattice" if all(flags) else "open lattice"


def _columns(pair: re.Match[str], place: Place) -> Iterator[tuple[str, str, int, int]]:
    """Each property's name, type, width and first column."""
    parts, first = _value(pair).split(":"), 0
    if len(parts) % 3 or not all(
        re.fullmatch(r"[1-9]\d{0,5}", width, re.ASCII) for width in parts[2::3]
    ):
        message = f"expected name:type:count triples, found {quoted(_value(pair))}"
        raise IpiUnitsError(message, place, Rule.MALFORMED_STRUCTURE)
    for name, kind, width in zip(parts[0::3], parts[1::3], map(int, parts[2::3]), strict=True):
        yield name, kind.upper(), width, first
        first += width
        limits.COLUMNS.enforce(first, place)


def _read_properties(pair: re.Match[str], layout: Layout, request: Request, report: Report) -> None:
    header: Header = layout.header
    place = _place_of(pair, header.place)
    proper = _CASED_PROPERTY.sub(
        lambda word: word[0].upper() if word[1] else word[0].lower(), pair[0]
    )
    if proper != pair[0]:
        message, fix = f"ASE, and so i-PI, needs {proper}", Fix.of([Edit.at(place, proper)])
        report.add(Rule.WRONG_LETTER_CASE, place, message, ipi="refuses", fix=fix, once="columns")
    vectors, singles, unread = {}, {}, []
    first_of_vector = {}
    for name, kind, width, first in _columns(pair, place):
        quantity, layout.width = _QUANTITY_OF_COLUMN.get(name.lower(), name.lower()), first + width
        if (kind, width) == ("R", 3):
            first_of_vector[name] = first
        if name == "move_mask" and kind == "L" and width in (1, 3):
            layout.move_mask = range(first, first + width)
        if (kind, width) == ("R", 3) and (not quantity or quantity in DIMENSION_OF):
            vectors[quantity] = first
        elif width == 1 and quantity in (
            "species",
            "symbols",
            "z",
            "numbers",
            "masses",
            "mass",
            LABELS_ARRAY,
        ):
            singles[quantity] = first
        else:
            unread.append(name)
    header.vector_columns = tuple(first_of_vector)
    if request.quantity and request.column in first_of_vector:
        vectors[request.quantity] = first_of_vector[request.column]
        unread = [name for name in unread if name != request.column]
    # i-PI knows nothing of our labels column, so under its rules the species stand.
    labels = (
        ("species", "symbols") if request.use != "alone" else (LABELS_ARRAY, "species", "symbols")
    )
    layout.label = next((singles[name] for name in labels if name in singles), None)
    if layout.label is None:
        layout.atomic_number = singles.get("z", singles.get("numbers"))
    if "positions" in vectors:
        vectors.setdefault("", vectors["positions"])
    if "" not in vectors or (layout.label is None and layout.atomic_number is None):
        raise IpiUnitsError(
            "Properties must name a species and a pos column", place, Rule.MALFORMED_STRUCTURE
        )
    if "mass" in singles and "masses" not in singles:
        report.add(
            Rule.WRONG_COLUMN_READ,
            place,
            "i-PI stops at a column named mass",
            ipi="refuses",
            help="name it masses",
            fix=Fix.of([Edit.at(place, re.sub(r"(?i)\bmass:", "masses:", pair[0]))]),
            once="mass",
        )
    layout.vectors, layout.masses, header.unread = (
        vectors,
        singles.get("masses", singles.get("mass")),
        tuple(unread),
    )
