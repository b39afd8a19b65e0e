"""The format `ipi-xyz` for `ase.io`.

ASE imports this module at every start, so the rest of the package is imported only when it is
used. The format has no suffix and no magic bytes of its own, so it acts only when it is named.
"""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from ase.utils.plugins import ExternalIOFormat

if TYPE_CHECKING:
    from ase import Atoms

# The code tells ASE that a file can hold many frames (+), and is opened by its name (S).
FORMAT = ExternalIOFormat(
    desc="i-PI xyz, with its cell record and unit tags", code="+S", module=__name__
)


def read_ipi_xyz(filename: str, index: int | slice = -1, **options: Any) -> Iterator["Atoms"]:
    """Yield the chosen frames of a file as ASE's atoms. The options are those of `read_frames`."""
    from ipi_units.formats.catalogue import detect_format
    from ipi_units.frame import Frame
    from ipi_units.text.files import Files
    from ipi_units.trajectories.reading import read_frames

    is_extended = detect_format(Files(), filename) == "extxyz"
    options["format"] = "extxyz" if is_extended else "xyz"

    frames: Iterable[Frame]
    if isinstance(index, slice) and index.step is not None and index.step < 0:
        # Our reader runs only forwards.
        frames = list(read_frames(filename, **options))[index]
    else:
        frames = read_frames(filename, frames=index, **options)
    for frame in frames:
        yield frame.to_ase()


def write_ipi_xyz(
    filename: str, images: Iterable["Atoms"], units: str = "angstrom", **options: Any
) -> None:
    """Write ASE's atoms as i-PI's xyz. The options are those of `write_frames`."""
    from ipi_units.frame import Frame
    from ipi_units.trajectories.writing import write_frames

    frames = (Frame.from_ase(atoms) for atoms in images)
    write_frames(filename, frames, format="xyz", units=units, **options)
