"""Compare the units and the cell that i-PI would take from a file with those that are written."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import IpiUnitsError, rule_of
from ipi_units.findings.finding import Edit, Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule, Severity
from ipi_units.formats.comment import CELL, WRITTEN_BY_IPI
from ipi_units.formats.conventions import ASE_CONVENTION
from ipi_units.formats.ipi_tags import fits_a_tag, ipi_sees_values
from ipi_units.formats.ipi_tags import ipi_sees_tag as ipi_sees_tag
from ipi_units.formats.raw import Header, Request, Tag
from ipi_units.frame import DIMENSION_OF
from ipi_units.geometry import cell as geometry
from ipi_units.units.numbers import shortest
from ipi_units.units.reconcile import Choice, Named
from ipi_units.units.spelling import as_ipi_reads
from ipi_units.units.table import Unit

NEGLIGIBLE = 1e-10
"""A relative difference from i-PI's numbers that is not worth a finding."""

_RULES_ABOUT_UNITS = (Rule.UNIT_MISMATCH, Rule.UNKNOWN_UNIT, Rule.WRONG_DIMENSION)


class Subject(NamedTuple):
    """The values or the cell of a frame, with all that is said about their unit."""

    name: str
    attribute: str
    """The attribute that can give the unit in the XML: `units` or `cell_units`."""
    choice: Choice
    """The unit that we take."""
    stated: Named | None
    """The unit that the XML or the caller gives."""
    tag: Tag | None
    sample: float
    """One of the numbers as it is written, for a message."""


def compare_with_ipi(subject: Subject, header: Header, request: Request, *, report: Report) -> None:
    """Report it if i-PI would refuse the unit of the values or of the cell, or take another."""
    if header.convention.is_read_by_ipi:
        _UnitComparison(subject, header, request, report=report).run()


