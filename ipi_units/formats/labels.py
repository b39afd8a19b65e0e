"""Labels that have no mass, and the elements that they stand for."""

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


def elements_for(raw: RawBlock) -> dict[str, str]:
    """For each label without a mass, its element, where the file or the label itself tells."""
    labels = set(raw.labels)
    return guess_elements(labels) | {
        label: element
        for label, element in raw.elements.items()
        if label not in IPI_MASSES and element in IPI_MASSES
    }


def first_place(raw: RawBlock, labels: Collection[str]) -> tuple[str, Place]:
    atom = next(index for index, label in enumerate(raw.labels) if label in labels)
    return raw.labels[atom], raw.row_place(0, atom)


def note_mapped_labels(raw: RawBlock, elements: dict[str, str], report: Report) -> None:
    _, place = first_place(raw, elements)
    _note_numbered_isotopes(raw, elements, report)
    report.add(
        Rule.LABEL_WITHOUT_MASS,
        place,
        "i-PI has no mass for "
        + ", ".join(f"{quoted(old)} (read as {new})" for old, new in sorted(elements.items())[:8]),
        ipi="refuses",
        help="write the chemical symbols, or give <masses> in the input",
        fix=raw.fix_labels(elements),
        once="mapped",
    )


def _note_numbered_isotopes(raw: RawBlock, elements: dict[str, str], report: Report) -> None:
    numbered = {
        element
        for label, element in elements.items()
        if label[-1].isdigit() and not label.isdigit()
    }
    isotopes = (label for label in set(raw.labels) if label[-1].isdigit() and label in IPI_MASSES)
    if labels := {label for label in isotopes if element_of(label) in numbered}:
        label, place = first_place(raw, labels)
        message = f"'{label}' has a mass of {IPI_MASSES[label]:g} Da in i-PI, but the atoms here seem only to be numbered"
        help = f"write {element_of(label)}, unless that mass is meant"
        report.add(Rule.ABSURD_MASS, place, message, help=help, once="numbered")


class Relabeller:
    """Gives the frames of a file that stands alone, with no input to supply masses, labels that have one."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._written: Collection[str] | None = None
        self._labels: tuple[str, ...] = ()

    def __call__(self, block: Block) -> Block:
        raw = block.raw
        if raw.labels is not self._written:
            self._written, self._labels = raw.labels, self._relabelled(raw)
        return replace(block, frames=replace(block.frames, labels=self._labels))

    def _relabelled(self, raw: RawBlock) -> tuple[str, ...]:
        unknown = set(raw.labels) - set(IPI_MASSES)
        if not unknown or raw.masses is not None:
            return tuple(raw.labels)
        if elements := elements_for(raw):
            note_mapped_labels(raw, elements, self._report)
        if unknown := unknown - set(elements):
            label, place = first_place(raw, unknown)
            message, help = (
                f"i-PI has no mass for {quoted(label)}",
                "an input that reads this file must give <masses>",
            )
            self._report.add(
                Rule.LABEL_WITHOUT_MASS,
                place,
                message,
                help=help,
                severity="warning",
                once="unknown",
            )
        return tuple(elements.get(label, label) for label in raw.labels)
