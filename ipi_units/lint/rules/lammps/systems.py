"""Systems that LAMMPS cannot handle: it loses their atoms, or stalls on their neighbour lists."""

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.clients.lammps.client import LammpsClient
from ipi_units.clients.lammps.script import Command
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.socket_view import InputSocket, ServedSystem
from ipi_units.units.familiar import show
from ipi_units.units.lammps_styles import style

# In its first step, LAMMPS wraps an atom that is at most this many cell lengths from the origin.
_FARTHEST_WRAPPED = 2.5
_STYLES_WITH_A_LARGE_SKIN = ("si", "cgs", "micro")
_LARGEST_SKIN_IN_CELL_LENGTHS = 5


def check_system(
    client: LammpsClient, socket: InputSocket, system: ServedSystem, report: Report
) -> None:
    """Check that LAMMPS can hold the atoms of a system, and find their neighbours."""
    _check_lost_atoms(client, socket, system, report=report)
    _check_skin(client, system, report)


def _check_lost_atoms(
    client: LammpsClient, socket: InputSocket, system: ServedSystem, *, report: Report
) -> None:
    if socket.wraps_positions or not system.labels:
        return
    boundary = client.setup.latest.get("boundary")
    if client.script.is_uncertain("boundary") or (boundary and None in boundary.words):
        return

    distances = _distances_from_origin(system, _axes_with("f", boundary))
    if boundary and distances.max() > 0.5:
        atom = distances.argmax() + 1
        report.add(
            Rule.FIXED_BOUNDARY,
            boundary.place,
            f"LAMMPS centres the box on the origin, so atom {atom} is lost beyond a fixed boundary",
            help="centre the atoms on the origin, or use boundary s or p",
        )

    distances = _distances_from_origin(system, _axes_with("p", boundary))
    if distances.max() > _FARTHEST_WRAPPED:
        atom = distances.argmax() + 1
        report.add(
            Rule.ATOM_FAR_OUTSIDE,
            socket.place,
            f"atom {atom} starts {distances.max():.3g} cell lengths from the origin; "
            f"LAMMPS drops an atom beyond {_FARTHEST_WRAPPED} for good, without a word",
            help="add pbc='true' to this socket",
            fix=socket.fix_to_wrap_positions(),
        )


def _axes_with(letter: str, boundary: Command | None) -> list[int]:
    """Return the axes that have a fixed ("f") or a periodic ("p") boundary."""
    axes = []
    for axis in range(3):
        letters = boundary.word(axis) if boundary else None
        if letters is None:
            letters = "p"  # This is the default of LAMMPS.
        if letter in letters:
            axes.append(axis)
    return axes


def _distances_from_origin(system: ServedSystem, axes: list[int]) -> Floats:
    """Return how far the farthest bead of each atom is along any of the axes, in cell lengths."""
    fractions = system.positions @ np.linalg.inv(system.cell).T
    farthest_bead = np.abs(fractions).max(axis=0)
    distances: Floats = farthest_bead[:, axes].max(axis=1, initial=0.0)
    return distances


def _check_skin(client: LammpsClient, system: ServedSystem, report: Report) -> None:
    setup = client.setup
    if setup.units_command is None or setup.unit_style not in _STYLES_WITH_A_LARGE_SKIN:
        return
    if "neighbor" in setup.latest or client.script.is_uncertain("neighbor"):
        return
    units = style(setup.unit_style)
    skin = units.to_atomic(units.skin, "distance")
    if skin > _LARGEST_SKIN_IN_CELL_LENGTHS * system.cell.max():
        report.add(
            Rule.SKIN_TOO_LARGE,
            setup.units_command.place,
            f"the default skin of {setup.unit_style} units is {show(skin, 'length')}, "
            "many times the cell: LAMMPS stalls",
            help="set it with a neighbor command",
        )
