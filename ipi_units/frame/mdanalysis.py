"""Make a universe of MDAnalysis from the arrays of a trajectory."""

from collections.abc import Mapping, Sequence

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.frame.quantities import DIMENSION_OF, turn_vectors
from ipi_units.geometry.cell import orient, require_volume, to_parameters
from ipi_units.optional_types import Universe
from ipi_units.units.convert import in_unit
from ipi_units.units.elements import DALTON, element_of, masses_of
from ipi_units.units.table import Constants

_MDANALYSIS_UNITS = {
    "positions": "angstrom",
    "velocities": "angstrom/ps",
    "forces": "kJ/mol/angstrom",
}


def make_universe(
    labels: Sequence[str],
    vectors: Mapping[str, Floats],
    *,
    cells: Floats | None,
    masses: Floats | None,
    constants: Constants,
) -> Universe:
    """Return a universe in memory. All the arrays are in atomic units, and one is "positions"."""
    try:
        from MDAnalysis.coordinates.memory import MemoryReader  # type: ignore[import-untyped]
    except ImportError:
        help = "pip install MDAnalysis"
        raise CallError("to_mdanalysis needs MDAnalysis", help=help) from None

    if masses is None:
        masses = masses_of(labels, constants)
    if "momenta" in vectors and "velocities" not in vectors and (masses > 0).all():
        vectors = {**vectors, "velocities": vectors["momenta"] / masses[:, np.newaxis]}

    boxes = None
    if cells is not None:
        # MDAnalysis keeps only lengths and angles, and takes the cell to be upright.
        require_volume(cells, None)
        cells, rotations = orient(cells)
        vectors = turn_vectors(vectors, rotations)
        cells = in_unit(cells, "length", "angstrom", constants)
        boxes = np.array([to_parameters(cell) for cell in cells])

    converted = _in_mdanalysis_units(vectors, constants)
    universe = _universe_of_atoms(labels, masses / DALTON.factor(constants))
    universe.load_new(
        converted["positions"],
        format=MemoryReader,
        order="fac",  # The axes are frames, atoms and coordinates.
        dimensions=boxes,
        velocities=converted.get("velocities"),
        forces=converted.get("forces"),
    )
    return universe


def _in_mdanalysis_units(vectors: Mapping[str, Floats], constants: Constants) -> dict[str, Floats]:
    converted = {}
    for name, unit in _MDANALYSIS_UNITS.items():
        dimension = DIMENSION_OF[name]
        assert dimension is not None
        if name in vectors:
            with refusing_overflow(None):
                converted[name] = in_unit(vectors[name], dimension, unit, constants)
    return converted


def _universe_of_atoms(labels: Sequence[str], daltons: Floats) -> Universe:
    """Return a universe that has no frames yet. All its atoms are in one residue."""
    import MDAnalysis  # type: ignore[import-untyped]

    element_of_label = {label: element_of(label) or "" for label in set(labels)}
    universe = MDAnalysis.Universe.empty(len(labels))
    universe.add_TopologyAttr("names", list(labels))
    universe.add_TopologyAttr("types", [element_of_label[label] or label for label in labels])
    universe.add_TopologyAttr("elements", [element_of_label[label] for label in labels])
    universe.add_TopologyAttr("masses", daltons)
    universe.add_TopologyAttr("ids", np.arange(1, len(labels) + 1))
    universe.add_TopologyAttr("resids", [1])
    return universe
