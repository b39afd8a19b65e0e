"""Converting one file."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Finding, Place
from ipi_units.findings.wording import counted
from ipi_units.formats.blocks import Progress
from ipi_units.formats.tables import unit_choices
from ipi_units.formats.xyz.writer import Output
from ipi_units.frame import Trajectory, select
from ipi_units.text.files import Files, suffix_of
from ipi_units.text.saving import require_apart, require_free
from ipi_units.trajectories import losses
from ipi_units.trajectories.account import Account
from ipi_units.trajectories.joining import joined
from ipi_units.trajectories.properties import convert_table
from ipi_units.trajectories.source import FrameSource
from ipi_units.trajectories.writing import target_format, write_blocks
from ipi_units.units.lammps_styles import Style


class Outcome(NamedTuple):
    summary: str
    findings: tuple[Finding, ...]
    notes: list[str]


@dataclass
class Conversion:
    source: FrameSource
    target: str
    format: str | None
    units: Sequence[str]
    cell_units: str | None
    digits: int
    joined_paths: Sequence[str]
    target_style: str | Style | None
    force: bool
    target_name: str | None = None
    """What the summary calls the target, if not by its path."""

    def run(self, progress: Progress | None = None) -> Outcome:
        source, path = self.source, os.fspath(self.source.path)
        require_free(self.target, self.force)
        if is_table := source.detected_format == "properties":
            summary = counted(self._table(source, progress), "row")
        elif self._wants_a_table:
            raise self._why_no_table()
        else:
            summary = counted(self._frames(source, progress), "frame")
        in_bohr = (
            not is_table and not self.units and target_format(self.target, self.format) == "xyz"
        )
        notes = source.account.notes(path, in_bohr)
        notes += [f"the target has no place for: {', '.join(source.unread)}"] * bool(source.unread)
        # How i-PI would read the source no longer matters, and nothing is an error in a conversion that succeeds.
        remarks = (each for each in source.report.findings if not each.ipi)
        findings = tuple(
            replace(each, severity="warning") if each.severity == "error" else each
            for each in remarks
        )
        return Outcome(f"{path} -> {self.target_name or self.target}: {summary}", findings, notes)

    @property
    def _wants_csv(self) -> bool:
        return self.format == "csv" or (not self.format and suffix_of(self.target) == ".csv")

    @property
    def _wants_a_table(self) -> bool:
        return self._wants_csv or self.format == "properties"

    def _why_no_table(self) -> IpiUnitsError:
        """Blame the source, which is no property table, for a target that is one."""
        place = Place(os.fspath(self.source.path))
        Files().open(place.path).close()
        if self.source.detected_format is not None:
            message = "this file holds frames, and only a table of properties can be written as a table or as CSV"
            return CallError(message, place, help="write xyz, extxyz or pdb")
        help = "such a table has a header with lines like '# column 1 --> step'"
        return IpiUnitsError(
            "this is not one of i-PI's property tables, so it cannot be read as one",
            place,
            help=help,
        )

    def _table(self, source: FrameSource, progress: Progress | None) -> int:
        if (
            source.units
            or source.column
            or source.frames is not None
            or self.joined_paths
            or self.format not in (None, "csv", "properties")
        ):
            raise CallError(
                "a property table names its own units, and is converted whole, to a table or to CSV"
            )
        return convert_table(
            os.fspath(source.path),
            self.target,
            unit_choices(self.units),
            as_csv=self._wants_csv,
            digits=self.digits,
            drop_partial=source.drop_partial,
            constants=source.constants,
            report=source.report,
            progress=progress,
        )

    def _frames(self, source: FrameSource, progress: Progress | None) -> int:
        format = target_format(self.target, self.format)
        if len(self.units) > 1:
            raise CallError("frames are written in one unit; several are for property tables")
        if self.joined_paths and losses.holds_one_vector(format):
            raise CallError(
                f"{format} holds one vector an atom",
                Place(self.target),
                help="join files into extxyz",
            )
        blocks = source.blocks(progress)
        for path in self.joined_paths:
            other = replace(
                source,
                path=path,
                format=None,
                quantity=None,
                column=None,
                units=None,
                cell_units=None,
                account=Account(),
            )
            blocks = joined(blocks, other.blocks(), path)

        held: dict[str, None] = {}
        firsts: list[Trajectory] = []

        def noting_contents(blocks: Iterable[Trajectory]) -> Iterator[Trajectory]:
            for block in blocks:
                if not firsts:
                    require_apart([self.target], source.named_files, "choose another target")
                    firsts.append(select(block, slice(1)))
                held.update(dict.fromkeys(losses.contents(block)))
                yield block

        output = Output(self.units[0] if self.units else None, self.cell_units, self.digits)
        style = self.target_style or source.lammps_units
        count = write_blocks(
            self.target,
            noting_contents(blocks),
            format,
            output,
            style,
            source.types,
            source.atom_style,
        )
        source.unread |= dict.fromkeys(
            losses.lost(list(held), firsts[0], format, os.path.abspath(self.target))
        )
        return count
