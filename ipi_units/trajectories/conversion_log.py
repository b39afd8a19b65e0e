"""Keep a log of what reading has done to the frames, and say it in a user's words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ipi_units.findings.finding import Finding, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.blocks import Block
from ipi_units.units.table import UNITS, Unit

_MOST_LABELS_SHOWN = 8


@dataclass
class ConversionLog:
    """What was assumed and changed while the frames of one file were converted to atomic units."""

    new_labels: dict[str, str] = field(default_factory=dict)
    is_turned: bool = False
    length_unit: Unit | None = None
    """The unit of the positions in the file, if anything names it."""
    assumed_bohr: bool = False
    has_untagged_cell: bool = False
    """Whether the cell is read as bohr although the positions have another unit."""
    place: Place | None = None
    """The place of the first header."""
    left_out_results: dict[str, dict[str, None]] = field(default_factory=dict)
    """For each reason, the names of the results that are left out because of it."""
    _last_labels: Sequence[str] | None = None

    def record(self, block: Block) -> None:
        """Add what was done to one block."""
        if self.place is None:
            self.place = block.raw.header.place
        self._record_labels(block)
        if block.rotations is not None and not np.allclose(block.rotations, np.eye(3)):
            self.is_turned = True
        self._record_length_units(block)

    def leave_out(self, names: Iterable[str], reason: str) -> None:
        """Add results, such as the energy, that the file holds and some frames do not get."""
        for name in names:
            self.left_out_results.setdefault(reason, {})[name] = None

    def _notes_on_results(self) -> list[str]:
        notes = []
        for reason, names in self.left_out_results.items():
            notes.append(f"left out {', '.join(names)}: {reason}")
        return notes

    def _record_labels(self, block: Block) -> None:
        if block.raw.labels is self._last_labels:
            return
        self._last_labels = block.raw.labels
        for old, new in zip(block.raw.labels, block.frames.labels, strict=True):
            if old != new:
                self.new_labels[old] = new

    def _record_length_units(self, block: Block) -> None:
        if block.unit is None or block.frames.dimension != "length":
            return
        if block.unit.origin == "none":
            self.assumed_bohr = True
            self.length_unit = None
        else:
            self.length_unit = block.unit.unit
        if block.raw.cells is None or block.cell_unit is None:
            return
        if block.cell_unit.origin == "none" and block.unit.unit.ipi != 1:
            self.has_untagged_cell = True

    def notes(self, path: str, *, is_written_in_bohr: bool) -> list[str]:
        """Return the log as sentences for a user of the command."""
        notes = []
        unit = self._length_unit_name()
        if self.new_labels:
            notes.append(self._note_on_labels())
        if self.is_turned:
            notes.append("turned the cell upright, and the atoms with it")
        if self.assumed_bohr:
            notes.append(
                f"{path} names no unit, so it is read as bohr; --source-units gives another"
            )
        if self.has_untagged_cell:
            notes.append(
                f"the positions are in {unit}, but the cell names no unit and is read as bohr; "
                f"if it is in {unit} too, give --source-cell-units {unit}"
            )
        if is_written_in_bohr and self.length_unit is not None and self.length_unit.ipi != 1:
            notes.append(f"{unit} written as bohr: `--units {unit}` keeps them")
        return notes + self._notes_on_results()

    def _length_unit_name(self) -> str | None:
        if self.length_unit is None:
            return None
        if self.length_unit.matches(UNITS["length"]["angstrom"]):
            return "angstrom"
        return self.length_unit.name

    def _note_on_labels(self) -> str:
        changes = [f"{old} as {new}" for old, new in self.new_labels.items()]
        note = "read " + ", ".join(changes[:_MOST_LABELS_SHOWN])
        if len(changes) > _MOST_LABELS_SHOWN:
            note += " and more"
        return note

    def findings(self, unread: Iterable[str]) -> tuple[Finding, ...]:
        """Return the log as findings for a caller of the library.

        New labels are left out, because they have a finding already.
        """
        place = self.place
        if place is None:
            return ()
        report = Report()
        if self.assumed_bohr:
            message = "no unit is given, so this is read as bohr"
            help = "units= gives another"
            report.add(Rule.IMPLICIT_UNIT, place, message, help=help, severity="note")
        if self.has_untagged_cell:
            message = "the cell names no unit, and is read as bohr"
            help = "cell_units= gives another"
            report.add(Rule.CELL_WITHOUT_UNIT, place, message, help=help, severity="note")
        if self.is_turned:
            message = "the cell is turned upright, and the atoms with it"
            report.add(Rule.GENERAL_ORIENTATION, place, message, severity="note")
        left_out = ", ".join(unread)
        if left_out:
            message = f"a frame has no place for: {left_out}"
            report.add(Rule.WRONG_COLUMN_READ, place, message, severity="note")
        for message in self._notes_on_results():
            report.add(Rule.WRONG_COLUMN_READ, place, message, severity="note")
        return report.findings
