"""One table of a run, with every number under its own property and step, or else left out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.formats.tables.columns import Column, Rows, total_width
from ipi_units.inputs.validation.typed_tree import Context
from ipi_units.runs.checkpoints import Checkpoint
from ipi_units.runs.records import Records
from ipi_units.runs.tables.headers import Slot, are_same, describe, shared_slots, slots_of
from ipi_units.runs.tables.layouts import Candidate, candidates_for, lists_in, width_of_last_row
from ipi_units.runs.tables.periods import periods_of
from ipi_units.runs.tables.steps import NO_STEP, Clocks, StepFinder
from ipi_units.runs.tables.stretches import Stretch, read_stretches
from ipi_units.trajectories.old_ase_units import correction_for, report_correction
from ipi_units.trajectories.properties import Property, as_table

_ROUND_OFF_OF_A_RESTART = 1e-5
_NEW_FILE_HELP = "when you edit the properties of a checkpoint, give the table a new filename"


@dataclass(eq=False, repr=False)
class PlacedTable:
    """The rows of one file whose steps are certain, in the order in which they were written."""

    records: Records
    properties: dict[str, Property]
    """The numbers in atomic units. A number is NaN where its meaning is not certain."""
    stride: int
    """The largest stride that the table has had."""
    has_all_rows: bool


class TableReader:
    """Reads one table of a run. `checkpoints` begins with the named input."""

    def __init__(
        self,
        path: str,
        filename: str,
        *,
        checkpoints: Sequence[Checkpoint],
        context: Context,
        report: Report,
    ) -> None:
        self._path = path
        self.filename = filename
        self._context = context
        self._report = report
        self._checkpoints = [each for each in checkpoints if filename in each.outputs]
        named = checkpoints[0]
        lists = lists_in(self._checkpoints, filename, named.beads)
        widths = [total_width(each.layout) for each in lists]
        last_width = width_of_last_row(lists, filename, path)
        self._text = read_stretches(
            path, beads=named.beads, known_widths=widths, report=report, last_width=last_width
        )
        stride = named.outputs[filename].stride
        self._candidates = candidates_for(self._text, lists, path=path, named=named, stride=stride)
        self._compare_header_with_input(named, lists)

    def _compare_header_with_input(self, named: Checkpoint, lists: Sequence[Candidate]) -> None:
        if named.step > 0 or not self._text.headers:
            return
        header = self._text.headers[0]
        for each in lists:
            if named in each.checkpoints and not are_same(each.layout, header):
                self._report.add(
                    Rule.FILES_OF_ANOTHER_RUN,
                    Place(self._path),
                    f"this table has {describe(header)}, and the input asks for "
                    f"{describe(each.layout)}; it was edited since, or another input wrote this",
                    help="read the run from its RESTART file, or from the input that it ran",
                    once="header",
                )

    @property
    def has_steps(self) -> bool:
        """Whether any row says its step."""
        return not np.isnan(self._clocks.steps).all()

    def _fitting(self, stretch: Stretch) -> list[Candidate]:
        return [candidate for candidate in self._candidates if candidate.fits(stretch)]

    @cached_property
    def _starts(self) -> Integers:
        """The index of the first row of each stretch, and then the number of all the rows."""
        return np.cumsum([0, *(len(stretch.numbers) for stretch in self._text.stretches)])

    @cached_property
    def _clocks(self) -> Clocks:
        stretches = self._text.stretches
        steps, times, time_units = np.full((3, self._starts[-1]), np.nan)
        for stretch, start in zip(stretches, self._starts, strict=False):
            rows = slice(start, start + len(stretch.numbers))
            layouts = [candidate.layout for candidate in self._fitting(stretch)]
            for slot, column in shared_slots(layouts).items():
                if slot.name == "step":
                    steps[rows] = stretch.numbers[:, slot.start]
                elif slot.name == "time" and column.unit:
                    times[rows] = stretch.numbers[:, slot.start]
                    correction = correction_for(self._context.release, "time", column.unit.name)
                    time_units[rows] = column.unit.ipi * correction
        is_from_step_0 = bool(stretches and stretches[0].header and not stretches[0].follows_cut)
        is_from_restart = bool(stretches and not (stretches[0].header or stretches[0].follows_cut))
        return Clocks(
            steps,
            times,
            time_units,
            is_from_step_0=is_from_step_0,
            is_unbroken=len(stretches) == 1,
            is_from_restart=is_from_restart,
        )

    def placed(self, other_outputs: Callable[[], Sequence[Records]]) -> PlacedTable:
        """Return the table. `other_outputs` is called only if its rows must be counted."""
        finder = StepFinder(self.filename, self._checkpoints, other_outputs, path=self._path)
        steps = finder.steps_of(self._clocks)
        is_placed = steps != NO_STEP
        self._report_rows_left_out(is_placed)
        properties = self._properties(steps)
        if not is_placed.all():
            for name, each in properties.items():
                properties[name] = with_values(each, each.values[is_placed])

        rows_before = np.append(0, np.cumsum(is_placed))
        follows_cut = np.array([stretch.follows_cut for stretch in self._text.stretches], bool)
        records = Records(
            self._path,
            steps[is_placed],
            after_cuts=rows_before[self._starts[:-1][follows_cut]],
            are_alike=lambda one, other: _are_alike(properties, one, other),
        )
        return PlacedTable(records, properties, max(finder.strides), bool(is_placed.all()))

    def _place_of(self, row: int) -> Place:
        index = int(self._starts.searchsorted(row, side="right")) - 1
        return Place(self._path, self._text.stretches[index].line + row - int(self._starts[index]))

    def _report_rows_left_out(self, is_placed: np.ndarray) -> None:
        is_explained = is_placed.copy()
        for stretch, start in zip(self._text.stretches, self._starts, strict=False):
            if self._fitting(stretch):
                continue
            count, width = stretch.numbers.shape
            is_explained[start : start + count] = True
            message = (
                f"from here on, {counted(count, 'row')} of {counted(width, 'number')} left out: "
                "neither the header nor any checkpoint has a list of properties of that width"
            )
            help = "if a restart had other properties, put its checkpoint into this folder"
            place = self._place_of(int(start))
            if not any(map(self._fitting, self._text.stretches)):
                raise IpiUnitsError(message, place, Rule.COLUMNS_CHANGED, help=help)
            self._report.add(Rule.COLUMNS_CHANGED, place, message, help=help, once="width")
        if is_explained.all():
            return

        unexplained = np.flatnonzero(~is_explained)
        reason = "the rows have no step, and the checkpoints do not show which were written when"
        help = "add step to each <properties>; read_properties reads this file as it is"
        if not np.isnan(self._clocks.steps[unexplained[0]]):
            reason = "what stands in the column of the step is rounded, or is no step"
            help = "give floatformat more digits; read_properties reads this file as it is"
        message = f"the steps of {counted(len(unexplained), 'row')} are not certain: {reason}"
        place = self._place_of(int(unexplained[0]))
        if not is_placed.any():
            raise IpiUnitsError(message, place, Rule.ROWS_NOT_PLACED, help=help)
        self._report.add(Rule.ROWS_NOT_PLACED, place, f"{message}; they are left out", help=help)

    def _properties(self, steps: Integers) -> dict[str, Property]:
        """Return each property for all the rows, with NaN where a row may not have it."""
        properties: dict[str, Property] = {}
        if not len(steps) and self._candidates:
            for slot, column in slots_of(self._candidates[0].layout).items():
                properties[slot.name] = self._converted(column, np.empty((0, slot.width)), 0)
        previous: list[Candidate] = []
        for stretch, start in zip(self._text.stretches, self._starts.tolist(), strict=False):
            for rows, candidates in self._parts_of(stretch, start, steps):
                slots = shared_slots([candidate.layout for candidate in candidates])
                for slot, column in slots.items():
                    numbers = stretch.numbers[rows, slot.start : slot.start + slot.width]
                    part = self._converted(column, numbers, stretch.line)
                    if slot.name not in properties:
                        properties[slot.name] = blank_like(part, len(steps))
                    properties[slot.name].values[start:][rows] = part.values
                self._report_change(candidates, previous, slots, row=start + rows.start)
                previous = candidates
        return properties

    def _parts_of(
        self, stretch: Stretch, start: int, steps: Integers
    ) -> list[tuple[slice, list[Candidate]]]:
        """Divide a stretch into parts, each with the lists that can have written it."""
        fitting = self._fitting(stretch)
        count = len(stretch.numbers)
        if len(fitting) < 2:
            return [(slice(0, count), fitting)] if fitting else []

        periods = periods_of([each.steps for each in fitting], steps[steps != NO_STEP])
        own_steps = steps[start : start + count]
        is_possible = np.array([period.includes(own_steps) for period in periods]).T
        is_possible[(own_steps == NO_STEP) | ~is_possible.any(axis=1)] = True
        changes = np.flatnonzero((is_possible[1:] != is_possible[:-1]).any(axis=1)) + 1
        parts = []
        for first, end in zip([0, *changes.tolist()], [*changes.tolist(), count], strict=True):
            possible = [fitting[index] for index in np.flatnonzero(is_possible[first])]
            parts.append((slice(first, end), possible))
        return parts

    def _converted(self, column: Column, numbers: Floats, line: int) -> Property:
        """Return the numbers of one column in atomic units."""
        place = Place(self._path, max(line, 1))
        (converted,) = as_table([Rows((column,), numbers, place)], self._context.constants).values()
        if column.unit is None:
            return converted
        release = self._context.release
        correction = correction_for(release, column.unit.dimension, column.unit.name)
        if correction == 1:
            return converted
        report_correction(release, column.unit.dimension, place, self._report)
        return with_values(converted, converted.values * correction)

    def _report_change(
        self,
        candidates: list[Candidate],
        previous: list[Candidate],
        certain: dict[Slot, Column],
        *,
        row: int,
    ) -> None:
        """Report that the rows from `row` on have, or may have, other columns than the header."""
        first = self._candidates[0]
        if candidates == previous or (candidates == [first] and not previous):
            return
        if not previous and len(candidates) == 1 and not first.is_header:
            return
        involved = {*candidates, *(previous or [first])}
        names = {tuple(column.name for column in each.layout) for each in involved}
        rule = Rule.OUTPUT_UNIT_CHANGED if len(names) == 1 else Rule.COLUMNS_CHANGED
        lists = " or ".join(map(_with_source, candidates))
        if len(candidates) == 1:
            message = f"from here on the rows hold {lists}, and they are read as that"
            help = f"other programs go by the header; {_NEW_FILE_HELP}"
        else:
            every_slot = [slot for each in candidates for slot in slots_of(each.layout)]
            doubtful = dict.fromkeys(slot.name for slot in every_slot if slot not in certain)
            message = (
                f"from here on the rows hold {lists}; "
                f"as long as it is not certain which, {', '.join(doubtful)} is NaN"
            )
            help = f"move away any checkpoint that is of another run; {_NEW_FILE_HELP}"
        self._report.add(rule, self._place_of(row), message, help=help)


def _with_source(candidate: Candidate) -> str:
    source = "the header" if candidate.is_header else candidate.checkpoints[0].path
    return f"{describe(candidate.layout)} as in {source}"


def with_values(like: Property, values: Floats) -> Property:
    """Return a property with the dimension and unit of another, and these values."""
    return replace(like, values=values)


def blank_like(like: Property, row_count: int) -> Property:
    """Return a property like another, with rows of NaN."""
    return with_values(like, np.full((row_count, *like.values.shape[1:]), np.nan))


def _are_alike(properties: dict[str, Property], one: int, other: int) -> bool:
    """Return whether two rows agree. The step and the time alone show nothing."""
    compared = [each for name, each in properties.items() if name not in ("step", "time")]
    is_changing = any(np.ptp(each.values, axis=0).any() for each in compared)
    return is_changing and all(
        np.allclose(each.values[one], each.values[other], _ROUND_OFF_OF_A_RESTART, 0)
        for each in compared
    )
