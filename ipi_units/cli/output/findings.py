"""Findings and errors, as text for people."""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import TextIO

from ipi_units.cli.output.terminal import bold, printable, say, wrapped
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Finding
from ipi_units.text.files import Files

_COLOUR_OF_SEVERITY = {"error": "red", "warning": "yellow", "note": "cyan"}


def show_findings(findings: Sequence[Finding], stream: TextIO, files: Files | None = None) -> None:
    """Print each finding in full: its line of the file, the evidence, what i-PI does, and help."""
    source_lines = _source_lines(findings, files or Files())
    for finding in findings:
        message, *evidence = finding.message.split("\n")
        show_headline(finding, message, stream)
        line = source_lines[finding.path].get(finding.line)
        if line is not None:
            from ipi_units.cli.output.snippet import snippet

            colour = _COLOUR_OF_SEVERITY[finding.severity]
            print(snippet(line, finding.place, stream, colour=colour), file=stream)
        for text in evidence:
            say(f"  {text}", stream)
        if finding.ipi:
            verdict = f"i-PI {finding.ipi} this input"
            if finding.fix == "safe":
                verdict += "; it can be fixed with --fix"
            say(f"  {verdict}", stream)
        if finding.help:
            say(f"  help: {finding.help}", stream)
        print(file=stream)


def show_headline(finding: Finding, message: str, stream: TextIO) -> None:
    """Print the place, the severity and the rule of a finding, followed by the message."""
    place = bold(printable(str(finding.place)), stream)
    colour = _COLOUR_OF_SEVERITY[finding.severity]
    label = bold(f"{finding.severity} {finding.code}", stream, colour)
    headline = f"{place}: {label} {finding.name}: {printable(message)}"
    print(wrapped(headline, stream), file=stream)


def show_error(error: IpiUnitsError) -> None:
    """Print an error to standard error. If it carries findings, print those in its place."""
    if error.findings:
        show_findings(error.findings, sys.stderr)
        return
    label = bold("error", sys.stderr, "red")
    headline = f"{label}: {printable(error.message)}"
    if error.place:
        headline = f"{printable(str(error.place))}: {headline}"
    print(wrapped(headline, sys.stderr), file=sys.stderr)
    if error.help:
        say(f"  help: {error.help}", sys.stderr)


def _source_lines(findings: Iterable[Finding], files: Files) -> dict[str, dict[int, str]]:
    """Return the lines that the findings are about, by path and then by line number."""
    numbers_by_path: dict[str, set[int]] = defaultdict(set)
    for finding in findings:
        numbers_by_path[finding.path].add(finding.line)
    return {path: _read_lines(files, path, numbers) for path, numbers in numbers_by_path.items()}


def _read_lines(files: Files, path: str, numbers: Iterable[int]) -> dict[int, str]:
    """Return those of the lines that can be read. The file is read only as far as is needed."""
    from ipi_units.text.decoding import open_text
    from ipi_units.text.lines import Lines

    line_of_number = {}
    with suppress(IpiUnitsError), open_text(files, path) as stream:
        lines = Lines(stream)
        for number in sorted(numbers):
            while lines.number < number:
                available = lines.available()
                if not available:
                    break
                lines.skip(min(available, number - lines.number))
            line = lines.peek()
            if line is not None:
                line_of_number[number] = line
    return line_of_number
