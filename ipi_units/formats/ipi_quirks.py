"""The units and the cell that i-PI would take from a structure file, held against those that are written."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import IpiUnitsError, rule_of
from ipi_units.findings.finding import Edit, Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule, Severity
from ipi_units.formats.comment import CELL, WRITTEN_BY_IPI
from ipi_units.formats.conventions import ASE_CONVENTION
from ipi_units.formats.raw import Header, RawBlock, Request, Tag
from ipi_units.frame import DIMENSION_OF
from ipi_units.geometry import cell as geometry
from ipi_units.units.numbers import shortest
from ipi_units.units.reconcile import Choice, Named
from ipi_units.units.spelling import as_ipi_reads, meanings


class Subject(NamedTuple):
    """The values or the cell of a frame. `sample` is one of its numbers, as written."""

    name: str
    attribute: str
    choice: Choice
    stated: Named | None
    tag: Tag | None
    sample: float


def hold_against_ipi(subject: Subject, header: Header, request: Request, report: Report) -> None:
    dimension, tag, stated = subject.choice.unit.dimension, subject.tag, subject.stated
    seen_values = ipi_sees_values(header.ipi_comment or "")
    seen = (
        ipi_sees_tag(header.ipi_comment or "", CELL)
        if subject.name == CELL
        else seen_values and seen_values[1]
    )
    file_unit = header.convention.units["length"] if seen is None else seen
    if stated and not as_ipi_reads(stated.text, dimension):
        return  # reported where it is written, and the rest follows once it is fixed
    if subject.name != CELL and seen_values and DIMENSION_OF[seen_values[0]] != dimension:
        message = (
            f"i-PI takes every PDB file for positions, and will not read {subject.name} from one"
        )
        report.add(Rule.UNIT_NOT_IN_FILE, header.place, message, ipi="refuses", once="dimension")
        return
    theirs = as_ipi_reads(file_unit, dimension)
    if theirs is None:
        _note_refused_spelling(subject, header, report)
    elif stated and request.use in ("replay", "plumed"):
        _note_applied_twice(subject, header, theirs.ipi, request, report)
    elif stated and seen_values and stated.text != file_unit:
        _note_refused_pair(subject, header, file_unit, seen is not None, request, report)
    elif tag and not stated and not theirs.matches(subject.choice.unit):
        _note_skipped_tag(subject, tag, header, theirs.name, theirs.ipi, request, report)
    elif tag and tag.is_keyless and request.use == "alone":
        return  # One of i-PI's tools wrote it, and i-PI reads the same numbers.
    elif tag and seen is None and header.ipi_comment is not None:
        message = f"i-PI skips {tag.text}, but here it arrives at the same unit without it"
        report.add(Rule.SKIPPED_TAG, tag.place, message, severity="note", once=subject.name)


def _retag(subject: Subject, header: Header) -> Fix | None:
    tag, name = subject.tag, subject.choice.unit.ipi_name
    if tag is None or header.ipi_comment is None or not fits_a_tag(name):
        return None
    plain = f"{tag.name}{{{name}}}"
    return Fix.of([Edit.at(tag.place, plain)]) if plain != tag.text else None


def _note_refused_spelling(subject: Subject, header: Header, report: Report) -> None:
    tag, name = subject.tag, subject.choice.unit.ipi_name
    report.add(
        Rule.UNIT_SPELLING,
        tag.place if tag else header.place,
        f"i-PI does not know the unit in {tag.text if tag else 'this line'}",
        ipi="refuses",
        help=f"write '{name}'"
        if fits_a_tag(name)
        else "convert the numbers to a unit that it knows",
        fix=_retag(subject, header),
        once=subject.name,
    )


def _note_refused_pair(
    subject: Subject, header: Header, file_unit: str, seen: bool, request: Request, report: Report
) -> None:
    """Once a file has a tag for its values, i-PI wants each unit in the XML to repeat the file's to the letter."""
    stated, tag = subject.stated, subject.tag
    assert stated
    if tag and seen and tag.unit == file_unit:
        rule, message = (
            Rule.UNIT_SPELLING,
            f"i-PI takes '{stated.text}' and the file's '{file_unit}' for two units",
        )
        help, fix = f"write '{file_unit}'", request.amend(subject.attribute, file_unit)
    else:
        rule = Rule.UNIT_NOT_IN_FILE
        message = f"i-PI assumes '{file_unit}' for the {subject.name} of this file, and then refuses '{stated.text}'"
        help, fix = (
            f"name the unit in the file, as {subject.name}{{{stated.text}}}",
            _retag(subject, header),
        )
        assumed = as_ipi_reads(file_unit, subject.choice.unit.dimension)
        if not tag and assumed and assumed.matches(subject.choice.unit):
            help, fix = "remove the attribute", request.amend(subject.attribute, None)
    report.add(
        rule,
        stated.place or header.place,
        message,
        ipi="refuses",
        help=help,
        fix=fix,
        related=(header.place,),
        once=f"{subject.attribute} {stated.place}",
    )


