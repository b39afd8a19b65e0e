"""Write LAMMPS data files."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import BinaryIO, NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.formats.lammps.snapshot import OUR_TITLE
from ipi_units.formats.output import Output, only_frame, style_of
from ipi_units.frame import Frame, Trajectory, constants_of, general_name, origin_of
from ipi_units.geometry.cell import is_tilted
from ipi_units.units.elements import masses_of
from ipi_units.units.lammps_styles import Style
from ipi_units.units.numbers import shortest

# These are the columns between an atom's ID and its position, in each atom style. Every atom is
# in molecule 1 and has no charge.
_ATOM_COLUMNS = {
    "atomic": "{type}",
    "charge": "{type} 0",
    "full": "1 {type} 0",
    "bond": "1 {type}",
    "angle": "1 {type}",
    "molecular": "1 {type}",
}


class _AtomType(NamedTuple):
    label: str
    mass: float


def write_data(stream: BinaryIO, blocks: Iterable[Trajectory], output: Output) -> None:
    """Write one frame, in the unit style `output.lammps_units`."""
    frame = only_frame(chain.from_iterable(blocks), "lammps-data")
    units = style_of(output.lammps_units, constants_of(frame))
    if units is None or output.units or output.cell_units:
        raise CallError(
            "a LAMMPS data file takes a unit style, and no other units",
            help="give it with --lammps-units",
        )
    with refusing_overflow(output.target):
        lines = _data_lines(frame, units, output)
    text = "\n".join(lines) + "\n"
    stream.write(text.encode())


def _data_lines(frame: Frame, units: Style, output: Output) -> list[str]:
    atom_style = output.atom_style or "atomic"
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
    masses = _masses_of_atoms(frame)
    atoms = [_AtomType(*pair) for pair in zip(frame.labels, masses.tolist(), strict=True)]
    atom_types = _ordered_types(atoms, output.types)
    digits = output.digits

    lines = [f"{OUR_TITLE}, units = {units.name}", ""]
    lines += [f"{len(atoms)} atoms", f"{len(atom_types)} atom types", ""]
    lines += _box_lines(frame.cell, origin_of(frame), units=units, digits=digits)

    lines += ["", "Masses", ""]
    type_numbers: dict[_AtomType, int] = {}
    for number, atom_type in enumerate(atom_types, start=1):
        type_numbers.setdefault(atom_type, number)
        mass = units.from_atomic(atom_type.mass, "mass")
        lines.append(f"{number} {_as_text([mass], digits)} # {atom_type.label}")

    lines += ["", f"Atoms # {atom_style}", ""]
    positions = units.from_atomic(frame.values, "distance").tolist()
    for index, atom in enumerate(atoms):
        columns = _ATOM_COLUMNS[atom_style].format(type=type_numbers[atom])
        lines.append(f"{index + 1} {columns} {_as_text(positions[index], digits)}")

    velocities = _velocities_of(frame, masses)
    if velocities is not None:
        lines += ["", "Velocities", ""]
        rows = units.from_atomic(velocities, "velocity").tolist()
        for atom_id, velocity in enumerate(rows, start=1):
            lines.append(f"{atom_id} {_as_text(velocity, digits)}")
    return lines


def _as_text(numbers: Sequence[float], digits: int) -> str:
    return " ".join(shortest(number, digits) for number in numbers)


def _masses_of_atoms(frame: Frame) -> Floats:
    masses = frame.masses
    if masses is None:
        masses = masses_of(frame.labels, constants_of(frame))
    is_unknown = np.isnan(masses)
    if is_unknown.any():
        label = frame.labels[int(is_unknown.argmax())]
        raise IpiUnitsError(f"no mass is known for '{label}'")
    return masses


def _velocities_of(frame: Frame, masses: Floats) -> Floats | None:
    if "velocities" in frame.arrays:
        return frame.arrays["velocities"]
    if "momenta" in frame.arrays:
        return frame.arrays["momenta"] / masses[:, np.newaxis]
    return None


def _box_lines(cell: Floats, origin: Floats | None, *, units: Style, digits: int) -> list[str]:
    if origin is None:
        origin = np.zeros(3)
    box = units.from_atomic(cell, "distance")
    corner = units.from_atomic(origin, "distance")
    lines = []
    for index, axis in enumerate("xyz"):
        low = corner[index]
        high = low + box[index, index]
        lines.append(f"{_as_text([low, high], digits)} {axis}lo {axis}hi")
    if is_tilted(box):
        tilts = [box[0, 1], box[0, 2], box[1, 2]]
        lines.append(f"{_as_text(tilts, digits)} xy xz yz")
    return lines


def _ordered_types(atoms: list[_AtomType], labels: Sequence[str]) -> list[_AtomType]:
    """Return the atom types in the order of the caller's `labels`, or else as they first appear."""
    atom_types = list(dict.fromkeys(atoms))
    if not labels:
        return atom_types
    masses_in_frame = {atom_type.label: atom_type.mass for atom_type in atom_types}
    masses = dict(zip(labels, masses_of(labels).tolist(), strict=True))
    masses.update(masses_in_frame)

    has_label_with_two_masses = len(masses_in_frame) < len(atom_types)
    has_label_without_type = set(masses) != set(labels)
    has_type_without_mass = np.isnan(list(masses.values())).any()
    if has_label_with_two_masses or has_label_without_type or has_type_without_mass:
        needed = " ".join(masses_in_frame)
        raise CallError(f"the types must name every label, each of one mass: {needed}")
    return [_AtomType(label, masses[label]) for label in labels]
