"""Follows a client's input through its includes, and gives up where that cannot be done."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ipi_units.clients.description import Unknown
from ipi_units.findings import limits
from ipi_units.findings.finding import Place
from ipi_units.findings.wording import quoted
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files
from ipi_units.text.lines import Lines

_DEPTH = limits.Limit(limits.INCLUDE_DEPTH.most, "levels of include in a client's input")
_LINES = limits.Limit(limits.SCRIPT_COMMANDS.most, "lines in a client's input, includes followed")
_CHARACTERS = limits.Limit(
    limits.DOCUMENT_BYTES.most, "characters in a client's input, includes followed"
)

_LONGEST_SCRIPT = 250_000

_PLAIN_NAME = re.compile(r"[\w./+-]+")
_WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,18}")
# What people leave for sed to replace: capitals, underscores at an end, or a word like "address".
_PLACEHOLDER = re.compile(
    r"[A-Z]{4}|^[A-Z_]+$|__|^_|_$"
    r"|(?i:xxx|yyy|zzz|address|host_?name|placeholder|replace|change_?me|^host$|^your)"
)


class NotFollowedError(Exception):
    """A fact depends on something that is not in the files. Readers turn it into an `Unknown`."""

    def __init__(self, place: Place, why: str) -> None:
        super().__init__(why)
        self.place = place
        self.why = why


@contextmanager
def following(what: str, unknowns: list[Unknown]) -> Iterator[None]:
    """Leave the block where something cannot be followed, and note that `what` is unknown."""
    try:
        yield
    except NotFollowedError as error:
        unknowns.append(Unknown(what, error.place, error.why))


def placeholder(text: str, place: Place) -> NotFollowedError:
    """Return the error for a text that a script may have yet to fill in."""
    return NotFollowedError(place, f"{quoted(text)} may be a placeholder")


def literal_name(text: str, place: Place) -> str:
    """Return the name of a host or a socket, unless a script may have yet to fill it in."""
    if not _PLAIN_NAME.fullmatch(text) or _PLACEHOLDER.search(text):
        raise placeholder(text, place)
    return text


def whole_number(text: str, place: Place) -> int:
    """Return the whole number in a text, or raise NotFollowedError."""
    if not _WHOLE_NUMBER.fullmatch(text):
        raise NotFollowedError(place, f"{quoted(text)} is not a whole number")
    return int(text)


def unquoted(text: str) -> str:
    if len(text) > 1 and text[0] in "\"'" and text[-1] == text[0]:
        return text[1:-1]
    return text


class InputFiles:
    """An input and the files that it includes, which count together against the limits."""

    def __init__(self, files: Files, path: str) -> None:
        self._files = files
        self._path = path
        self._line_count = 0
        self._character_count = 0

    def lines(self, path: str) -> Iterator[tuple[Place, str]]:
        """Yield each line with its place, and without the blanks at its ends."""
        with open_text(self._files, path) as stream:
            for number, line in Lines(stream):
                text = line.strip()
                indent = len(line) - len(line.lstrip())
                place = Place(path, number, indent + 1, len(text))
                self._line_count += 1
                _LINES.enforce(self._line_count, place)
                self.count_characters(len(line), place)
                yield place, text

    def count_characters(self, count: int, place: Place) -> None:
        self._character_count += count
        _CHARACTERS.enforce(self._character_count, place)

    def included(self, name: str, place: Place, *, depth: int) -> str:
        """Return the path of an included file, which is sought from where the program runs."""
        path = self._files.locate(name, self._path)
        if path is None:
            raise NotFollowedError(place, f"there is no file {quoted(name)}")
        _DEPTH.enforce(depth, place)
        return path


def script_text(files: Files, path: str) -> str:
    """Return the whole text of a script, with its indentation."""
    lines = []
    character_count = 0
    with open_text(files, path) as stream:
        for number, line in Lines(stream):
            character_count += len(line)
            if character_count > _LONGEST_SCRIPT:
                raise NotFollowedError(Place(path, number), "the script is too long to follow")
            lines.append(line.rstrip("\r\n") + "\n")
    return "".join(lines)
