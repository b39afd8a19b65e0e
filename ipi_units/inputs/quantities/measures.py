"""The numbers written in an input, with the units that apply to them."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import IpiUnitsError, set_verdict
from ipi_units.findings.finding import Edit, Fix
from ipi_units.findings.overflow import overflow_error, overflows, refusing_overflow
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats.cells import angles_as_radians, note_radians
from ipi_units.geometry import cell as geometry
from ipi_units.inputs.grammar.specs import WALL_CLOCK_TAGS
from ipi_units.inputs.quantities.template_merge import TemplateMerger
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation import literals
from ipi_units.inputs.validation.ipi_quirks import implied_dimension
from ipi_units.inputs.validation.placeholders import marks_in
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.units.convert import two_pi_error
from ipi_units.units.numbers import respell, shortest
from ipi_units.units.reconcile import Choice, Named, reconcile
from ipi_units.units.spelling import as_ipi_reads, compound, meanings, require_plain_prefix
from ipi_units.units.table import ATOMIC_UNIT, UNITS, WALL_TIME, Unit

_MANUAL_DIMENSIONS = {
    "positions": "length",
    "velocities": "velocity",
    "momenta": "momentum",
    "masses": "mass",
}
_RATES = ("A", "diffusion_prefactor_al", "diffusion_prefactor_mg", "diffusion_prefactor_si")
"""A friction or a hopping rate has no cycles."""
_NUMBERS_IN_CELL = {"abc": 3, "abcABC": 6}


@dataclass(eq=False, repr=False)
class Measure:
    """`value` is flat and in atomic units, and ends up turned along with the cell. A cell's has nine numbers."""

    element: Element
    choice: Choice
    written: Floats
    value: Floats
    ipi_applies_unit: bool = True
    rotation: Floats | None = None
    cell_as_written: Floats | None = None

    @property
    def unit(self) -> Unit:
        return self.choice.unit

    @property
    def is_array(self) -> bool:
        return self.element.spec.is_array or "[" in self.element.node.text or len(self.written) != 1

    def in_atomic_units(self) -> NodeEdit:
        """Named, where i-PI reads a unit at all."""
        return self.restated(
            UNITS[self.unit.dimension][ATOMIC_UNIT] if self.ipi_applies_unit else None
        )

    def restated(self, unit: Unit | None, digits: int | None = None) -> NodeEdit:
        """The same value in another unit, as i-PI will read it. None is atomic units with no attribute."""
        with refusing_overflow(self.element.node.text_place()):
            numbers = self.value / (unit.ipi if unit else 1.0)
        if self.element.mode in _NUMBERS_IN_CELL:
            lengths = self.written[:3] * (self.value[0] / self.written[0])
            numbers = np.concatenate([lengths / (unit.ipi if unit else 1.0), self.written[3:]])
        same = numbers.shape == self.written.shape and np.allclose(
            numbers, self.written, 1e-15, 0, equal_nan=True
        )
        attributes: dict[str, str | None] = {"units": unit and unit.ipi_name}
        if same:
            return NodeEdit(self.element.node, None, attributes)
        if self.element.array_file:
            attributes["mode"] = "manual"
        return NodeEdit(self.element.node, spell(numbers, self.is_array, digits), attributes)


def spell(numbers: Floats, as_array: bool = True, digits: int | None = None) -> str:
    words = [shortest(number, digits) for number in np.ravel(numbers).tolist()]
    if not as_array:
        return words[0]
    return (
        "["
        + ",\n  ".join(", ".join(words[start : start + 9]) for start in range(0, len(words), 9))
        + "]"
    )


def read_measure(element: Element, context: Context) -> Measure | None:
    """None for an element that holds no number with a unit."""
    spec, role, report = element.spec, element.spec.role, context.report
    if element.value is None or element.broken:
        return None
    if role in ("cell", "initial-cell") and element.mode not in ("pdb", "chk"):
        is_idle = element.tag == "h0" and not element.used and len(element.value) != 9
        return None if is_idle else _cell(element, context)
    if element.mode == "thermal":
        return _measure(
            element, _written(element, report, array=False), "temperature", True, context
        )
    if role in _MANUAL_DIMENSIONS and element.mode == "manual":
        written = _written(
            element,
            report,
            array=role != "masses"
            or len(element.value.replace(",", " ").split()) > 1
            or "[" in element.value,
        )
        return _measure(element, written, _MANUAL_DIMENSIONS[role], role == "masses", context)
    if spec.type == "float":
        written = np.atleast_1d(np.asarray(element.value, dtype=float))
        _refuse_overflow(element, written)
        if spec.dimension or element.tag in WALL_CLOCK_TAGS:
            return _measure(
                element, written, spec.dimension or WALL_TIME, bool(spec.dimension), context
            )
        named = element.named_unit()
        if (
            named
            and named.text not in ("", ATOMIC_UNIT)
            and (dimension := implied_dimension(element, named.text))
        ):
            return _measure(element, written, dimension, False, context)
        _note_meaningless_unit(element, report)
    elif role in (None, "masses", "labels", "gle", "properties") and element.mode != "chk":
        _note_meaningless_unit(element, report)
    return None


