"""Text for people: findings, errors, tables and progress. Whatever came from a file stays plain text."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TextIO
from unicodedata import combining, east_asian_width

import click

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Finding, Place
from ipi_units.text.files import Files

_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}
_SNIPPET_WIDTH = 110
_NARROWEST = 40


def plain(text: str) -> str:
    """With control characters spelt out, so that none can move the cursor or start a line."""
    if text.isprintable():  # spares compiling the pattern
        return text
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def _is_colourful(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def paint(text: str, stream: TextIO, colour: str | None = None) -> str:
    return click.style(text, fg=colour, bold=True) if _is_colourful(stream) else text


def width_of(stream: TextIO) -> int | None:
    """None for a pipe or a file, where a line stays one line unless COLUMNS is set."""
    if (columns := os.environ.get("COLUMNS", "")).isdecimal() and int(columns):
        return max(int(columns), _NARROWEST)
    with suppress(OSError, ValueError, AttributeError):  # sys.stdout may be None
        return max(os.get_terminal_size(stream.fileno()).columns or 80, _NARROWEST)
    return None


def folded(text: str, stream: TextIO, indent: str = "  ") -> str:
    """Broken only at blanks. Colours take no room."""
    width, lines = width_of(stream), [""]
    if width is None or len(text) <= width:
        return text
    for word in re.findall(r" *[^ ]+", text):
        if lines[-1].strip() and len(click.unstyle(lines[-1] + word)) > width:
            lines.append(indent + word.lstrip())
        else:
            lines[-1] += word
    return "\n".join(lines)


def say(text: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    print(folded(plain(text), stream, "    " if text.startswith(" ") else "  "), file=stream)


def headline(finding: Finding, stream: TextIO, message: str) -> str:
    label = paint(f"{finding.severity} {finding.code}", stream, _COLOURS[finding.severity])
    return f"{paint(plain(str(finding.place)), stream)}: {label} {finding.name}: {plain(message)}"


def show_findings(findings: Sequence[Finding], stream: TextIO, files: Files | None = None) -> None:
    """In full: each with its line, the evidence, what i-PI does, and help."""
    lines = _source_lines([finding.place for finding in findings], files or Files())
    for finding in findings:
        message, *evidence = finding.message.split("\n")
        print(folded(headline(finding, stream, message), stream), file=stream)
        if (line := lines.get(finding.place[:2])) is not None:
            print(_snippet(finding, line, stream), file=stream)
        if finding.ipi:
            evidence.append(
                f"i-PI {finding.ipi} this input"
                + ("; it can be fixed with --fix" if finding.fix == "safe" else "")
            )
        for text in evidence + ([f"help: {finding.help}"] if finding.help else []):
            say(f"  {text}", stream)
        print(file=stream)


def _snippet(finding: Finding, line: str, stream: TextIO) -> str:
    """As much of the line as fits, cut between words, with carets under the text at fault."""
    number, line = str(finding.line), line.replace("\t", " ").rstrip()
    room = min(_SNIPPET_WIDTH, (width_of(stream) or 999) - len(f"  {number} | "))
    first = min(finding.column - 1, len(line))
    last = first + finding.length if finding.length else len(line)
    before, marked, after = (
        plain(part) for part in (line[:first][-999:], line[first:last][:999], line[last:][:999])
    )
    if len(before + marked + after) > room:
        if len(marked) > (room := room - len("......")):
            shown = _head(marked, room) or marked[:room]
            marked, after = shown, marked[len(shown) :] + after
        kept = _tail(before.lstrip(), max((room - len(marked)) // 2, room - len(marked + after), 0))
        before = kept if kept == before.lstrip() else "..." + kept
        kept = _head(after, room - len(kept + marked))
        after = kept if kept == after else kept + "..."
    marks = " " * _cells(before) + paint(
        "^" * max(1, _cells(marked)), stream, _COLOURS[finding.severity]
    )
    return f"  {number} | {before}{marked}{after}".rstrip() + f"\n  {' ' * len(number)} | {marks}"


def _head(text: str, room: int) -> str:
    if len(text) <= room:
        return text
    return (
        text[: max(room, 0)]
        if text[max(room, 0)] == " "
        else re.sub(r"[^ <>]+$", "", text[: max(room, 0)])
    )


def _tail(text: str, room: int) -> str:
    return _head(text[::-1], room)[::-1]


def _cells(text: str) -> int:
    """How wide a text is on a terminal."""
    return sum(
        0 if combining(each) else 2 if east_asian_width(each) in "WF" else 1 for each in text
    )


def _source_lines(places: Iterable[Place], files: Files) -> dict[tuple[str, int], str]:
    """Each file is read once, and only as far as needed."""
    from ipi_units.text.decoding import open_text
    from ipi_units.text.lines import Lines

    found: dict[tuple[str, int], str] = {}
    wanted: dict[str, set[int]] = {}
    for place in places:
        wanted.setdefault(place.path, set()).add(place.line)
    for path, numbers in wanted.items():
        with suppress(IpiUnitsError), open_text(files, path) as stream:
            lines = Lines(stream)
            for number in sorted(numbers):
                while lines.number < number and (count := lines.available()):
                    lines.skip(min(count, number - lines.number))
                if (line := lines.peek()) is not None:
                    found[path, number] = line
    return found


def show_error(error: IpiUnitsError) -> None:
    if error.findings:
        show_findings(error.findings, sys.stderr)
        return
    where = f"{plain(str(error.place))}: " if error.place else ""
    print(
        folded(f"{where}{paint('error', sys.stderr, 'red')}: {plain(error.message)}", sys.stderr),
        file=sys.stderr,
    )
    if error.help:
        say(f"  help: {error.help}", sys.stderr)


@contextmanager
def progress_bar(description: str, total: int, worthwhile: bool) -> Iterator[Callable[..., None]]:
    """Yields a function that takes the amount done, and any done `before`. It draws only on a terminal."""
    if not (worthwhile and sys.stderr.isatty()):
        yield lambda done, before=0: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        task = progress.add_task(description, total=total)
        yield lambda done, before=0: progress.update(task, completed=before + done)
