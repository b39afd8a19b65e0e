"""The numbers written in an input, with the units that apply to them."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Edit, Fix, Place
from ipi_units.findings.overflow import overflow_error, overflows, refusing_overflow
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats.cells import angles_as_radians, note_radians
from ipi_units.geometry import cell as geometry
from ipi_units.inputs.grammar.special_fields import WALL_CLOCK_TAGS
from ipi_units.inputs.quantities.ipi_quirks import implied_dimension
from ipi_units.inputs.quantities.unit_attribute import (
    CELL_ROLES,
    DIMENSION_OF_ROLE,
    check_meaningless_unit,
    check_prefix_outside_power,
    fix_to_name_of_ipi,
)
from ipi_units.inputs.quantities.unit_attribute import choose_unit as choose_unit
from ipi_units.inputs.quantities.unit_attribute import note_spelling as note_spelling
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.literals import read_numbers, wrong_size
from ipi_units.inputs.validation.scalars import read_scalar
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.units.numbers import respell, shortest
from ipi_units.units.reconcile import Choice
from ipi_units.units.table import ATOMIC_UNIT, UNITS, WALL_TIME, Unit

# The modes in which a cell is its three lengths, or those and its three angles.
_NUMBERS_IN_CELL_MODE = {"abc": 3, "abcABC": 6}
_NUMBERS_IN_MATRIX = 9
_CELL_MODE_OF_SIZE = {3: "abc", 6: "abcABC", 9: "manual"}
_RIGHT_ANGLES = (90.0, 90.0, 90.0)
_DIGITS_OF_ANGLES = 8
# The roles in which `units` has no effect unless the element holds numbers with a dimension.
_ROLES_WITHOUT_UNIT = (None, "masses", "labels", "gle", "properties")
_NUMBERS_PER_LINE = 9
_ROUND_OFF = 1e-15


@dataclass(eq=False, repr=False)
class Measure:
    """The numbers of one element, as they are written and in atomic units."""

    element: Element
    choice: Choice
    written: Floats
    value: Floats
    """It is flat and in atomic units, and is later turned along with the cell. A cell has nine."""
    ipi_applies_unit: bool = True
    """False for a field on which i-PI ignores `units`."""
    rotation: Floats | None = None
    """For a cell, the rotation that gives it the orientation that i-PI needs."""
    cell_as_written: Floats | None = None
    """For a cell that is written as a matrix, that matrix."""

    @property
    def unit(self) -> Unit:
        """The unit of `written`."""
        return self.choice.unit

    @property
    def is_array(self) -> bool:
        """Whether the numbers are to be written in brackets."""
        return self.element.spec.is_array or "[" in self.element.node.text or len(self.written) != 1

    def in_atomic_units(self) -> NodeEdit:
        """Return the edit that writes the value in atomic units, named if i-PI reads a unit."""
        if not self.ipi_applies_unit:
            return self.restated(None)
        return self.restated(UNITS[self.unit.dimension][ATOMIC_UNIT])

    def restated(self, unit: Unit | None, digits: int | None = None) -> NodeEdit:
        """Return the edit that writes the same value in another unit, as i-PI will read it.

        A unit of None stands for atomic units with no `units` attribute.
        """
        node = self.element.node
        factor = unit.ipi if unit else 1.0
        with refusing_overflow(node.text_place()):
            numbers = self.value / factor
        if self.element.mode in _NUMBERS_IN_CELL_MODE:
            # The cell stays in the form of lengths and angles, and only the lengths have a unit.
            to_atomic_units = self.value[0] / self.written[0]
            lengths = self.written[:3] * to_atomic_units
            angles = self.written[3:]
            numbers = np.concatenate([lengths / factor, angles])

        attributes = {"units": unit.ipi_name if unit else None}
        if _are_same_numbers(numbers, self.written):
            return NodeEdit(node, attributes=attributes)
        if self.element.array_file:
            attributes["mode"] = "manual"
        text = spell(numbers, as_array=self.is_array, digits=digits)
        return NodeEdit(node, text, attributes)


def _are_same_numbers(first: Floats, second: Floats) -> bool:
    if first.shape != second.shape:
        return False
    return np.allclose(first, second, rtol=_ROUND_OFF, atol=0, equal_nan=True)


def spell(numbers: Floats, *, as_array: bool = True, digits: int | None = None) -> str:
    """Write numbers as the text of an element, exactly or to `digits` significant figures."""
    words = [shortest(number, digits) for number in np.ravel(numbers).tolist()]
    if not as_array:
        return words[0]
    lines = []
    for start in range(0, len(words), _NUMBERS_PER_LINE):
        lines.append(", ".join(words[start : start + _NUMBERS_PER_LINE]))
    return "[" + ",\n  ".join(lines) + "]"


def read_measure(element: Element, context: Context) -> Measure | None:
    """Return an element's numbers with their unit, or None if it holds no number with a unit."""
    role = element.spec.role
    if element.value is None or element.broken:
        return None
    if role in CELL_ROLES and element.mode not in ("pdb", "chk"):
        if element.tag == "h0" and not element.used and len(element.value) != _NUMBERS_IN_MATRIX:
            return None  # i-PI never looks at it, so it need not be a cell.
        return _read_cell(element, context)
    if element.mode == "thermal":
        written = _read_one_number(element.node, context.report)
        return _apply_unit(element, written, "temperature", context=context)
    if role in DIMENSION_OF_ROLE and element.mode == "manual":
        return _read_manual_step(element, role, context)
    if element.spec.type == "float":
        return _read_float_field(element, context)
    if role in _ROLES_WITHOUT_UNIT and element.mode != "chk":
        check_meaningless_unit(element, context.report)
    return None


