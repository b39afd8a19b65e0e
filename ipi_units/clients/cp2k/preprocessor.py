"""The lines of a CP2K input, after `@SET`, `@IF`, `@INCLUDE` and variables."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ipi_units.clients.following import InputFiles, NotFollowedError, placeholder, unquoted
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.text.files import Files

_VARIABLE = re.compile(r"\$\{(?P<braced>\w+)(?:-(?P<default>[^${}]*))?\}|\$(?P<bare>\w+)(?!\S)")
_CODE = re.compile(r"""(?:[^!#"']+|"[^"]*"|'[^']*'|["'])*""")
_PLAIN_CONDITION = re.compile(r"""[\w\s.+\-/="'()]*""")
_SWITCH = re.compile(r"(?i)[-+.\d]*|\.?(true|false|t|f)\.?|yes|no|on|off")
# These bring in nothing that a client's description depends on.
_HARMLESS_DIRECTIVES = ("@", "@ENDIF", "@PRINT", "@XCTYPE")


class Line(NamedTuple):
    """A line with its comment. It still has a `$` where the value of a variable is not known."""

    text: str
    place: Place


def without_comment(text: str) -> str:
    code = _CODE.match(text)
    return code[0].strip() if code else text


def require_values(text: str, place: Place) -> None:
    """Give up on a text in which a variable is left."""
    if "$" in text:
        variable = text[text.index("$") :].split()[0]
        raise NotFollowedError(place, f"the value of {variable[:60]} is not known from these files")


def preprocess(files: Files, path: str) -> Iterator[Line | NotFollowedError]:
    """Yield the lines that CP2K reads, and the reason wherever some may be missing."""
    return _Preprocessor(InputFiles(files, path)).read(path, depth=0)


def _first_word(text: str) -> tuple[str, str]:
    """Return the first word, and all that follows it."""
    first, rest, *_ = [*text.split(maxsplit=1), "", ""]
    return first, rest


class _Preprocessor:
    def __init__(self, input_files: InputFiles) -> None:
        self._input_files = input_files
        self._variables: dict[str, str] = {}
        self._defaults_hold = True

    def read(self, path: str, *, depth: int) -> Iterator[Line | NotFollowedError]:
        lines = self._input_files.lines(path)
        for place, written in lines:
            if not without_comment(written):
                continue
            text = self._expanded(written, place)
            if not text.startswith("@"):
                yield Line(text, place)
                continue
            directive, argument = _first_word(text)
            directive = directive.upper()
            try:
                if directive == "@SET":
                    name, value = _first_word(argument)
                    self._variables[name] = value
                elif directive == "@IF":
                    self._branch(argument, place, lines)
                elif directive == "@INCLUDE":
                    included = self._included(argument, place, depth=depth + 1)
                    yield from self.read(included, depth=depth + 1)
                elif directive not in _HARMLESS_DIRECTIVES:
                    yield placeholder(text, place)
            except NotFollowedError as gap:
                yield gap

    def _expanded(self, text: str, place: Place) -> str:
        size = len(text)

        def value_of(variable: re.Match[str]) -> str:
            nonlocal size
            name = variable["braced"] or variable["bare"]
            value = self._variables.get(name)
            if value is None and self._defaults_hold:
                value = variable["default"]
            if value is None:
                return variable[0]
            size += len(value)
            limits.LINE_BYTES.enforce(size, place)
            self._input_files.count_characters(len(value), place)
            return value

        return _VARIABLE.sub(value_of, text).strip()

    def _included(self, argument: str, place: Place, *, depth: int) -> str:
        try:
            name = unquoted(without_comment(argument))
            require_values(name, place)
            return self._input_files.included(name, place, depth=depth)
        except NotFollowedError:
            self._forget_variables()
            raise

    def _forget_variables(self) -> None:
        """Forget all variables, since a file that we cannot read may set any of them."""
        self._variables.clear()
        self._defaults_hold = False

    def _branch(self, condition: str, place: Place, lines: Iterator[tuple[Place, str]]) -> None:
        """Pass over the lines of an `@IF`, unless its condition is known to hold."""
        try:
            holds = _holds(condition, place)
        except NotFollowedError:
            for text in _up_to_endif(lines, place):
                self._forget_what_it_may_set(text)
            raise
        if not holds:
            _up_to_endif(lines, place)

    def _forget_what_it_may_set(self, text: str) -> None:
        """Forget what a line may set, if CP2K may or may not read it."""
        directive, argument = _first_word(text)
        if directive.upper() == "@SET":
            name, _ = _first_word(argument)
            self._variables[name] = f"${name}"
        elif directive.upper() == "@INCLUDE":
            self._forget_variables()


def _up_to_endif(lines: Iterator[tuple[Place, str]], place: Place) -> list[str]:
    """Skip and return the lines up to the first `@ENDIF`. CP2K does not nest conditions."""
    skipped: list[str] = []
    for _, text in lines:
        if text.upper().startswith("@ENDIF"):
            return skipped
        skipped.append(text)
    raise IpiUnitsError("this @IF has no @ENDIF", place)


def _holds(condition: str, place: Place) -> bool:
    """Return whether a condition is true. CP2K compares texts, and takes 0 or nothing as false."""
    require_values(condition, place)
    if not _PLAIN_CONDITION.fullmatch(condition) or "__" in condition:
        raise placeholder(condition, place)
    for operator in ("==", "/="):
        if operator in condition:
            left, _, right = condition.partition(operator)
            left = left.split("(", maxsplit=1)[-1].strip()
            right = right.partition(")")[0].strip()
            return left == right if operator == "==" else left != right
    if not _SWITCH.fullmatch(condition):
        raise placeholder(condition, place)
    return condition not in ("", "0")
