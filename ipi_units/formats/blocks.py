"""From a structure file of any format to frames in atomic units."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import IpiUnitsError, rule_of, set_verdict
from ipi_units.findings.finding import Place
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.catalogue import FORMATS, function_at
from ipi_units.formats.cells import note_unused_cell, upright_cells
from ipi_units.formats.comment import CELL
from ipi_units.formats.ipi_quirks import Subject, hold_against_ipi, ipi_meets, note_hints
from ipi_units.formats.main_column import main_column
from ipi_units.formats.raw import POSITIONS_COLUMN, Header, RawBlock, Request, Tag
from ipi_units.frame import DIMENSION_OF, PERIODIC, Trajectory, general_name, is_vector
from ipi_units.geometry.cell import orient, turn
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files
from ipi_units.text.lines import Lines
from ipi_units.units.elements import DALTON
from ipi_units.units.reconcile import Choice, Named, reconcile

Progress = Callable[[int], None]
"""Told how many bytes of the stored file have been read so far."""

_LIGHT_SPEED = 137.036
_NEAR_OVERFLOW = 1e250


@dataclass(eq=False, repr=False)
class Block:
    """Frames in atomic units, with how they came to be so."""

    frames: Trajectory
    raw: RawBlock
    unit: Choice | None
    cell_unit: Choice | None
    rotations: Floats | None
    masses: Floats | None
    """As the format gives them, even where they are only its defaults."""


def read_blocks(
    files: Files,
    path: str,
    format: str | None,
    request: Request,
    report: Report,
    progress: Progress | None = None,
) -> Iterator[Block]:
    previous = None
    raw_blocks = _raw_blocks(files, path, format, request, report, progress)
    while True:
        with refusing_overflow(Place(path)):
            raw = next(raw_blocks, None)
        if raw is None:
            break
        is_new_header = not previous or raw.header is not previous.raw.header
        try:
            with refusing_overflow(raw.header.place):
                block = _resolved(raw, request, report, judge=is_new_header)
        except IpiUnitsError as error:
            if request.use == "initialize" and ipi_meets(error, raw.header):
                set_verdict(error, "refuses")
            if rule_of(error) is Rule.NOT_FINITE and error.place == raw.header.place:
                error.place = _row_that_overflows(raw) or error.place
            raise
        if (
            previous
            and previous.unit
            and block.unit
            and previous.unit.origin == "comment line" != block.unit.origin
        ):
            _note_missing_tag(previous.unit, block.unit, raw.header, report)
        previous = block
        yield block
    if previous is None:
        raise IpiUnitsError("the file holds no atoms", Place(path), Rule.UNREADABLE_FILE)


def _row_that_overflows(raw: RawBlock) -> Place | None:
    for values in raw.vectors.values():
        huge = np.argwhere(np.isfinite(values) & (np.abs(values) > _NEAR_OVERFLOW))
        if len(huge):
            frame, atom, _ = huge[0].tolist()
            return raw.row_place(frame, atom)
    return None


def _raw_blocks(
    files: Files,
    path: str,
    format: str | None,
    request: Request,
    report: Report,
    progress: Progress | None,
) -> Iterator[RawBlock]:
    if format is None or format not in FORMATS:
        from ipi_units.formats import ase

        files.open(path).close()
        if request.use != "alone" and ase.needs_more_than_text(files.aliases.get(path, path)):
            message = "i-PI hands ASE an open text file, from which ASE cannot read this format"
            report.add(
                Rule.TEXT_ENCODING,
                Place(path),
                message,
                ipi="refuses",
                help="convert it to xyz",
                once="ase",
            )
        yield from ase.read(files.aliases.get(path, path), format, request)
        return
    with open_text(files, path, None if format.startswith("lammps") else report) as stream:
        if stream.compressed and request.use != "alone":
            message = "i-PI does not read compressed files"
            report.add(
                Rule.TEXT_ENCODING,
                Place(path),
                message,
                ipi="refuses",
                help="unpack it",
                once="packed",
            )
        for raw in function_at(FORMATS[format].reader)(Lines(stream), request, report):
            yield raw
            if progress:
                progress(stream.stored.tell())


def _note_missing_tag(before: Choice, now: Choice, header: Header, report: Report) -> None:
    if not before.unit.matches(now.unit):
        report.add(
            Rule.FRAME_WITHOUT_UNIT,
            header.place,
            f"the frame before this one is in '{before.unit.name}', "
            f"but this one names no unit and so is in '{now.unit.name}'",
            help="repeat the tags in every frame",
            once="frame",
        )


def _named(tag: Tag | None) -> Named | None:
    return Named(tag.unit, tag.place) if tag else None


def _resolved(raw: RawBlock, request: Request, report: Report, judge: bool) -> Block:
    """With `judge`, the header is new, and is held against i-PI's reading of it."""
    header, constants = raw.header, request.constants
    quantity, column, tag = main_column(raw, request, report)
    _require_finite(raw, column, request, report)
    cells, rotations = upright_cells(raw, report)
    if header.cell_is_placeholder and request.use == "alone":
        cells = None
    if header.cell_is_marker and request.use == "replay":
        cells = None  # A replay passes over a cell whose volume is negative.
    cell_is_own = cells is not None
    cell_unit = None
    if not raw.in_atomic_units:
        cell_unit = _cell_unit(header, request, cells, report if judge else None)
    if cells is not None:
        cells = cells * (cell_unit.unit.factor(constants) if cell_unit else 1.0)
        if request.cell is not None:
            note_unused_cell(request.cell, cells, header.cell_place or header.place, report)
    elif request.cell is not None:
        given, rotations = orient(request.cell)
        cells = np.tile(given, (len(raw.vectors[""]), 1, 1))

    def converted(
        name: str, values: Floats, stated: Named | None, tag: Tag | None
    ) -> tuple[Floats, Choice | None]:
        dimension, choice = DIMENSION_OF[name], None
        if dimension and not raw.in_atomic_units:
            default = header.convention.default_unit(dimension, header.place)
            choice = reconcile(f"the {name}", dimension, stated, _named(tag), default)
            values = values * choice.unit.factor(constants)
        return turn(values, rotations if is_vector(name) else None), choice

    values, unit = converted(quantity, raw.vectors[column], request.units, tag)
    if (
        unit
        and (unit.unit.dimension, unit.unit.name) == ("velocity", "ase")
        and np.abs(values).max() > _LIGHT_SPEED
    ):
        message = "read in ASE's unit, these velocities are faster than light"
        help = "i-PI 3.0 writes such numbers, as its unit 'ase' has the wrong size; have it write format='xyz'"
        report.add(
            Rule.UNIT_OF_WRONG_SIZE,
            header.place,
            message,
            help=help,
            severity="warning",
            once="light",
        )
    if judge and unit:
        sample = float(raw.vectors[column][0].flat[np.abs(raw.vectors[column][0]).argmax()])
        hold_against_ipi(
            Subject(quantity, "units", unit, request.units, tag, sample), header, request, report
        )
        note_hints(quantity, unit, cell_unit if cells is not None else None, raw, report)
    arrays, others = {}, [name for name in raw.vectors if name not in ("", column, "positions")]
    if request.use == "alone" and general_name(quantity) == "positions":
        arrays = {
            name: converted(name, raw.vectors[name], None, header.tags.get(name))[0]
            for name in others
        }
    elif judge and quantity not in header.tags:
        if column and request.column != POSITIONS_COLUMN:
            header.unread += ("positions",)
        header.unread += tuple(others)
    masses = None if raw.masses is None else raw.masses * DALTON.factor(constants)
    own_masses = masses if raw.masses_are_own else None
    place, periodic = raw.row_place(0, 0), header.periodic if cell_is_own else PERIODIC
    frames = Trajectory(
        raw.labels,
        values,
        cells,
        quantity,
        own_masses,
        arrays,
        (),
        raw.comments,
        constants,
        place,
        periodic,
        raw.origins,
    )
    return Block(frames, raw, unit, cell_unit, rotations, masses)


