"""Joining the separate files of one run into frames that hold several vectors."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.frame import Trajectory, general_name, place_of, select


def joined(
    main: Iterable[Trajectory], other: Iterable[Trajectory], path: str
) -> Iterator[Trajectory]:
    """The frames of `main`, with those of a second file of the same run as one more array."""
    others, waiting = iter(other), deque[Trajectory]()
    for block in main:
        while len(block):
            extra = waiting.popleft() if waiting else next(others, None)
            if extra is None:
                raise IpiUnitsError(
                    "this file has fewer frames than the one that it joins",
                    Place(path),
                    Rule.SHORT_FRAME,
                )
            size, name = min(len(block), len(extra)), general_name(extra.quantity)
            part, block = select(block, slice(size)), select(block, slice(size, None))
            waiting += [select(extra, slice(size, None))] * (len(extra) > size)
            extra = select(extra, slice(size))
            _require_same_run(part, extra, name)
            yield replace(part, arrays={**part.arrays, name: extra.values})
    if waiting or next(others, None) is not None:
        raise IpiUnitsError(
            "this file has more frames than the one that it joins", Place(path), Rule.SHORT_FRAME
        )


def _require_same_run(main: Trajectory, extra: Trajectory, name: str) -> None:
    def counters(block: Trajectory, key: str) -> list[list[str]]:
        return [comment.partition(f"{key.title()}:")[2].split()[:1] for comment in block.comments]

    if main.labels != extra.labels:
        raise IpiUnitsError(
            "these are other atoms than in the file that they join",
            place_of(extra),
            Rule.ATOM_COUNTS_DIFFER,
        )
    if name in main.arrays or name == general_name(main.quantity):
        raise IpiUnitsError(
            f"these are {name}, which the frames have already",
            place_of(extra),
            help="each joined file needs its tag",
        )
    for key, help in (("step", "the strides differ"), ("bead", "join the files of one bead")):
        for ours, theirs in zip(counters(main, key), counters(extra, key), strict=True):
            if ours and theirs and ours != theirs:
                raise IpiUnitsError(
                    f"{key} {theirs[0]} would be joined to {key} {ours[0]}",
                    place_of(extra),
                    help=help,
                )
