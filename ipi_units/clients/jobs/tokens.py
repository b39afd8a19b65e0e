"""Cuts a shell script into words and operators.

`shlex` drops the quotes, which decide how a variable is split, and knows neither `$(...)` nor
here-documents. So words are kept here as they are written.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from dataclasses import dataclass
from string import digits

from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place

_BLANKS = re.compile(r"(?:[ \t]+|\\\n|#[^\n]*)*")
_OPERATOR = re.compile(
    r"&>>?|[0-9]?(?:<<<|<<-?|>>|>&|<&|>\||[<>](?!\())|&&|\|\||\|&|;;&?|;&|[;&|()\n]"
)
# A template may have <path to i-PI> where a word is to go.
PLACEHOLDER = re.compile(r"<[A-Za-z][\w-]{0,40}(?: [\w-]{1,40}){0,8}>")
_TEST = re.compile(r"(?s)\[\[\s.{0,1000}?\s\]\]")
_CLOSERS = {"(": ")", "{": "}", '"': '"', "`": "`"}


@dataclass(frozen=True)
class Token:
    text: str
    place: Place
    is_operator: bool = False


class UnclosedError(Exception):
    """A quote or a bracket, at `position`, has no end."""

    def __init__(self, position: int) -> None:
        super().__init__(position)
        self.position = position


def end_of_piece(text: str, start: int, *, in_quotes: bool = False, depth: int = 0) -> int:
    """Return where the character, the quotation or the substitution at `start` ends."""
    character = text[start]
    if depth > limits.NESTING.most:
        raise UnclosedError(start)
    if character == "\\":
        return min(start + 2, len(text))
    if character == "'" and not in_quotes:
        end = text.find("'", start + 1)
        if end < 0:
            raise UnclosedError(start)
        return end + 1
    if text.startswith("$'", start) and not in_quotes:
        return _end_of_escaped_text(text, start)
    if text.startswith(("$(", "${"), start):
        opening = start + 1
    elif character in '"`' or (character == "(" and not in_quotes):
        opening = start
    else:
        return start + 1
    closer = _CLOSERS[text[opening]]
    position = opening + 1
    while position < len(text):
        if text[position] == closer:
            return position + 1
        is_comment = closer == ")" and text[position] == "#" and text[position - 1].isspace()
        if is_comment:
            position = text.find("\n", position) + 1 or len(text)
        elif closer == "`":
            position += 2 if text[position] == "\\" else 1
        elif closer == "}" and text[position] == "(":
            position += 1
        else:
            position = end_of_piece(text, position, in_quotes=closer == '"', depth=depth + 1)
    raise UnclosedError(start)


def _end_of_escaped_text(text: str, start: int) -> int:
    """Return where a $'...' ends. In it, a backslash hides the quote that follows."""
    position = start + 2
    while position < len(text):
        if text[position] == "'":
            return position + 1
        position += 2 if text[position] == "\\" else 1
    raise UnclosedError(start)


def tokens_of(text: str, path: str) -> list[Token]:
    """Cut a script into its words and operators."""
    line_starts = [0]
    for line in text.split("\n"):
        line_starts.append(line_starts[-1] + len(line) + 1)

    def place_of(start: int, end: int) -> Place:
        line = bisect_right(line_starts, start)
        length = min(end, line_starts[line] - 1) - start
        return Place(path, line, start - line_starts[line - 1] + 1, length)

    tokens: list[Token] = []
    documents: list[tuple[Token, Token]] = []
    position = _after_blanks(text, 0)
    while position < len(text):
        is_word = text.startswith("((", position) or PLACEHOLDER.match(text, position)
        operator = None if is_word else _OPERATOR.match(text, position)
        try:
            end = operator.end() if operator else _end_of_word(text, position)
        except UnclosedError as error:
            place = place_of(error.position, error.position + 1)
            raise IpiUnitsError("this quote or bracket is never closed", place) from None
        token = Token(text[position:end], place_of(position, end), is_operator=bool(operator))
        if tokens and tokens[-1].is_operator and tokens[-1].text.lstrip(digits) in ("<<", "<<-"):
            documents.append((tokens[-1], token))
        tokens.append(token)
        if token.text == "\n":
            for opening, mark in documents:
                end = _after_document(text, end, opening, mark)
            documents.clear()
        position = _after_blanks(text, end)
    return tokens


def _after_blanks(text: str, position: int) -> int:
    blanks = _BLANKS.match(text, position)
    return blanks.end() if blanks else position


def _end_of_word(text: str, start: int) -> int:
    if text.startswith("((", start):
        return end_of_piece(text, start)
    if text.startswith(("<(", ">("), start):
        return end_of_piece(text, start + 1)
    test = _TEST.match(text, start)
    if test:
        return test.end()
    position = start
    while position < len(text):
        placeholder = PLACEHOLDER.match(text, position)
        if placeholder:
            position = placeholder.end()
            continue
        if text[position] in " \t\n;&|<>)":
            break
        # A bracket belongs to a word only in an array, as in a=(1 2), or in a pattern.
        if text[position] == "(" and text[position - 1] not in "=!@+*?":
            break
        position = end_of_piece(text, position)
    return position


def _after_document(text: str, position: int, opening: Token, mark: Token) -> int:
    """Skip a here-document. Like the shell, take the end of the file as its end too."""
    last_line = re.sub(r"""['"\\]""", "", mark.text)
    indent = "\t" if opening.text.endswith("-") else ""
    while position < len(text):
        end = text.find("\n", position) + 1 or len(text)
        if text[position:end].lstrip(indent).rstrip("\n") == last_line:
            return end
        position = end
    return position
