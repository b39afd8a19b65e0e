"""Scan a trajectory file only once for as long as it does not change.

With sorted replicas, every ensemble needs to know where the frames are in the files of all.
"""

import os
import time
from typing import BinaryIO, NamedTuple

from ipi_units.findings.finding import Place
from ipi_units.runs.frames.scanning import Scan, scan_binary, scan_text
from ipi_units.text.files import Files

MOST_FRAMES = 100_000
"""Of how many frames the places are remembered, in all files together. That is about 4 MB."""
_MOST_FILES = 1000
SECONDS_AT_REST = 3.0
"""A file is remembered only if its last change is at least this long ago.

Some file systems count time in steps of two seconds, so a quick second change may not show.
"""


class _Version(NamedTuple):
    """One file at one time. Any change to the file gives another version."""

    path: str
    device: int
    inode: int
    size: int
    modified: float
    changed: float
    """On Unix this time moves even if a program sets `modified` back."""


_known: dict[tuple[_Version, str], Scan] = {}


def scan_of(path: str, format: str) -> Scan:
    """Return the frames of a file as it is now. The caller must not change the arrays."""
    now = time.time()
    with Files().unpacked(path) as (stream, stored):
        version = _version_of(path, stored)
        scan = _known.get((version, format))
        if scan is not None:
            return scan
        if format == "bin":
            scan = scan_binary(stream, Place(path))
        else:
            scan = scan_text(stream, format, Place(path))

    is_at_rest = now - max(version.modified, version.changed) >= SECONDS_AT_REST
    if is_at_rest and 0 < len(scan.frames) <= MOST_FRAMES:
        _make_room(len(scan.frames))
        _known[version, format] = scan
    return scan


def forget_scans() -> None:
    """Have every file scanned anew."""
    _known.clear()


def _version_of(path: str, stored: BinaryIO) -> _Version:
    status = os.fstat(stored.fileno())
    return _Version(
        os.path.abspath(path),
        device=status.st_dev,
        inode=status.st_ino,
        size=status.st_size,
        modified=status.st_mtime,
        changed=status.st_ctime,
    )


def _make_room(frame_count: int) -> None:
    scans = list(_known.values())  # A copy, as another thread may add to them.
    known_frames = sum(len(scan.frames) for scan in scans)
    if known_frames + frame_count > MOST_FRAMES or len(scans) >= _MOST_FILES:
        forget_scans()
