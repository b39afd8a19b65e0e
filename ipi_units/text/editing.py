"""Apply changes to files in memory, and leave every other byte as it is."""

import importlib
import os
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Change, Edit, NewFile, Place, Recode
from ipi_units.text.decoding import DECLARED_ENCODING, decode_exactly
from ipi_units.text.files import Files

_LINE_END = re.compile(r"\r\n?|\n")


def apply_changes(files: Files, groups: Iterable[Sequence[Change]]) -> int:
    """Apply each group of changes, unless it overlaps an earlier one. Return how many were applied.

    A group is applied whole or not at all. If one file cannot be edited, no file is changed.
    """
    accepted_edits: dict[str, list[Edit]] = defaultdict(list)
    paths_to_recode = set()
    new_contents: dict[str, bytes] = {}
    applied = 0
    for group in groups:
        if not group:
            continue
        group_edits = _edits_by_file(group)
        if any(_overlap(accepted_edits[path], edits) for path, edits in group_edits.items()):
            continue
        applied += 1
        for path, edits in group_edits.items():
            _insert_in_order(accepted_edits[path], edits)
        for change in group:
            if isinstance(change, NewFile):
                new_contents[change.path] = change.content
            elif isinstance(change, Recode):
                paths_to_recode.add(os.path.realpath(change.path))

    paths_to_edit = {path for path, edits in accepted_edits.items() if edits}
    for path in paths_to_recode | paths_to_edit:
        new_contents[path] = _edited_content(
            files, path, accepted_edits[path], recode=path in paths_to_recode
        )
    for path, content in new_contents.items():
        files.put(path, content)
    return applied


def _edits_by_file(changes: Sequence[Change]) -> dict[str, set[Edit]]:
    """Group the edits among `changes` by the real path of their file."""
    edits: dict[str, set[Edit]] = defaultdict(set)
    for change in changes:
        if isinstance(change, Edit):
            # Without its path, an edit is equal to the same edit made through a link.
            edits[os.path.realpath(change.path)].add(change._replace(path=""))
    return edits


def _overlap(accepted: list[Edit], new_edits: set[Edit]) -> bool:
    """Return whether a new edit overlaps an accepted edit or another new one."""
    # `accepted` is sorted, so only the two neighbours of each new edit can be in its way.
    nearby = set(new_edits)
    for edit in new_edits:
        index = bisect_left(accepted, edit)
        nearby.update(accepted[max(index - 1, 0) : index + 1])
    return any(after.start < before.end for before, after in pairwise(sorted(nearby)))


def _insert_in_order(accepted: list[Edit], new_edits: set[Edit]) -> None:
    """Add to the sorted list `accepted` those edits that it does not have yet."""
    for edit in sorted(new_edits):
        index = bisect_left(accepted, edit)
        is_known = index < len(accepted) and accepted[index] == edit
        if not is_known:
            accepted.insert(index, edit)


def _edited_content(files: Files, path: str, edits: list[Edit], *, recode: bool) -> bytes:
    """Return the edited file with its old compression, and its old encoding unless `recode`."""
    with files.unpacked(path) as (stream, stored):
        try:
            text, decoder = decode_exactly(stream.read())
        except Exception as error:  # The errors of codecs, gzip, bz2 and lzma share no base class.
            raise IpiUnitsError(f"a damaged file is not edited: {error}", Place(path)) from None

    text = _edited_text(text, edits)
    content = _with_utf8_declared(text).encode() if recode else decoder.encode(text)
    if stream is stored:
        return content
    compression = importlib.import_module(type(stream).__module__)
    return bytes(compression.compress(content))


def _edited_text(text: str, edits: list[Edit]) -> str:
    """Apply sorted edits. Their new lines end in the same way as the first line of `text`."""
    first_line_end = _LINE_END.search(text)
    line_end = first_line_end[0] if first_line_end else "\n"
    line_starts = [0]
    line_starts += [match.end() for match in _LINE_END.finditer(text)]
    line_starts.append(len(text))

    def offset_of(line: int, column: int) -> int:
        # An edit that removes the last lines may end on a line beyond the text.
        line = min(line, len(line_starts))
        return line_starts[line - 1] + column - 1

    pieces = []
    copied_up_to = 0
    for edit in edits:
        pieces.append(text[copied_up_to : offset_of(*edit.start)])
        pieces.append(edit.text.replace("\n", line_end))
        copied_up_to = offset_of(*edit.end)
    pieces.append(text[copied_up_to:])
    return "".join(pieces)


def _with_utf8_declared(text: str) -> str:
    """Change the encoding in an XML declaration to UTF-8, if the text declares one."""
    declaration = DECLARED_ENCODING.match(text)
    if declaration is None:
        return text
    start, end = declaration.span("encoding")
    return text[:start] + "UTF-8" + text[end:]
