"""Compares a client's boundaries and virial with a system's cell and barostat."""

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.clients.description import Client
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule, Severity
from ipi_units.geometry.cell import is_flat
from ipi_units.geometry.neighbours import heights
from ipi_units.lint.rules.clients.wording import Wording
from ipi_units.lint.rules.socket_view import ServedSystem
from ipi_units.units.familiar import familiar_unit

# These are in angstrom. A water dimer feels its images by 0.18 eV across 2.5, and 3 meV across 6.5.
_VACUUM_THAT_ISOLATES = 5.0
_WIDEST_GAP_IN_BULK = 2.5
# In cubic angstrom. Diamond has 5.7, so a cell with less is only there because i-PI needs one.
_LEAST_VOLUME_OF_AN_ATOM = 5.0

_MAY_BE_MEANT = "that may be meant, as the system has another force field"


def compare_virial(client: Client, system: ServedSystem, report: Report) -> None:
    """Report a client that sends no virial, if a barostat needs it."""
    virial = client.sends_virial
    if virial is None or virial.value or not system.has_barostat:
        return
    if client.boundaries is not None and client.boundaries.value == "cluster":
        return  # The boundaries are reported, and they are the first thing to correct.
    message = f"{client.program} sends no virial, so the barostat does not feel its forces"
    severity: Severity | None = None
    if system.has_other_forces:
        message += f"; {_MAY_BE_MEANT}"
        severity = "note"
    rule = Rule.CLIENT_SENDS_NO_VIRIAL
    report.add(rule, virial.place, message, help=virial.advice, severity=severity)


def compare_boundaries(
    client: Client, system: ServedSystem, *, wording: Wording, report: Report
) -> None:
    """Report a cluster that should be periodic, or that is not as isolated as it is meant to be."""
    boundaries = client.boundaries
    if boundaries is None or boundaries.value == "periodic":
        return
    severity: Severity = "warning"
    if system.has_barostat:
        message = (
            f"the atoms are not periodic in {client.program}, "
            "so the pressure that the barostat acts on has no meaning"
        )
    elif boundaries.value == "cluster" and _fills_cell(system):
        message = f"the atoms fill i-PI's cell, but in {client.program} they are a cluster"
        severity = wording.cluster_in_full_cell
    elif boundaries.value == "cluster with images" and _is_near_images(system):
        message = (
            f"as a client, {client.program} makes i-PI's cell periodic, and only "
            f"{_vacuum(system).min():.2g} Å of vacuum parts the atoms from their images"
        )
    else:
        return
    if boundaries.value == "cluster" and system.has_other_forces:
        message += f"; {_MAY_BE_MEANT}"
        severity = "note"
    rule = Rule.CLIENT_BOUNDARIES
    report.add(rule, boundaries.place, message, help=boundaries.advice, severity=severity)


def _is_near_images(system: ServedSystem) -> bool:
    return _has_atoms_and_cell(system) and bool(_vacuum(system).min() < _VACUUM_THAT_ISOLATES)


def _fills_cell(system: ServedSystem) -> bool:
    """Return whether the atoms look like a solid or a liquid, with no vacuum in any direction."""
    if not _has_atoms_and_cell(system):
        return False
    volume = abs(np.linalg.det(system.cell / familiar_unit("length").ipi))
    if volume < _LEAST_VOLUME_OF_AN_ATOM * len(system.labels):
        return False
    return bool(_vacuum(system).max() < _WIDEST_GAP_IN_BULK)


def _has_atoms_and_cell(system: ServedSystem) -> bool:
    return bool(system.labels) and not is_flat(system.cell)


def _vacuum(system: ServedSystem) -> Floats:
    """Return the thickness of the widest empty layer along each lattice vector, in angstrom."""
    fractions = system.positions[0] @ np.linalg.inv(system.cell).T
    in_order = np.sort(fractions % 1, axis=0)
    gaps = np.diff(in_order, axis=0, append=in_order[:1] + 1)
    thickness: Floats = gaps.max(axis=0) * heights(system.cell) / familiar_unit("length").ipi
    return thickness
