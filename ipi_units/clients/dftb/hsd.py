"""DFTB+'s input format, HSD, as a tree."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ipi_units.clients.following import InputFiles, NotFollowedError, placeholder, unquoted
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.wording import quoted
from ipi_units.text.files import Files

_TOKEN = re.compile(r"""<<[<+]|[={};#]|(?:"[^"]*"|'[^']*'|[^={};#<]|<(?!<[<+]))+""")
_NAME = re.compile(r"(?P<amends>[+?*/!]?)(?P<name>[\w.-]+)\s*(\[[^\]]*\])?")
_INCLUDES = ("<<<", "<<+")


@dataclass
class Node:
    """`Name = text`, or `Name { ... }`. `Driver = Socket {}` is a node with a node in it."""

    name: str
    place: Place
    children: list[Node] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    has_braces: bool = False
    gap: NotFollowedError | None = None
    """Why some of its content may be missing."""
    doubt: NotFollowedError | None = None
    """Why it may be changed from elsewhere."""

    def require_whole(self) -> None:
        if self.gap:
            raise self.gap

    def child(self, name: str) -> Node | None:
        """Return the child of this name, or None. Raise NotFollowedError if that is in doubt."""
        found = [child for child in self.children if child.name.lower() == name.lower()]
        if len(found) > 1:
            raise NotFollowedError(found[1].place, f"{name} is given more than once")
        if not found:
            self._require_only_nodes()
            return None
        if found[0].doubt:
            raise found[0].doubt
        return found[0]

    def choice(self) -> Node | None:
        """Return the one child, such as the `Socket` of a `Driver`, or None if there is none."""
        self._require_only_nodes()
        if len(self.children) > 1:
            raise NotFollowedError(self.place, f"{self.name} holds more than one block")
        return self.child(self.children[0].name) if self.children else None

    def text_lines(self) -> list[str]:
        self.require_whole()
        if self.children:
            raise NotFollowedError(self.place, f"{self.name} holds a block, and not plain text")
        return self.lines

    def value(self) -> str:
        text = " ".join(self.text_lines())
        if self.has_braces:
            raise placeholder("{" + text + "}", self.place)
        return unquoted(text)

    def _require_only_nodes(self) -> None:
        self.require_whole()
        if self.lines:
            raise placeholder(self.lines[0], self.place)


def read_hsd(files: Files, path: str) -> Node:
    """Return the whole input, as a node with no name."""
    root = Node("", Place(path))
    _read_nodes(InputFiles(files, path), path, root, depth=0)
    return root


def _tokens(line: str) -> list[str]:
    tokens = []
    for match in _TOKEN.finditer(line):
        token = match[0].strip()
        if token == "#":
            break
        if token:
            tokens.append(token)
    return tokens


def _read_nodes(input_files: InputFiles, path: str, parent: Node, *, depth: int) -> None:
    """Read the nodes of one file, which must close the blocks that it opens."""
    blocks = [parent]
    for place, line in input_files.lines(path):
        statement: list[str] = []
        for token in [*_tokens(line), ";"]:
            is_file_name = bool(statement) and statement[0] in _INCLUDES and token != ";"
            if token not in ("{", "}", ";") or is_file_name:
                statement.append(token)
                continue
            if token == "{":
                limits.NESTING.enforce(len(blocks), place)
                blocks.append(_opened(statement, place, blocks[-1]))
            elif statement and statement[0] in _INCLUDES:
                _include(input_files, statement, place, blocks[-1], depth=depth + 1)
            elif statement:
                _add_statement(statement, place, blocks[-1])
            if token == "}":
                if len(blocks) == 1:
                    raise IpiUnitsError("this '}' closes no block", place)
                blocks.pop()
            statement = []
    if len(blocks) > 1:
        raise IpiUnitsError(f"the block {quoted(blocks[-1].name)} has no '}}'", blocks[-1].place)


def _opened(statement: list[str], place: Place, parent: Node) -> Node:
    """Return the node that a brace opens after `Name`, `Name =`, `Name = Kind` or nothing."""
    node = parent
    for token in statement:
        if token != "=":
            node = _new_child(token, place, node)
    node.has_braces = True
    return node


def _add_statement(statement: list[str], place: Place, parent: Node) -> None:
    if statement[1:2] == ["="]:
        node = _new_child(statement[0], place, parent)
        node.lines.append("".join(statement[2:]))
    else:
        parent.lines.append("".join(statement))


def _new_child(written: str, place: Place, parent: Node) -> Node:
    match = _NAME.fullmatch(written)
    if match is None:
        parent.gap = parent.gap or placeholder(written, place)
        return Node(written, place)
    node = Node(match["name"], place)
    if match["amends"]:
        node.doubt = NotFollowedError(place, f"{quoted(written)} changes another block")
    parent.children.append(node)
    return node


def _include(
    input_files: InputFiles, statement: list[str], place: Place, parent: Node, *, depth: int
) -> None:
    """Follow an include: `<<+` brings in more HSD, and `<<<` brings in plain text."""
    operator = statement[0]
    name = unquoted("".join(statement[1:]))
    try:
        path = input_files.included(name, place, depth=depth)
    except NotFollowedError as gap:
        if parent.gap is None:
            parent.gap = gap
            # A file of HSD can change the blocks before it, as with `+Driver`.
            for child in parent.children:
                child.doubt = child.doubt or gap
        return
    if operator == "<<+":
        _read_nodes(input_files, path, parent, depth=depth)
        return
    for _, line in input_files.lines(path):
        text = line.partition("#")[0].strip()
        if text:
            parent.lines.append(text)