def _note_skipped_tag(
    subject: Subject,
    tag: Tag,
    header: Header,
    their_name: str,
    their_factor: float,
    request: Request,
    report: Report,
) -> None:
    unit = subject.choice.unit
    fix = _retag(subject, header)
    help = f"write {tag.name}{{{unit.ipi_name}}}"
    if fix is None:
        can_state = (
            unit.ipi_name
            and request.use not in ("replay", "alone")
            and not ipi_sees_values(header.ipi_comment or "")
        )
        fix = request.amend(subject.attribute, unit.ipi_name) if can_state else None
        help = (
            f"give {subject.attribute}='{unit.ipi_name}' in the XML"
            if can_state
            else "convert the file to atomic units"
        )
    sample = subject.sample or 1.0
    # i-PI writes tags that it cannot read. That does no harm until an input names the file.
    is_output = (
        request.use == "alone" and WRITTEN_BY_IPI.search(header.ipi_comment or "") and fix is None
    )
    if request.use == "alone" and tag.is_keyless:
        is_output, fix = True, None
    report.add(
        Rule.SKIPPED_TAG,
        tag.place,
        f"i-PI skips {tag.text} and takes '{their_name}': {sample:g} becomes "
        f"{sample * their_factor:.6g} in atomic units, not {sample * unit.ipi:.6g}",
        severity="note" if is_output else None,
        ipi="misreads",
        help=help,
        fix=fix,
        once=subject.name,
    )


def _note_applied_twice(
    subject: Subject, header: Header, file_factor: float, request: Request, report: Report
) -> None:
    """Outside <initialize>, i-PI applies the file's unit, then `units` to values and cell alike."""
    unit, stated = subject.choice.unit, subject.stated
    assert stated
    second = request.units and as_ipi_reads(request.units.text, "length")
    ignored = header.convention is ASE_CONVENTION and request.use == "replay"
    factor = file_factor * (second.ipi if second and not ignored else 1.0)
    if not unit.matches(unit._replace(ipi=factor)):
        report.add(
            Rule.UNIT_APPLIED_TWICE,
            stated.place or header.place,
            f"here i-PI does not reconcile the XML's unit with the file's: in the {subject.name}, {subject.sample:g} "
            f"becomes {subject.sample * factor:.6g} in atomic units, not {subject.sample * unit.ipi:.6g}",
            ipi="misreads",
            help="name the units in the file alone",
            related=(header.place,),
            once=str(stated.place),
        )


def ipi_meets(error: IpiUnitsError, header: Header) -> bool:
    """Whether an error is about the unit in a tag that i-PI sees too, in a line where it compares units."""
    seen = header.ipi_comment or ""
    tag = next((tag for tag in header.tags.values() if tag.place == error.place), None)
    about_units = rule_of(error) in (Rule.UNIT_MISMATCH, Rule.UNKNOWN_UNIT, Rule.WRONG_DIMENSION)
    return bool(
        about_units and tag and ipi_sees_values(seen) and ipi_sees_tag(seen, tag.name) == tag.unit
    )


