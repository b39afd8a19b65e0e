"""Where i-PI reads the fields of an input differently from how they are written."""

from __future__ import annotations

import re
from dataclasses import replace

from ipi_units import data
from ipi_units.findings.finding import Change, Fix, Verdict
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule, Severity
from ipi_units.inputs.grammar.specs import Spec
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.node_edits import NodeEdit, remove
from ipi_units.inputs.validation.literals import words_in
from ipi_units.inputs.validation.scalars import read_scalar
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.units.spelling import as_ipi_reads

OUTPUTS = data.load("outputs")
"""The properties and trajectories of the latest release, with their dimensions."""

UNIT_IN_BRACES = re.compile(r"\{(?P<unit>[^{}]*)\}")
"""The unit of an output, as in `potential{electronvolt}`."""

_TAGS_OF_OLD_GENERATOR = ("set_pos", "has_gauss", "gauss")
_GLE_MODES = ("gle", "nm_gle", "nm_gle_g")
# By parent and tag, the arrays that i-PI looks at only under some modes of the parent.
# Under the other modes any numbers will do.
_MODES_THAT_READ = {
    ("barostat", "h0"): ("anisotropic",),
    ("thermostat", "A"): _GLE_MODES,
    ("thermostat", "C"): _GLE_MODES,
    ("thermostat", "s"): _GLE_MODES,
}


def is_never_fetched(parent: Element, tag: str) -> bool:
    """Return whether the parent's mode keeps i-PI from looking at the array with this tag."""
    modes = _MODES_THAT_READ.get((parent.tag, tag))
    if modes is None or parent.mode is None:
        return False
    return parent.mode not in modes


def output_name(entry: str) -> str:
    """Return the name of an output, which i-PI ends at the first parenthesis or brace."""
    return re.split(r"[({]", entry)[0].strip()


def verdict_on_properties_without_commas(items: list[str]) -> Verdict | None:
    """Return what i-PI does if some items of <properties> hold several outputs.

    It takes such an item for one output, with the first unit and the first arguments in it,
    even if they belong to a later output.
    """
    verdict: Verdict | None = "misreads"
    for item in items:
        name = output_name(item)
        if name not in OUTPUTS["properties"]:
            return "refuses"
        outputs = words_in(item)
        first_output = outputs[0] if outputs else ""
        braces = UNIT_IN_BRACES.search(item)
        if braces and "{" not in first_output:
            dimension = OUTPUTS["properties"][name] or "ms-momentum"
            if not as_ipi_reads(braces["unit"], dimension):
                return "refuses"
        if "(" in item and "(" not in first_output:
            # It depends on what the first output makes of the arguments of another.
            verdict = None
    return verdict


def repair_checkpoint_attributes(element: Element, report: Report) -> None:
    """Report the attributes of <checkpoint> that i-PI cannot read, and put in what they mean.

    i-PI does not stop at such an attribute. It goes on with the defaults for that attribute and
    for all those after it.
    """
    node = element.node
    specs = element.spec.attributes
    repaired = dict(node.attributes)
    names = [name for name in node.attributes if name in specs]
    for index, name in enumerate(names):
        faults = Report()
        meant = None
        with faults.recovering():
            value = read_scalar(
                specs[name].type or "str",
                node.attributes[name].value,
                place=node.attribute_place(name),
                fix_with=lambda new_text: None,
                report=faults,
            )
            meant = str(value)
        if faults.entries:
            _report_unreadable_attribute(
                element, name, meant=meant, later_names=names[index + 1 :], report=report
            )
            repaired[name] = repaired[name]._replace(value=meant or _default_text(specs[name]))
    element.node = replace(node, attributes=repaired)


def _report_unreadable_attribute(
    element: Element, name: str, *, meant: str | None, later_names: list[str], report: Report
) -> None:
    """Report an attribute of <checkpoint>, with the defaults that i-PI takes because of it."""
    node = element.node
    specs = element.spec.attributes
    is_empty = not node.get(name)
    lost_later_names = []
    for later_name in later_names:
        written = node.get(later_name) or ""
        if written.lower() != _default_text(specs[later_name]):
            lost_later_names.append(later_name)
    defaults = [f"{lost}='{_default_text(specs[lost])}'" for lost in [name, *lost_later_names]]

    if meant:
        help = f"write {meant}"
    elif specs[name].type == "bool":
        help = "write true or false"
    else:
        help = "write a whole number"

    verdict = None
    severity: Severity | None = "note"
    fix = None
    loses_a_value = not is_empty or bool(lost_later_names)
    if loses_a_value:
        verdict = element.verdict("misreads")
        severity = None
        if meant or is_empty:
            fix = NodeEdit(node, attributes={name: meant}).fix()
    report.add(
        Rule.WRONG_TYPE,
        node.attribute_place(name),
        f"i-PI cannot read this value, and goes on with {', '.join(defaults)}",
        ipi=verdict,
        help=help,
        fix=fix,
        severity=severity,
    )


def _default_text(spec: Spec) -> str:
    return str(spec.default).lower()


def report_old_generator_state(prng: Node, context: Context) -> list[Node]:
    """Return the children of <prng> that hold the state of an older random number generator.

    Releases up to 2.6.0 wrote them. They are reported together, as one fault.
    """
    if not any(_shows_old_generator(child) for child in prng.children):
        return []
    old_tags = ("state", *_TAGS_OF_OLD_GENERATOR)
    old_children = [child for child in prng.children if child.tag in old_tags]
    if not old_children:
        return []

    removals: list[Change] = []
    for child in old_children:
        removal = remove(child)
        if removal:
            removals += removal.changes()
    context.report.add(
        Rule.UNKNOWN_TAG,
        old_children[0].place,
        f"i-PI {context.release.version} cannot read the state of the random numbers "
        "as 2.6.0 and earlier wrote it",
        ipi="refuses",
        help="remove it; the random numbers then start from the seed",
        fix=Fix.of(removals),
    )
    return old_children


def _shows_old_generator(child: Node) -> bool:
    return child.tag in _TAGS_OF_OLD_GENERATOR or "shape" in child.attributes
