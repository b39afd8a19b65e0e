"""The outputs of one system of a run: its files, and which of their records count.

`Run` and `convert --run` are both built on `Outputs`.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial
from itertools import groupby

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.frame import DIMENSION_OF, general_name
from ipi_units.inputs.output_files import OutputFile, quantity_with_arguments
from ipi_units.runs.edited_outputs import (
    are_same_quantity,
    files_of_earlier_run,
    report_new_filename,
)
from ipi_units.runs.finding_files import (
    FORMATS_BY_DIGITS,
    copies_of,
    in_format,
    paths_of,
    report_other_beads,
    require_same_beads,
)
from ipi_units.runs.frames.bead_files import FrameFile, read_system_frames
from ipi_units.runs.frames.series import Series
from ipi_units.runs.history import History
from ipi_units.runs.records import Records, Selection, report_history
from ipi_units.runs.tables.joining import JoinedTable, TableOutput, join_tables
from ipi_units.runs.tables.placing import TableReader

TrajectoryFiles = Sequence[OutputFile]
"""The files of one <trajectory> of one system, in the order of the beads."""


class Outputs:
    """The tables and trajectories of one system, or of one ensemble if replicas are sorted."""

    def __init__(self, history: History) -> None:
        self.history = history
        self.context = history.context
        self.beads = history.named.beads

    @cached_property
    def tables(self) -> list[OutputFile]:
        """The file of each <properties>."""
        return [file for file in self.history.files if file.kind == "properties"]

    @cached_property
    def trajectories(self) -> list[TrajectoryFiles]:
        """The files of each <trajectory> that holds three numbers for each atom."""
        files = [
            file
            for file in self.history.files
            if file.quantity in DIMENSION_OF and not file.quantity.startswith("extras")
        ]
        return [list(group) for _, group in groupby(files, lambda file: file.element)]

    @property
    def quantities(self) -> list[str]:
        """What the trajectories hold, with any arguments."""
        return list(dict.fromkeys(map(_quantity_of, self.trajectories)))

    def table(self, report: Report) -> JoinedTable:
        """Read all the tables, and join them by step."""
        history = self.history
        history.forget()
        readers: list[list[TableReader]] = []
        for file in self.tables:
            reader = partial(
                TableReader, checkpoints=history.checkpoints, context=self.context, report=report
            )
            paths = paths_of(history.in_each_system(file), self.context, report)
            readers.append([reader(path, file.filename) for path in paths])

        @cache
        def other_outputs(system: int) -> list[Records]:
            return list(self._records_with_steps([each[system] for each in readers], system))

        outputs = []
        for file, of_each_system in zip(self.tables, readers, strict=True):
            placed = [
                reader.placed(partial(other_outputs, system))
                for system, reader in enumerate(of_each_system)
            ]
            records = [table.records for table in placed]
            report_history(records[0], report)
            selection = self._select(file, records, report)
            outputs.append(TableOutput(placed, selection))
        self._report_tables_of_other_beads(report)
        return join_tables(outputs, report)

    def _select(self, file: OutputFile, records: Sequence[Records], report: Report) -> Selection:
        report_new_filename(file, records[0], self.history, report)
        return self.history.select(records, report, filename=file.filename)

    def _records_with_steps(self, readers: list[TableReader], system: int) -> Iterator[Records]:
        """Yield the records of the tables and trajectories of one system that say their steps."""
        for reader in readers:
            if reader.has_steps:
                yield reader.placed(list).records
        for files in self.trajectories:
            if files[0] in files_of_earlier_run(files, self.history):
                continue
            with suppress(IpiUnitsError):
                file = self.history.in_each_system(files[0])[system]
                (own,) = self._frame_files([file], Report())
                yield read_system_frames(own, str(file.quantity), self.context, Report()).records

    def _report_tables_of_other_beads(self, report: Report) -> None:
        final = self.history.final
        if final is None or final.beads in (0, self.beads):
            return
        for file in self.tables:
            path = copies_of(file.name, self.context)[0]
            is_written_since = os.path.getmtime(path) > os.path.getmtime(final.path)
            if file.filename in final.outputs and not is_written_since:
                report.add(
                    Rule.FILES_OF_ANOTHER_RUN,
                    Place(path),
                    f"the run that wrote this table had nbeads={final.beads}, "
                    f"and the input has {self.beads}",
                    help=f"read the run from {final.path}",
                    once="beads",
                )

    def of_all_beads(self, quantity: str, report: Report) -> Series:
        """Return the series of a quantity that is written for every bead."""

        def has_every_bead(files: TrajectoryFiles) -> bool:
            return len(files) == self.beads and files[0].bead == 0

        return self._series(self._best([quantity], "for every bead", has_every_bead), report)

    def of_bead(self, quantity: str, bead: int, report: Report) -> Series:
        """Return the series of one bead, or of a quantity that belongs to no bead."""
        if not -self.beads <= bead < self.beads:
            raise CallError(f"there is no bead {bead}: there are {self.beads}, counted from 0")
        number = bead % self.beads

        def has_the_bead(files: TrajectoryFiles) -> bool:
            return any(file.bead in (None, number) for file in files)

        files = self._best([quantity], f"for bead {bead}", has_the_bead)
        return self._series(files, report, bead=None if files[0].bead is None else number)

    def of_centroid(self, quantity: str, report: Report) -> Series:
        """Return the series of all the beads or of i-PI's own centroid, whichever is denser."""

        def is_whole(files: TrajectoryFiles) -> bool:
            return files[0].bead is None or len(files) == self.beads

        names = [quantity]
        for name in DIMENSION_OF:
            if name.endswith("_centroid") and general_name(name) == quantity:
                names.append(name)
        files = self._best(names, "for every bead, or for the centroid", is_whole)
        return self._series(files, report)

    def _best(
        self, names: list[str], whose: str, serves: Callable[[TrajectoryFiles], bool]
    ) -> TrajectoryFiles:
        """Return the <trajectory> of one of these quantities with the most frames and digits."""
        names = [self._with_arguments(name) for name in names]
        serving = [
            files for files in self.trajectories if _quantity_of(files) in names and serves(files)
        ]
        if not serving:
            place = Place(self.context.path)
            help = f"its trajectories: {', '.join(self.quantities) or 'none'}"
            if names[0].startswith("extras"):
                raise CallError("extras are what the client sent, and no vectors of atoms", place)
            raise CallError(f"this run writes no {names[0]} {whose}", place, help=help)

        def rank(files: TrajectoryFiles) -> tuple[int, ...]:
            first = files[0]
            is_missing = not any(copies_of(file.name, self.context) for file in files)
            lost_digits = 0
            if first.format in FORMATS_BY_DIGITS:
                lost_digits = FORMATS_BY_DIGITS.index(first.format)
            return is_missing, first.stride, names.index(_quantity_of(files)), lost_digits

        return min(serving, key=rank)

    def _with_arguments(self, name: str) -> str:
        """Return a quantity with its arguments, which may be left out if there is no choice."""
        name = name.replace(" ", "")
        if name in self.quantities:
            return name
        for each in self.quantities:
            if "(" in name and are_same_quantity(each, name):
                return each
        matches = [each for each in self.quantities if each.partition("(")[0] == name]
        if len(matches) > 1:
            raise CallError(
                f"this run writes {name} with different arguments",
                Place(self.context.path),
                help=f"ask for one of: {', '.join(matches)}",
            )
        return matches[0] if matches else name

    def series(self, files: TrajectoryFiles, report: Report, *, bead: int | None = None) -> Series:
        """Return the series of one <trajectory>: of one of its beads, or else of all.

        With alchemy it also looks through the frames, and reports labels that change.
        """
        series = self._series(files, report, bead=bead)
        if self.history.has_alchemy:
            series.look_for_changing_labels()
        return series

    def _series(self, files: TrajectoryFiles, report: Report, *, bead: int | None = None) -> Series:
        history = self.history
        history.forget()
        self._require_same_arguments(files)
        report_other_beads(files[-1], self.beads, self.context, report)
        wanted = [file for file in files if bead in (None, file.bead)]
        files = self._without_earlier_run(files, wanted, report)
        others = [
            file for file in files if file not in wanted and copies_of(file.name, self.context)
        ]
        series = Series(
            str(files[0].quantity),
            beads=self._bead_files(wanted, report),
            other_beads=self._bead_files(others, Report()),
            bead=bead,
            select=partial(self._select, files[0]),
            start=history.start,
            context=self.context,
            report=report,
        )
        if bead is None and files[0].bead is not None:
            require_same_beads(history.final, self.beads, series.paths)
        return series

    def _without_earlier_run(
        self, files: TrajectoryFiles, wanted: TrajectoryFiles, report: Report
    ) -> TrajectoryFiles:
        """Return the files of the last run. It is an error if a wanted file is not among them."""
        left_over = files_of_earlier_run(files, self.history)
        final = self.history.final
        if not left_over or final is None:
            return files
        refused = [file for file in left_over if file in wanted]
        first = (refused or left_over)[0]
        place = Place(copies_of(first.name, self.context)[0])
        message = (
            f"this file is left from an earlier run: {final.path} shows that the last run had "
            "another format or other beads in this <trajectory> than the input has now"
        )
        help = f"read the run from {final.path}, or this file alone with read_trajectory"
        if refused:
            raise IpiUnitsError(message, place, Rule.FILES_OF_ANOTHER_RUN, help=help)
        report.add(Rule.FILES_OF_ANOTHER_RUN, place, message, help=help)
        return [file for file in files if file not in left_over]

    def _bead_files(self, files: TrajectoryFiles, report: Report) -> list[list[list[FrameFile]]]:
        """Return for each bead the files of each system that is read."""
        by_system = zip(*map(self.history.in_each_system, files), strict=True)
        found = [self._frame_files(own, report) for own in by_system]
        return [list(of_bead) for of_bead in zip(*found, strict=True)]

    def _frame_files(self, files: TrajectoryFiles, report: Report) -> list[list[FrameFile]]:
        """Return for each bead its file, and those in the other formats that a restart had."""
        paths = paths_of(files, self.context, report)
        found = [[FrameFile(path, files[0].format)] for path in paths]
        for format in self._other_formats(files[0]):
            for own, file in zip(found, files, strict=True):
                copies = copies_of(in_format(file, format).name, self.context)
                own += [FrameFile(path, format) for path in copies[:1]]
        return found

    def _other_formats(self, file: OutputFile) -> list[str]:
        formats = []
        for format in FORMATS_BY_DIGITS:
            if format == file.format or not copies_of(in_format(file, format).name, self.context):
                continue
            # Only now are the checkpoints read. A person may have made the file, too.
            settings = self.history.settings_of(file.filename)
            if any(each.format == format for each in settings.values()):
                formats.append(format)
        return formats

    def _require_same_arguments(self, files: TrajectoryFiles) -> None:
        """Raise an error if a restart changed the arguments, which no frame's title shows."""
        own = _quantity_of(files)
        if "(" not in own:
            return
        for checkpoint, settings in self.history.settings_of(files[0].filename).items():
            other = quantity_with_arguments(settings.entries[0])
            is_same_quantity = other.partition("(")[0] == files[0].quantity
            is_named = checkpoint is self.history.named
            is_of_run = checkpoint.step > 0 or self.history.named.step > 0
            if (
                is_same_quantity
                and not are_same_quantity(other, own)
                and is_of_run
                and not is_named
            ):
                raise IpiUnitsError(
                    f"this file asks for {other} where the input has {own}, "
                    "and the frames do not say which they hold",
                    Place(checkpoint.path),
                    Rule.COLUMNS_CHANGED,
                    help="move this file away if it is of another run, or use read_trajectory",
                )


def _quantity_of(files: TrajectoryFiles) -> str:
    return quantity_with_arguments(files[0].entries[0])
