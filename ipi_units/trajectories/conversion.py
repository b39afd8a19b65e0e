"""Convert one file of frames, or one table of properties."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Finding, Place
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.formats.blocks import Progress
from ipi_units.formats.output import Output
from ipi_units.formats.tables.columns import convert_rows, unit_choices, with_units
from ipi_units.formats.tables.writer import write_header, write_rows
from ipi_units.formats.vibrations import holds_eigenvalues
from ipi_units.formats.xyz.result_pairs import keys_in
from ipi_units.frame import PERIODIC, Trajectory, periodicity_of, results_of
from ipi_units.text.files import Files, suffix_of
from ipi_units.text.saving import Transaction, require_apart, require_free
from ipi_units.trajectories.conversion_log import ConversionLog
from ipi_units.trajectories.joining import join_blocks
from ipi_units.trajectories.losses import Inventory, holds_one_vector
from ipi_units.trajectories.properties import table_rows
from ipi_units.trajectories.source import FrameSource
from ipi_units.trajectories.wrapping import wrap_blocks
from ipi_units.trajectories.writing import target_format, write_blocks
from ipi_units.units.familiar import FAMILIAR
from ipi_units.units.lammps_styles import Style
from ipi_units.units.spelling import find_unit


class Outcome(NamedTuple):
    """What to tell the user after a conversion."""

    summary: str
    findings: tuple[Finding, ...]
    notes: list[str]


@dataclass
class Conversion:
    """One source, and the options for the target that is made from it."""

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
    wrap: bool = False
    _notes: dict[str, None] = field(default_factory=dict, init=False)
    """Its keys are the notes on the conversion itself, in the order found."""

    @cached_property
    def _source_has_eigenvalues(self) -> bool:
        return self.source.detected_format is None and holds_eigenvalues(Files(), self._source_path)

    @property
    def source_is_table(self) -> bool:
        """Whether the source is a table of properties or of eigenvalues, and so has no frames."""
        return self.source.detected_format == "properties" or self._source_has_eigenvalues

    def run(self, progress: Progress | None = None) -> Outcome:
        """Write the target, whole or not at all."""
        source = self.source
        require_free(self.target, force=self.force)
        is_written_in_bohr = False
        if self.source_is_table:
            amount = counted(self._convert_table(progress), "row")
        elif self._wants_csv or self.format == "properties":
            raise self._not_a_table_error()
        else:
            amount = counted(self._convert_frames(progress), "frame")
            is_written_in_bohr = not self.units and target_format(self.target, self.format) == "xyz"

        notes = source.log.notes(self._source_path, is_written_in_bohr=is_written_in_bohr)
        notes += self._notes
        if source.unread:
            notes.append(f"the target has no place for: {', '.join(source.unread)}")
        summary = f"{self._source_path} -> {self.target_name or self.target}: {amount}"
        return Outcome(summary, self._findings_to_show(), notes)

    @property
    def _source_path(self) -> str:
        return os.fspath(self.source.path)

    @property
    def _wants_csv(self) -> bool:
        if self.format:
            return self.format == "csv"
        return suffix_of(self.target) == ".csv"

    def _findings_to_show(self) -> tuple[Finding, ...]:
        found = self.source.report.findings
        corrected = {each.path for each in found if each.code == Rule.WRONG_ASE_UNITS.code}
        findings = []
        for finding in found:
            if finding.code == Rule.UNIT_OF_WRONG_SIZE.code and finding.path in corrected:
                continue
            if finding.ipi:
                continue  # How i-PI would read the source no longer matters.
            if finding.severity == "error":
                # Nothing is an error in a conversion that has succeeded.
                finding = replace(finding, severity="warning")
            findings.append(finding)
        return tuple(findings)

    def _not_a_table_error(self) -> IpiUnitsError:
        """Return the error for a target that is a table, when the source is not one."""
        place = Place(self._source_path)
        # If the source cannot be opened, that is the better error.
        Files().open(place.path).close()
        if self.source.detected_format is not None:
            message = (
                "this file holds frames, "
                "and only a table of properties can be written as a table or as CSV"
            )
            return CallError(message, place, help="write xyz, extxyz or pdb")
        message = "this is not one of i-PI's property tables, so it cannot be read as one"
        help = "such a table has a header with lines like '# column 1 --> step'"
        return IpiUnitsError(message, place, help=help)

    def _convert_table(self, progress: Progress | None) -> int:
        """Return the number of rows. A column for which no unit is chosen keeps its first unit."""
        source = self.source
        has_options_for_frames = (
            source.units or source.column or source.frames is not None or self.joined_paths
        )
        if has_options_for_frames or self.format not in (None, "csv", "properties"):
            raise CallError(
                "a property table names its own units, and is converted whole, to a table or to CSV"
            )
        if self.wrap:
            message = "--wrap needs positions, and this is a table"
            raise CallError(message, Place(self._source_path), help="leave out --wrap")
        units = list(self.units)
        if self._source_has_eigenvalues:
            self._require_frequency_units()
            units.insert(0, FAMILIAR["frequency"])
            self._notes["eigenvalues are written as frequencies; an imaginary one is negative"] = (
                None
            )
        parts = table_rows(
            self._source_path,
            drop_partial=source.drop_partial,
            report=source.report,
            progress=progress,
        )
        if source.ipi_version:
            # This is slow to import.
            from ipi_units.trajectories.old_ase_units import correct_rows

            parts = correct_rows(parts, source.ipi_version, source.report)
        columns = None
        row_count = 0
        with Transaction() as transaction, transaction.open(self.target, compress=True) as stream:
            for rows in parts:
                if columns is None:
                    columns = with_units(rows.columns, unit_choices(units))
                    write_header(stream, columns, as_csv=self._wants_csv)
                numbers = convert_rows(rows, columns, source.constants)
                write_rows(stream, numbers, digits=self.digits, as_csv=self._wants_csv)
                row_count += len(numbers)
        return row_count

    def _require_frequency_units(self) -> None:
        """Raise an error for a unit such as meV, which a table would pass over without a word."""
        for unit in unit_choices(self.units).values():
            find_unit(unit, "frequency")

    def _convert_frames(self, progress: Progress | None) -> int:
        """Return the number of frames."""
        source = self.source
        format = target_format(self.target, self.format)
        if len(self.units) > 1:
            raise CallError("frames are written in one unit; several are for property tables")
        if self.joined_paths and holds_one_vector(format):
            message = f"{format} holds one vector an atom"
            raise CallError(message, Place(self.target), help="join files into extxyz")

        blocks = source.blocks(progress)
        for path in self.joined_paths:
            blocks = join_blocks(blocks, self._blocks_to_join(path), path)
        if self.wrap:
            blocks = wrap_blocks(blocks, format)
        output = Output(
            units=self.units[0] if self.units else None,
            cell_units=self.cell_units,
            digits=self.digits,
            lammps_units=self.target_style or source.lammps_units,
            types=source.types,
            atom_style=source.atom_style,
        )
        inventory = Inventory()
        blocks = self._inspect(blocks, inventory, format)
        frame_count = write_blocks(self.target, blocks, format, output=output)
        lost = inventory.lost_in(os.path.abspath(self.target), format)
        source.unread.update(dict.fromkeys(lost))
        return frame_count

    def _blocks_to_join(self, path: str) -> Iterator[Trajectory]:
        for block in self._source_to_join(path).blocks():
            if _has_energy_in_comment(block):
                self._notes[f"--with takes only the vectors of {path}, and not its energy"] = None
            yield block

    def _source_to_join(self, path: str) -> FrameSource:
        """Return a source with the same slice of frames. Its file names its quantity and units."""
        return replace(
            self.source,
            path=path,
            format=None,
            quantity=None,
            column=None,
            units=None,
            cell_units=None,
            log=ConversionLog(),
        )

    def _inspect(
        self, blocks: Iterable[Trajectory], inventory: Inventory, format: str
    ) -> Iterator[Trajectory]:
        """Pass the blocks on, and list what they hold."""
        for index, block in enumerate(blocks):
            if index == 0:
                # Only now is it known which other files a source that is an input has read.
                require_apart([self.target], self.source.named_files, "choose another target")
            inventory.add(block)
            if self.wrap and periodicity_of(block) != PERIODIC:
                self._notes["atoms are not wrapped along a direction that is not periodic"] = None
            if format == "extxyz" and not results_of(block) and _has_energy_in_comment(block):
                note = "the comment's energy= is copied as it is, and ASE will take it to be in eV"
                self._notes[note] = None
            yield block


def _has_energy_in_comment(block: Trajectory) -> bool:
    comment = block.comments[0]
    return "energy" in comment and "energy" in keys_in(comment)