def _written(element: Element, report: Report, array: bool) -> Floats:
    node = element.node
    if array:
        return literals.read_numbers(node, "float", report)
    return np.array(
        [
            literals.read_scalar(
                "float", node.text, node.text_place(), lambda new: NodeEdit(node, new).fix(), report
            )
        ]
    )


def _refuse_overflow(element: Element, written: Floats) -> None:
    """A written `inf` is meant, and may switch something off. `1e999` is a slip."""
    if not np.isinf(written).any():
        return
    if element.array_file:
        raise overflow_error(f"a number in {element.array_file}", element.node.text_place())
    for word in re.findall(r"[^\s,\[\]()]+", element.node.text):
        spelling = respell(word)
        if spelling and overflows(spelling):
            raise overflow_error(quoted(word), element.node.text_place(word))


def _note_meaningless_unit(element: Element, report: Report) -> None:
    if (named := element.named_unit()) and named.place and named.text not in ("", ATOMIC_UNIT):
        report.add(
            Rule.IGNORED_UNITS,
            named.place,
            f"<{element.tag}> does not take the unit '{named.text}': i-PI ignores it, and the value stays as written",
            help="remove it, and check the value",
            fix=NodeEdit(element.node, attributes={"units": None}).fix(safe=False),
            severity="warning",
        )


def choose_unit(element: Element, dimension: str, attribute: str = "units") -> Choice:
    try:
        choice = reconcile(f"<{element.tag}>", dimension, element.named_unit(attribute), None)
        if choice.unit.is_rate and choice.named and element.tag not in _RATES:
            raise two_pi_error(choice.named.text, choice.named.place)
        return choice
    except IpiUnitsError as error:
        set_verdict(
            error,
            element.verdict("refuses") if element.spec.dimension or element.spec.role else None,
        )
        raise


def note_spelling(
    element: Element, named: Named, unit: Unit, fix: Fix | None, report: Report
) -> None:
    """For a unit that we know, if i-PI does not know it so spelt."""
    if named.place and not as_ipi_reads(named.text, unit.dimension):
        known = [name for name, each in UNITS[unit.dimension].items() if each.ipi_name]
        report.add(
            Rule.UNIT_SPELLING,
            named.place,
            f"i-PI does not know the unit '{named.text}'",
            ipi=element.verdict("refuses"),
            help=f"write '{unit.ipi_name}'"
            if unit.ipi_name
            else f"it knows {', '.join(known)}, with prefixes",
            fix=fix,
            severity=None if element.used else "warning",
        )


def _measure(
    element: Element, written: Floats, dimension: str, applied: bool, context: Context
) -> Measure:
    choice, report = choose_unit(element, dimension), context.report
    unit, named = choice.unit, choice.named
    _refuse_overflow(element, written)
    with refusing_overflow(element.node.text_place()):
        measure = Measure(
            element, choice, written, written * unit.factor(context.constants), applied
        )

    restate = fix_to_atomic_units(measure, context)
    if named and applied:
        rename = (
            NodeEdit(element.node, attributes={"units": unit.ipi_name}).fix()
            if unit.ipi_name
            else None
        )
        note_spelling(element, named, unit, rename or restate, report)
        _note_prefix_outside_power(element, named, report)
    elif named and named.place and unit.ipi != 1 and written.any():
        sample, base = (
            written[np.abs(written).argmax()],
            "seconds" if dimension == WALL_TIME else "atomic units",
        )
        report.add(
            Rule.IGNORED_UNITS,
            named.place,
            f"i-PI ignores units= on <{element.tag}>: it takes {sample:g} {base}, not {sample * unit.ipi:.6g}",
            ipi=element.verdict("misreads"),
            help=f"write the value in {base}",
            fix=restate,
            severity=None if element.used else "warning",
        )
    return measure


