"""The signatures that every format's reader and writer have."""

from collections.abc import Iterable, Iterator
from typing import BinaryIO, Protocol

from ipi_units.findings.report import Report
from ipi_units.formats.output import Output
from ipi_units.formats.raw import RawBlock, Request
from ipi_units.frame import Trajectory
from ipi_units.text.lines import Lines


class Reader(Protocol):
    """A function that yields the frames of a file, with the numbers as they are written.

    A reader converts no units. It puts its format's `Convention` in the header of each block, and
    `read_blocks` does the rest. It raises `IpiUnitsError`, with a place, for a damaged file.
    """

    def __call__(self, lines: Lines, request: Request, report: Report, /) -> Iterator[RawBlock]: ...


class Writer(Protocol):
    """A function that writes blocks of frames, which are in atomic units and have upright cells.

    There is always at least one frame. If the writer raises an error, the target is left as it was.
    """

    def __call__(
        self, stream: BinaryIO, blocks: Iterable[Trajectory], output: Output, /
    ) -> None: ...
