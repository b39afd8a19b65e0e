"""Reads a LAMMPS input script as a list of commands. Nothing in it is run or evaluated."""

import re
from collections.abc import Iterator, Mapping, Sequence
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

Word = str | None
"""A word of a command. It is None if it depends on something that is not known before the run."""

_QUOTED = r'""".*?"""|"[^"]*"|\'[^\']*\''
_COMMENT_OR_VARIABLE = re.compile(
    _QUOTED  # Quoted text comes first, so that a # or a $ in it is passed over.
    + r"|(?P<comment>#.*)"
    + r"|\$\{(?P<long_name>[^}]*)\}"
    + r"|(?P<formula>\$\((?:[^()]|\([^()]*\))*\))"
    + r"|\$(?P<short_name>\S)",
    re.DOTALL,
)
_WORD = re.compile(rf"{_QUOTED}|\S+", re.DOTALL)
_THEN = re.compile(r"\sthen\s")
_BRANCH = re.compile(rf"(?P<elif>\belif\s+)?(?P<text>{_QUOTED}|\b(?!else\b)\w+)", re.DOTALL)
_NUMBER = re.compile(NUMBER, re.ASCII)
_WHOLE_NUMBER = re.compile(r"[-+]?\d{1,18}", re.ASCII)
_WRITES_FILES = re.compile(r"write_\w+|\w+_write|print|dump|restart|fix|log")

# LAMMPS reads neither Fortran's exponent nor a typographic minus sign.
_NOT_IN_LAMMPS_NUMBERS = frozenset("dD\u2212\u2013")
# If one of these may or may not be run, we cannot tell what the rest of the script does.
_CHANGES_THE_COURSE = ("include", "jump", "clear", "python", "if")
# This character stands in the text for a value that is not known.
_UNKNOWN = "\0"


class Command(NamedTuple):
    """One command of a script, with the variables in it replaced by their values."""

    name: str
    words: list[Word]
    place: Place
    files_are_known: bool = True
    """False if the script may have written the files that this names, or changed its folder."""

    def word(self, index: int) -> Word:
        """Return a word after the command's name, or None if it is absent or unknown."""
        if index < len(self.words):
            return self.words[index]
        return None


@dataclass
class Script:
    """The commands of a script and of the files that it includes, in the order of running."""

    path: str
    commands: list[Command] = field(default_factory=list)
    conditional: set[str] = field(default_factory=set)
    """The commands that may be run, or run again, in ways that we cannot follow.

    Each is here by its name ("fix"), and by its name and first word ("fix 1").
    """
    is_incomplete: bool = False
    """True if the script goes on in a way that we cannot follow. `commands` then ends there."""

    def may_redefine(self, fix: Command) -> bool:
        """Return whether a conditional command replaces or removes this fix."""
        fix_id = fix.word(0)
        return f"fix {fix_id}" in self.conditional or f"unfix {fix_id}" in self.conditional

    def is_uncertain(self, *names: str) -> bool:
        """Return whether one of these commands may be run without our seeing it."""
        return self.is_incomplete or any(name in self.conditional for name in names)


def read_script(
    files: Files, path: str, report: Report, *, variables: Mapping[str, Word] | None = None
) -> Script:
    """Read a script, and follow its variables, includes and jumps as far as they are certain.

    `variables` are those that the command line sets with -var.
    """
    reader = _Reader(files, Script(path), report)
    for name, value in (variables or {}).items():
        reader.set_variable(name, value)
    reader.read(path, depth=0)
    return reader.script


def whole_number(word: Word) -> int | None:
    """Return the integer that a word spells in digits, or None if it spells none."""
    if word and _WHOLE_NUMBER.fullmatch(word):
        return int(word)
    return None


