"""Read a table as stretches of rows of one width, without asking what its columns are.

i-PI writes no new header when it restarts. So the width of the rows can change anywhere, and a
line can hold a row that a kill has cut and then the restart's first row.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.tables.columns import Column, total_width
from ipi_units.runs.tables.headers import Layout, layout_in_header, with_whole_paths
from ipi_units.text.columns import words_in_lines
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files
from ipi_units.text.lines import Lines
from ipi_units.text.rows import read_rows


class Stretch(NamedTuple):
    """Rows of one width that follow one another."""

    header: Layout
    """The columns in the last header above the rows. It is empty if there is none."""
    numbers: Floats
    line: int
    follows_cut: bool


@dataclass
class _Outline:
    """How many numbers and bytes each line has. A comment counts as a line without numbers."""

    widths: Integers
    sizes: Integers
    comments: dict[int, str]
    """The comment lines, by their indices."""
    has_open_end: bool
    """Whether the last line has no line end."""
    ends_after_number: bool


@dataclass
class _Group:
    """Lines with the same count of numbers."""

    header: Layout
    first: int
    count: int
    width: int
    skipped: int = 0
    """How many numbers at the start of the line are of a cut row."""
    follows_cut: bool = False


@dataclass
class TableText:
    """The numbers of a table as they are written."""

    headers: list[Layout] = field(default_factory=list)
    stretches: list[Stretch] = field(default_factory=list)


def read_stretches(
    path: str, *, beads: int, known_widths: Collection[int], report: Report, last_width: int = 0
) -> TableText:
    """Read a table. `known_widths` are those of the lists of properties in the checkpoints.

    `last_width` is the width of the last row, if the checkpoints show it.
    """
    outline = _read_outline(path)
    table = TableText()
    groups = _groups_of(outline, path, beads=beads, headers=table.headers)
    _drop_open_end(groups, outline, path, report)
    widths = {*known_widths, *map(total_width, table.headers)}
    groups = _without_cut_rows(
        groups, outline, widths, last_width=last_width, path=path, report=report
    )

    with open_text(Files(), path) as stream:
        lines = Lines(stream)
        for group in groups:
            numbers = _read_group(lines, group)
            stretch = Stretch(group.header, numbers, group.first + 1, group.follows_cut)
            table.stretches.append(stretch)
    _drop_rows_that_hide_a_cut(table.stretches, path, report)
    return table


def _read_outline(path: str) -> _Outline:
    widths = [np.zeros(0, np.intp)]
    sizes = [np.zeros(0, np.intp)]
    comments = {}
    ends_after_number = False
    with open_text(Files(), path) as stream:
        lines = Lines(stream)
        while lines.available():
            count = lines.available()
            # Comments are rare, so only the lines up to the last of them are taken one by one.
            last_comment = lines.data.rfind(b"#", *lines.bounds(count)[[0, -1]])
            if last_comment >= 0:
                count = int(lines.bounds(count).searchsorted(last_comment, side="right"))
            bounds = lines.bounds(count)
            sizes.append(np.diff(bounds))
            ends_after_number = lines.data.endswith(b" \n", 0, bounds[-1])
            counts = words_in_lines(lines.octets, bounds) if last_comment < 0 else None
            if counts is not None:
                lines.skip(count)
                widths.append(counts)
                continue
            first = lines.number - 1
            counts = np.zeros(count, np.intp)
            for index, line in enumerate(lines.take(count)):
                if line.lstrip().startswith("#"):
                    comments[first + index] = line
                else:
                    counts[index] = len(line.split())
            widths.append(counts)
    return _Outline(
        np.concatenate(widths),
        np.concatenate(sizes),
        comments,
        has_open_end=lines.unterminated,
        ends_after_number=ends_after_number,
    )


def _groups_of(outline: _Outline, path: str, *, beads: int, headers: list[Layout]) -> list[_Group]:
    """Return the groups of lines, and add the headers between them to `headers`."""
    starts = np.flatnonzero(np.diff(outline.widths, prepend=-1)).tolist()
    groups = []
    header: tuple[Column, ...] = ()
    for first, end in zip(starts, [*starts[1:], len(outline.widths)], strict=False):
        width = int(outline.widths[first])
        if width:
            groups.append(_Group(header, first, count=end - first, width=width))
            continue
        comments = [outline.comments.get(index, "") for index in range(first, end)]
        layout = layout_in_header(comments, Place(path, first + 1))
        if layout:
            header = with_whole_paths(layout, beads)
            headers.append(header)
    return groups


def _report_cut(path: str, index: int, report: Report) -> None:
    report.add(
        Rule.UNFINISHED_OUTPUT,
        Place(path, index + 1),
        "the run was killed while it wrote this row, so the row is left out",
        once="killed",
    )


def _drop_open_end(groups: list[_Group], outline: _Outline, path: str, report: Report) -> None:
    """Leave out a last line without a line end, unless all its numbers are visibly whole."""
    if not outline.has_open_end or not outline.widths[-1]:
        return
    last = groups[-1]
    if last.count > 1 and outline.ends_after_number:
        return
    _report_cut(path, len(outline.widths) - 1, report)
    last.count -= 1
    if last.count == 0:
        groups.pop()


def _without_cut_rows(
    groups: list[_Group],
    outline: _Outline,
    widths: set[int],
    *,
    last_width: int,
    path: str,
    report: Report,
) -> list[_Group]:
    """Return the groups without the cut rows, after which a restart wrote on in the same line."""
    kept: list[_Group] = []
    for index, group in enumerate(groups):
        width_before = kept[-1].width - kept[-1].skipped if kept else total_width(group.header)
        following = groups[index + 1] if index + 1 < len(groups) else None
        width_after = following.width if following else last_width or width_before
        if following and following.header is not group.header:
            width_after = width_before
        is_first_row = not kept and group.width in widths
        can_be_two_rows = width_after < group.width <= (width_before or width_after) + width_after

        if group.count == 1 and can_be_two_rows and not is_first_row:
            _report_cut(path, group.first, report)
            if following:
                following.follows_cut = group.width in widths
            if group.width in widths:
                continue  # It may as well be the only row of another list of properties.
            group.skipped = group.width - width_after
            group.follows_cut = True
        elif following and following.width < group.width and _ends_oddly(group, outline):
            group.count -= 1
            following.follows_cut = True
            _report_cut(path, group.first + group.count, report)
        kept.append(group)
    return kept


def _ends_oddly(group: _Group, outline: _Outline) -> bool:
    """Return whether the last line has another length than the one before.

    A cut row and a narrower row can together have as many numbers as the rows above them.
    """
    last = group.first + group.count - 1
    is_followed_by_a_header = last + 1 < len(outline.sizes) and outline.widths[last + 1] == 0
    if group.count < 2 or is_followed_by_a_header:
        return False
    return bool(outline.sizes[last] != outline.sizes[last - 1])


def _drop_rows_that_hide_a_cut(stretches: list[Stretch], path: str, report: Report) -> None:
    """Leave out a row whose end continues the clock of the narrower rows below it.

    A row that is cut just after a number leaves no other trace.
    """
    for index, following in enumerate(stretches[1:]):
        stretch = stretches[index]
        width = following.numbers.shape[1]
        if width >= stretch.numbers.shape[1] or len(following.numbers) < 2:
            continue
        first, second = following.numbers[:2, 0]
        if second > first and np.isclose(stretch.numbers[-1, -width], 2 * first - second, 1e-7, 0):
            _report_cut(path, stretch.line + len(stretch.numbers) - 2, report)
            stretches[index] = stretch._replace(numbers=stretch.numbers[:-1])
            stretches[index + 1] = following._replace(follows_cut=True)
    stretches[:] = [stretch for stretch in stretches if len(stretch.numbers)]


def _read_group(lines: Lines, group: _Group) -> Floats:
    while lines.number <= group.first and lines.available():
        lines.skip(min(lines.available(), group.first + 1 - lines.number))
    wanted = range(group.skipped, group.width)
    parts = [np.empty((0, len(wanted)))]
    left = group.count
    while left and lines.available():
        count = min(left, lines.available())
        _, numbers = read_rows(lines, count, None, wanted)
        parts.append(numbers)
        left -= count
    return np.concatenate(parts)