def note_hints(
    quantity: str, unit: Choice, cell_unit: Choice | None, raw: RawBlock, report: Report
) -> None:
    """For free text that names another unit than the one in force, and near-tags for another quantity."""
    header = raw.header
    for hint in (*header.hints, *(tag for tag in header.tags.values() if not tag.is_exact)):
        choice, is_tag = cell_unit if hint.name == CELL else unit, hint not in header.hints
        dimension = "length" if hint.name == CELL else DIMENSION_OF[hint.name]
        meant = next((each for each in meanings(hint.unit) if each.dimension == dimension), None)
        if choice is None or meant is None or choice.origin not in ("none", "format default"):
            continue
        severity: Severity = "warning"
        if dimension == choice.unit.dimension and not meant.matches(choice.unit):
            outcome = f"the unit of the {CELL if hint.name == CELL else quantity} stays '{choice.unit.name}'"
        elif dimension != choice.unit.dimension and hint.name not in raw.vectors:
            outcome = f"the rows are read as {quantity}"
            severity = "warning" if is_tag or hint.text.endswith("=T") else "note"
        else:
            continue
        tag = f"{hint.name}{{{meant.ipi_name}}}" if fits_a_tag(meant.ipi_name) else None
        report.add(
            Rule.SKIPPED_TAG,
            hint.place,
            f"'{hint.text}' is no tag, so {outcome}",
            help=f"if it is meant as one, write {tag or f'{hint.name}{{{meant.name}}}'}",
            fix=Fix.of([Edit.at(hint.place, tag)], safe=False)
            if tag and header.ipi_comment and severity != "note"
            else None,
            severity=severity,
            once=f"hint {hint.name}",
        )


_UNIT_FOR_IPI = re.compile(r"[A-Za-z_]*")


def ipi_sees_tag(comment: str, name: str) -> str | None:
    """The unit that i-PI finds for `name`, as it is written."""
    match = f"{name}{{" in comment and re.search(rf"{name}\{{({_UNIT_FOR_IPI.pattern})\}}", comment)
    return match[1] if match else None


def ipi_sees_values(comment: str) -> tuple[str, str] | None:
    """The quantity and the unit that i-PI takes the rows for."""
    return next(
        (
            (name, unit)
            for name in DIMENSION_OF
            if (unit := ipi_sees_tag(comment, name)) is not None
        ),
        None,
    )


def fits_a_tag(ipi_name: str | None) -> bool:
    return bool(ipi_name and _UNIT_FOR_IPI.fullmatch(ipi_name))


NEGLIGIBLE = 1e-10
"""A relative difference from i-PI's numbers that is not worth a finding."""


def orientation_fault(h: Floats) -> tuple[Rule, str]:
    """What keeps a cell from being upright."""
    if geometry.is_left_handed(h):
        return Rule.LEFT_HANDED_CELL, "the cell is left-handed"
    if geometry.is_upright(geometry.without_round_off(h)):
        return Rule.CELL_ROUND_OFF, "the cell has round-off below its diagonal"
    return Rule.GENERAL_ORIENTATION, "the cell is not upper triangular with a positive diagonal"


def note_orientation(header: Header, h: Floats, place: Place, report: Report) -> None:
    rule, fault = orientation_fault(h)
    if header.cell_form == "GENH":
        outcome = "i-PI makes it right-handed by mirroring the atoms"
    elif header.cell_form == "periodic lattice":
        outcome = f"i-PI takes a volume of {np.linalg.det(h):.6g}"
    else:
        outcome = (
            "i-PI leaves it as it is, and computes as if it were triangular: "
            f"it takes a volume of {np.prod(np.diag(h)):.9g} for {abs(np.linalg.det(h)):.9g}"
        )
    help, fix = "turn the cell upright, and the atoms with it", None
    if header.cell_form in ("H", "GENH"):
        fixed = geometry.right_handed(
            geometry.without_round_off(h) if header.cell_form == "H" else h
        )
        form, numbers = ("H", fixed) if geometry.is_upright(fixed) else ("GENH", fixed.T)
        record = f"CELL({form}): {' '.join(map(shortest, numbers.ravel()))}"
        help, fix = f"write {record}", Fix.of([Edit.at(place, record)])
    report.add(
        rule, place, f"{fault}; {outcome}", ipi="misreads", help=help, fix=fix, once="orientation"
    )
