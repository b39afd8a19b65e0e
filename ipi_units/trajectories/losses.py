"""What a target's format has no place for."""

import warnings
from collections.abc import Iterator

import numpy as np

from ipi_units.formats.catalogue import FORMATS, ORIGIN, REMARKS
from ipi_units.frame import (
    PERIODIC,
    Trajectory,
    ase_labels,
    ase_vectors,
    origins_of,
    periodicity_of,
)

_PERIODICITY = "which directions are periodic"


def holds_one_vector(format: str) -> bool:
    return format in FORMATS and FORMATS[format].holds == (REMARKS,)


def contents(block: Trajectory) -> Iterator[str]:
    yield from block.arrays
    if block.masses is not None:
        yield "masses"
    if block.cells is not None and periodicity_of(block) != PERIODIC:
        yield _PERIODICITY
    origins = origins_of(block)
    if origins is not None and origins.any():
        yield ORIGIN
    if "=" in block[0].comment:
        yield REMARKS


def lost(held: list[str], first: Trajectory, format: str, target: str) -> list[str]:
    """Of all that the frames `held`. For one of ASE's formats, the written file is asked."""
    if format in FORMATS:
        kept = FORMATS[format].holds
        return [name for name in held if (name == ORIGIN if kept is None else name not in kept)]
    from ase.io import read

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            atoms = read(target, 0, format, do_not_split_by_at_sign=True)
    except Exception:  # ASE writes more formats than it reads, and its readers raise anything
        return held
    assert not isinstance(atoms, list)
    ours = first[0].to_ase()
    survives = {name: bool(values.any()) for name, values in ase_vectors(atoms).items()}
    survives |= {
        "velocities": survives.get("momenta", False),
        "masses": len(atoms) == len(ours)
        and np.allclose(sorted(atoms.get_masses()), sorted(ours.get_masses()), 1e-3),
        _PERIODICITY: bool((atoms.pbc == ours.pbc).all()),
        "labels that are no chemical symbols": set(ase_labels(atoms)) == set(first.labels),
        "the cell": first.cells is None or bool(atoms.cell.any()),
    }
    return [name for name in dict.fromkeys([*held, *list(survives)[-2:]]) if not survives.get(name)]
