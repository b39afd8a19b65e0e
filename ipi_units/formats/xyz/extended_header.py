"""Read the comment line of an xyz frame by ASE's conventions, as key=value pairs."""

from __future__ import annotations

import re

import numpy as np

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Edit, Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import why_not_quoted
from ipi_units.formats import comment
from ipi_units.formats.conventions import ASE_CONVENTION
from ipi_units.formats.raw import Header, Request
from ipi_units.formats.xyz.plain_header import Layout, is_extended, read_comment
from ipi_units.formats.xyz.properties import QUANTITY_OF_COLUMN, read_properties
from ipi_units.geometry.cell import is_no_cell_marker
from ipi_units.text.rows import odd_number
from ipi_units.units.numbers import respell

PAIR = re.compile(
    r"""
    (?<!\S) "? (?P<key>[^\s="]+) "?
    [^\S\n]* = [^\S\n]*
    (?: " ((?:[^"\\\n]|\\.)*) "     # The value is in double quotes,
      | ' ([^'\n]*) '               # or in single quotes,
      | \{ ([^{}\n]*) \}            # or in braces,
      | (\[ [^=\n]* \])             # or it is a list,
      | (\S+)                       # or it is one word.
    )
    """,
    re.VERBOSE,
)
COMMENT_KEY = "ipi_comment"
# These would be wrong after a rotation of the cell, or after a change of format.
TENSORS = ("stress", "virial", "dipole", "polarization", "polarizability", "magmom")
# These keys describe the structure itself. The values are the spellings that ASE needs.
_STRUCTURAL_KEYS = {"lattice": "Lattice", "properties": "Properties", "pbc": "pbc"}
_NUMBERS_IN_LATTICE = 9


def quantity_of_column(name: str) -> str | None:
    """Return the quantity that a column holds, if its name says so."""
    quantity = QUANTITY_OF_COLUMN.get(name.lower())
    if quantity == "":
        return "positions"
    return quantity


def read_extended_comment(text: str, place: Place, *, request: Request, report: Report) -> Layout:
    """Read the tags, the lattice and the columns that a comment line gives."""
    pairs = {}
    if "=" in text:
        pairs = {pair["key"].lower(): pair for pair in PAIR.finditer(text)}
    layout = _read_tags_and_record(text, place, report, has_lattice="lattice" in pairs)
    header = layout.header

    if is_extended(text):
        _check_case_of_keys(pairs, place, report)
    if "lattice" in pairs:
        _read_lattice(pairs["lattice"], layout, report)
        _read_periodicity(pairs.get("pbc"), header)
        assert layout.cell_numbers is not None
        # In an input the marker counts as a cell, because i-PI turns the atoms by it.
        stands_alone = request.use == "alone"
        header.cell_is_placeholder = stands_alone and bool(is_no_cell_marker(layout.cell_numbers))
    if "properties" in pairs:
        pair = pairs["properties"]
        pair_place = comment.place_of_span(place, pair.start(), pair.end())
        read_properties(
            pair[0], _value_of(pair), layout, place=pair_place, request=request, report=report
        )
        layout.fixed_texts.append(pair[0])
    if "pbc" in pairs:
        layout.fixed_texts.append(pairs["pbc"][0])

    if is_extended(text):
        for key, pair in pairs.items():
            if key.endswith(TENSORS):
                header.unread += (pair["key"],)
        layout.remarks = lambda comments: _remarks(comments, header)
    return layout


def _value_of(pair: re.Match[str]) -> str:
    """Return the value of a pair, which is the last group of `PAIR` that matched."""
    return pair[pair.lastindex or 0]


def _read_tags_and_record(text: str, place: Place, report: Report, *, has_lattice: bool) -> Layout:
    """Read the line as a plain comment, and adapt the result to ASE's conventions."""
    if has_lattice:
        # A lattice makes a CELL record a mere remark.
        text = comment.without_records(text)
    # What i-PI's own reader would make of the line does not matter here, so that report is dropped.
    layout = read_comment(text, place, Report(), ipi_reads_it=False)
    header = layout.header
    header.convention = ASE_CONVENTION
    header.ipi_comment = None
    header.extxyz = False
    header.ipi_empty_cell = True
    header.ipi_sees_cell = has_lattice
    if header.cell_place is not None and not has_lattice:
        report.add(
            Rule.CELL_RECORD_SKIPPED,
            header.cell_place,
            "under mode='ase' i-PI does not read a CELL record, and takes a cell of zeros",
            ipi="refuses",
            help="use mode='xyz' for this file",
            once="ase",
        )
    return layout


def _check_case_of_keys(pairs: dict[str, re.Match[str]], line: Place, report: Report) -> None:
    for key, spelling in _STRUCTURAL_KEYS.items():
        pair = pairs.get(key)
        if pair is None or pair["key"] == spelling:
            continue
        place = comment.place_of_span(line, pair.start("key"), pair.end("key"))
        report.add(
            Rule.WRONG_LETTER_CASE,
            place,
            f"ASE, and so i-PI, knows this key only as {spelling}",
            # Without its lattice i-PI has no cell. What else it misses depends on the columns.
            ipi="refuses" if key == "lattice" else None,
            fix=Fix.of([Edit.at(place, spelling)]),
            once=key,
        )


def _remarks(comments: str, header: Header) -> list[str]:
    return comment.remarks(PAIR.sub(_pair_as_remark, comments), record=None, tags=header.tags)


def _pair_as_remark(pair: re.Match[str]) -> str:
    """Return what remains of a key=value pair in the frame's free text."""
    key = pair["key"].lower()
    if key == COMMENT_KEY:
        return re.sub(r"\\(.)", r"\1", _value_of(pair))
    if key in _STRUCTURAL_KEYS or key.endswith(TENSORS):
        return ""
    return pair[0]


def _read_lattice(pair: re.Match[str], layout: Layout, report: Report) -> None:
    line = layout.header.place
    place = comment.place_of_span(line, pair.start(), pair.end())
    words = list(re.finditer(r"[^\s,\[\]]+", _value_of(pair)))
    if len(words) != _NUMBERS_IN_LATTICE:
        help = why_not_quoted(pair[0])
        if not help and re.search(r"\d,\d", pair[0]):
            help = "a decimal comma would explain that: write a point"
        message = f"a Lattice has {_NUMBERS_IN_LATTICE} numbers, not {len(words)}"
        raise IpiUnitsError(message, place, Rule.MALFORMED_STRUCTURE, help=help)

    offset = pair.start(pair.lastindex or 0)
    numbers = []
    for word in words:
        if respell(word[0]) == word[0]:
            numbers.append(float(word[0]))
        else:
            word_place = comment.place_of_span(line, offset + word.start(), offset + word.end())
            numbers.append(odd_number(word[0], word_place, report))
    layout.header.cell_place = place
    layout.cell_numbers = np.array(numbers)
    layout.cell_text = pair[0]
    layout.cell_prefix = pair.string[pair.start() : offset]


def _read_periodicity(pbc: re.Match[str] | None, header: Header) -> None:
    flags = [True]
    if pbc is not None:
        words = re.findall(r"\w+", _value_of(pbc))
        flags = [not word.startswith(("F", "f", "0")) for word in words]
    if len(flags) != 3:
        flags = [all(flags)] * 3
    header.periodic = tuple(flags)
    header.cell_form = "periodic lattice" if all(flags) else "open lattice"
