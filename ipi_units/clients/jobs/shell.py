"""Goes through a script as the shell would, to list the commands that it runs."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ipi_units.clients.following import NotFollowedError
from ipi_units.clients.jobs.rewriting import written_patterns
from ipi_units.clients.jobs.syntax import Branch, Command, Function, Group, Loop, Node
from ipi_units.clients.jobs.variables import (
    NAME,
    after_hidden_code,
    change_folder,
    first_variables,
    in_common,
)
from ipi_units.clients.jobs.words import UNKNOWN, expand, expand_whole
from ipi_units.findings.finding import Place

_ASSIGNMENT = re.compile(r"(?s)([A-Za-z_][A-Za-z0-9_]*)(\[[^]]*\])?(\+?)=(.*)")
_DEFAULT_SET = re.compile(r"\$\{(\w+):?=")
_CHANGES = ("++", "--", "=")
_COUNTING_LOOP = re.compile(r"\(\((\w+)=(\d{1,9});\1(<=?)\$?\{?(\w+)\}?;(?:\1\+\+|\+\+\1)\)\)")
_DECLARATIONS = ("export", "declare", "typeset", "readonly", "local")
_SETTERS = ("read", "unset", "let", "getopts", "mapfile", "readarray")
_ARGUMENTS = tuple("123456789")
_MOST_STEPS = 30_000
_MOST_CHARACTERS = 1_000_000
_MOST_VARIABLES = 1_000
_MOST_WORDS = 500
_MOST_PATTERNS = 2_000
_DEEPEST_CALL = 4


@dataclass(frozen=True)
class Call:
    """A command as the shell runs it. Its texts may hold UNKNOWN."""

    words: tuple[str, ...]
    place: Place
    standard_input: str | None
    folder: str
    rewritten: tuple[str, ...]
    in_branch: bool
    repeats: bool
    """It is in a loop whose length is not known."""
    in_subshell: bool


class Shell:
    """Goes through a script without running it, and lists its commands in `calls`."""

    def __init__(self, path: str, folder: str) -> None:
        self.calls: list[Call] = []
        self._place = Place(path)
        self._variables = first_variables(path, folder)
        self._at_jumps: dict[str, str] | None = None
        """The variables that are the same at each `break`, `continue` and `return` so far."""
        self._functions: dict[str, Function] = {}
        self._locals: list[set[str]] = []
        self._rewritten: tuple[str, ...] = ()
        self._in_branch = False
        self._repeats = False
        self._has_ended = False
        self._in_subshell = False
        self._steps = 0
        self._characters = 0

    def run(self, nodes: list[Node]) -> None:
        for node in nodes:
            self._steps += 1
            self._require_within_limits()
            if self._has_ended:
                return
            if isinstance(node, Command):
                self._command(node)
            elif isinstance(node, Group):
                self._group(node)
            elif isinstance(node, Branch):
                self._branch(node.body)
            elif isinstance(node, Loop):
                self._loop(node)
            else:
                self._define(node)

    def _require_within_limits(self) -> None:
        if (
            self._steps > _MOST_STEPS
            or self._characters > _MOST_CHARACTERS
            or len(self._rewritten) > _MOST_PATTERNS
            or len(self._variables) + len(self._functions) > _MOST_VARIABLES
        ):
            raise NotFollowedError(self._place, "the script is too long to follow")

    def _count_characters(self, *texts: str) -> None:
        self._characters += sum(len(text) + 1 for text in texts)
        self._require_within_limits()

    def _expand(self, texts: list[str]) -> list[str]:
        words = []
        for text in texts:
            parts = expand(text, self._variables)
            self._count_characters(text, *parts)
            words += parts
        return words

    def _define(self, function: Function) -> None:
        if self._in_branch:
            function = Function(function.name, Branch([function.body]), function.may_end_early)
        self._functions[function.name] = function

    def _group(self, group: Group) -> None:
        if not group.in_subshell:
            self.run(group.body)
            return
        before = dict(self._variables)
        functions = dict(self._functions)
        was_in_subshell = self._in_subshell
        self._in_subshell = True
        self.run(group.body)
        self._in_subshell = was_in_subshell
        self._functions = functions
        self._variables = before
        self._has_ended = False

    def _branch(self, body: list[Node]) -> None:
        before = dict(self._variables)
        was_in_branch = self._in_branch
        self._in_branch = True
        self.run(body)
        self._in_branch = was_in_branch
        if self._has_ended:
            self._variables = before
            self._has_ended = False
        self._keep_unchanged(before)

    def _keep_unchanged(self, before: dict[str, str]) -> None:
        self._variables = in_common(before, self._variables)

    def _run_with_jumps(self, body: list[Node]) -> None:
        """Run the body of a loop or a function, which may be left at any of its jumps."""
        outer_jumps = self._at_jumps
        self._at_jumps = None
        self.run(body)
        inner_jumps = self._at_jumps
        self._at_jumps = outer_jumps
        if inner_jumps is not None:
            self._keep_unchanged(inner_jumps)
            self._has_ended = False
            self._note_jump()  # A `return` or a `break 2` leaves the outer body too.

    def _note_jump(self) -> None:
        earlier = self._variables if self._at_jumps is None else self._at_jumps
        self._at_jumps = in_common(earlier, self._variables)

    def _loop(self, loop: Loop) -> None:
        name, items = self._loop_items(loop)
        if items is None or loop.may_end_early:
            self._repeat(loop, name)
        else:
            self._loop_over(loop, name, items)

    def _repeat(self, loop: Loop, name: str) -> None:
        """Follow a loop whose length is not known."""
        self._variables.pop(name, None)
        repeated = self._repeats
        self._repeats = True
        # Go round until all that the loop changes is forgotten, and keep only the last round.
        call_count = len(self.calls)
        before = None
        while before != self._variables:
            before = dict(self._variables)
            del self.calls[call_count:]
            self._run_with_jumps(loop.body)
            self._has_ended = False
            self._keep_unchanged(before)
        self._repeats = repeated

    def _loop_over(self, loop: Loop, name: str, items: list[str]) -> None:
        is_counting = loop.header[0].text.startswith("((")
        for item in items:
            self._variables[name] = item
            self.run(loop.body)
            if self._has_ended:
                return
            if is_counting and self._variables.get(name) != item:
                self._repeat(loop, name)
                return
        if is_counting:
            self._forget(name)

    def _loop_items(self, loop: Loop) -> tuple[str, list[str] | None]:
        """Return the loop's variable, and its values if they are known."""
        texts = [token.text for token in loop.header]
        if not texts:
            return "", None
        self._count_characters(*texts)
        counting = _COUNTING_LOOP.fullmatch(texts[0].replace(" ", ""))
        if counting:
            name, first, comparison, bound = counting.groups()
            last = self._variables.get(bound, bound)
            items = self._expand([f"{{{first}..{last}}}"])
            if not all(item.isdecimal() for item in items):
                return name, None
            return name, items if comparison == "<=" else items[:-1]
        if texts[1:2] != ["in"]:
            self._forget(texts[0])
            return texts[0], None
        items = self._expand(texts[2:])
        if any(mark in item for item in items for mark in (UNKNOWN, "*", "?", "[")):
            return texts[0], None
        return texts[0], items

    def _forget(self, text: str) -> None:
        for name in NAME.findall(text):
            self._variables.pop(name, None)

    def _command(self, command: Command) -> None:
        texts = [token.text for token in command.words]
        for text in texts:
            arithmetic = text.partition("((")[2]
            if any(change in arithmetic for change in _CHANGES):
                self._forget(text)
            for name in _DEFAULT_SET.findall(text):
                if not self._variables.get(name):
                    self._forget(name)
        assignments = []
        while texts and _ASSIGNMENT.fullmatch(texts[0]):
            assignments.append(texts.pop(0))
        self._count_characters(*assignments)
        words = self._expand(texts)
        if command.words:
            self._place = command.words[len(assignments) if texts else 0].place
        if len(words) > _MOST_WORDS:
            raise NotFollowedError(self._place, "this command is too long to follow")
        standard_input = self._redirect(command, words)
        if not words:
            for assignment in assignments:
                self._assign(assignment, self._variables)
        elif words[0] in self._functions:
            self._call_function(self._functions[words[0]], words[1:], assignments)
        elif words[0] in _DECLARATIONS:
            self._declare(texts)
        else:
            self._record(words, standard_input)
            self._builtin(words[0], words[1:])

    def _record(self, words: list[str], standard_input: str | None) -> None:
        call = Call(
            tuple(words),
            self._place,
            standard_input=standard_input,
            folder=self._variables.get("PWD", UNKNOWN),
            rewritten=self._rewritten,
            in_branch=self._in_branch,
            repeats=self._repeats,
            in_subshell=self._in_subshell,
        )
        self.calls.append(call)

    def _redirect(self, command: Command, words: list[str]) -> str | None:
        """Note the files that the command writes, and return the file that it reads."""
        standard_input = None
        outputs = []
        for operator, target in command.redirections:
            name = expand_whole(target.text, self._variables)
            self._count_characters(target.text, name)
            if operator in ("<", "0<"):
                standard_input = name
            elif ">" in operator:
                outputs.append(name)
        folder = self._variables.get("PWD", UNKNOWN)
        for pattern in written_patterns(words, outputs, folder):
            if pattern not in self._rewritten:
                self._rewritten += (pattern,)
            self._count_characters(pattern)
        return standard_input

    def _assign(self, text: str, variables: dict[str, str]) -> None:
        assignment = _ASSIGNMENT.fullmatch(text)
        if assignment is None:
            self._forget(text.partition("=")[0] if "=" in text else "")
            return
        name, index, plus, written = assignment.groups()
        if plus:
            written = f"${{{name}}}{written}"
        self._variables[name] = UNKNOWN if index else expand_whole(written, variables)
        if name == "IFS":
            raise NotFollowedError(self._place, "IFS changes how the shell splits words")

    def _declare(self, texts: list[str]) -> None:
        before = dict(self._variables)
        has_flags = any(text.startswith("-") for text in texts)
        for text in texts[1:]:
            name = text.partition("=")[0]
            is_local = bool(self._locals) and texts[0] not in ("export", "readonly")
            if is_local:
                self._locals[-1].add(name)
            if has_flags or (is_local and "=" not in text):
                self._forget(name)
            else:
                self._assign(text, before)

    def _call_function(
        self, function: Function, arguments: list[str], assignments: list[str]
    ) -> None:
        if len(self._locals) >= _DEEPEST_CALL:
            raise NotFollowedError(self._place, "functions call each other too deeply to follow")
        before = dict(self._variables)
        prefixed = [text.partition("=")[0] for text in assignments]
        own_names = {*_ARGUMENTS, *prefixed}
        for name in own_names:
            self._variables.pop(name, None)
        for name, argument in zip(_ARGUMENTS, arguments, strict=False):
            if UNKNOWN in argument:
                break  # It may be several arguments, or none.
            self._variables[name] = argument
        self._locals.append(own_names)
        if function.may_end_early:
            self._run_with_jumps([Branch([function.body])])
        else:
            self.run([function.body])
        for name in self._locals.pop():
            self._variables[name] = before.get(name, UNKNOWN)
        self._forget(" ".join(prefixed))  # In bash, an export can make these outlive the call.

    def _builtin(self, name: str, arguments: list[str]) -> None:
        if name in ("cd", "pushd", "popd"):
            change_folder(self._variables, name, arguments)
        elif name == "exit":
            self._has_ended = True
        elif name in ("break", "continue", "return"):
            self._note_jump()
        elif name in _SETTERS or (name == "printf" and "-v" in arguments):
            self._forget(" ".join(arguments))
        elif name in ("shift", "set"):
            for number in _ARGUMENTS:
                self._variables.pop(number, None)
        elif name in ("source", ".", "eval"):
            self._variables = after_hidden_code(self._variables, name, " ".join(arguments))
