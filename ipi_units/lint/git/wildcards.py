"""One line of a .gitignore file, and the paths that it matches.

Git matches bytes, not letters, so patterns and names are both bytes here.
"""

from __future__ import annotations

import re
import string
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

_PIECE = re.compile(
    rb"""(?sx)
    \\.                                                 # an escaped character
    | \[ (?: [!^]\]? | \] | (?![!^\]]) )                # a set, whose first member may be ]
         (?: \[:\w+:\] | \\. | (?!\[:\w+:\])[^\]\\] )*  # kinds such as [:digit:], and characters
      \]
    | .                                                 # any other character
    """
)
_MEMBER = re.compile(rb"(?s)\[:(?P<kind>\w+):\]|\\?(?P<first>.)(?:-\\?(?P<last>.))?")
_VISIBLE = string.ascii_letters + string.digits + string.punctuation
_KINDS_OF_CHARACTER = {
    b"alnum": string.ascii_letters + string.digits,
    b"alpha": string.ascii_letters,
    b"blank": " \t",
    b"cntrl": "".join(map(chr, [*range(32), 127])),
    b"digit": string.digits,
    b"graph": _VISIBLE,
    b"lower": string.ascii_lowercase,
    b"print": _VISIBLE + " ",
    b"punct": string.punctuation,
    b"space": " \t\r\n",
    b"upper": string.ascii_uppercase,
    b"xdigit": string.hexdigits,
}
_NO_MATCH = b"(?!)"


class IgnorePattern(NamedTuple):
    """One line of a .gitignore file, ready to be matched."""

    steps: tuple[re.Pattern[bytes] | None, ...]
    """What each name along the path must match. None stands for any number of folders."""
    is_negated: bool
    is_for_folders: bool

    def matches(self, names: Sequence[bytes], *, is_folder: bool) -> bool:
        """Return whether this very path matches. A match of a folder above it does not count."""
        if self.is_for_folders and not is_folder:
            return False
        # The counts of names that the steps so far can have used up.
        reached = {0}
        for step in self.steps:
            if step is None:
                reached = set(range(min(reached), len(names)))
            else:
                open_ends = reached - {len(names)}
                reached = {count + 1 for count in open_ends if step.fullmatch(names[count])}
            if not reached:
                return False
        return len(names) in reached


@cache
def read_pattern(line: bytes) -> IgnorePattern | None:
    """Return the pattern on a line, or None for a comment or a blank line."""
    if line.startswith(b"#"):
        return None
    pieces = _PIECE.findall(line.removeprefix(b"!"))
    while pieces and pieces[-1] == b" ":
        pieces.pop()
    is_for_folders = pieces[-1:] == [b"/"]
    if is_for_folders:
        pieces.pop()
    if not pieces:
        return None

    names: list[list[bytes]] = [[]]
    for piece in pieces:
        if piece in (b"/", b"\\/"):
            names.append([])
        else:
            names[-1].append(piece)

    steps: list[re.Pattern[bytes] | None] = []
    if b"/" not in b"".join(pieces):
        # With no slash, a pattern holds at any depth.
        steps.append(None)
    elif not names[0]:
        del names[0]
    for name in names:
        is_double_star = len(name) > 1 and set(name) == {b"*"}
        steps.append(None if is_double_star else _name_expression(name))
    if steps[-1] is None:
        # `runs/**` matches all that is in the folder, but not the folder itself.
        steps.append(_name_expression([b"*"]))
    return IgnorePattern(
        tuple(steps), is_negated=line.startswith(b"!"), is_for_folders=is_for_folders
    )


def _name_expression(pieces: Sequence[bytes]) -> re.Pattern[bytes]:
    between_stars = [b""]
    for piece in pieces:
        if piece == b"*":
            between_stars.append(b"")
        else:
            between_stars[-1] += _character_expression(piece)
    expression = between_stars[0]
    for number, part in enumerate(between_stars[1:-1]):
        # Each part keeps its first match. Otherwise a pattern of many stars could take hours.
        expression += b"(?=(?P<part%d>.*?%b))(?P=part%d)" % (number, part, number)
    if len(between_stars) > 1:
        expression += b".*" + between_stars[-1]
    return re.compile(expression, flags=re.DOTALL)


def _character_expression(piece: bytes) -> bytes:
    if piece == b"?":
        return b"."
    if piece in (b"[", b"\\"):
        # Git matches nothing with an open bracket, or with a backslash at the end.
        return _NO_MATCH
    if piece.startswith(b"["):
        return _set_expression(piece[1:-1])
    return re.escape(piece[-1:])


def _set_expression(inside: bytes) -> bytes:
    opening = b"["
    if inside.startswith((b"!", b"^")):
        opening = b"[^"
        inside = inside[1:]
    members = b""
    for member in _MEMBER.finditer(inside):
        if member["kind"] in _KINDS_OF_CHARACTER:
            members += _KINDS_OF_CHARACTER[member["kind"]].encode()
        elif member["kind"]:
            return _NO_MATCH
        else:
            members += member["first"]
            if member["last"]:
                members += bytes(range(ord(member["first"]), ord(member["last"]) + 1))
    return opening + re.escape(bytes(sorted(set(members)))) + b"]"
