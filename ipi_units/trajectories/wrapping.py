"""Put atoms into the cell."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ipi_units.findings.errors import CallError
from ipi_units.formats.catalogue import FORMATS, ORIGIN
from ipi_units.frame import (
    Trajectory,
    general_name,
    origins_of,
    periodicity_of,
    place_of,
    results_of,
    with_results,
)
from ipi_units.geometry.cell import wrap


def wrap_blocks(blocks: Iterable[Trajectory], format: str) -> Iterator[Trajectory]:
    """Yield the blocks with every atom inside the cell, for a target in this format.

    Atoms move only along periodic directions, so forces, energy and stress stay valid.
    """
    # The box of a LAMMPS file need not start at zero, but the cell of any other format does.
    keeps_origin = format in FORMATS and ORIGIN in (FORMATS[format].keeps or ())
    for block in blocks:
        if general_name(block.quantity) != "positions":
            message = f"--wrap needs positions, and these are {block.quantity}"
            raise CallError(message, place_of(block), help="leave out --wrap")
        if block.cells is None:
            message = "--wrap needs a cell, and this frame has none"
            raise CallError(message, place_of(block), help="give one with --cell")

        origins = origins_of(block)
        if origins is None or not keeps_origin:
            origins = np.zeros((len(block), 3))
        positions = wrap(block.values, block.cells, origins=origins, periodic=periodicity_of(block))
        yield with_results(replace(block, values=positions), results_of(block))
