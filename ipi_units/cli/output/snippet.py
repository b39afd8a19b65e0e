"""The line of a file that a finding is about, with carets under the text at fault."""

from __future__ import annotations

import re
from typing import NamedTuple, TextIO
from unicodedata import combining, east_asian_width

from ipi_units.cli.output.terminal import bold, printable, width_of
from ipi_units.findings.finding import Place

_WIDEST_SNIPPET = 110
_MOST_CHARACTERS = 999
"""A line may be huge, so only this much of each of its parts is looked at."""
_ELLIPSIS = "..."


class _Parts(NamedTuple):
    """A line, split into the text at fault and the text on each side of it."""

    before: str
    marked: str
    after: str


def snippet(line: str, place: Place, stream: TextIO, *, colour: str) -> str:
    """Return as much of the line as fits, and a second line with the carets."""
    number = str(place.line)
    margin = f"  {number} | "
    empty_margin = f"  {' ' * len(number)} | "

    room = _WIDEST_SNIPPET
    width = width_of(stream)
    if width is not None:
        room = min(room, width - len(margin))

    parts = _split(line, place)
    if len("".join(parts)) > room:
        parts = _shorten(parts, room - 2 * len(_ELLIPSIS))

    text = (margin + "".join(parts)).rstrip()
    blanks = " " * _width_on_screen(parts.before)
    carets = "^" * max(1, _width_on_screen(parts.marked))
    return f"{text}\n{empty_margin}{blanks}{bold(carets, stream, colour)}"


def _split(line: str, place: Place) -> _Parts:
    """Split the line around the place. A place with no length reaches to the end of the line."""
    line = line.replace("\t", " ").rstrip()
    start = min(place.column - 1, len(line))
    end = len(line)
    if place.length:
        end = start + place.length
    before = line[:start]
    marked = line[start:end]
    after = line[end:]
    return _Parts(
        before=printable(before[-_MOST_CHARACTERS:]),
        marked=printable(marked[:_MOST_CHARACTERS]),
        after=printable(after[:_MOST_CHARACTERS]),
    )


def _shorten(parts: _Parts, room: int) -> _Parts:
    """Cut the line between words, and keep the marked text as near the middle as possible."""
    before = parts.before.lstrip()
    marked = parts.marked
    after = parts.after
    if len(marked) > room:
        marked = _first_words(parts.marked, room) or parts.marked[:room]
        after = parts.marked[len(marked) :] + after

    # The text before gets half of the free room, or more if the text after does not need it.
    free_room = room - len(marked)
    room_before = max(free_room // 2, free_room - len(after), 0)
    kept_before = _last_words(before, room_before)
    kept_after = _first_words(after, free_room - len(kept_before))

    if kept_before != before:
        kept_before = _ELLIPSIS + kept_before
    if kept_after != after:
        kept_after += _ELLIPSIS
    return _Parts(kept_before, marked, kept_after)


def _first_words(text: str, room: int) -> str:
    """Return the start of the text that fits. A word ends at a blank or at an angle bracket."""
    if len(text) <= room:
        return text
    room = max(room, 0)
    start = text[:room]
    if text[room] == " ":
        return start
    return re.sub(r"[^ <>]+$", "", start)


def _last_words(text: str, room: int) -> str:
    """Return the end of the text that fits."""
    backwards = text[::-1]
    return _first_words(backwards, room)[::-1]


def _width_on_screen(text: str) -> int:
    """Count the columns of a text. An accent takes none, and a Chinese character takes two."""
    width = 0
    for character in text:
        if combining(character):
            continue
        if east_asian_width(character) in ("W", "F"):
            width += 2
        else:
            width += 1
    return width
