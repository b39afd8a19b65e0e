"""Read and write the pairs of an extended xyz comment that hold results, such as `energy=-1.5`."""

import re
from collections.abc import Collection, Sequence
from contextlib import ExitStack

from ipi_units.formats.raw import RawBlock
from ipi_units.formats.xyz.extended_header import PAIR
from ipi_units.frame.results import RESULTS, Results, as_result, frames_with_result, missing_result
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files
from ipi_units.text.lines import Lines

_NAME_OF_A_RESULT = re.compile("|".join(RESULTS))
_LIST_MARKS = str.maketrans("[],", "   ")


class CommentLines:
    """Gives the comment lines of an xyz file as they are written, block after block.

    The readers leave tensors out of the comments that they return, so this follows them through the
    file. It opens the file only when it is first asked, and `open_files` closes it.
    """

    def __init__(self, files: Files, path: str, open_files: ExitStack) -> None:
        self._files = files
        self._path = path
        self._open_files = open_files
        self._lines: Lines | None = None

    def of_block(self, raw: RawBlock, frame_count: int) -> list[str]:
        """Return the comment line of each frame. Blocks must come in the order of the file."""
        return [self._line(raw.row_place(frame, 0).line - 1) for frame in range(frame_count)]

    def _line(self, number: int) -> str:
        if self._lines is None:
            self._lines = Lines(self._open_files.enter_context(open_text(self._files, self._path)))
        lines = self._lines
        while lines.number < number and lines.available():
            lines.skip(min(lines.available(), number - lines.number))
        return lines.peek() or ""


def may_have_results(raw: RawBlock) -> bool:
    """Return whether the comment lines of a block mention a result at all."""
    if raw.comments is None:
        return False  # ASE has read this file.
    if any(name in RESULTS for name in raw.header.unread):
        return True
    return bool(_NAME_OF_A_RESULT.search(raw.comments()[0]))


def read_results(comments: Sequence[str]) -> tuple[Results, set[str]]:
    """Return the results in some comment lines, and the names of those that cannot be read."""
    results = {}
    unreadable = set()
    for frame, comment in enumerate(comments):
        for pair in PAIR.finditer(comment):
            name = pair["key"]
            if name not in RESULTS:
                continue
            if name not in results:
                results[name] = missing_result(name, len(comments))
            words = pair[pair.lastindex or 0].translate(_LIST_MARKS).split()
            result = as_result(name, words)
            if result is None:
                unreadable.add(name)
            else:
                results[name][frame] = result
    return results, unreadable


def keys_in(remark: str) -> set[str]:
    """Return the keys of the pairs in a remark."""
    return {pair["key"] for pair in PAIR.finditer(remark)}


def without_pairs(remark: str, keys: Collection[str]) -> str:
    """Return a remark without the pairs that have these keys."""
    if not keys or "=" not in remark:
        return remark
    rest = PAIR.sub(lambda pair: "" if pair["key"] in keys else pair[0], remark)
    return " ".join(rest.split())


def result_pairs(results: Results, *, frame_count: int, digits: int) -> list[str]:
    """Return the text for each frame, such as `energy=-1.5 `. It is empty for a frame with none."""
    texts = [""] * frame_count
    for name, values in results.items():
        if RESULTS[name].shape:
            template = name + '="' + " ".join([f"%.{digits}g"] * 9) + '" '
            rows = values.swapaxes(1, 2).reshape(-1, 9)  # ASE reads a tensor column by column.
        else:
            template = f"{name}=%#.{digits}g "  # Without a point, ASE would read an integer.
            rows = values.reshape(-1, 1)
        numbers = (rows + 0.0).tolist()  # Adding zero turns -0 into 0.
        for frame, has_result in enumerate(frames_with_result(values)):
            if has_result:
                texts[frame] += template % tuple(numbers[frame])
    return texts
