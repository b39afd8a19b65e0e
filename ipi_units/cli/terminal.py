"""Text for people: findings, errors, tables and progress. Whatever came from a file stays plain text."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TextIO

import click

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Finding, Place

_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}
_SNIPPET_WIDTH = 110


def plain(text: str) -> str:
    """With control characters spelt out, so that none can move the cursor or start a line."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def _is_colourful(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def paint(text: str, stream: TextIO, colour: str | None = None) -> str:
    return click.style(text, fg=colour, bold=True) if _is_colourful(stream) else text


def say(text: str, stream: TextIO | None = None) -> None:
    print(plain(text), file=stream or sys.stdout)


def headline(finding: Finding, stream: TextIO, message: str) -> str:
    label = paint(f"{finding.severity} {finding.code}", stream, _COLOURS[finding.severity])
    return f"{paint(plain(str(finding.place)), stream)}: {label} {finding.name}: {plain(message)}"


def show_findings(findings: Sequence[Finding], stream: TextIO) -> None:
    """In full: each with its line, the evidence, what i-PI does, and help."""
    lines = _source_lines([finding.place for finding in findings])
    for finding in findings:
        message, *evidence = finding.message.split("\n")
        print(headline(finding, stream, message), file=stream)
        if (line := lines.get(finding.place[:2])) is not None:
            print(_snippet(finding, line, stream), file=stream)
        if finding.ipi:
            evidence.append(
                f"i-PI {finding.ipi} this input" + ("; it can be fixed with --fix" if finding.fix == "safe" else "")
            )
        for text in evidence + ([f"help: {finding.help}"] if finding.help else []):
            say(f"  {text}", stream)
        print(file=stream)


def _snippet(finding: Finding, line: str, stream: TextIO) -> str:
    start = max(0, finding.column - 1 - _SNIPPET_WIDTH // 2) if len(line) > _SNIPPET_WIDTH else 0
    shown = line[start : start + _SNIPPET_WIDTH].replace("\t", " ")
    offset = finding.column - 1 - start
    carets = "^" * max(
        1, len(plain(shown[offset : offset + finding.length] if finding.length else shown[offset:].rstrip()))
    )
    lead, number = "..." * bool(start), str(finding.line)
    marks = " " * len(lead + plain(shown[:offset])) + paint(carets, stream, _COLOURS[finding.severity])
    text = f"{lead}{plain(shown)}{'...' * (len(line) > start + _SNIPPET_WIDTH)}"
    return f"  {number} | {text}".rstrip() + f"\n  {' ' * len(number)} | {marks}"


def _source_lines(places: Iterable[Place]) -> dict[tuple[str, int], str]:
    """Each file is read once, and only as far as needed."""
    from ipi_units.text.decoding import open_text
    from ipi_units.text.files import Files
    from ipi_units.text.lines import Lines

    found: dict[tuple[str, int], str] = {}
    wanted: dict[str, set[int]] = {}
    for place in places:
        wanted.setdefault(place.path, set()).add(place.line)
    for path, numbers in wanted.items():
        with suppress(IpiUnitsError), open_text(Files(), path) as stream:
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
    print(f"{where}{paint('error', sys.stderr, 'red')}: {plain(error.message)}", file=sys.stderr)
    if error.help:
        say(f"  help: {error.help}", sys.stderr)


def show_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Folded to fit a terminal; through a pipe each row stays one line."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 10_000, force_terminal=_is_colourful(sys.stdout))
    with console.capture() as capture:
        console.print(table)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))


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
