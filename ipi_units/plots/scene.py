"""What there is to draw of an input or a structure file: the start, and what `check` says of it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Entry, Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.blocks import read_blocks
from ipi_units.formats.catalogue import detect_format
from ipi_units.formats.comment import WRITTEN_BY_IPI
from ipi_units.formats.labels import Relabeller
from ipi_units.formats.raw import RawBlock, Request
from ipi_units.inputs.loading import is_input
from ipi_units.inputs.simulation import Simulation
from ipi_units.lint.checking import Checker
from ipi_units.lint.targets import Target

_MOST_BEADS = 256
_OF_THE_STRUCTURE = (
    Rule.LENGTHS_LOOK_LIKE_ANGSTROM,
    Rule.LENGTHS_LOOK_LIKE_BOHR,
    Rule.CELL_IN_OTHER_UNIT,
)


class Scene(NamedTuple):
    """`positions` is (beads, atoms, 3), in atomic units."""

    title: str
    labels: Sequence[str]
    positions: Floats
    cell: Floats | None
    ringed: list[int]
    remarks: list[str]


def scene_of(path: str, system: int, checker: Checker) -> tuple[Scene, Report]:
    report, of_input = Report(), is_input(checker.files, path)
    simulation, wanted = checker.examine(Target(path, of_input, True), report)
    if simulation and simulation.starts:
        scene, raws = _of_start(simulation, system)
    elif simulation and (
        steps := [
            step for step in simulation.loose_steps if step.file and "positions" in step.vectors
        ]
    ):
        raws = [block.raw for block in steps[0].file.blocks] if steps[0].file else []
        scene = Scene(path, raws[-1].labels, steps[0].vectors["positions"], steps[0].cell, [], [])
    else:
        report.raise_first_error()
        if of_input:
            raise IpiUnitsError("this input has no atoms to draw", Place(path))
        scene, raws = _of_structure(path, checker)
    shown = Report()
    shown.extend(entry for entry in report.entries if wanted(entry) and entry.severity != "note")
    about_atoms = [
        entry for entry in shown.entries if entry.rule.code[0] in "PCS" or entry.place.path != path
    ]
    ringed = sorted(
        {
            atom
            for entry in about_atoms
            for atom in _atoms_of(entry, raws[:1])
            if atom < len(scene.labels)
        }
    )
    remarks = [
        f"{entry.rule.code}: {'; '.join(entry.message.splitlines())}"
        for entry in about_atoms
        if entry.atoms or entry.rule.code[0] != "P" or entry.rule in _OF_THE_STRUCTURE
    ]
    return scene._replace(ringed=ringed, remarks=remarks), shown


def _atoms_of(entry: Entry, raws: list[RawBlock]) -> Iterator[int]:
    """Those that it names, or the one on whose row it stands."""
    yield from entry.atoms
    for raw in (
        raw
        for raw in raws
        if raw.first_row and raw.header.place.path == entry.place.path and not entry.atoms
    ):
        rows = raw.row_lines or range(raw.first_row, raw.first_row + len(raw.labels))
        if entry.place.line in rows:
            yield rows.index(entry.place.line)


def _of_start(simulation: Simulation, system: int) -> tuple[Scene, list[RawBlock]]:
    path, starts = simulation.context.path, simulation.starts
    if system >= len(starts):
        raise CallError(
            f"there is no system {system}: there are {len(starts)}, counted from 0", Place(path)
        )
    start = starts[system]
    step = start.state.set_by.get("positions")
    raws = [block.raw for block in step.file.blocks] if step and step.file else []
    title = path + f", system {system}" * (len(starts) > 1)
    return Scene(title, start.state.labels, start.state.positions, start.cell, [], []), raws


def _of_structure(path: str, checker: Checker) -> tuple[Scene, list[RawBlock]]:
    """The frames are the beads, as in an input. Of a trajectory, the first is drawn."""
    format, blocks, report = detect_format(checker.files, path), [], Report()
    for block in map(
        Relabeller(report),
        read_blocks(checker.files, path, format, Request(constants=checker.constants), report),
    ):
        blocks.append(block)
        if sum(len(each.frames) for each in blocks) > _MOST_BEADS:
            break
    first = blocks[0].frames
    if first.dimension != "length":
        raise IpiUnitsError(
            f"this file holds {first.quantity}, and a picture needs positions", Place(path)
        )
    steps = {
        text.partition("Step:")[2].split()[0]
        for each in blocks
        for text in each.frames.comments
        if WRITTEN_BY_IPI.search(text + " ")
    }
    is_ring = len(steps) <= 1 and sum(len(each.frames) for each in blocks) <= _MOST_BEADS
    is_ring = is_ring and all(len(each.frames.labels) == len(first.labels) for each in blocks)
    positions = (
        np.concatenate([each.frames.values for each in blocks]) if is_ring else first.values[:1]
    )
    cell = None if first.cells is None else first.cells[0]
    return Scene(path + ", first frame" * (not is_ring), first.labels, positions, cell, [], []), [
        blocks[0].raw
    ]
