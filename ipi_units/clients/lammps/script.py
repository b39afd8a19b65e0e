"""A LAMMPS input script as a list of commands. Nothing in it is run or evaluated."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files, tidy
from ipi_units.text.lines import Lines
from ipi_units.units.numbers import NUMBER

_QUOTED = r'""".*?"""|"[^"]*"|\'[^\']*\''
_COMMENT_OR_VARIABLE = re.compile(rf"{_QUOTED}|(#.*)|\$\{{([^}}]*)\}}|(\$\((?:[^()]|\([^()]*\))*\))|\$(\S)", re.DOTALL)
_WORD = re.compile(rf"{_QUOTED}|\S+", re.DOTALL)
_UNKNOWN = "\0"
_WRITES_FILES = re.compile(r"write_\w+|\w+_write|print|dump|restart|fix|log")
_LEADS_ELSEWHERE = ("include", "jump", "clear", "python")


class Command(NamedTuple):
    """A word is None where it depends on something that is not known before the run."""

    name: str
    words: list[str | None]
    place: Place
    finds_files: bool = True
    """False where the script may have made or changed the files that this names, or moved to another folder."""

    def word(self, index: int) -> str | None:
        return self.words[index] if index < len(self.words) else None


@dataclass
class Script:
    path: str
    commands: list[Command] = field(default_factory=list)
    conditional: set[str] = field(default_factory=set)
    """Commands that may be run, or run again, in ways that cannot be followed."""
    opaque: bool = False
    """Whether the script goes on in a way that cannot be followed. `commands` then ends there."""

    def redefines(self, fix: Command) -> bool:
        """Whether a command that may be run replaces or removes this fix."""
        return bool({f"fix {fix.word(0)}", f"unfix {fix.word(0)}"} & self.conditional)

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
        self._written: set[str | None] = set()
        """Words that may name files which the script makes. None stands for any file."""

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
        labels, sought = set[str | None](), None
        for place, text in _logical_lines(self._files, path):
            self._count += bool(text.strip())
            limits.SCRIPT_COMMANDS.enforce(self._count, place)
            words = [_unquoted(word) for word in _WORD.findall(self._substituted(text, place))]
            if self._ended or not words or words[0] == "":
                continue
            if words[0] is None:
                self._give_up()
                continue
            command = Command(words[0], words[1:], place, not self._written & {None, *words[1:]})
            if command.name == "label":
                labels.add(command.word(0))
                sought = None if command.word(0) == sought else sought
            elif sought:  # a later jump may still lead here
                self._perhaps(words)
            elif command.name == "jump":
                sought = self._jump(command, path, labels)
            else:
                self._take(command, text, depth)
        if sought:
            self._give_up()

    def _give_up(self) -> None:
        self.script.opaque = self._ended = True

    def _jump(self, command: Command, path: str, labels: set[str | None]) -> str | None:
        """Returns the label ahead that it leads to. One that leads back makes a loop, which `next` leaves."""
        self.script.conditional.add("run")
        name, label = command.word(0), command.word(1)
        is_here = name == "SELF" or (name and command.finds_files and self._files.locate(name, path) == tidy(path))
        after_next = self.script.commands[-1:] and self.script.commands[-1].name == "next"
        goes_back = len(command.words) == 1 or (label and label in labels)
        if not is_here or None in command.words or bool(goes_back) != bool(after_next):
            self._give_up()
        return None if goes_back else label

    def _perhaps(self, words: Sequence[str | None]) -> None:
        """For a command that may be run or not."""
        name, subject = [*words, "", ""][:2]
        self.script.conditional |= {name or "", f"{name} {subject}"}
        self._note_files(name or "", words[1:])
        if name == "variable":
            self._variables[subject or ""] = _UNKNOWN

    def _note_files(self, name: str, words: Sequence[str | None]) -> None:
        if name == "shell":
            self._written.add(None)
        elif _WRITES_FILES.fullmatch(name) and (name != "fix" or {"file", "append"} & set(words)):
            self._written.update(words if name.startswith("write_") else filter(None, words))

    def _take(self, command: Command, text: str, depth: int) -> None:
        self.script.commands.append(command)
        self._note_files(command.name, command.words)
        if command.name == "variable" and command.word(0):
            self._define(command)
        elif command.name == "include":
            self._include(command, depth)
        elif command.name in ("if", "partition"):
            for words in _branches(command, text):
                self._perhaps(words)
                if words[:1] == [None] or words[0] in (*_LEADS_ELSEWHERE, "if"):
                    self._give_up()
        elif command.name == "next":
            self._variables |= dict.fromkeys(filter(None, command.words), _UNKNOWN)
        elif command.name == "python":
            self._give_up()
        self._ended |= command.name == "quit"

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
        name = name if command.finds_files else None
        path = name and self._files.locate(name, self.script.path)
        if path:
            limits.INCLUDE_DEPTH.enforce(depth + 1, command.place)
            self.read(path, depth + 1)
            return
        self._give_up()
        if name:
            self._report.fail(IpiUnitsError(f"there is no file {quoted(name)}", command.place, Rule.MISSING_FILE))


def _branches(command: Command, text: str) -> list[list[str | None]]:
    """The commands that an `if` or a `partition` may run."""
    if command.name == "partition":
        return [command.words[2:]] if command.words[2:] else []
    # What follows `elif` is a condition.
    branches = re.findall(
        rf"(\belif\s+)?({_QUOTED}|\b(?!else\b)\w+)", re.split(r"\sthen\s", text, maxsplit=1)[-1], re.DOTALL
    )
    words = (branch.strip("\"'").split() for condition, branch in branches if not condition)
    return [[None if "$" in word else word for word in each] for each in words if each]


def _unquoted(word: str) -> str | None:
    if word[0] in "\"'" and len(word) > 1 and word[-1] == word[0]:
        word = word[3:-3] if word.startswith('"""') else word[1:-1]
    return None if _UNKNOWN in word or "$" in word else word
