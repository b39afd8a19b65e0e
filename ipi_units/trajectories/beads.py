"""Present the beads of a system in an input or a checkpoint as frames."""

from collections.abc import Sequence

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.wording import counted
from ipi_units.formats.cells import report_unused_cell
from ipi_units.formats.raw import Request
from ipi_units.frame import Trajectory, turn_vectors
from ipi_units.geometry.cell import is_no_cell_marker, orient
from ipi_units.inputs.start.state import Start
from ipi_units.units.elements import masses_of

_MASS_TOLERANCE = 1e-8


def choose_system(starts: Sequence[Start], system: int | None, place: Place) -> Start:
    """Return the start of the caller's system. None is enough if there is only one."""
    if system is None and len(starts) == 1:
        return starts[0]
    if system is not None and 0 <= system < len(starts):
        return starts[system]
    help = "choose one with --system, from 0"
    raise CallError(f"this file holds {counted(len(starts), 'system')}", place, help=help)


def vectors_of(start: Start) -> dict[str, Floats]:
    """Return the quantities that the file gives. Thermal momenta are random, and so not known."""
    state = start.state
    vectors = {"positions": state.positions}
    if not state.thermal:
        vectors["momenta"] = state.momenta
        vectors["velocities"] = state.momenta / state.masses[:, np.newaxis]
    return vectors


def beads_as_frames(start: Start, quantity: str, request: Request, *, report: Report) -> Trajectory:
    """Return one quantity of a system, with a frame for each bead."""
    state = start.state
    bead_count = len(state.positions)
    vectors = vectors_of(start)

    cells = None
    if not is_no_cell_marker(start.cell.ravel()):
        cells = np.tile(start.cell, (bead_count, 1, 1))
        if request.cell is not None:
            place = start.cell_step.element.node.place
            report_unused_cell(request.cell, start.cell, place, report=report)
    elif request.cell is not None:
        cell, rotation = orient(request.cell)
        cells = np.tile(cell, (bead_count, 1, 1))
        vectors = turn_vectors(vectors, rotation)

    arrays = {}
    if quantity == "positions" and not state.thermal and state.momenta.any():
        arrays["momenta"] = vectors["momenta"]
    usual_masses = masses_of(state.labels, request.constants)
    has_usual_masses = np.allclose(state.masses, usual_masses, rtol=_MASS_TOLERANCE, atol=0)
    return Trajectory(
        tuple(state.labels),
        vectors[quantity],
        cells,
        quantity=quantity,
        masses=None if has_usual_masses else state.masses,
        arrays=arrays,
        _comments=lambda: [f"Bead: {bead}" for bead in range(bead_count)],
        _constants=request.constants,
        _place=start.element.node.place,
    )
