"""Writing LAMMPS data files."""

from collections.abc import Sequence
from typing import BinaryIO

import numpy as np

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.formats.lammps.snapshot import OUR_TITLE
from ipi_units.frame import Frame, constants_of, general_name, origin_of
from ipi_units.geometry.cell import is_tilted
from ipi_units.units.elements import masses_of
from ipi_units.units.lammps_styles import Style
from ipi_units.units.numbers import shortest

# What stands between the ID and the position. Every atom is uncharged and in molecule 1.
_ATOM_COLUMNS = {"atomic": "{}", "charge": "{} 0", "full": "1 {} 0"} | dict.fromkeys(
    ("bond", "angle", "molecular"), "1 {}"
)


def write_data(
    stream: BinaryIO, frame: Frame, units: Style, types: Sequence[str], atom_style: str, digits: int
) -> None:
    """`types` fixes the order of the atom types, which is otherwise that of first appearance."""
    if atom_style not in _ATOM_COLUMNS:
        raise CallError(
            f"cannot write the atom style '{atom_style}'",
            help=f"choose one of {', '.join(_ATOM_COLUMNS)}",
        )
    if frame.cell is None or general_name(frame.quantity) != "positions":
        raise IpiUnitsError(
            "a LAMMPS data file needs positions and a cell",
            help="--cell gives a cell to a file without one",
        )
    masses = masses_of(frame.labels, constants_of(frame)) if frame.masses is None else frame.masses
    if np.isnan(masses).any():
        raise IpiUnitsError(
            f"no mass is known for '{frame.labels[int(np.isnan(masses).argmax())]}'"
        )
    atoms = list(zip(frame.labels, masses.tolist(), strict=True))
    kinds = _kinds(atoms, types)
    numbers = {kind: number for number, kind in reversed(list(enumerate(kinds, 1)))}

    def text(values: Sequence[float]) -> str:
        return " ".join(shortest(value, digits) for value in values)

    cell = units.from_atomic(frame.cell, "distance")
    lines = [f"{OUR_TITLE}, units = {units.name}", ""]
    lines += [f"{len(atoms)} atoms", f"{len(kinds)} atom types", ""]
    origin = origin_of(frame)
    low = units.from_atomic(np.zeros(3) if origin is None else origin, "distance")
    lines += [
        f"{text([low[i], low[i] + cell[i, i]])} {axis}lo {axis}hi" for i, axis in enumerate("xyz")
    ]
    if is_tilted(cell):
        lines.append(f"{text([cell[0, 1], cell[0, 2], cell[1, 2]])} xy xz yz")
    lines += ["", "Masses", ""]
    lines += [
        f"{i} {text([units.from_atomic(mass, 'mass')])} # {label}"
        for i, (label, mass) in enumerate(kinds, 1)
    ]
    lines += ["", f"Atoms # {atom_style}", ""]
    for i, (atom, position) in enumerate(
        zip(atoms, units.from_atomic(frame.values, "distance").tolist(), strict=True), 1
    ):
        lines.append(f"{i} {_ATOM_COLUMNS[atom_style].format(numbers[atom])} {text(position)}")
    velocities = frame.arrays.get("velocities")
    if velocities is None and "momenta" in frame.arrays:
        velocities = frame.arrays["momenta"] / masses[:, None]
    if velocities is not None:
        lines += ["", "Velocities", ""]
        lines += [
            f"{i} {text(row)}"
            for i, row in enumerate(units.from_atomic(velocities, "velocity").tolist(), 1)
        ]
    stream.write(("\n".join(lines) + "\n").encode())


def _kinds(atoms: list[tuple[str, float]], types: Sequence[str]) -> list[tuple[str, float]]:
    """Each type's label and mass."""
    kinds = list(dict.fromkeys(atoms))
    if not types:
        return kinds
    masses = dict(zip(types, masses_of(types).tolist(), strict=True)) | dict(kinds)
    if (
        len(dict(kinds)) < len(kinds)
        or set(masses) != set(types)
        or np.isnan(list(masses.values())).any()
    ):
        raise CallError(
            f"the types must name every label, each of one mass: {' '.join(dict(kinds))}"
        )
    return [(label, masses[label]) for label in types]