def _cell_unit(
    header: Header, request: Request, cells: Floats | None, report: Report | None
) -> Choice:
    tag, stated = header.tags.get(CELL), request.cell_units
    default = header.convention.default_unit("length", header.place)
    if request.use in ("replay", "plumed") and not (stated or tag or default):
        stated = request.units  # there, and only there, i-PI lets `units` reach the cell
    choice = reconcile("the cell", "length", stated, _named(tag), default)
    if report and cells is not None:
        if request.use in ("replay", "plumed"):
            stated = stated or request.units
        hold_against_ipi(
            Subject(CELL, "cell_units", choice, stated, tag, float(cells[0, 0, 0])),
            header,
            request,
            report,
        )
    elif report and tag:
        # With no cell to apply it to, a unit matters only if i-PI cannot spell it.
        unused = Report()
        hold_against_ipi(
            Subject(CELL, "cell_units", choice, None, tag, 1.0), header, request, unused
        )
        if unused.has(tag.place.path, Rule.UNIT_SPELLING):
            report.adopt(unused)
    return choice


def _require_finite(raw: RawBlock, column: str, request: Request, report: Report) -> None:
    values = raw.vectors[column]
    if np.isfinite(values.min()) and np.isfinite(values.max()):
        return
    finite = np.isfinite(values)
    frame, atom, _ = np.unravel_index(finite.argmin(), finite.shape)
    message, place = (
        "this row holds a number that is not finite",
        raw.row_place(int(frame), int(atom)),
    )
    if request.use == "initialize":
        raise IpiUnitsError(message, place, Rule.NOT_FINITE)
    report.add(
        Rule.NOT_FINITE,
        place,
        message,
        help="the run that wrote it had probably blown up",
        once="finite",
    )
