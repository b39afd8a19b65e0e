"""Where each whole frame of one trajectory file is, and what its title says."""

from dataclasses import dataclass

import numpy as np

from ipi_units.arrays import Integers
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.runs.frames.known_scans import scan_of
from ipi_units.runs.frames.scanning import END, LINE, START, STEP, TAG


@dataclass(eq=False, repr=False)
class FrameIndex:
    """The whole frames of one quantity in a file, in the order in which they were written."""

    path: str
    format: str
    quantity: str
    steps: Integers
    starts: Integers
    ends: Integers
    """The bytes of a frame run from its title to the end of its last line."""
    lines: Integers
    """The index of the line that holds each title."""
    tags: Integers
    units: list[str]
    """The unit of each frame is `units[tags[frame]]`."""
    after_cuts: Integers
    """The positions of the frames that follow an unfinished one."""
    count_line: bytes
    """The line that stands before each frame of an xyz file."""


def index_of(path: str, format: str, quantity: str, report: Report) -> FrameIndex:
    """Find the frames of a file. Report those that are unfinished, or of another quantity."""
    scan = scan_of(path, format)
    cut_frames = scan.frames[~scan.is_whole]
    if len(cut_frames):
        report.add(
            Rule.UNFINISHED_OUTPUT,
            Place(path, int(cut_frames[0, LINE]) + 1),
            "the run was killed while it wrote this frame; "
            f"{counted(len(cut_frames), 'such frame')} left out",
            once="killed",
        )

    names = [tag.partition("{")[0] for tag in scan.tags]
    other_tags = [number for number, name in enumerate(names) if name not in ("", quantity)]
    is_other = scan.is_whole & np.isin(scan.frames[:, TAG], other_tags)
    if is_other.any():
        first = scan.frames[is_other][0]
        report.add(
            Rule.COLUMNS_CHANGED,
            Place(path, int(first[LINE]) + 1),
            f"this frame holds {names[first[TAG]]}, not {quantity}; "
            f"{counted(int(is_other.sum()), 'such frame')} left out",
            help="when you change what a <trajectory> holds, give it a new filename",
        )

    is_kept = scan.is_whole & ~is_other
    frames = scan.frames[is_kept]
    return FrameIndex(
        path,
        format,
        quantity,
        steps=frames[:, STEP],
        starts=frames[:, START],
        ends=frames[:, END],
        lines=frames[:, LINE],
        tags=frames[:, TAG],
        units=[tag.partition("{")[2].rstrip("}") for tag in scan.tags],
        after_cuts=np.cumsum(is_kept)[~scan.is_whole],
        count_line=scan.count_line,
    )