class _Reader:
    """Goes through a script once, and keeps track of its variables and the files it writes."""

    def __init__(self, files: Files, script: Script, report: Report) -> None:
        self.script = script
        self._files = files
        self._report = report
        self._variables: dict[str, str] = {}
        self._command_count = 0
        self._has_ended = False
        self._written_names: set[str] = set()
        self._may_have_written_any_file = False

    def set_variable(self, name: str, value: Word) -> None:
        """Define a variable before the script starts, so that its `index` default is not used."""
        self._variables[name] = _UNKNOWN if value is None else value

    def read(self, path: str, *, depth: int) -> None:
        """Add the commands of one file. `depth` is the number of includes that lead to it."""
        labels_seen: set[Word] = set()
        label_ahead = None
        for place, text in _logical_lines(self._files, path):
            command = self._parse(text, place)
            if command is None:
                continue
            if command.name == "label":
                labels_seen.add(command.word(0))
                if command.word(0) == label_ahead:
                    label_ahead = None
            elif label_ahead:
                # This command is jumped over, but a later jump may still lead to it.
                self._note_conditional([command.name, *command.words])
            elif command.name == "jump":
                label_ahead = self._jump(command, path, labels_seen)
            else:
                self._take(command, text, depth=depth)
        if label_ahead:
            self._give_up()

    def _parse(self, text: str, place: Place) -> Command | None:
        """Return the command on a line, or None if there is none to follow."""
        if text.strip():
            self._command_count += 1
        limits.SCRIPT_COMMANDS.enforce(self._command_count, place)
        plain_text = self._substitute(text, place)
        words = [_unquote(word) for word in _WORD.findall(plain_text)]
        if self._has_ended or not words or words[0] == "":
            return None
        name, *arguments = words
        if name is None:
            self._give_up()
            return None
        names_a_written_file = not self._written_names.isdisjoint(arguments)
        files_are_known = not (self._may_have_written_any_file or names_a_written_file)
        return Command(name, arguments, place, files_are_known=files_are_known)

    def _substitute(self, text: str, place: Place) -> str:
        """Remove the comment from a line, and replace its variables by their values."""
        size = len(text)

        def replacement(match: re.Match[str]) -> str:
            nonlocal size
            is_quoted = match.lastgroup is None
            if is_quoted:
                return match[0]
            if match["comment"]:
                value = ""
            elif match["formula"]:
                value = _UNKNOWN
            else:
                name = match["long_name"] or match["short_name"]
                value = self._variables.get(name, _UNKNOWN)
            size += len(value)
            limits.LINE_BYTES.enforce(size, place)
            return value

        return _COMMENT_OR_VARIABLE.sub(replacement, text)

    def _give_up(self) -> None:
        """Stop following the script, since we cannot tell what it does next."""
        self.script.is_incomplete = True
        self._has_ended = True

    def _jump(self, command: Command, path: str, labels_seen: set[Word]) -> Word:
        """Follow a `jump`, and return its label if that is further down the file.

        We can follow two kinds: a jump forwards, and a jump back right after `next`. The second
        is a loop, which LAMMPS leaves when the variable has no more values.
        """
        self.script.conditional.add("run")
        label = command.word(1)
        goes_to_the_top = len(command.words) == 1
        goes_back = goes_to_the_top or (bool(label) and label in labels_seen)
        commands = self.script.commands
        follows_next = bool(commands) and commands[-1].name == "next"
        is_known = self._stays_in_file(command, path) and None not in command.words
        if not is_known or goes_back != follows_next:
            self._give_up()
        if goes_back:
            return None
        return label

    def _stays_in_file(self, jump: Command, path: str) -> bool:
        name = jump.word(0)
        if name == "SELF":
            return True
        if not name or not jump.files_are_known:
            return False
        return self._files.locate(name, path) == tidy(path)

    def _note_conditional(self, words: Sequence[Word]) -> None:
        """Take note of a command that may or may not be run. `words` begins with its name."""
        name = words[0] or ""
        subject = words[1] if len(words) > 1 else ""
        self.script.conditional.add(name)
        self.script.conditional.add(f"{name} {subject}")
        self._note_written_files(name, words[1:])
        if name == "variable" and subject:
            self._variables[subject] = _UNKNOWN

    def _note_written_files(self, name: str, words: Sequence[Word]) -> None:
        """If a command writes a file, remember each of its words as a possible name of it."""
        if name == "shell":
            self._may_have_written_any_file = True
            return
        if not _WRITES_FILES.fullmatch(name):
            return
        if name == "fix" and "file" not in words and "append" not in words:
            return
        self._written_names.update(word for word in words if word)
        if name.startswith("write_") and None in words:
            self._may_have_written_any_file = True

    def _take(self, command: Command, text: str, *, depth: int) -> None:
        """Add a command that is certain to be run, and act on it."""
        self.script.commands.append(command)
        self._note_written_files(command.name, command.words)
        if command.name == "variable":
            self._define_variable(command)
        elif command.name == "include":
            self._include(command, depth=depth)
        elif command.name == "if":
            for words in _branches_of_if(text):
                self._note_branch(words)
        elif command.name == "partition" and len(command.words) > 2:
            self._note_branch(command.words[2:])
        elif command.name == "next":
            for name in command.words:
                if name:
                    self._variables[name] = _UNKNOWN
        elif command.name == "python":
            self._give_up()
        elif command.name == "quit":
            self._has_ended = True

    def _note_branch(self, words: Sequence[Word]) -> None:
        """Take note of a command that an `if` or a `partition` may run."""
        self._note_conditional(words)
        if words[0] is None or words[0] in _CHANGES_THE_COURSE:
            self._give_up()

    def _define_variable(self, command: Command) -> None:
        name = command.word(0)
        style = command.word(1)
        value = command.word(2)
        if not name:
            return
        if style == "delete":
            self._variables.pop(name, None)
        elif style == "index":
            if not value or len(command.words) != 3:
                value = _UNKNOWN
            # LAMMPS keeps the first definition of an index variable.
            self._variables.setdefault(name, value)
        elif style == "string" and value is not None:
            self._variables[name] = value
        elif style == "equal" and value and _is_number(value):
            self._variables[name] = f"{float(value):.15g}"
        else:
            self._variables[name] = _UNKNOWN

    def _include(self, command: Command, *, depth: int) -> None:
        name = command.word(0)
        if not name or not command.files_are_known:
            self._give_up()
            return
        path = self._files.locate(name, self.script.path)
        if not path:
            self._give_up()
            message = f"there is no file {quoted(name)}"
            self._report.fail(IpiUnitsError(message, command.place, Rule.MISSING_FILE))
            return
        limits.INCLUDE_DEPTH.enforce(depth + 1, command.place)
        self.read(path, depth=depth + 1)


