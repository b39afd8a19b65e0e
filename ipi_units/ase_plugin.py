"""The format `ipi-xyz` for `ase.io`. ASE imports this at every start, so it stays light.

With no suffix and no magic of its own, the format acts only when it is named.
"""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from ase.utils.plugins import ExternalIOFormat

if TYPE_CHECKING:
    from ase import Atoms

FORMAT = ExternalIOFormat(
    desc="i-PI xyz, with its cell record and unit tags", code="+S", module=__name__
)


def read_ipi_xyz(filename: str, index: int | slice = -1, **options: Any) -> Iterator["Atoms"]:
    from ipi_units.formats.catalogue import detect_format
    from ipi_units.frame import Frame
    from ipi_units.text.files import Files
    from ipi_units.trajectories.reading import read_frames

    options["format"] = "extxyz" if detect_format(Files(), filename) == "extxyz" else "xyz"

    if isinstance(index, slice) and (index.step or 1) < 0:  # our reader runs only forwards
        yield from map(Frame.to_ase, list(read_frames(filename, **options))[index])
    else:
        yield from map(Frame.to_ase, read_frames(filename, frames=index, **options))


def write_ipi_xyz(
    filename: str, images: Iterable["Atoms"], units: str = "angstrom", **options: Any
) -> None:
    from ipi_units.frame import Frame
    from ipi_units.trajectories.writing import write_frames

    write_frames(filename, map(Frame.from_ase, images), format="xyz", units=units, **options)
