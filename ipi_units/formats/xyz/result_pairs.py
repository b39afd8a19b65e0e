"""Read and write the pairs of an extended xyz comment that hold results, such as `energy=-1.5`."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.formats.raw import RawBlock
from ipi_units.formats.xyz.extended_header import PAIR
from ipi_units.frame.results import (
    RESULTS,
    TENSOR,
    Results,
    as_result,
    frames_with_result,
    missing_result,
)

_NAME_OF_A_RESULT = re.compile("|".join(RESULTS))
_QUOTED_VALUE = r'"([^"\n]*)"'
_BARE_VALUE = r"(\S+)"
_NUMBERS_IN_TENSOR = 9
_LIST_MARKS = str.maketrans("[],", "   ")


def written_comments(raw: RawBlock) -> list[str]:
    """Return the comment line of each frame, with the tensors that `raw.comments` leaves out."""
    return raw.comment_lines.decode().split("\n")[:-1]


def may_have_results(raw: RawBlock) -> bool:
    """Return whether the comment lines of a block mention a result at all."""
    if raw.comments is None:
        return False  # ASE has read this file.
    if any(name in RESULTS for name in raw.header.unread):
        return True
    return bool(_NAME_OF_A_RESULT.search(raw.comments()[0]))


def read_results(comments: Sequence[str]) -> tuple[Results, set[str]]:
    """Return the results in the comment lines of a block, and the names of those that are bad."""
    results = _read_all_at_once(comments)
    if results is not None:
        return results, set()
    return _read_one_by_one(comments)


def _read_all_at_once(comments: Sequence[str]) -> Results | None:
    """Return exactly what `_read_one_by_one` would, or None if that is not certain.

    The lines of a block differ only in their numbers, so the first shows which keys all have.
    """
    text = " " + "\n ".join(comments)
    results = {}
    for pair in PAIR.finditer(comments[0]):
        name = pair["key"]
        if name not in RESULTS:
            continue
        start = f" {name}="
        if not pair[0].startswith(f"{name}=") or text.count(start) != len(comments):
            return None
        is_tensor = RESULTS[name].shape == TENSOR
        values = re.findall(start + (_QUOTED_VALUE if is_tensor else _BARE_VALUE), text)
        numbers = _rows_of_numbers(values)
        if numbers is None:
            return None
        width = _NUMBERS_IN_TENSOR if is_tensor else 1
        if numbers.shape != (len(comments), width) or not np.isfinite(numbers).all():
            return None
        if is_tensor:
            results[name] = numbers.reshape(-1, *TENSOR).swapaxes(1, 2)
        else:
            results[name] = numbers[:, 0]
    return results


def _rows_of_numbers(values: list[str]) -> Floats | None:
    """Return a row for each text, or None unless all hold equally many numbers and nothing else."""
    if not values or not all(map(str.strip, values)):
        return None
    try:
        return np.loadtxt(values, comments=None, ndmin=2)
    except ValueError:
        return None


def _read_one_by_one(comments: Sequence[str]) -> tuple[Results, set[str]]:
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
        if RESULTS[name].shape == TENSOR:
            template = name + '="' + " ".join([f"%.{digits}g"] * _NUMBERS_IN_TENSOR) + '" '
            # ASE reads a tensor column by column.
            rows = values.swapaxes(1, 2).reshape(-1, _NUMBERS_IN_TENSOR)
        else:
            template = f"{name}=%#.{digits}g "  # Without a point, ASE would read an integer.
            rows = values.reshape(-1, 1)
        numbers = (rows + 0.0).tolist()  # Adding zero turns -0 into 0.
        for frame, has_result in enumerate(frames_with_result(values)):
            if has_result:
                texts[frame] += template % tuple(numbers[frame])
    return texts