def _logical_lines(files: Files, path: str) -> Iterator[tuple[Place, str]]:
    """Yield each command's place and text. A final & or an open triple quote continues a line."""
    with open_text(files, path) as stream:
        text = ""
        start = None
        for number, line in Lines(stream):
            if start is None:
                indent = len(line) - len(line.lstrip())
                start = Place(path, line=number, column=indent + 1, length=len(line.strip()))
            text += line
            limits.LINE_BYTES.enforce(len(text), start)
            if line.rstrip().endswith("&"):
                text = text.rstrip().removesuffix("&")
            elif text.count('"""') % 2 == 1:
                text += "\n"
            else:
                yield start, text
                text = ""
                start = None
        if start is not None:
            yield start, text


def _branches_of_if(text: str) -> Iterator[list[Word]]:
    """Yield the words of each command that an `if` may run."""
    after_then = _THEN.split(text, maxsplit=1)[-1]
    for match in _BRANCH.finditer(after_then):
        if match["elif"]:
            continue  # What follows `elif` is a condition, not a command.
        words = match["text"].strip("\"'").split()
        if words:
            yield [None if "$" in word else word for word in words]


def _is_number(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word)) and _NOT_IN_LAMMPS_NUMBERS.isdisjoint(word)


def _unquote(word: str) -> Word:
    """Remove the quotes around a word. Return None if its value is not known."""
    is_quoted = len(word) > 1 and word[0] in "\"'" and word[-1] == word[0]
    if is_quoted and word.startswith('"""'):
        word = word[3:-3]
    elif is_quoted:
        word = word[1:-1]
    if _UNKNOWN in word or "$" in word:
        return None
    return word
