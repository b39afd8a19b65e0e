"""Applying changes to files, in memory, leaving every other byte as it is."""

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
    """Apply each group whole, unless it overlaps an earlier one. Returns how many were applied.

    If a file cannot be edited, none is changed.
    """
    made: dict[str, bytes] = {}
    edits: dict[str, list[Edit]] = defaultdict(list)
    recoded, applied = set(), 0
    for group in groups:
        own: dict[str, set[Edit]] = defaultdict(set)
        for change in group:
            if isinstance(change, Edit):
                own[os.path.realpath(change.path)].add(change._replace(path=""))
        if not group or any(_overlap(edits[path], new) for path, new in own.items()):
            continue
        applied += 1
        for path, new in own.items():
            for edit in sorted(new):
                if edits[path][(index := bisect_left(edits[path], edit)) : index + 1] != [edit]:
                    edits[path].insert(index, edit)
        for change in group:
            if isinstance(change, NewFile):
                made[change.path] = change.content
            elif isinstance(change, Recode):
                recoded.add(os.path.realpath(change.path))
    for path in recoded | {path for path, found in edits.items() if found}:
        made[path] = _edited(files, path, edits[path], path in recoded)
    for path, content in made.items():
        files.put(path, content)
    return applied


def _overlap(accepted: list[Edit], new: set[Edit]) -> bool:
    """`accepted` is in order, so only the neighbours of each new edit can be in its way."""
    indices = (bisect_left(accepted, edit) for edit in new)
    near = new.union(*(accepted[max(index - 1, 0) : index + 1] for index in indices))
    return any(after.start < before.end for before, after in pairwise(sorted(near)))


def _edited(files: Files, path: str, edits: list[Edit], recode: bool) -> bytes:
    with files.unpacked(path) as (stream, stored):
        try:
            text, decoder = decode_exactly(stream.read())
        except Exception as error:  # the codecs, gzip, bz2 and lzma share no base class
            raise IpiUnitsError(f"a damaged file is not edited: {error}", Place(path)) from None
        packer = None if stream is stored else type(stream).__module__
    first_end = _LINE_END.search(text)
    starts = [0, *(end.end() for end in _LINE_END.finditer(text)), len(text)]
    pieces, done = [], 0
    for edit in edits:
        start, end = (
            starts[min(line, len(starts)) - 1] + column - 1
            for line, column in (edit.start, edit.end)
        )
        pieces += [text[done:start], edit.text.replace("\n", first_end[0] if first_end else "\n")]
        done = end
    text = "".join([*pieces, text[done:]])
    if recode and (declared := DECLARED_ENCODING.match(text)):
        text = text[: declared.start(1)] + "UTF-8" + text[declared.end(1) :]
    content = text.encode() if recode else decoder.encode(text)
    return bytes(importlib.import_module(packer).compress(content)) if packer else content
