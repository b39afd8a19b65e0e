"""Stack blocks of frames into one trajectory."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.frame import (
    CommentSource,
    Trajectory,
    comment_source_of,
    constants_of,
    origins_of,
    results_of,
    with_results,
)
from ipi_units.frame.results import join_results


def can_be_stacked(one: Trajectory, other: Trajectory) -> bool:
    """Return whether two blocks have the same atoms and hold the same kinds of data."""
    if one.labels is not other.labels and one.labels != other.labels:
        return False
    if one.quantity != other.quantity or one.arrays.keys() != other.arrays.keys():
        return False
    if constants_of(one) != constants_of(other):
        return False
    if (one.cells is None) != (other.cells is None):
        return False
    if (origins_of(one) is None) != (origins_of(other) is None):
        return False
    if one.masses is other.masses:
        return True
    if one.masses is None or other.masses is None:
        return False
    return np.array_equal(one.masses, other.masses)


class _GrowingArray:
    """An array to which frames are added. It doubles its room whenever it is full."""

    def __init__(self, frame_shape: tuple[int, ...], frames_expected: int) -> None:
        self._frame_shape = frame_shape
        self._array = np.empty((frames_expected, *frame_shape))
        self._count = 0

    def extend(self, frames: Floats) -> None:
        end = self._count + len(frames)
        if end > len(self._array):
            room = max(end, 2 * len(self._array))
            larger = np.empty((room, *self._frame_shape))
            larger[: self._count] = self._array[: self._count]
            self._array = larger
        self._array[self._count : end] = frames
        self._count = end

    def finish(self) -> Floats:
        """Give the spare room back without copying, and return the array."""
        self._array.resize((self._count, *self._frame_shape), refcheck=False)
        return self._array


class _BlockComments(NamedTuple):
    source: CommentSource | None
    frame_count: int


def stack_blocks(blocks: Iterable[Trajectory], *, rows_expected: int = 0) -> Trajectory:
    """Return one or more blocks that can be stacked as one trajectory.

    Each block is copied as it comes, so the numbers are never in memory twice. `rows_expected` is a
    guess at the number of atoms times the number of frames.
    """
    growing: dict[str, _GrowingArray] = {}
    comments = []
    results = []
    for block in blocks:
        frames_expected = rows_expected // max(len(block.labels), 1)
        for name, values in _arrays_of(block).items():
            if name not in growing:
                growing[name] = _GrowingArray(values.shape[1:], frames_expected)
            growing[name].extend(values)
        comments.append(_BlockComments(comment_source_of(block), len(block)))
        results.append(results_of(block))

    stacks = {name: array.finish() for name, array in growing.items()}
    stacked = replace(
        block,
        values=stacks["values"],
        cells=stacks.get("cells"),
        arrays={name: stacks[name] for name in block.arrays},
        _origins=stacks.get("origins"),
        _comments=partial(_read_comments, comments),
    )
    frame_counts = [part.frame_count for part in comments]
    return with_results(stacked, join_results(results, frame_counts))


def _arrays_of(block: Trajectory) -> dict[str, Floats]:
    """Return every array of a block that has an entry for each frame."""
    arrays = {"values": block.values, "cells": block.cells, "origins": origins_of(block)}
    arrays.update(block.arrays)
    return {name: values for name, values in arrays.items() if values is not None}


def _read_comments(blocks: list[_BlockComments]) -> list[str]:
    comments: list[str] = []
    for block in blocks:
        if block.source is None:
            comments += [""] * block.frame_count
        else:
            comments += block.source()
    return comments
