"""What a conversion has done to the frames, in a user's words."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ipi_units.findings.finding import Finding, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.blocks import Block
from ipi_units.units.table import UNITS, Unit

_MOST_LABELS = 8


@dataclass
class Account:
    renamed: dict[str, str] = field(default_factory=dict)
    is_turned: bool = False
    length_unit: Unit | None = None
    """That of the source's positions, if anything names it."""
    took_bohr: bool = False
    has_untagged_cell: bool = False
    place: Place | None = None
    _labels: object = None

    def follow(self, block: Block) -> None:
        unit, cell_unit, self.place = (
            block.unit,
            block.cell_unit,
            self.place or block.raw.header.place,
        )
        if block.raw.labels is not self._labels:
            self._labels = block.raw.labels
            self.renamed |= {
                old: new
                for old, new in zip(block.raw.labels, block.frames.labels, strict=True)
                if old != new
            }
        self.is_turned |= block.rotations is not None and not np.allclose(
            block.rotations, np.eye(3)
        )
        if unit and block.frames.dimension == "length":
            self.took_bohr |= unit.origin == "none"
            self.length_unit = None if unit.origin == "none" else unit.unit
            is_untagged = (
                block.raw.cells is not None and cell_unit is not None and cell_unit.origin == "none"
            )
            self.has_untagged_cell |= is_untagged and unit.unit.ipi != 1

    def notes(self, path: str, is_written_in_bohr: bool) -> list[str]:
        unit = self.length_unit
        name = unit and ("angstrom" if unit.matches(UNITS["length"]["angstrom"]) else unit.name)
        renamed = ", ".join(
            f"{old} as {new}" for old, new in list(self.renamed.items())[:_MOST_LABELS]
        )
        notes = {
            f"read {renamed}" + " and more" * (len(self.renamed) > _MOST_LABELS): bool(renamed),
            "turned the cell upright, and the atoms with it": self.is_turned,
            f"{path} names no unit, so it is read as bohr; --source-units gives another": self.took_bohr,
            f"the positions are in {name}, but the cell names no unit and is read as bohr; "
            f"if it is in {name} too, give --source-cell-units {name}": self.has_untagged_cell,
            f"{name} written as bohr: `--units {name}` keeps them": is_written_in_bohr
            and unit is not None
            and unit.ipi != 1,
        }
        return [note for note, applies in notes.items() if applies]

    def findings(self, unread: Iterable[str]) -> tuple[Finding, ...]:
        """The same for a caller of the library. A label that is read as an element has a finding already."""
        report, left_out = Report(), ", ".join(unread)
        notes = (
            (
                self.took_bohr,
                Rule.IMPLICIT_UNIT,
                "no unit is given, so this is read as bohr",
                "units= gives another",
            ),
            (
                self.has_untagged_cell,
                Rule.CELL_WITHOUT_UNIT,
                "the cell names no unit, and is read as bohr",
                "cell_units= gives another",
            ),
            (
                self.is_turned,
                Rule.GENERAL_ORIENTATION,
                "the cell is turned upright, and the atoms with it",
                None,
            ),
            (left_out, Rule.WRONG_COLUMN_READ, f"a frame has no place for: {left_out}", None),
        )
        for applies, rule, message, help in notes:
            if applies and self.place:
                report.add(rule, self.place, message, help=help, severity="note")
        return report.findings
