"""A LAMMPS input script as a list of commands. Nothing in it is run or evaluated."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ipi_units import limits
from ipi_units.errors import IpiUnitsError
from ipi_units.findings import Place
from ipi_units.formats.files import Files
from ipi_units.formats.lines import Lines
from ipi_units.formats.text import open_text
from ipi_units.report import Report
from ipi_units.rules import Rule
from ipi_units.suggest import quoted
from ipi_units.units.numbers import NUMBER

_QUOTED = r'""".*?"""|"[^"]*"|\'[^\']*\''
_COMMENT_OR_VARIABLE = re.compile(rf"{_QUOTED}|(#.*)|\$\{{([^}}]*)\}}|(\$\((?:[^()]|\([^()]*\))*\))|\$(\S)", re.DOTALL)
_WORD = re.compile(rf"{_QUOTED}|\S+", re.DOTALL)
_UNKNOWN = "\0"


class Command(NamedTuple):
    """A word is None where it depends on something that is not known before the run."""

    name: str
    words: list[str | None]
    place: Place

    def word(self, index: int) -> str | None:
        return self.words[index] if index < len(self.words) else None


@dataclass
class Script:
    path: str
    commands: list[Command] = field(default_factory=list)
    conditional: set[str] = field(default_factory=set)
    """Commands that may be run, or run again, in ways that cannot be followed."""
    opaque: bool = False
    """Whether any command at all may be."""

    def is_uncertain(self, *names: str) -> bool:
        return self.opaque or bool(self.conditional.intersection(names))


def read_script(files: Files, path: str, report: Report) -> Script:
    reader = _Reader(files, Script(path), report)
    reader.read(path, 0)
    return reader.script


def _logical_lines(files: Files, path: str) -> Iterator[tuple[Place, str]]:
    with open_text(files, path) as stream:
        text, start = "", None
        for number, line in Lines(stream):
            start = start or Place(path, number, len(line) - len(line.lstrip()) + 1, len(line.strip()))
            text += line
            limits.LINE_BYTES.enforce(len(text), start)
            if line.rstrip().endswith("&"):
                text = text.rstrip()[:-1]
            elif '"""' in text and text.count('"""') % 2:
                text += "\n"
            else:
                yield start, text
                text, start = "", None
        if start:
            yield start, text


class _Reader:
    def __init__(self, files: Files, script: Script, report: Report) -> None:
        self._files, self.script, self._report = files, script, report
        self._variables: dict[str, str] = {}
        self._count = 0
        self._ended = False

    def _substituted(self, text: str, place: Place) -> str:
        size = len(text)

        def replacement(match: re.Match[str]) -> str:
            nonlocal size
            if match.lastindex is None:
                return match[0]
            value = "" if match[1] else self._variables.get(match[2] or match[4] or "", _UNKNOWN)
            limits.LINE_BYTES.enforce(size := size + len(value), place)
            return value

        return _COMMENT_OR_VARIABLE.sub(replacement, text)

    def read(self, path: str, depth: int) -> None:
        for place, text in _logical_lines(self._files, path):
            self._count += bool(text.strip())
            limits.SCRIPT_COMMANDS.enforce(self._count, place)
            words = [_unquoted(word) for word in _WORD.findall(self._substituted(text, place))]
            if words and words[0] is None:
                self.script.opaque = True
            elif words and words[0] and not self._ended:
                self._take(Command(words[0], words[1:], place), text, depth)

    def _take(self, command: Command, text: str, depth: int) -> None:
        script = self.script
        script.commands.append(command)
        if command.name == "variable" and command.word(0):
            self._define(command)
        elif command.name == "include":
            self._include(command, depth)
        elif command.name == "if":
            for branch in re.findall(_QUOTED, text.partition(" then ")[2], re.DOTALL):
                name, variable = [*branch.strip("\"'").split(), "", ""][:2]
                script.conditional.add(name)
                script.opaque |= name in ("include", "jump", "clear")
                if name == "variable":
                    self._variables[variable] = _UNKNOWN
        elif command.name == "next":
            self._variables |= dict.fromkeys(filter(None, command.words), _UNKNOWN)
        elif command.name == "jump":
            script.conditional.add("run")
            script.opaque |= command.word(0) != "SELF"
        self._ended = command.name == "quit" and not script.is_uncertain("run")

    def _define(self, command: Command) -> None:
        name, kind, value = command.word(0) or "", command.word(1), command.word(2)
        if kind == "delete":
            self._variables.pop(name, None)
        elif kind == "index":  # LAMMPS keeps the first definition
            self._variables.setdefault(name, value if value and len(command.words) == 3 else _UNKNOWN)
        elif kind == "string" and value is not None:
            self._variables[name] = value
        elif (
            kind == "equal"
            and value
            and re.fullmatch(NUMBER, value, re.ASCII)
            and not set(value) & set("dD\u2212\u2013")
        ):
            self._variables[name] = f"{float(value):.15g}"
        else:
            self._variables[name] = _UNKNOWN

    def _include(self, command: Command, depth: int) -> None:
        name = command.word(0)
        path = name and self._files.locate(name, self.script.path)
        if path:
            limits.INCLUDE_DEPTH.enforce(depth + 1, command.place)
            self.read(path, depth + 1)
            return
        self.script.opaque = True
        if name:
            self._report.fail(IpiUnitsError(f"there is no file {quoted(name)}", command.place, Rule.MISSING_FILE))


def _unquoted(word: str) -> str | None:
    if word[0] in "\"'" and len(word) > 1 and word[-1] == word[0]:
        word = word[3:-3] if word.startswith('"""') else word[1:-1]
    return None if _UNKNOWN in word or "$" in word else word
