"""The atoms that PLUMED is told of, and those that its file names."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.lint.rules.plumed import check_each_plumed

if TYPE_CHECKING:
    from ipi_units.lint.rules.plumed_view import PlumedView

_NAME_THE_SYSTEMS_FILE = "name the structure file that the system starts from"
_TOLERANCE_OF_A_WEIGHT = 0.02


@check_each_plumed(reports=[Rule.PLUMED_ATOM_OUT_OF_RANGE])
def check_serial_numbers(plumed: PlumedView, report: Report) -> None:
    for word, serial in plumed.absent_atoms:
        if serial == 0:
            message = "there is no atom 0: PLUMED counts atoms from 1, and i-PI from 0"
            advice = "if the atoms of this file are counted from 0, add 1 to all of them"
        else:
            message = f"there is no atom {serial}: the last one is {plumed.atom_count}"
            advice = "number the atoms from 1, in the order of the system"
        report.add(Rule.PLUMED_ATOM_OUT_OF_RANGE, word.place, message, ipi="refuses", help=advice)


@check_each_plumed(reports=[Rule.PLUMED_ATOMS_DIFFER], any_release=False)
def check_file_is_named(plumed: PlumedView, report: Report) -> None:
    if not plumed.tag.accepts_child("file"):
        return
    file = plumed.tag.child("file")
    if plumed.tag.certainly_lacks("file"):
        place = plumed.tag.place
        message = "<ffplumed> has no <file>, from which i-PI takes the atoms and masses for PLUMED"
    elif file is not None and file.mode == "chk":
        place = file.attribute_place("mode")
        message = "i-PI cannot take the atoms for PLUMED from a <file> of mode 'chk', the default"
    else:
        return
    advice = "write <file mode='xyz'> with a file that has the system's atoms in the same order"
    report.add(Rule.PLUMED_ATOMS_DIFFER, place, message, ipi="refuses", help=advice)


@check_each_plumed(reports=[Rule.PLUMED_ATOMS_DIFFER])
def check_atom_count(plumed: PlumedView, report: Report) -> None:
    if plumed.own_atoms is None:
        return
    labels, _ = plumed.own_atoms
    for system in plumed.biased_systems:
        if system.atoms in (0, len(labels)):
            continue
        report.add(
            Rule.PLUMED_ATOMS_DIFFER,
            plumed.tag.child_or_default("file").text_place(),
            f"this file has {counted(len(labels), 'atom')}, and the system has {system.atoms}",
            ipi="refuses",
            help=_NAME_THE_SYSTEMS_FILE,
        )


@check_each_plumed(reports=[Rule.PLUMED_ATOMS_DIFFER])
def check_masses_of_centres(plumed: PlumedView, report: Report) -> None:
    """Report a centre of mass that has other weights in PLUMED than in the system."""
    system = plumed.first_system
    if plumed.own_atoms is None or plumed.start is None or system is None or system.start is None:
        return
    labels, masses = plumed.own_atoms
    place = plumed.tag.child_or_default("file").text_place()
    for centre, serials in plumed.start.weighed_atoms.items():
        atoms = np.array(serials) - 1
        with np.errstate(all="ignore"):
            ratios = masses[atoms] / system.start.state.masses[atoms]
            spread = ratios.max() / ratios.min() - 1
        if not spread > _TOLERANCE_OF_A_WEIGHT:
            continue
        related = (plumed.file.labels[centre].place,)
        atom = next((atom for atom in atoms if labels[atom] != system.labels[atom]), None)
        if atom is None:
            message = f"PLUMED weighs the centre '{centre}' with this file's masses, not with "
            message += "those of the system"
            report.add(Rule.PLUMED_ATOMS_DIFFER, place, message, severity="note", related=related)
            continue
        report.add(
            Rule.PLUMED_ATOMS_DIFFER,
            place,
            f"atom {atom + 1} is {labels[atom]} in this file and {system.labels[atom]} in the "
            f"system, so PLUMED weighs the centre '{centre}' with the wrong masses",
            severity="warning",
            help=_NAME_THE_SYSTEMS_FILE,
            related=related,
        )