def _read_manual_step(element: Element, role: str, context: Context) -> Measure:
    """Read a step of <initialize> with mode='manual'. i-PI applies a unit only to masses."""
    is_masses = role == "masses"
    if is_masses and not _looks_like_array(element.value):
        written = _read_one_number(element.node, context.report)
    else:
        written = read_numbers(element.node, "float", context.report)
    dimension = DIMENSION_OF_ROLE[role]
    return _apply_unit(element, written, dimension, context=context, ipi_applies_unit=is_masses)


def _looks_like_array(text: str) -> bool:
    return "[" in text or len(text.replace(",", " ").split()) > 1


def _read_float_field(element: Element, context: Context) -> Measure | None:
    """Read a field of real numbers, if i-PI gives it a dimension or its dimension is certain."""
    written = np.atleast_1d(np.asarray(element.value, dtype=float))
    _refuse_overflow(element, written)
    if element.spec.dimension:
        return _apply_unit(element, written, element.spec.dimension, context=context)
    if element.tag in WALL_CLOCK_TAGS:
        return _apply_unit(element, written, WALL_TIME, context=context, ipi_applies_unit=False)
    named = element.named_unit()
    if named and named.text not in ("", ATOMIC_UNIT):
        dimension = implied_dimension(element, named.text)
        if dimension:
            return _apply_unit(element, written, dimension, context=context, ipi_applies_unit=False)
    check_meaningless_unit(element, context.report)
    return None


def _read_one_number(node: Node, report: Report) -> Floats:
    """Return the number in a node's text, as an array of one item."""
    number = read_scalar(
        "float",
        node.text,
        place=node.text_place(),
        fix_with=lambda new_text: NodeEdit(node, new_text).fix(),
        report=report,
    )
    return np.array([number])


def _refuse_overflow(element: Element, written: Floats) -> None:
    """Raise an error for a typo such as `1e999`. A written `inf` may switch something off."""
    if not np.isinf(written).any():
        return
    if element.array_file:
        raise overflow_error(f"a number in {element.array_file}", element.node.text_place())
    for word in re.findall(r"[^\s,\[\]()]+", element.node.text):
        spelling = respell(word)
        if spelling and overflows(spelling):
            raise overflow_error(quoted(word), element.node.text_place(word))


def _apply_unit(
    element: Element,
    written: Floats,
    dimension: str,
    *,
    context: Context,
    ipi_applies_unit: bool = True,
) -> Measure:
    """Convert numbers to atomic units, and report where i-PI would treat their unit otherwise."""
    choice = choose_unit(element, dimension)
    unit = choice.unit
    named = choice.named
    _refuse_overflow(element, written)
    with refusing_overflow(element.node.text_place()):
        value = written * unit.factor(context.constants)
    measure = Measure(element, choice, written, value=value, ipi_applies_unit=ipi_applies_unit)
    if named is None:
        return measure

    if ipi_applies_unit:
        fix = fix_to_name_of_ipi(element, unit) or fix_to_atomic_units(measure, context)
        note_spelling(element, named, unit, fix=fix, report=context.report)
        check_prefix_outside_power(element, named, context.report)
    elif named.place and unit.ipi != 1 and written.any():
        _report_ignored_unit(measure, dimension, place=named.place, context=context)
    return measure


