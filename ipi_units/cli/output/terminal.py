"""Writing to a terminal: safe characters, colour, line width and progress bars."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol, TextIO

import click

_CONTROL_CHARACTER = r"""(?x)
    [\x00-\x08\x0a-\x1f\x7f-\x9f]   # the control codes, except the tab
    | [\u2028-\u202e\u2066-\u2069]  # line separators, and changes of the direction of writing
    | [\ud800-\udfff]               # bytes of a file name that are not UTF-8
"""
_NARROWEST_WIDTH = 40
_USUAL_WIDTH = 80


def printable(text: str) -> str:
    """Spell out control characters, so that text from a file cannot move the cursor."""
    if text.isprintable():  # This saves the time to compile the pattern.
        return text
    return re.sub(_CONTROL_CHARACTER, _spell_out, text)


def _spell_out(character: re.Match[str]) -> str:
    return character.group().encode("unicode_escape").decode()


def bold(text: str, stream: TextIO, colour: str | None = None) -> str:
    """Return the text in bold and in colour, if the stream can show that."""
    if not stream.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return text
    return click.style(text, fg=colour, bold=True)


def width_of(stream: TextIO, *, at_most: int | None = None) -> int | None:
    """Return the number of columns to fill, or None if there is no limit."""
    limits = [limit for limit in (_width_of_terminal(stream), at_most) if limit is not None]
    return min(limits, default=None)


def _width_of_terminal(stream: TextIO) -> int | None:
    """Return the number of columns. A pipe or a file has no limit, unless COLUMNS is set."""
    setting = os.environ.get("COLUMNS", "")
    if setting.isdecimal() and int(setting) > 0:
        return max(int(setting), _NARROWEST_WIDTH)
    try:
        columns = os.get_terminal_size(stream.fileno()).columns
    except (OSError, ValueError, AttributeError):  # sys.stdout may be None.
        return None
    return max(columns or _USUAL_WIDTH, _NARROWEST_WIDTH)


def wrapped(
    text: str, stream: TextIO, indent: str = "  ", *, most_columns: int | None = None
) -> str:
    """Break the text at blanks into lines that fit the stream. Colour codes take no room."""
    width = width_of(stream, at_most=most_columns)
    if width is None or len(text) <= width:
        return text
    lines = []
    line = ""
    for word in re.findall(r" *[^ ]+", text):  # A word keeps the blanks before it.
        is_too_long = len(click.unstyle(line + word)) > width
        if is_too_long and line.strip():
            lines.append(line)
            line = indent + word.lstrip()
        else:
            line += word
    lines.append(line)
    return "\n".join(lines)


def say(text: str, stream: TextIO | None = None, *, most_columns: int | None = None) -> None:
    """Print one line of text, made printable and wrapped. The default is standard output."""
    if stream is None:
        stream = sys.stdout
    indent = "  "
    if text.startswith(" "):
        indent = "    "
    print(wrapped(printable(text), stream, indent, most_columns=most_columns), file=stream)


class ShowProgress(Protocol):
    """Moves a progress bar to what is `done` of this file, plus what was done `before` it."""

    def __call__(self, done: float, /, before: float = 0) -> None: ...


@contextmanager
def progress_bar(description: str, total: int, *, worthwhile: bool) -> Iterator[ShowProgress]:
    """Yield a function that moves a progress bar. The bar is drawn only on a terminal."""
    if not worthwhile or not sys.stderr.isatty():
        yield _show_nothing
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=total)

        def show_progress(done: float, before: float = 0) -> None:
            bar.update(task, completed=before + done)

        yield show_progress


def _show_nothing(done: float, before: float = 0) -> None:
    """Take the place of a progress bar that is not drawn."""
