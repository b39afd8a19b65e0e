"""Find the unit that an attribute such as `units` names, and report what is wrong with it."""

from __future__ import annotations

from ipi_units.findings.errors import IpiUnitsError, set_verdict
from ipi_units.findings.finding import Fix
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.grammar.special_fields import RATE_TAGS
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.placeholders import marks_in
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.reconcile import Choice, Named, reconcile
from ipi_units.units.spelling import as_ipi_reads, compound, meanings, require_plain_prefix
from ipi_units.units.table import ATOMIC_UNIT, UNITS, Unit

DIMENSION_OF_ROLE = {
    "positions": "length",
    "velocities": "velocity",
    "momenta": "momentum",
    "masses": "mass",
}
"""The dimensions of the steps of <initialize> that can have their numbers written in them."""

CELL_ROLES = ("cell", "initial-cell")


def choose_unit(element: Element, dimension: str, attribute: str = "units") -> Choice:
    """Return the unit that an attribute names. Raise IpiUnitsError if it does not fit."""
    try:
        choice = reconcile(
            f"<{element.tag}>", dimension, stated=element.named_unit(attribute), tagged=None
        )
        if choice.unit.is_rate and choice.named and element.tag not in RATE_TAGS:
            from ipi_units.units.convert import two_pi_error

            raise two_pi_error(choice.named.text, choice.named.place)
    except IpiUnitsError as error:
        ipi_reads_unit = element.spec.dimension or element.spec.role
        verdict = element.verdict("refuses") if ipi_reads_unit else None
        set_verdict(error, verdict)
        raise
    return choice


def note_spelling(
    element: Element, named: Named, unit: Unit, fix: Fix | None, report: Report
) -> None:
    """Report a unit whose meaning is clear, if i-PI does not know it in this spelling."""
    if named.place is None or as_ipi_reads(named.text, unit.dimension):
        return
    if unit.ipi_name:
        help = f"write '{unit.ipi_name}'"
    else:
        known = [name for name, other in UNITS[unit.dimension].items() if other.ipi_name]
        help = f"it knows {', '.join(known)}, with prefixes"
    report.add(
        Rule.UNIT_SPELLING,
        named.place,
        f"i-PI does not know the unit '{named.text}'",
        ipi=element.verdict("refuses"),
        help=help,
        fix=fix,
        severity=None if element.used else "warning",
    )


def fix_to_name_of_ipi(element: Element, unit: Unit, attribute: str = "units") -> Fix | None:
    """Return a fix that writes i-PI's name of a unit in an attribute, if i-PI has that unit."""
    if not unit.ipi_name:
        return None
    return NodeEdit(element.node, attributes={attribute: unit.ipi_name}).fix()


def check_meaningless_unit(element: Element, report: Report) -> None:
    """Report a unit on a field that takes none."""
    named = element.named_unit()
    if named is None or named.place is None or named.text in ("", ATOMIC_UNIT):
        return
    report.add(
        Rule.IGNORED_UNITS,
        named.place,
        f"<{element.tag}> does not take the unit '{named.text}': "
        "i-PI ignores it, and the value stays as written",
        help="remove it, and check the value",
        fix=NodeEdit(element.node, attributes={"units": None}).fix(safe=False),
        severity="warning",
    )


def check_prefix_outside_power(element: Element, named: Named, report: Report) -> None:
    """Warn of a unit such as `gigapascal^-1`, which i-PI takes for a billion per pascal."""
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


def check_unit_of_placeholder(element: Element, report: Report) -> None:
    """Check the unit of a placeholder. It is right or wrong whatever number is filled in."""
    dimension = _dimension_of_placeholder(element)
    if not dimension or _has_placeholder_in_attribute(element):
        return
    choice = choose_unit(element, dimension)
    if choice.named:
        fix = fix_to_name_of_ipi(element, choice.unit)
        note_spelling(element, choice.named, choice.unit, fix=fix, report=report)

    words = element.node.text.split()
    if element.spec.is_array or len(words) != 2:
        return
    _placeholder, last_word = words
    if any(unit.dimension == dimension for unit in meanings(last_word)):
        report.add(
            Rule.WRONG_TYPE,
            element.node.text_place(last_word),
            "i-PI reads no unit after a number",
            help=f"give it as units='...' in <{element.tag}>",
            ipi="refuses",
        )


def _dimension_of_placeholder(element: Element) -> str | None:
    role = element.spec.role
    if element.mode == "thermal":
        return "temperature"
    if element.mode in ("manual", "abc", "abcABC"):
        if role in CELL_ROLES:
            return "length"
        if role in DIMENSION_OF_ROLE:
            return DIMENSION_OF_ROLE[role]
    return element.spec.dimension


def _has_placeholder_in_attribute(element: Element) -> bool:
    for attribute in element.node.attributes.values():
        if marks_in(attribute.value, "value") and not meanings(attribute.value):
            return True
    return False