@dataclass(eq=False, repr=False)
class _UnitComparison:
    """The comparison of our unit for one subject with the unit that i-PI would take."""

    subject: Subject
    header: Header
    request: Request
    report: Report

    def __post_init__(self) -> None:
        self.our_unit = self.subject.choice.unit
        self.comment = self.header.ipi_comment or ""
        self.values_tag = ipi_sees_values(self.comment)

    def run(self) -> None:
        """Report the first difference, if there is one."""
        tag = self.subject.tag
        stated = self.subject.stated
        dimension = self.our_unit.dimension
        if stated and not as_ipi_reads(stated.text, dimension):
            return  # That is reported where it is written. The rest follows once it is fixed.
        if self._ipi_sees_another_dimension():
            self._report_wrong_dimension()
            return

        seen_unit = self._unit_that_ipi_sees()
        file_unit = self.header.convention.units["length"] if seen_unit is None else seen_unit
        ipi_unit = as_ipi_reads(file_unit, dimension)
        if ipi_unit is None:
            self._report_refused_spelling()
        elif stated and self.request.use in ("replay", "plumed"):
            self._report_applied_twice(stated, ipi_unit)
        elif stated and self.values_tag and stated.text != file_unit:
            self._report_refused_pair(stated, file_unit, is_seen=seen_unit is not None)
        elif tag and not stated and not ipi_unit.matches(self.our_unit):
            self._report_skipped_tag(tag, ipi_unit)
        elif tag and tag.is_keyless and self.request.use == "alone":
            return  # One of i-PI's tools wrote it, and i-PI reads the same numbers.
        elif tag and seen_unit is None and self.header.ipi_comment is not None:
            message = f"i-PI skips {tag.text}, but here it arrives at the same unit without it"
            self.report.add(
                Rule.SKIPPED_TAG, tag.place, message, severity="note", once=self.subject.name
            )

    def _ipi_sees_another_dimension(self) -> bool:
        if self.subject.name == CELL or self.values_tag is None:
            return False
        return DIMENSION_OF[self.values_tag.quantity] != self.our_unit.dimension

    def _unit_that_ipi_sees(self) -> str | None:
        """Return the unit that i-PI finds for the subject in the comment line."""
        if self.subject.name == CELL:
            return ipi_sees_tag(self.comment, CELL)
        if self.values_tag is None:
            return None
        return self.values_tag.unit

    def _respell_tag(self) -> Fix | None:
        """Return the fix that writes the tag as i-PI spells it, if that can help."""
        tag = self.subject.tag
        ipi_name = self.our_unit.ipi_name
        if tag is None or self.header.ipi_comment is None or not fits_a_tag(ipi_name):
            return None
        respelt = f"{tag.name}{{{ipi_name}}}"
        if respelt == tag.text:
            return None
        return Fix.of([Edit.at(tag.place, respelt)])

    def _report_wrong_dimension(self) -> None:
        name = self.subject.name
        message = f"i-PI takes every PDB file for positions, and will not read {name} from one"
        self.report.add(
            Rule.UNIT_NOT_IN_FILE, self.header.place, message, ipi="refuses", once="dimension"
        )

    def _report_refused_spelling(self) -> None:
        tag = self.subject.tag
        place = tag.place if tag else self.header.place
        where = tag.text if tag else "this line"
        help = "convert the numbers to a unit that it knows"
        if fits_a_tag(self.our_unit.ipi_name):
            help = f"write '{self.our_unit.ipi_name}'"
        self.report.add(
            Rule.UNIT_SPELLING,
            place,
            f"i-PI does not know the unit in {where}",
            ipi="refuses",
            help=help,
            fix=self._respell_tag(),
            once=self.subject.name,
        )

    def _report_refused_pair(self, stated: Named, file_unit: str, *, is_seen: bool) -> None:
        """Report a unit in the XML that is not spelt exactly like the file's.

        i-PI demands the same spelling as soon as the file has a tag for its values.
        """
        subject = self.subject
        if subject.tag and is_seen and subject.tag.unit == file_unit:
            rule = Rule.UNIT_SPELLING
            message = f"i-PI takes '{stated.text}' and the file's '{file_unit}' for two units"
            help = f"write '{file_unit}'"
            fix = self.request.amend(subject.attribute, file_unit)
        else:
            rule = Rule.UNIT_NOT_IN_FILE
            message = (
                f"i-PI assumes '{file_unit}' for the {subject.name} of this file, "
                f"and then refuses '{stated.text}'"
            )
            assumed = as_ipi_reads(file_unit, self.our_unit.dimension)
            if not subject.tag and assumed and assumed.matches(self.our_unit):
                help = "remove the attribute"
                fix = self.request.amend(subject.attribute, None)
            else:
                help = f"name the unit in the file, as {subject.name}{{{stated.text}}}"
                fix = self._respell_tag()
        self.report.add(
            rule,
            stated.place or self.header.place,
            message,
            ipi="refuses",
            help=help,
            fix=fix,
            related=(self.header.place,),
            once=f"{subject.attribute} {stated.place}",
        )

    def _report_skipped_tag(self, tag: Tag, ipi_unit: Unit) -> None:
        help, fix = self._remedy_for_skipped_tag(tag)
        severity: Severity | None = None
        if self.request.use == "alone":
            # i-PI writes tags that it cannot read. That does no harm until an input names the file.
            if tag.is_keyless:
                severity = "note"
                fix = None
            elif fix is None and WRITTEN_BY_IPI.search(self.comment):
                severity = "note"
        sample = self.subject.sample or 1.0
        self.report.add(
            Rule.SKIPPED_TAG,
            tag.place,
            f"i-PI skips {tag.text} and takes '{ipi_unit.name}': {sample:g} becomes "
            f"{sample * ipi_unit.ipi:.6g} in atomic units, not {sample * self.our_unit.ipi:.6g}",
            severity=severity,
            ipi="misreads",
            help=help,
            fix=fix,
            once=self.subject.name,
        )

    def _remedy_for_skipped_tag(self, tag: Tag) -> tuple[str, Fix | None]:
        """Return the advice and the fix that make i-PI take the unit of a tag that it skips."""
        ipi_name = self.our_unit.ipi_name
        fix = self._respell_tag()
        if fix is not None:
            return f"write {tag.name}{{{ipi_name}}}", fix
        xml_can_give_unit = self.request.use not in ("replay", "alone") and not self.values_tag
        if ipi_name and xml_can_give_unit:
            attribute = self.subject.attribute
            fix = self.request.amend(attribute, ipi_name)
            return f"give {attribute}='{ipi_name}' in the XML", fix
        return "convert the file to atomic units", None

    def _report_applied_twice(self, stated: Named, ipi_unit: Unit) -> None:
        """Report a unit that is applied on top of the file's.

        Outside <initialize>, i-PI applies the file's unit, and then `units` to values and cell.
        """
        request = self.request
        ipi_factor = ipi_unit.ipi
        ignores_units = self.header.convention is ASE_CONVENTION and request.use == "replay"
        if request.units and not ignores_units:
            second_unit = as_ipi_reads(request.units.text, "length")
            if second_unit:
                ipi_factor *= second_unit.ipi
        if self.our_unit.matches(self.our_unit._replace(ipi=ipi_factor)):
            return
        sample = self.subject.sample
        self.report.add(
            Rule.UNIT_APPLIED_TWICE,
            stated.place or self.header.place,
            "here i-PI does not reconcile the XML's unit with the file's: "
            f"in the {self.subject.name}, {sample:g} becomes {sample * ipi_factor:.6g} "
            f"in atomic units, not {sample * self.our_unit.ipi:.6g}",
            ipi="misreads",
            help="name the units in the file alone",
            related=(self.header.place,),
            once=str(stated.place),
        )