def _note_prefix_outside_power(element: Element, named: Named, report: Report) -> None:
    """Warn of `gigapascal^-1`, which i-PI takes for a billion per pascal."""
    if not element.used or named.place is None:
        return
    try:
        require_plain_prefix(named.text)
    except IpiUnitsError as error:
        meant = compound(named.text)
        assert meant is not None
        help = "give the number in atomic units"
        fix = None
        if meant.ipi_name:
            help = f"for one over the whole unit, write units='{meant.ipi_name}'"
            fix = NodeEdit(element.node, attributes={"units": meant.ipi_name}).fix(safe=False)
        report.add(
            Rule.UNIT_OF_WRONG_SIZE,
            named.place,
            error.message,
            help=help,
            fix=fix,
            severity="warning",
        )


def fix_to_atomic_units(measure: Measure, context: Context) -> Fix:
    def edits() -> list[Edit]:
        if measure.element.instance is not None:
            return _in_template(measure.element, context)
        # A fix keeps i-PI's own constants, and leaves any turning to the fix of the cell.
        value = measure.written * measure.unit.ipi
        return (
            Measure(
                measure.element, measure.choice, measure.written, value, measure.ipi_applies_unit
            )
            .in_atomic_units()
            .edits()
        )

    return Fix(edits)


def _in_template(element: Element, context: Context) -> list[Edit]:
    """Restate a value in atomic units in every instance at once, as they share its text."""
    template, scratch = (
        element.within("system_template"),
        replace(context, report=Report(), constants="ipi"),
    )
    assert template
    twins = [
        each
        for each in template.walk()
        if each.instance is not None and each.node.span == element.node.span
    ]
    try:
        group = [
            measure.in_atomic_units() for each in twins if (measure := read_measure(each, scratch))
        ]
        return [
            edit
            for rewrite in TemplateMerger(template).merge([group] if group else [])
            for edit in rewrite.edits()
        ]
    except IpiUnitsError:  # an instance has no reading, or they differ too much
        return []


def _cell(element: Element, context: Context) -> Measure:
    node, report = element.node, context.report
    written = element.value if element.spec.is_array else _written(element, report, array=True)
    expected = _NUMBERS_IN_CELL.get(element.mode or "", 9)
    if len(written) != expected:
        error = literals.wrong_size(node, f"{expected} numbers", len(written))
        if len(written) in (3, 6, 9) and not element.spec.is_array and not error.help:
            error.help = (
                f"did you mean mode='{ {3: 'abc', 6: 'abcABC', 9: 'manual'}[len(written)] }'?"
            )
        raise error
    measure = _measure(element, written, "length", True, context)
    if expected < 9:
        h = geometry.from_parameters(np.concatenate([written, [90.0] * (6 - expected)]))
    else:
        h = written.reshape(3, 3)
    if element.spec.is_array and not h.any():
        return measure  # how a checkpoint says that a cell is not set
    if element.spec.is_array and geometry.is_no_cell_marker(h.ravel()):
        # A run that started from i-PI's marker for no cell has it in its checkpoints.
        return measure
    geometry.require_volume(h, node.text_place())
    if expected == 9:
        geometry.require_columns(h, node.text_place())
        measure.cell_as_written = h
    elif (degrees := angles_as_radians(h)) is not None:
        fix = NodeEdit(node, spell(np.concatenate([written[:3], degrees]), digits=8)).fix(
            safe=False
        )
        note_radians(h, node.text_place(), report, fix)
    upright, measure.rotation = geometry.orient(geometry.without_round_off(h))
    measure.value = upright.ravel() * measure.unit.factor(context.constants)
    return measure


def check_unit_of_placeholder(element: Element, report: Report) -> None:
    """A unit is right or wrong whatever number will be filled in."""
    spec = element.spec
    is_inline = element.mode in ("manual", *_NUMBERS_IN_CELL)
    by_role = (
        {**_MANUAL_DIMENSIONS, "cell": "length", "initial-cell": "length"}.get(spec.role or "")
        if is_inline
        else None
    )
    dimension = "temperature" if element.mode == "thermal" else by_role or spec.dimension
    if not dimension or any(
        marks_in(each.value, "value") and not meanings(each.value)
        for each in element.node.attributes.values()
    ):
        return
    choice, node = choose_unit(element, dimension), element.node
    if choice.named:
        name = choice.unit.ipi_name
        note_spelling(
            element,
            choice.named,
            choice.unit,
            NodeEdit(node, attributes={"units": name}).fix() if name else None,
            report,
        )
    words = node.text.split()
    if (
        len(words) == 2
        and not spec.is_array
        and any(unit.dimension == dimension for unit in meanings(words[1]))
    ):
        help = f"give it as units='...' in <{element.tag}>"
        report.add(
            Rule.WRONG_TYPE,
            node.text_place(words[1]),
            "i-PI reads no unit after a number",
            help=help,
            ipi="refuses",
        )