def _report_ignored_unit(
    measure: Measure, dimension: str, *, place: Place, context: Context
) -> None:
    """Report a unit that i-PI ignores, with its effect on the largest number."""
    element = measure.element
    largest = measure.written[np.abs(measure.written).argmax()]
    meant = largest * measure.unit.ipi
    base_unit = "seconds" if dimension == WALL_TIME else "atomic units"
    context.report.add(
        Rule.IGNORED_UNITS,
        place,
        f"i-PI ignores units= on <{element.tag}>: "
        f"it takes {largest:g} {base_unit}, not {meant:.6g}",
        ipi=element.verdict("misreads"),
        help=f"write the value in {base_unit}",
        fix=fix_to_atomic_units(measure, context),
        severity=None if element.used else "warning",
    )


def fix_to_atomic_units(measure: Measure, context: Context) -> Fix:
    """Return a fix that writes the numbers in atomic units."""

    def edits() -> list[Edit]:
        if measure.element.instance is not None:
            return _restate_in_template(measure.element, context)
        # A fix keeps i-PI's own constants, and leaves any turning to the fix of the cell.
        unturned = replace(measure, value=measure.written * measure.unit.ipi)
        return unturned.in_atomic_units().edits()

    return Fix(edits)


def _restate_in_template(element: Element, context: Context) -> list[Edit]:
    """Write a value in atomic units in every instance at once, as they share its text."""
    from ipi_units.inputs.quantities.template_merge import TemplateMerger  # Few inputs need it.

    template = element.within("system_template")
    assert template
    # The faults of these elements have been reported already.
    silent_context = replace(context, report=Report(), constants="ipi")
    try:
        changes = []
        for other in template.walk():
            if other.instance is None or other.node.span != element.node.span:
                continue
            measure = read_measure(other, silent_context)
            if measure:
                changes.append(measure.in_atomic_units())
        if not changes:
            return []
        edits = []
        for merged_change in TemplateMerger(template).merge([changes]):
            edits += merged_change.edits()
    except IpiUnitsError:
        return []  # An instance cannot be read, or the instances differ too much.
    return edits


def _read_cell(element: Element, context: Context) -> Measure:
    """Read a cell in any of its forms. The value is its matrix, oriented as i-PI needs it."""
    node = element.node
    if element.spec.is_array:
        written = element.value
    else:
        written = read_numbers(node, "float", context.report)
    _require_size_of_cell(element, len(written))
    measure = _apply_unit(element, written, "length", context=context)
    h = _cell_matrix(written)
    if element.spec.is_array and _means_no_cell(h):
        return measure

    geometry.require_volume(h, node.text_place())
    if len(written) == _NUMBERS_IN_MATRIX:
        geometry.require_columns(h, node.text_place())
        measure.cell_as_written = h
    else:
        _check_for_radians(node, h, lengths=written[:3], report=context.report)
    oriented, rotation = geometry.orient(geometry.without_round_off(h))
    measure.rotation = rotation
    measure.value = oriented.ravel() * measure.unit.factor(context.constants)
    return measure


def _require_size_of_cell(element: Element, size: int) -> None:
    """Raise an error unless a cell has as many numbers as its mode needs."""
    expected = _NUMBERS_IN_CELL_MODE.get(element.mode or "", _NUMBERS_IN_MATRIX)
    if size == expected:
        return
    error = wrong_size(element.node, f"{expected} numbers", size)
    if size in _CELL_MODE_OF_SIZE and not element.spec.is_array and not error.help:
        error.help = f"did you mean mode='{_CELL_MODE_OF_SIZE[size]}'?"
    raise error


def _cell_matrix(numbers: Floats) -> Floats:
    """Return the matrix for three lengths, for lengths and angles, or for nine numbers."""
    if len(numbers) == _NUMBERS_IN_MATRIX:
        return numbers.reshape(3, 3)
    if len(numbers) == _NUMBERS_IN_CELL_MODE["abc"]:
        numbers = np.concatenate([numbers, _RIGHT_ANGLES])
    return geometry.from_parameters(numbers)


def _means_no_cell(h: Floats) -> bool:
    """Return whether a checkpoint's matrix says that there is no cell.

    A cell that is not set is all zeros. A run that started from i-PI's marker for no cell has
    that marker in its checkpoints.
    """
    return not h.any() or bool(geometry.is_no_cell_marker(h.ravel()))


def _check_for_radians(node: Node, h: Floats, *, lengths: Floats, report: Report) -> None:
    """Report the angles of a cell if they seem to be in radians."""
    degrees = angles_as_radians(h)
    if degrees is None:
        return
    text = spell(np.concatenate([lengths, degrees]), digits=_DIGITS_OF_ANGLES)
    fix = NodeEdit(node, text).fix(safe=False)
    note_radians(h, node.text_place(), report, fix=fix)
