"""Find the placeholders, or marks, that a script has yet to replace with values.

They may be meant for sed, the shell, Python's `str.format` or `%`, or Jinja.
"""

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
from ipi_units.text.decoding import Source, line_of

UNREADABLE_UNTIL_FILLED = "fill it in; until then the file cannot be read"

# The patterns stay as text, so that only those that are used get compiled.
_NAME = r"[A-Za-z_]\w{0,60}"  # temp

# These are placeholders wherever they stand.
_JINJA_EXPRESSION = r"\{\{[^{}]{1,200}\}\}"  # {{ temp }}
_JINJA_STATEMENT = r"\{%[^{}]{1,200}%\}"  # {% if hot %}
_SHELL_BRACES = r"\$\{[^{}]{1,200}\}"  # ${T:-300}
_SHELL_COMMAND = r"\$\([^\n<]{1,200}\)"  # $(cat T)
_SHELL_VARIABLE = rf"\$(?:{_NAME}|\d)"  # $T or $1
_NAMED_PERCENT_FORMAT = rf"%\({_NAME}\)[-+ #\d.]{{0,9}}[a-zA-Z]"  # %(temp).1f
_BETWEEN_AT_SIGNS = rf"@{{1,2}}{_NAME}@{{1,2}}"  # @T@ or @@T@@
_BETWEEN_PERCENT_SIGNS = r"%{1,2}[A-Z_][A-Z_\d]{0,60}%{1,2}"  # %TEMP%
_BETWEEN_HASH_SIGNS = rf"#{_NAME}#"  # #temp#
_BETWEEN_UNDERSCORES = r"__[A-Za-z]\w{0,60}?__"  # __temp__
_BETWEEN_XS = r"(?i:xxx+\w{0,60}?xxx+)"  # xxxTxxx
_CAPITAL_XS = r"XXX+"  # XXX
_UNMISTAKABLE = (
    _JINJA_EXPRESSION,
    _JINJA_STATEMENT,
    _SHELL_BRACES,
    _SHELL_COMMAND,
    _SHELL_VARIABLE,
    _NAMED_PERCENT_FORMAT,
    _BETWEEN_AT_SIGNS,
    _BETWEEN_PERCENT_SIGNS,
    _BETWEEN_HASH_SIGNS,
    _BETWEEN_UNDERSCORES,
    _BETWEEN_XS,
    _CAPITAL_XS,
)

# A field of `str.format`. Each of its three parts may be left out.
_FIELD_NAME = rf"(?:{_NAME}|\d{{1,2}})(?:\.{_NAME}|\[\w{{1,60}}\]){{0,5}}"  # run.temp[0]
_CONVERSION = r"![rs]"  # !r
_FORMAT_SPEC = r":[-+<>^#\d.,]{0,9}[a-zA-Z%]?"  # :.1f
_FIELD = rf"\{{(?:{_FIELD_NAME})?(?:{_CONVERSION})?(?:{_FORMAT_SPEC})?\}}"  # {} or {temp:.1f}
# Among outputs, braces that follow a name or its arguments hold a unit.
_FIELD_AS_OUTPUT = rf"(?<![\w)\s])\s*{_FIELD}"  # the {extra} in [step, {extra}]
_FIELD_AT_START = rf"^\s*{_FIELD}"  # the {extra} in {extra}{angstrom}
# A dictionary has braces of its own.
_FIELD_AFTER_COLON = rf"(?<=:)\s*{_FIELD}"  # the {depth} in {eps: {depth}}
_FIELD_AS_WHOLE_TEXT = rf"^\s*\{{{_NAME}\}}\s*$"  # {parameters}
# This shows that a whole file is a template for `str.format`.
_FIELD_IN_FILE = rf"""[>'"\[,_:]\s*(?<!\{{){_FIELD}(?!\}})"""  # the > {temp} in <a> {temp} </a>

_PERCENT_FORMAT = r"%[-+#\d.]{0,9}[sdifeEgGr]"  # %d or %.1f
_PERCENT_FORMAT_ENDING_WORD = rf"{_PERCENT_FORMAT}(?![A-Za-z])"  # run_%d.xyz, but not 5%doped

# Where a number or an option belongs, some bare words are placeholders too.
_BARE_WORD = (
    r"(?<![\w./*])"  # It is not the end of a longer word, a number or a unit.
    r"(?<![\d.\]] )"  # A word that follows a number is its unit, as in 300 K.
    r"(?![OI\d]+\b)"  # A word of only O, I and digits is a mistyped number, such as O5.
    r"(?!NAN\b|INF\b)"  # These are numbers.
    r"(?:_*[A-Z][A-Z\d_]{0,60}|_[a-z]\w{0,60}_|x{3,9})"  # TEMP, _temp_ or xxx
    r"(?!\w)"
)

# By what a text is meant to hold, the patterns that can only be placeholders there.
_PATTERNS = {
    "anywhere": _UNMISTAKABLE,
    "name": (*_UNMISTAKABLE, _FIELD, _PERCENT_FORMAT_ENDING_WORD),
    "value": (*_UNMISTAKABLE, _FIELD, _PERCENT_FORMAT, _BARE_WORD),
    "outputs": (*_UNMISTAKABLE, _FIELD_AS_OUTPUT, _FIELD_AT_START, _PERCENT_FORMAT),
    "dict": (*_UNMISTAKABLE, _FIELD_AFTER_COLON, _FIELD_AS_WHOLE_TEXT, _PERCENT_FORMAT_ENDING_WORD),
}

