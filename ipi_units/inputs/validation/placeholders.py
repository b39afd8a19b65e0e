"""Marks that a script has yet to replace: sed's, the shell's, `str.format`'s, `%`'s and Jinja's."""

from __future__ import annotations

import re
from dataclasses import replace

from ipi_units.findings.errors import IpiUnitsError, rule_of
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.inputs.grammar.specs import Spec
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.text.decoding import Source

UNREADABLE_UNTIL_FILLED = "fill it in; until then the file cannot be read"

_NAME = r"[A-Za-z_]\w{0,60}"
_UNMISTAKABLE = (
    r"\{\{[^{}]{1,200}\}\}|\{%[^{}]{1,200}%\}"
    rf"|\$\{{[^{{}}]{{1,200}}\}}|\$\([^\n<]{{1,200}}\)|\$(?:{_NAME}|\d)"
    rf"|%\({_NAME}\)[-+ #\d.]{{0,9}}[a-zA-Z]|@{{1,2}}{_NAME}@{{1,2}}|%{{1,2}}[A-Z_][A-Z_\d]{{0,60}}%{{1,2}}|#{_NAME}#"
    r"|__[A-Za-z]\w{0,60}?__|(?i:xxx+\w{0,60}?xxx+)|XXX+"
)
_FIELD = rf"\{{(?:(?:{_NAME}|\d{{1,2}})(?:\.{_NAME}|\[\w{{1,60}}\]){{0,5}})?(?:![rs])?(?::[-+<>^#\d.,]{{0,9}}[a-zA-Z%]?)?\}}"
_PERCENT = r"%[-+#\d.]{0,9}[sdifeEgGr]"
# A word that holds only O, I and digits is a mistyped number.
# One that follows a number is its unit.
_CAPITALS = r"(?<![\w./*])(?<![\d.\]] )(?![OI\d]+\b|NAN\b|INF\b)(?:_*[A-Z][A-Z\d_]{0,60}|_[a-z]\w{0,60}_|x{3,9})(?!\w)"

_PATTERNS = {
    "anywhere": _UNMISTAKABLE,
    "name": rf"{_UNMISTAKABLE}|{_FIELD}|{_PERCENT}(?![A-Za-z])",
    "value": rf"{_UNMISTAKABLE}|{_FIELD}|{_PERCENT}|{_CAPITALS}",
    "outputs": rf"{_UNMISTAKABLE}|(?<![\w)\s])\s*{_FIELD}|^\s*{_FIELD}|{_PERCENT}",
    "dict": rf"{_UNMISTAKABLE}|(?<=:)\s*{_FIELD}|^\s*\{{{_NAME}\}}\s*$|{_PERCENT}(?![A-Za-z])",
}
_FOR_STR_FORMAT = rf"""[>'"\[,_:]\s*(?<!\{{){_FIELD}(?!\}})"""


def marks_in(text: str, kind: str) -> list[str]:
    """`kind` is what the text is meant to hold, which decides what can only be a placeholder."""
    # Most texts are numbers or plain names, and the patterns take longer to compile than a check takes.
    if not any(
        sign in text
        for sign in (
            "{" * (kind not in ("outputs", "dict")) or "{{",
            "$",
            "%",
            "@",
            "#",
            "__",
            "xxx",
            "XXX",
        )
    ):
        is_plain = {
            "value": not re.search("[A-DF-Z_]|[A-Za-z]E|E[A-Za-z]", text),
            "outputs": not re.search(r"(^|[\[,(])\s*\{", text),
        }
        if is_plain.get(
            kind, kind != "dict" or (text.count("{") == 1 and (":" in text or "{}" in text))
        ):
            return []
    return [match[0].strip() for match in re.finditer(_PATTERNS[kind], text)]


def kind_of_text(element: Element) -> str | None:
    """None where marks mean something else: a template's labels, and the JSON of the generator's state."""
    spec = element.spec
    if element.tag == "state" or (element.parent and element.parent.tag == "system_template"):
        return None
    if spec.role in ("properties", "trajectory"):
        return "outputs"
    if spec.type in (None, "dict") or spec.role == "checkpoint":
        return "dict" if spec.type == "dict" else "name"
    is_inline = spec.role != "labels" and element.mode in ("manual", "thermal", "abc", "abcABC")
    is_name = element.mode == "file" or (
        spec.type == "str" and not spec.options and not (spec.role and is_inline)
    )
    return "name" if is_name else "value"


def is_no_value(mark: str, spec: Spec) -> bool:
    """Capitals may also be an option or a truth value."""
    words = [
        *(spec.options or ()),
        *(("true", "false", "t", "f", "yes", "no") if spec.type == "bool" else ()),
    ]
    return mark.lower() not in map(str.lower, words)


def note_placeholder(mark: str, place: Place, report: Report, blocks: bool) -> None:
    """`blocks` where the text has no reading as it stands."""
    message, help = f"{quoted(mark)} is a placeholder", "fill it in before the run"
    if blocks:
        report.fail(IpiUnitsError(message, place, Rule.PLACEHOLDER, help=help, ipi="refuses"))
    else:
        report.add(Rule.PLACEHOLDER, place, message, help=help)


def with_single_braces(node: Node) -> Node:
    """In a template for `str.format`, the braces of units and parameters are doubled."""
    if "{{" not in node.text or not re.search(_FOR_STR_FORMAT, node.source.text):
        return node
    return replace(
        node, text=re.sub(r"\{\{((?:[^{}]|\{[^{}]*\})*)\}\}", r"{\1}", node.text), templated=True
    )


def placeholder_behind(error: IpiUnitsError, source: Source) -> IpiUnitsError | None:
    """A placeholder on the line at which the document is malformed is the likely cause."""
    if error.place is None or rule_of(error) is not Rule.MALFORMED_INPUT:
        return None
    line = "".join(
        source.text.split("\n", error.place.line)[error.place.line - 1 : error.place.line]
    )
    here = line[max(error.place.column - 2, 0) :][:200].lstrip(" =:<")
    marks = [mark for mark in marks_in(here, "value") if here.startswith(mark)] or marks_in(
        line[:1000], "anywhere"
    )
    if not marks:
        return None
    place = Place(source.path, error.place.line, line.find(marks[0]) + 1, len(marks[0]))
    message, help = f"{quoted(marks[0])} is a placeholder", UNREADABLE_UNTIL_FILLED
    return IpiUnitsError(message, place, Rule.PLACEHOLDER, help=help, ipi="refuses")
