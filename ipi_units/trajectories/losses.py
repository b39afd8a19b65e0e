"""What a target's format has no place for."""

import warnings
from collections.abc import Iterator

import numpy as np

from ipi_units.frame import PERIODIC, Trajectory, ase_labels, ase_vectors

_REMARKS, _PERIODICITY, _ORIGIN = "the comment line's values", "which directions are periodic", "the box's origin"
# Besides positions, labels and a cell. None is everything but the origin.
_HELD: dict[str, tuple[str, ...] | None] = {
    "xyz": (_REMARKS,),
    "pdb": (_REMARKS,),
    "pdb-models": (_REMARKS,),
    "extxyz": None,
    "lammps-data": ("velocities", "momenta", "masses", _ORIGIN),
}


def holds_one_vector(format: str) -> bool:
    return _HELD.get(format) == (_REMARKS,)


def contents(block: Trajectory) -> Iterator[str]:
    yield from block.arrays
    if block.masses is not None:
        yield "masses"
    if block.cells is not None and block._periodic != PERIODIC:
        yield _PERIODICITY
    if block._origins is not None and block._origins.any():
        yield _ORIGIN
    if "=" in block[0].comment:
        yield _REMARKS


def lost(held: list[str], first: Trajectory, format: str, target: str) -> list[str]:
    """Of all that the frames `held`. For one of ASE's formats, the written file is asked."""
    if format in _HELD:
        kept = _HELD[format]
        return [name for name in held if (name == _ORIGIN if kept is None else name not in kept)]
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
        "masses": len(atoms) == len(ours) and np.allclose(sorted(atoms.get_masses()), sorted(ours.get_masses()), 1e-3),
        _PERIODICITY: bool((atoms.pbc == ours.pbc).all()),
        "labels that are no chemical symbols": set(ase_labels(atoms)) == set(first.labels),
        "the cell": first.cells is None or bool(atoms.cell.any()),
    }
    return [name for name in dict.fromkeys([*held, *list(survives)[-2:]]) if not survives.get(name)]
