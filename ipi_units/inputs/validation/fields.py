"""Validate the value of an element or an attribute against its type, options and shape."""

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
from ipi_units.inputs.validation.ipi_quirks import verdict_on_properties_without_commas
from ipi_units.inputs.validation.parameters import with_missing_commas
from ipi_units.inputs.validation.scalars import read_scalar
from ipi_units.inputs.validation.typed_tree import Context, Element

# By attribute, the file formats that i-PI handles only under the name "ase".
_FORMATS_OF_ASE = {
    "mode": ("extxyz", "cif", "vasp", "poscar", "contcar", "aims", "gen", "traj"),
    "format": ("extxyz",),
}
# The lists whose items hold no blanks, and what i-PI does with each if commas are missing.
_VERDICT_WITHOUT_COMMAS: dict[str, Callable[[list[str]], Verdict | None]] = {
    "properties": verdict_on_properties_without_commas,
    "names": lambda items: "refuses",
}
# The default shape of an array, which any number of items fits.
_NO_SHAPE = (0,)
# In a shape, as in numpy, this size stands for as many as are needed.
_ANY_SIZE = -1


def in_other_case(word: str, known: Iterable[str]) -> str | None:
    """Return the known name that equals `word` if case is ignored, provided there is just one."""
    matches = [name for name in known if name.lower() == word.lower()]
    if len(matches) != 1:
        return None
    return matches[0]


def report_letter_case(
    written: str,
    proper: str,
    *,
    place: Place,
    fix: Fix | None,
    report: Report,
    verdict: Verdict | None = "refuses",
) -> None:
    """Report a name that is right except for its capital and small letters."""
    message = f"i-PI knows '{written}' only as '{proper}'"
    report.add(Rule.WRONG_LETTER_CASE, place, message, ipi=verdict, fix=fix)


def read_field(
    element: Element, spec: Spec, context: Context, *, attribute: str | None = None
) -> Any:
    """Return the single value in an element's text, or in its `attribute` if one is named."""
    node = element.node
    report = context.report
    if attribute:
        text = node.attributes[attribute].value
        place = node.attribute_place(attribute)
    else:
        text = node.text
        place = node.text_place()

    def fix_with(new_text: str) -> Fix | None:
        if attribute:
            return NodeEdit(node, attributes={attribute: new_text}).fix()
        return NodeEdit(node, new_text).fix()

    value = read_scalar(spec.type or "str", text, place=place, fix_with=fix_with, report=report)
    if spec.options is None or value in spec.options:
        return value

    verdict = element.verdict("refuses")
    proper = in_other_case(value, spec.options)
    if proper:
        report_letter_case(
            value, proper, place=place, fix=fix_with(proper), report=report, verdict=verdict
        )
        return proper
    if "ase" in spec.options and value.lower() in _FORMATS_OF_ASE.get(attribute or "", ()):
        report.add(
            Rule.UNKNOWN_OPTION,
            place,
            f"i-PI has no {attribute} '{value}': it leaves that format to ASE",
            ipi=verdict,
            help=f"write {attribute}='ase'",
            fix=fix_with("ase"),
        )
        return "ase"
    from ipi_units.inputs.validation.unknown_names import report_unknown_option

    report_unknown_option(value, element, attribute=attribute, place=place, context=context)
    return value


def read_value(element: Element, context: Context) -> Any:
    """Return the typed value of an element's text, or None if there is none to read."""
    spec = element.spec
    if spec.role == "checkpoint":
        return None
    if spec.is_array and element.mode not in ("manual", "file"):
        return None
    if spec.type == "dict":
        pairs = read_field(element, spec, context)
        return with_missing_commas(element, pairs, context.report)
    if not spec.is_array:
        return read_field(element, spec, context)

    items = _read_array(element, context)
    shape = element.attributes["shape"]
    if element.used and not _fits_shape(len(items), shape):
        expected = f"{abs(prod(shape))} items for the shape {shape}"
        raise literals.wrong_size(element.node, expected, len(items))
    return items


def _read_array(element: Element, context: Context) -> Any:
    """Return the items of an array, from the element's text or from the file that it names."""
    kind = element.spec.type or "str"
    if element.mode == "file":
        element.array_file = required_file(element, context)
        return literals.read_array_file(
            context.files, element.array_file, kind=kind, report=context.report
        )
    if kind == "str":
        verdict_without_commas = _VERDICT_WITHOUT_COMMAS.get(element.tag)
        return literals.read_words(element.node, context.report, verdict_without_commas)
    return literals.read_numbers(element.node, kind, context.report)


def _fits_shape(item_count: int, shape: tuple[int, ...]) -> bool:
    size = prod(shape)
    if shape == _NO_SHAPE or size == item_count:
        return True
    has_one_free_size = shape.count(_ANY_SIZE) == 1 and size < 0
    return has_one_free_size and item_count % size == 0


def required_file(element: Element, context: Context) -> str:
    """Return the path of the file that an element names. Raise IpiUnitsError if it is missing."""
    name = element.node.text.strip()
    path = context.locate(name)
    if path:
        return path
    raise IpiUnitsError(
        f"there is no file {quoted(name)}",
        element.node.text_place(),
        Rule.MISSING_FILE,
        help=_help_for_missing_file(name, context),
        ipi="refuses",
    )


def _help_for_missing_file(name: str, context: Context) -> str:
    advice = context.files.advice_on(name, context.path)
    if advice:
        return advice
    if name.startswith("["):
        return "for numbers written here, give mode='manual'"
    folders = [repr(folder or ".") for folder in context.files.folders(context.path)]
    distinct_folders = dict.fromkeys(folders)
    return f"looked in {' or '.join(distinct_folders)}"
