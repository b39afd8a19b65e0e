"""What a structure file holds besides the columns that i-PI reads from it."""

from __future__ import annotations

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.rules import Rule
from ipi_units.formats.blocks import Block
from ipi_units.geometry.neighbours import nearest_of_some
from ipi_units.inputs.start.state import Start
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.elements import COVALENT_RADII
from ipi_units.units.table import UNITS

_COLUMNS_OF_MOTION = ("vel", "velo", "velocity", "velocities", "momentum", "momenta")
# A bond's length, over the sum of the two covalent radii.
_SHORTEST_BOND = 0.7
_LONGEST_BOND = 1.3
_FEWEST_ATOMS_AS_EVIDENCE = 3
_SMALLEST_SHARE_OF_BONDED_ATOMS = 0.8
_MOST_ATOMS_NAMED = 8


def report_positions_taken_for_motion(step: Step, start: Start) -> None:
    """Warn of <velocities> or <momenta> whose file is one of positions."""
    assert step.file
    block = step.file.blocks[0]
    quantity = block.frames.quantity
    header = block.raw.header
    if quantity not in ("velocities", "momenta") or step.mode != "ase" or block.unit is None:
        return
    is_tagged = block.unit.origin == "comment line"
    if (
        is_tagged
        or quantity in header.vector_columns
        or step.report.has(step.file.path, Rule.WRONG_COLUMN_READ)
    ):
        return  # The reader has compared the columns already.

    written = block.frames.values[0] / block.unit.unit.ipi
    columns = [name for name in header.vector_columns if name.lower() in _COLUMNS_OF_MOTION]
    if _are_the_positions(written, start):
        evidence = "these are the positions that the run starts from"
    elif _are_bonded_atoms(written, block):
        evidence = "these numbers look like positions, with the atoms a bond apart"
    else:
        return
    help = f"give i-PI the {quantity} in a file of their own, or draw them with mode='thermal'"
    if columns:
        help = (
            f"write them to a file of their own, and read it with mode='xyz': ipi-units convert "
            f"{step.element.node.text.strip()} {quantity}.xyz --quantity {quantity}"
        )
        if columns[0] not in ("velocities", "momenta"):
            help += f" --column {columns[0]}"
    step.report.add(
        Rule.WRONG_COLUMN_READ,
        step.element.node.place,
        f"i-PI reads the {quantity} from this file's pos column, and {evidence}",
        help=help,
        severity="warning",
        related=(header.place,),
    )


def _are_the_positions(written: Floats, start: Start) -> bool:
    """Return whether the numbers are the starting positions, in angstrom."""
    positions = start.state.positions[0] / UNITS["length"]["angstrom"].ipi
    if written.shape != positions.shape or not written.any():
        return False
    return bool(np.allclose(written, positions, rtol=1e-4, atol=1e-6))


def _are_bonded_atoms(written: Floats, block: Block) -> bool:
    """Return whether the numbers, as angstrom, put nearly all atoms a bond from a neighbour."""
    if len(written) < _FEWEST_ATOMS_AS_EVIDENCE:
        return False
    radii = np.array([COVALENT_RADII.get(label, np.nan) for label in block.raw.labels])
    nearest = nearest_of_some(written)
    ratios = nearest.distances / (radii[nearest.atoms] + radii[nearest.neighbours])
    share_bonded = np.mean(ratios < _LONGEST_BOND)
    return bool(ratios.min() > _SHORTEST_BOND and share_bonded > _SMALLEST_SHARE_OF_BONDED_ATOMS)


def report_ignored_constraints(step: Step, start: Start) -> None:
    """Say that i-PI moves the atoms that the file holds fixed, unless the input fixes them too."""
    assert step.file
    raw = step.file.blocks[-1].raw
    sets_the_positions = start.state.set_by.get("positions") is step and step.is_for_all_atoms
    if raw.held_fixed is None or not sets_the_positions:
        return
    motions = [motion for motion in start.element.in_use("motion") if _moves_atoms(motion)]
    held = set(np.flatnonzero(raw.held_fixed).tolist())
    moving: set[int] = set()
    for motion in motions:
        moving |= held - _fixed_coordinates(motion)
    if not moving:
        return

    atoms = sorted({coordinate // 3 for coordinate in moving})
    listed = ", ".join(map(str, atoms[:_MOST_ATOMS_NAMED]))
    if len(atoms) > _MOST_ATOMS_NAMED:
        listed += f" and {len(atoms) - _MOST_ATOMS_NAMED} more"
    are_whole_atoms = (raw.held_fixed.all(axis=1) == raw.held_fixed.any(axis=1)).all()
    if are_whole_atoms:
        help = "list them in <fixatoms>, inside <motion>"
    else:
        help = (
            "list their fixed coordinates in <fixatoms_dof>: 3n, 3n+1 and 3n+2 are those of atom n"
        )
    step.report.add(
        Rule.NO_EFFECT,
        raw.header.place,
        f"i-PI ignores this file's constraints (ASE's move_mask), "
        f"so these atoms move: {listed} (counted from 0)",
        help=help,
        atoms=tuple(atoms),
    )


def _moves_atoms(motion: Element) -> bool:
    return motion.mode not in (None, "dummy", "replay", "multi")


def _fixed_coordinates(motion: Element) -> set[int]:
    """Return the coordinates that a <motion> keeps fixed. Atom n has 3n, 3n+1 and 3n+2."""
    coordinates = set(_indices(motion, "fixatoms_dof"))
    for atom in _indices(motion, "fixatoms"):
        coordinates.update(range(3 * atom, 3 * atom + 3))
    return coordinates


def _indices(motion: Element, tag: str) -> list[int]:
    field = motion.find(tag)
    if field is None or field.value is None:
        return []
    return [int(index) for index in field.value]