def ipi_has_same_error(error: IpiUnitsError, header: Header) -> bool:
    """Return whether an error is about the unit in a tag that i-PI sees and checks too."""
    comment = header.ipi_comment or ""
    if rule_of(error) not in _RULES_ABOUT_UNITS:
        return False
    if not ipi_sees_values(comment):
        return False  # i-PI compares units only in a line that has a tag for the values.
    for tag in header.tags.values():
        if tag.place == error.place:
            return ipi_sees_tag(comment, tag.name) == tag.unit
    return False


def orientation_fault(h: Floats) -> tuple[Rule, str]:
    """Return the rule and the message that say why the cell `h` is not upright."""
    if geometry.is_left_handed(h):
        return Rule.LEFT_HANDED_CELL, "the cell is left-handed"
    if geometry.is_upright(geometry.without_round_off(h)):
        return Rule.CELL_ROUND_OFF, "the cell has round-off below its diagonal"
    return Rule.GENERAL_ORIENTATION, "the cell is not upper triangular with a positive diagonal"


def report_orientation(header: Header, cell: Floats, place: Place, *, report: Report) -> None:
    """Report a cell that i-PI misreads because it is not upright."""
    rule, fault = orientation_fault(cell)
    help = "turn the cell upright, and the atoms with it"
    fix = None
    if header.cell_form in ("H", "GENH"):
        record = _corrected_cell_record(header, cell)
        help = f"write {record}"
        fix = Fix.of([Edit.at(place, record)])
    message = f"{fault}; {_what_ipi_does_with(cell, header)}"
    report.add(rule, place, message, ipi="misreads", help=help, fix=fix, once="orientation")


def _what_ipi_does_with(cell: Floats, header: Header) -> str:
    if header.cell_form == "GENH":
        return "i-PI makes it right-handed by mirroring the atoms"
    if header.cell_form == "periodic lattice":
        return f"i-PI takes a volume of {np.linalg.det(cell):.6g}"
    return (
        "i-PI leaves it as it is, and computes as if it were triangular: "
        f"it takes a volume of {np.prod(np.diag(cell)):.9g} for {abs(np.linalg.det(cell)):.9g}"
    )


def _corrected_cell_record(header: Header, cell: Floats) -> str:
    """Return a CELL record from which i-PI reads the same lattice correctly."""
    if header.cell_form == "H":
        cell = geometry.without_round_off(cell)
    cell = geometry.right_handed(cell)
    if geometry.is_upright(cell):
        form = "H"
        numbers = cell.ravel()
    else:
        form = "GENH"
        numbers = cell.T.ravel()
    return f"CELL({form}): " + " ".join(shortest(number) for number in numbers)
