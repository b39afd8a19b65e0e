"""Join the separate files of one run into frames that hold several vectors."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.frame import Trajectory, general_name, place_of, results_of, select, with_results

# The counters in a comment line that must agree, and the advice if they do not.
_COUNTERS = {"step": "the strides differ", "bead": "join the files of one bead"}


def join_blocks(
    main_blocks: Iterable[Trajectory], extra_blocks: Iterable[Trajectory], extra_path: str
) -> Iterator[Trajectory]:
    """Yield the main frames, with those of a second file of the same run as one more array.

    The blocks of the two files can differ in length, so they are cut to match.
    """
    extras = iter(extra_blocks)
    extra: Trajectory | None = None
    for main in main_blocks:
        while len(main):
            if not extra:
                extra = next(extras, None)
            if extra is None:
                message = "this file has fewer frames than the one that it joins"
                raise IpiUnitsError(message, Place(extra_path), Rule.SHORT_FRAME)
            size = min(len(main), len(extra))
            yield _join(select(main, slice(size)), select(extra, slice(size)))
            main = select(main, slice(size, None))
            extra = select(extra, slice(size, None))
    if extra or next(extras, None) is not None:
        message = "this file has more frames than the one that it joins"
        raise IpiUnitsError(message, Place(extra_path), Rule.SHORT_FRAME)


def _join(main: Trajectory, extra: Trajectory) -> Trajectory:
    """Join two blocks of the same length."""
    name = general_name(extra.quantity)
    if main.labels != extra.labels:
        message = "these are other atoms than in the file that they join"
        raise IpiUnitsError(message, place_of(extra), Rule.ATOM_COUNTS_DIFFER)
    if name in main.arrays or name == general_name(main.quantity):
        message = f"these are {name}, which the frames have already"
        raise IpiUnitsError(message, place_of(extra), help="each joined file needs its tag")
    _require_same_counters(main, extra)
    joined = replace(main, arrays={**main.arrays, name: extra.values})
    return with_results(joined, results_of(main))


def _require_same_counters(main: Trajectory, extra: Trajectory) -> None:
    for counter, help in _COUNTERS.items():
        for main_comment, extra_comment in zip(main.comments, extra.comments, strict=True):
            main_value = _counter_in(main_comment, counter)
            extra_value = _counter_in(extra_comment, counter)
            if main_value and extra_value and main_value != extra_value:
                message = f"{counter} {extra_value} would be joined to {counter} {main_value}"
                raise IpiUnitsError(message, place_of(extra), help=help)


def _counter_in(comment: str, counter: str) -> str | None:
    """Return the word after "Step:" or "Bead:"."""
    _, _, rest = comment.partition(f"{counter.title()}:")
    words = rest.split()
    return words[0] if words else None
