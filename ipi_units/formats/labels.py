"""Find the elements for labels that have no mass in i-PI."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats.blocks import Block
from ipi_units.formats.raw import RawBlock
from ipi_units.units.elements import IPI_MASSES, element_of, guess_elements

_MOST_LABELS_SHOWN = 8


def elements_for(raw: RawBlock) -> dict[str, str]:
    """Return the element of each label without a mass, if the file or the label shows it."""
    elements = dict(guess_elements(set(raw.labels)))
    for label, element in raw.elements.items():
        if label not in IPI_MASSES and element in IPI_MASSES:
            elements[label] = element
    return elements


def first_place(raw: RawBlock, labels: Collection[str]) -> tuple[str, Place]:
    """Return the label and the place of the first atom that has one of these labels."""
    for atom, label in enumerate(raw.labels):
        if label in labels:
            return label, raw.row_place(0, atom)
    raise ValueError("no atom has one of these labels")


def note_mapped_labels(raw: RawBlock, elements: dict[str, str], report: Report) -> None:
    """Report the labels that i-PI refuses, and that we read as these elements."""
    _, place = first_place(raw, elements)
    _report_numbered_isotopes(raw, elements, report)
    shown = sorted(elements)[:_MOST_LABELS_SHOWN]
    readings = ", ".join(f"{quoted(label)} (read as {elements[label]})" for label in shown)
    report.add(
        Rule.LABEL_WITHOUT_MASS,
        place,
        f"i-PI has no mass for {readings}",
        ipi="refuses",
        help="write the chemical symbols, or give <masses> in the input",
        fix=raw.fix_labels(elements),
        once="mapped",
    )


def _report_numbered_isotopes(raw: RawBlock, elements: dict[str, str], report: Report) -> None:
    """Report a label such as H2 beside H1. It has a mass of its own in i-PI, probably by chance."""
    numbered_elements = set()
    for label, element in elements.items():
        if label[-1].isdigit() and not label.isdigit():
            numbered_elements.add(element)

    isotopes = set()
    for label in set(raw.labels):
        if label[-1].isdigit() and label in IPI_MASSES and element_of(label) in numbered_elements:
            isotopes.add(label)
    if not isotopes:
        return

    label, place = first_place(raw, isotopes)
    report.add(
        Rule.ABSURD_MASS,
        place,
        f"'{label}' has a mass of {IPI_MASSES[label]:g} Da in i-PI, "
        "but the atoms here seem only to be numbered",
        help=f"write {element_of(label)}, unless that mass is meant",
        once="numbered",
    )


class Relabeller:
    """Replaces labels that have no mass with their elements, in one block after another.

    It is for a file that is read on its own, with no input to give the masses.
    """

    def __init__(self, report: Report) -> None:
        self._report = report
        self._written_labels: Collection[str] | None = None
        self._new_labels: tuple[str, ...] = ()

    def __call__(self, block: Block) -> Block:
        """Return the block with the new labels."""
        # Consecutive blocks usually share one list of labels, so the work is done once.
        if block.raw.labels is not self._written_labels:
            self._new_labels = self._relabel(block.raw)
            self._written_labels = block.raw.labels
        frames = replace(block.frames, labels=self._new_labels)
        return replace(block, frames=frames)

    def _relabel(self, raw: RawBlock) -> tuple[str, ...]:
        without_mass = set(raw.labels) - set(IPI_MASSES)
        if not without_mass or raw.masses is not None:
            return tuple(raw.labels)
        elements = elements_for(raw)
        if elements:
            note_mapped_labels(raw, elements, self._report)
        unknown = without_mass - set(elements)
        if unknown:
            label, place = first_place(raw, unknown)
            self._report.add(
                Rule.LABEL_WITHOUT_MASS,
                place,
                f"i-PI has no mass for {quoted(label)}",
                help="an input that reads this file must give <masses>",
                severity="warning",
                once="unknown",
            )
        return tuple(elements.get(label, label) for label in raw.labels)
