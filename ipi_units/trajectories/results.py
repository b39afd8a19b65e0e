"""Give the frames of one of ASE's formats the energy and the stress that their file holds."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ipi_units.findings.overflow import refusing_overflow
from ipi_units.formats.blocks import Block
from ipi_units.formats.conventions import ASE_CONVENTION
from ipi_units.formats.raw import Header
from ipi_units.formats.xyz.result_pairs import may_have_results, read_results, written_comments
from ipi_units.frame import constants_of, general_name, with_results
from ipi_units.frame.results import Results, from_ase_units, missing_result, turn_results
from ipi_units.trajectories.conversion_log import ConversionLog
from ipi_units.units.spelling import find_unit
from ipi_units.units.table import UNITS


def attach_results(blocks: Iterable[Block], *, log: ConversionLog) -> Iterator[Block]:
    """Yield the blocks of a file with their results. The log says which are left out, and why."""
    header: Header | None = None
    has_pairs = False
    for block in blocks:
        if not _can_have_results(block):
            yield block
            continue
        # Blocks that share a header have the same keys in their comment lines.
        if block.raw.header is not header:
            header = block.raw.header
            has_pairs = may_have_results(block.raw)

        written = block.raw.results
        if has_pairs:
            written, unreadable = read_results(written_comments(block.raw))
            log.leave_out(sorted(unreadable), "a value is not finite, or has the wrong form")
        if written:
            results = _converted_results(written, block, log)
            block = replace(block, frames=with_results(block.frames, results))
        yield block


def _can_have_results(block: Block) -> bool:
    """Return whether these are structures, in a format that gives results a unit and a sign."""
    if block.raw.header.convention is not ASE_CONVENTION or not len(block.frames):
        return False
    return general_name(block.frames.quantity) == "positions"


def _converted_results(written: Results, block: Block, log: ConversionLog) -> Results:
    """Return the results in atomic units, and turned as the cells were."""
    reason = _why_results_are_wrong(block)
    if reason is not None:
        log.leave_out(written, reason)
        # With NaN, a writer also drops the energy that still stands in the comment.
        return {name: missing_result(name, len(block.frames)) for name in written}
    with refusing_overflow(block.raw.header.place):
        results = from_ase_units(written, constants_of(block.frames))
        return turn_results(results, block.rotations)


def _why_results_are_wrong(block: Block) -> str | None:
    """Return why the file's results may not be those of these frames, or None if they are."""
    if not _is_in_ase_units(block):
        return "the file is not in ASE's units, so the unit of energy is not known"
    if block.has_own_cell:
        return None
    if block.frames.cells is not None:
        return "the calculation was not made in the cell that you gave"
    header = block.raw.header
    has_lattice_vectors = block.raw.cells is not None and np.any(block.raw.cells)
    if has_lattice_vectors and any(header.periodic) and not header.cell_is_placeholder:
        return "the calculation was periodic, and its cell of fewer than three vectors is lost"
    return None


def _is_in_ase_units(block: Block) -> bool:
    angstrom = UNITS["length"]["ase"]
    for choice in (block.unit, block.cell_unit):
        if choice is not None and not choice.unit.matches(angstrom):
            return False
    forces_tag = block.raw.header.tags.get("forces")
    if forces_tag is None:
        return True
    return find_unit(forces_tag.unit, "force", forces_tag.place).matches(UNITS["force"]["ase"])
