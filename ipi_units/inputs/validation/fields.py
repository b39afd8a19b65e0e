"""The value of an element or an attribute, held against its type, options and shape."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import prod
from typing import Any

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Fix, Place, Verdict
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.inputs.grammar.specs import Spec
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation import literals
from ipi_units.inputs.validation.ipi_quirks import unparted_properties
from ipi_units.inputs.validation.parameters import with_missing_commas
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.inputs.validation.unknown_names import note_option

_READ_BY_ASE = {
    "mode": ("extxyz", "cif", "vasp", "poscar", "contcar", "aims", "gen", "traj"),
    "format": ("extxyz",),
}
_LISTS_OF_WORDS: dict[str, Callable[[list[str]], Verdict | None]] = {
    "properties": unparted_properties,
    "names": lambda items: "refuses",
}


def in_other_case(word: str, known: Iterable[str]) -> str | None:
    matches = [name for name in known if name.lower() == word.lower()]
    return matches[0] if len(matches) == 1 else None


def note_case(
    report: Report, place: Place, written: str, proper: str, fix: Fix | None, refused: bool = True
) -> None:
    message = f"i-PI knows '{written}' only as '{proper}'"
    report.add(Rule.WRONG_LETTER_CASE, place, message, ipi="refuses" if refused else None, fix=fix)


def read_field(element: Element, spec: Spec, context: Context, attribute: str | None = None) -> Any:
    node, report = element.node, context.report
    text, place = (
        (node.attributes[attribute].value, node.attribute_place(attribute))
        if attribute
        else (node.text, node.text_place())
    )

    def fix_with(new: str) -> Fix | None:
        return (
            NodeEdit(node, attributes={attribute: new}) if attribute else NodeEdit(node, new)
        ).fix()

    value = literals.read_scalar(spec.type or "str", text, place, fix_with, report)
    if spec.options is None or value in spec.options:
        return value
    if proper := in_other_case(value, spec.options):
        note_case(report, place, value, proper, fix_with(proper), element.used)
        return proper
    if (
        attribute in ("mode", "format")
        and "ase" in spec.options
        and value.lower() in _READ_BY_ASE[attribute]
    ):
        message, fix = (
            f"i-PI has no {attribute} '{value}': it leaves that format to ASE",
            fix_with("ase"),
        )
        help, verdict = f"write {attribute}='ase'", element.verdict("refuses")
        report.add(Rule.UNKNOWN_OPTION, place, message, ipi=verdict, help=help, fix=fix)
        return "ase"
    note_option(value, attribute, place, element, context)
    return value


def read_value(element: Element, context: Context) -> Any:
    node, spec, kind = element.node, element.spec, element.spec.type or "str"
    if spec.role == "checkpoint" or (spec.is_array and element.mode not in ("manual", "file")):
        return None
    if kind == "dict":
        return with_missing_commas(element, read_field(element, spec, context), context.report)
    if not spec.is_array:
        return read_field(element, spec, context)
    if element.mode == "file":
        element.array_file = required_file(element, context)
        value = literals.read_array_file(context.files, element.array_file, kind, context.report)
    elif kind == "str":
        value = literals.read_words(node, context.report, _LISTS_OF_WORDS.get(element.tag))
    else:
        value = literals.read_numbers(node, kind, context.report)
    shape = element.attributes["shape"]
    fits = prod(shape) == len(value) or (
        shape.count(-1) == 1 and prod(shape) < 0 and len(value) % prod(shape) == 0
    )
    if element.used and shape != (0,) and not fits:
        raise literals.wrong_size(
            node, f"{abs(prod(shape))} items for the shape {shape}", len(value)
        )
    return value


def required_file(element: Element, context: Context) -> str:
    name = element.node.text.strip()
    if path := context.locate(name):
        return path
    folders = " or ".join(
        dict.fromkeys(repr(folder or ".") for folder in context.files.folders(context.path))
    )
    help = (
        "for numbers written here, give mode='manual'"
        if name.startswith("[")
        else f"looked in {folders}"
    )
    help = context.files.advice_on(name, context.path) or help
    raise IpiUnitsError(
        f"there is no file {quoted(name)}",
        element.node.text_place(),
        Rule.MISSING_FILE,
        help=help,
        ipi="refuses",
    )