# These are quick signs that a text may hold a placeholder.
_SIGNS = ("{{", "$", "%", "@", "#", "__", "xxx", "XXX")
_CAPITAL_BUT_NO_EXPONENT = "[A-DF-Z_]|[A-Za-z]E|E[A-Za-z]"  # T or _, but not the E of 1E-3
_BRACE_THAT_STARTS_ITEM = r"(^|[\[,(])\s*\{"  # the , { in [step, {extra}]

_DOUBLED_BRACES = r"\{\{((?:[^{}]|\{[^{}]*\})*)\}\}"  # {{eV}} or {{eps: {depth}}}

_TRUTH_WORDS = ("true", "false", "t", "f", "yes", "no")
# The modes in which the numbers are written in the input itself.
_INLINE_MODES = ("manual", "thermal", "abc", "abcABC")
# How many characters are searched, from a syntax error on and from the start of its line.
_SEARCHED_AT_ERROR = 200
_SEARCHED_IN_LINE = 1000


def marks_in(text: str, kind: str) -> list[str]:
    """Return the placeholders in a text.

    `kind` is what the text is meant to hold: "value", "name", "outputs" or "dict". With
    "anywhere", only those are returned that can be nothing else in any text.
    """
    if not _may_hold_mark(text, kind):
        return []
    pattern = "|".join(_PATTERNS[kind])
    return [match[0].strip() for match in re.finditer(pattern, text)]


def _may_hold_mark(text: str, kind: str) -> bool:
    """Rule out the numbers and plain names that most texts are.

    The full patterns take longer to compile than a check takes to run.
    """
    if any(sign in text for sign in _SIGNS):
        return True
    if kind == "outputs":
        return bool(re.search(_BRACE_THAT_STARTS_ITEM, text))
    if kind == "dict":
        is_plain_dictionary = text.count("{") == 1 and (":" in text or "{}" in text)
        return not is_plain_dictionary
    if "{" in text:
        return True
    if kind == "value":
        return bool(re.search(_CAPITAL_BUT_NO_EXPONENT, text))
    return False


def kind_of_text(element: Element) -> str | None:
    """Return what an element's text is meant to hold, as a `kind` for `marks_in`.

    Return None where marks mean something else: in the labels and instances of a template, and
    in the JSON that holds the state of the random number generator.
    """
    spec = element.spec
    if element.tag == "state":
        return None
    if element.parent and element.parent.tag == "system_template":
        return None
    if spec.role in ("properties", "trajectory"):
        return "outputs"
    if spec.type == "dict":
        return "dict"
    if spec.type is None or spec.role == "checkpoint" or element.mode == "file":
        return "name"
    if spec.type != "str" or spec.options:
        return "value"
    if spec.role and spec.role != "labels" and element.mode in _INLINE_MODES:
        return "value"
    return "name"


def is_valid_word(mark: str, spec: Spec) -> bool:
    """Return whether a seeming placeholder is an option or a truth value in capitals."""
    word = mark.lower()
    if spec.type == "bool" and word in _TRUTH_WORDS:
        return True
    options = spec.options or []
    return any(word == option.lower() for option in options)


def report_placeholder(mark: str, place: Place, report: Report, *, stops_reading: bool) -> None:
    """Report a placeholder. With `stops_reading`, the text cannot be read as it stands."""
    message = f"{quoted(mark)} is a placeholder"
    help = "fill it in before the run"
    if stops_reading:
        report.fail(IpiUnitsError(message, place, Rule.PLACEHOLDER, help=help, ipi="refuses"))
    else:
        report.add(Rule.PLACEHOLDER, place, message, help=help)


def with_single_braces(node: Node) -> Node:
    """Undo the doubled braces that units and parameters have in a template for `str.format`."""
    if "{{" not in node.text or not re.search(_FIELD_IN_FILE, node.source.text):
        return node
    text = re.sub(_DOUBLED_BRACES, r"{\1}", node.text)
    return replace(node, text=text, templated=True)


def placeholder_behind(error: IpiUnitsError, source: Source) -> IpiUnitsError | None:
    """Return an error for a placeholder on the line of a syntax error, as its likely cause."""
    if error.place is None or rule_of(error) is not Rule.MALFORMED_INPUT:
        return None
    line = line_of(source.text, error.place.line)
    mark = _mark_near(line, error.place.column)
    if mark is None:
        return None
    place = Place(source.path, error.place.line, column=line.find(mark) + 1, length=len(mark))
    return IpiUnitsError(
        f"{quoted(mark)} is a placeholder",
        place,
        Rule.PLACEHOLDER,
        help=UNREADABLE_UNTIL_FILLED,
        ipi="refuses",
    )


def _mark_near(line: str, column: int) -> str | None:
    """Return the placeholder at a column, or else the first unmistakable one in the line."""
    # Columns count from 1, and the parser may have gone one character into the placeholder.
    start = max(column - 2, 0)
    at_column = line[start : start + _SEARCHED_AT_ERROR].lstrip(" =:<")
    for mark in marks_in(at_column, "value"):
        if at_column.startswith(mark):
            return mark
    marks = marks_in(line[:_SEARCHED_IN_LINE], "anywhere")
    return marks[0] if marks else None
