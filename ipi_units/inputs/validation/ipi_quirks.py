"""Where i-PI takes the fields and outputs of an input otherwise than they are written."""

from __future__ import annotations

import re
from dataclasses import replace

from ipi_units import data
from ipi_units.findings.finding import Fix, Verdict
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.grammar.specs import Spec
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation import literals
from ipi_units.inputs.validation.literals import words_in
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.reconcile import Named
from ipi_units.units.spelling import as_ipi_reads, find_unit, meanings
from ipi_units.units.table import Unit

_ANGLE = "angle"
# Fields to which i-PI gives no dimension, though its source leaves no doubt of one.
# By parent, then tag. A field that is a pure number, mass-weighted or in an optimiser's own time is not here.
_IMPLIED = {
    "vibrations": {"pos_shift": "length", "energy_shift": "energy"},
    "optimizer": {"biggest_step": "length", "hessian_trm": "hessian"},
    "instanton": {"biggest_step": "length", "delta": "length", "hessian": "hessian"},
    "neb_optimizer": {
        "old_nebpotential": "energy",
        "old_nebgradient": "force",
        "hessian_bfgs": "hessian",
    },
    "spring": {"kappa": "hessian"},
    "alchemy": {"ealc": "energy"},
    "atomswap": {"ealc": "energy"},
    "efield": {"phase": _ANGLE},
    "ffyaff": {"rcut": "length"},
}
_IN_A_FRAGMENT = {
    tag: dimension for fields in _IMPLIED.values() for tag, dimension in fields.items()
}


# Arrays that i-PI looks at only under some modes of their parent. Under the others any numbers will do.
_READ_UNDER = {
    ("barostat", "h0"): ("anisotropic",),
    **{("thermostat", tag): ("gle", "nm_gle", "nm_gle_g") for tag in ("A", "C", "s")},
}


def is_never_fetched(parent: Element, tag: str) -> bool:
    modes = _READ_UNDER.get((parent.tag, tag))
    return modes is not None and parent.mode is not None and parent.mode not in modes


def implied_dimension(element: Element, unit: str) -> str | None:
    """The field's dimension, if that is certain and `unit` is of it."""
    dimension = (_IMPLIED.get(element.parent.tag, {}) if element.parent else _IN_A_FRAGMENT).get(
        element.tag
    )
    for each in meanings(unit):
        # i-PI files angles under length.
        if dimension == (_ANGLE if each.name.endswith(("degree", "radian")) else each.dimension):
            return each.dimension
    return None


def _default_text(spec: Spec) -> str:
    return str(spec.default).lower()


def without_swallowed_faults(element: Element, report: Report) -> Node:
    """At a value that it cannot read in <checkpoint>, i-PI goes on with defaults for it and for all after it."""
    node, specs = element.node, element.spec.attributes
    kept, names = dict(node.attributes), [name for name in node.attributes if name in specs]
    for index, name in enumerate(names):
        text, place, scratch, value = (
            node.attributes[name].value,
            node.attribute_place(name),
            Report(),
            None,
        )
        with scratch.recovering():
            value = literals.read_scalar(
                specs[name].type or "str", text, place, lambda new: None, scratch
            )
        if not scratch.entries:
            continue
        lost = [name] * bool(text.strip())
        lost += [
            each
            for each in names[index + 1 :]
            if (node.get(each) or "").lower() != _default_text(specs[each])
        ]
        taken = ", ".join(
            f"{each}='{_default_text(specs[each])}'" for each in dict.fromkeys([name, *lost])
        )
        plain = None if value is None else str(value)
        report.add(
            Rule.WRONG_TYPE,
            place,
            f"i-PI cannot read this value, and goes on with {taken}",
            ipi=element.verdict("misreads") if lost else None,
            help=f"write {plain or ('true or false' if specs[name].type == 'bool' else 'a whole number')}",
            fix=NodeEdit(node, attributes={name: plain}).fix()
            if lost and (plain or not text.strip())
            else None,
            severity=None if lost else "note",
        )
        kept[name] = kept[name]._replace(value=plain or _default_text(specs[name]))
    element.node = replace(node, attributes=kept)
    return element.node


OUTPUTS = data.load("outputs")


UNIT_IN_BRACES = re.compile(r"\{([^{}]*)\}")


def unparted_properties(items: list[str]) -> Verdict | None:
    """i-PI ends a name at the first bracket, and gives it the first unit and the first arguments that follow."""
    verdict: Verdict | None = "misreads"
    for item in items:
        first = next(iter(words_in(item)), "")
        name, unit = re.split(r"[({]", item)[0].strip(), UNIT_IN_BRACES.search(item)
        if name not in OUTPUTS["properties"]:
            return "refuses"
        dimension = OUTPUTS["properties"][name]
        if unit and "{" not in first and not as_ipi_reads(unit[1], dimension or "ms-momentum"):
            return "refuses"
        if "(" in item and "(" not in first:
            verdict = None  # it depends on what the first makes of the other's arguments
    return verdict


def note_dimensionless(
    element: Element, name: str, named: Named, removal: Fix | None, report: Report
) -> None:
    if named.place is None or named.text in ("", "automatic", "atomic_unit", "ase"):
        return
    refused = name in OUTPUTS["refuse_units"] or name.startswith("isotope")
    report.add(
        Rule.OUTPUT_UNIT_REFUSED if refused else Rule.IGNORED_UNITS,
        named.place,
        f"i-PI gives {name} no dimension, and "
        + ("stops at its first write in this unit" if refused else "ignores this unit"),
        ipi=element.verdict("refuses") if refused else None,
        help="remove the unit; the output is then in atomic units",
        fix=removal and removal._replace(safe=False),
        severity="error" if refused else "warning",
    )


def hold_against_format(
    element: Element, named: Named, unit: Unit, to_ase: Fix | None, report: Report
) -> None:
    if (
        element.attributes.get("format") == "ase"
        and named.place
        and named.text not in ("", "automatic", "ase")
    ):
        same = unit.matches(find_unit("ase", unit.dimension))
        report.add(
            Rule.OUTPUT_UNIT_REFUSED,
            named.place,
            "with format='ase' i-PI takes no unit but 'ase', and stops at its first write",
            ipi=element.verdict("refuses"),
            help="write ase, or use format='xyz'",
            fix=to_ase and to_ase._replace(safe=same),
        )
