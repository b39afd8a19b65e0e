"""What there is to draw of an input or a structure file: its atoms, and findings about them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Entry, Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.blocks import Block, read_blocks
from ipi_units.formats.catalogue import detect_format
from ipi_units.formats.comment import WRITTEN_BY_IPI
from ipi_units.formats.labels import Relabeller
from ipi_units.formats.raw import RawBlock, Request
from ipi_units.inputs.loading import is_input
from ipi_units.inputs.simulation import Simulation
from ipi_units.lint.checking import Checker
from ipi_units.lint.targets import Target

# A file with more frames than this is taken for a trajectory.
_MOST_BEADS = 256
# Findings whose codes begin with these letters are about physics, cells and structure files.
_PHYSICS_FAMILY = "P"
_FAMILIES_ABOUT_ATOMS = (_PHYSICS_FAMILY, "C", "S")
_RULES_ABOUT_THE_WHOLE_STRUCTURE = (
    Rule.LENGTHS_LOOK_LIKE_ANGSTROM,
    Rule.LENGTHS_LOOK_LIKE_BOHR,
    Rule.CELL_IN_OTHER_UNIT,
)


class Scene(NamedTuple):
    """A structure to draw, in atomic units."""

    title: str
    labels: Sequence[str]
    positions: Floats
    """Its shape is (beads, atoms, 3)."""
    cell: Floats | None
    ringed: list[int]
    """The atoms that a finding names, which get a ring around them."""
    remarks: list[str]
    """The findings to print below the picture."""


class _Structure(NamedTuple):
    """A scene before the findings are added."""

    title: str
    labels: Sequence[str]
    positions: Floats
    cell: Floats | None
    first_block: RawBlock | None
    """The beginning of the file that the positions come from, if they come from a file."""


def scene_of(path: str, system: int, checker: Checker) -> tuple[Scene, Report]:
    """Check a file, and return the scene for one of its systems and the findings to print."""
    report = Report()
    is_an_input = is_input(checker.files, path)
    target = Target(path, is_input=is_an_input, is_explicit=True)
    simulation, is_wanted = checker.examine(target, report)

    structure = None
    if simulation:
        structure = _structure_of_input(simulation, path, system)
    if structure is None:
        report.raise_first_error()
        if is_an_input:
            raise IpiUnitsError("this input has no atoms to draw", Place(path))
        structure = _structure_of_file(path, checker)

    shown = Report()
    shown.extend(entry for entry in report.entries if is_wanted(entry) and entry.severity != "note")
    return _with_findings(structure, shown, path), shown


def _with_findings(structure: _Structure, report: Report, path: str) -> Scene:
    """Return the scene, with rings and remarks for the findings that are about its atoms."""
    named_atoms: set[int] = set()
    remarks = []
    for entry in report.entries:
        is_in_another_file = entry.place.path != path
        if not entry.rule.code.startswith(_FAMILIES_ABOUT_ATOMS) and not is_in_another_file:
            continue
        named_atoms.update(_atoms_named_by(entry, structure.first_block))
        if _deserves_a_remark(entry):
            one_line = "; ".join(entry.message.splitlines())
            remarks.append(f"{entry.rule.code}: {one_line}")
    return Scene(
        title=structure.title,
        labels=structure.labels,
        positions=structure.positions,
        cell=structure.cell,
        ringed=sorted(atom for atom in named_atoms if atom < len(structure.labels)),
        remarks=remarks,
    )


def _deserves_a_remark(entry: Entry) -> bool:
    """Return False for a finding about physics that a picture does not show, as of a timestep."""
    if not entry.rule.code.startswith(_PHYSICS_FAMILY):
        return True
    return bool(entry.atoms) or entry.rule in _RULES_ABOUT_THE_WHOLE_STRUCTURE


def _atoms_named_by(entry: Entry, block: RawBlock | None) -> Sequence[int]:
    """Return the atoms that a finding lists, or else the atom on whose line it stands."""
    if entry.atoms:
        return entry.atoms
    if block is None or not block.first_row or block.header.place.path != entry.place.path:
        return []
    lines = block.row_lines or range(block.first_row, block.first_row + len(block.labels))
    if entry.place.line in lines:
        return [lines.index(entry.place.line)]
    return []


def _structure_of_input(simulation: Simulation, path: str, system: int) -> _Structure | None:
    """Return the start of a system or, if no system can start, the first file of positions."""
    if simulation.starts:
        return _structure_of_start(simulation, system)
    for step in simulation.loose_steps:
        if step.file and "positions" in step.vectors:
            return _Structure(
                title=path,
                labels=step.file.blocks[-1].raw.labels,
                positions=step.vectors["positions"],
                cell=step.cell,
                first_block=step.file.blocks[0].raw,
            )
    return None


def _structure_of_start(simulation: Simulation, system: int) -> _Structure:
    path = simulation.context.path
    system_count = len(simulation.starts)
    if system >= system_count:
        message = f"there is no system {system}: there are {system_count}, counted from 0"
        raise CallError(message, Place(path))
    start = simulation.starts[system]

    first_block = None
    step = start.state.set_by.get("positions")
    if step and step.file:
        first_block = step.file.blocks[0].raw
    return _Structure(
        title=f"{path}, system {system}" if system_count > 1 else path,
        labels=start.state.labels,
        positions=start.state.positions,
        cell=start.cell,
        first_block=first_block,
    )


def _structure_of_file(path: str, checker: Checker) -> _Structure:
    """Return the frames as beads, as in an input. Of a trajectory, return only the first frame."""
    blocks = _read_first_blocks(path, checker)
    first = blocks[0].frames
    if first.dimension != "length":
        message = f"this file holds {first.quantity}, and a picture needs positions"
        raise IpiUnitsError(message, Place(path))

    if _is_ring_polymer(blocks):
        title = path
        positions = np.concatenate([block.frames.values for block in blocks])
    else:
        title = f"{path}, first frame"
        positions = first.values[:1]
    cell = None if first.cells is None else first.cells[0]
    return _Structure(title, first.labels, positions, cell=cell, first_block=blocks[0].raw)


def _read_first_blocks(path: str, checker: Checker) -> list[Block]:
    """Read a file until it ends, or has more frames than a ring polymer would."""
    format = detect_format(checker.files, path)
    request = Request(constants=checker.constants)
    report = Report()
    relabel = Relabeller(report)
    blocks = []
    for block in read_blocks(checker.files, path, format, request=request, report=report):
        blocks.append(relabel(block))
        if _frame_count(blocks) > _MOST_BEADS:
            break
    return blocks


def _frame_count(blocks: list[Block]) -> int:
    return sum(len(block.frames) for block in blocks)


def _is_ring_polymer(blocks: list[Block]) -> bool:
    """Return whether the frames can be the beads of one system at one step."""
    step_numbers = set()
    for block in blocks:
        for comment in block.frames.comments:
            if WRITTEN_BY_IPI.search(comment + " "):
                _, _, after_step = comment.partition("Step:")
                step_numbers.add(after_step.split()[0])
    atom_counts = {len(block.frames.labels) for block in blocks}
    return len(step_numbers) <= 1 and len(atom_counts) == 1 and _frame_count(blocks) <= _MOST_BEADS
