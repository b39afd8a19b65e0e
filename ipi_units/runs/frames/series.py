"""The files of one <trajectory>, read together step by step."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.frame import Trajectory, as_slice, select
from ipi_units.inputs.start.state import State
from ipi_units.inputs.validation.typed_tree import Context
from ipi_units.runs.frames.bead_files import BeadFrames, FrameFile, read_system_frames
from ipi_units.runs.records import Records, Selection, abandoned_steps, report_history
from ipi_units.units.elements import masses_of

Frames = int | slice | None

BeadFiles = Sequence[Sequence[FrameFile]]
"""The files of one bead: for each system that is read, one for each format."""

_HELP_FOR_LABELS = (
    "take one frame at a time with frames=N, or use `convert --run`; "
    "both give each frame its own labels"
)


@dataclass(eq=False, repr=False)
class Series:
    """One quantity of one bead or of all, at the steps that every bead has."""

    quantity: str
    beads: Sequence[BeadFiles]
    """The beads to read."""
    other_beads: Sequence[BeadFiles]
    """The beads that only limit the steps."""
    bead: int | None
    """The number of the bead, if one bead of several possible is read."""
    select: Callable[[Sequence[Records], Report], Selection]
    start: State | None
    """The state in the input, which has the masses."""
    context: Context
    report: Report
    most_kept: int = 100_000
    """Of how many frames the places are remembered. Further files are searched anew each time."""
    _kept: dict[int, BeadFrames] = field(default_factory=dict)

    @property
    def paths(self) -> list[str]:
        """The paths of all the files that are opened."""
        every_bead = [*self.beads, *self.other_beads]
        return [file.path for bead in every_bead for system in bead for file in system]

    @property
    def place(self) -> Place:
        return Place(self.paths[0])

    def _frames_of(self, number: int) -> BeadFrames:
        if number in self._kept:
            return self._kept[number]
        files = [*self.beads, *self.other_beads][number]
        systems = [
            read_system_frames(own, self.quantity, self.context, self.report) for own in files
        ]
        records = [system.records for system in systems]
        # What holds for all the beads is reported for the first.
        selection = self.select(records, self.report if number == 0 else Report())
        if number == 0:
            report_history(records[0], self.report)
        frames = BeadFrames(systems, selection)
        kept_count = (len(self._kept) + 1) * sum(len(each.steps) for each in records)
        if number < len(self.beads) and (not self._kept or kept_count <= self.most_kept):
            self._kept[number] = frames
        return frames

    @cached_property
    def steps(self) -> Integers:
        """The steps that every bead has, in rising order."""
        first = self._frames_of(0)
        shared = first.selection.steps
        counts = {self.paths[0]: len(shared)}
        for number in range(1, len(self.beads) + len(self.other_beads)):
            frames = self._frames_of(number)
            counts[frames.systems[0].records.path] = len(frames.selection.steps)
            if not np.array_equal(shared, frames.selection.steps):
                shared = np.intersect1d(shared, frames.selection.steps, assume_unique=True)
            for one, other in zip(first.systems, frames.systems, strict=True):
                ahead = _steps_ahead(one.records.steps, other.records.steps)
                if len(ahead):
                    shared = np.setdiff1d(shared, ahead)

        most = max(counts.values())
        if most > len(shared):
            shortest = min(counts, key=counts.__getitem__)
            self.report.add(
                Rule.OUTPUTS_END_APART,
                Place(shortest),
                f"this file has {counted(counts[shortest], 'whole frame')} and another bead's "
                f"{most}; only the {len(shared)} steps that all wrote together are taken",
                once="ends",
            )
        return shared

    @property
    def abandoned_steps(self) -> Integers:
        """The steps whose frames are left from before a restart that went back past them."""
        first = self._frames_of(0)
        return abandoned_steps([system.records for system in first.systems], first.selection)

    def _blocks(self, steps: Integers) -> Iterator[tuple[int, Integers, Trajectory]]:
        """Yield blocks of frames bead after bead, each with its bead and its indices in `steps`."""
        atoms = 0
        for number, files in enumerate(self.beads):
            for rows, block in self._frames_of(number).blocks(steps, self.report):
                atoms = atoms or len(block.labels)
                if len(block.labels) != atoms:
                    message = (
                        f"this file has {len(block.labels)} atoms, "
                        f"and {self.paths[0]} begins with {atoms}"
                    )
                    raise IpiUnitsError(message, Place(files[0][0].path), Rule.ATOM_COUNTS_DIFFER)
                yield number, rows, block

    def stack(self, steps: Integers) -> Floats:
        """Return the numbers in an array of shape (steps, beads, atoms, 3)."""
        values = None
        label_sets = set()
        for number, rows, block in self._blocks(steps):
            if values is None:
                values = np.empty((len(steps), len(self.beads), len(block.labels), 3))
            values[rows, number] = block.values
            if number == 0:
                label_sets.add(tuple(block.labels))
        assert values is not None
        if len(label_sets) > 1:
            self._report_labels()
        return values

    def look_for_changing_labels(self) -> None:
        """Report if the labels change. The first bead is read only as far as the first change."""
        label_sets = set()
        for _, block in self._frames_of(0).blocks(self.steps, self.report):
            label_sets.add(tuple(block.labels))
            if len(label_sets) > 1:
                self._report_labels()
                return

    def _report_labels(self) -> None:
        message = "the labels change between frames, so an index is not always the same species"
        self.report.add(Rule.LABELS_CHANGE, self.place, message, help=_HELP_FOR_LABELS)

    def mean(self, steps: Integers) -> Trajectory:
        """Return the mean over the beads. It is an error if the labels change."""
        first, *others = self.means(steps)
        if others:
            message = (
                f"the labels of the atoms change at step {steps[len(first)]}, "
                "and a trajectory has only one set of labels"
            )
            raise IpiUnitsError(message, self.place, Rule.LABELS_CHANGE, help=_HELP_FOR_LABELS)
        return first

    def means(self, steps: Integers) -> list[Trajectory]:
        """Return the mean over the beads, in parts that each have their own labels and masses."""
        first = None
        cells = np.full((len(steps), 3, 3), np.nan)
        label_sets: dict[tuple[str, ...], int] = {}
        label_numbers = np.zeros(len(steps), np.intp)
        for number, rows, block in self._blocks(steps):
            if first is None:
                first = block
                total = np.zeros((len(steps), len(block.labels), 3))
            total[rows] += block.values
            if number == 0:
                label_numbers[rows] = label_sets.setdefault(tuple(block.labels), len(label_sets))
                if block.cells is not None:
                    cells[rows] = block.cells
        assert first is not None
        total /= len(self.beads)
        whole = replace(
            first,
            values=total,
            cells=None if first.cells is None else cells,
            arrays={},
            _comments=partial(_comments, steps, self.bead),
        )

        parts = []
        changes = (np.flatnonzero(np.diff(label_numbers)) + 1).tolist()
        labels_by_number = list(label_sets)
        for start, end in zip([0, *changes], [*changes, len(steps)], strict=True):
            labels = labels_by_number[label_numbers[start]]
            part = select(whole, slice(start, end))
            parts.append(replace(part, labels=labels, masses=self._masses_of(labels)))
        return parts

    def _masses_of(self, labels: Sequence[str]) -> Floats | None:
        """Return the input's masses of atoms with these labels, unless they are the usual ones."""
        start = self.start
        if start is None or len(start.labels) != len(labels):
            return None
        masses = start.masses
        if list(labels) != start.labels and sorted(labels) == sorted(start.labels):
            masses = self._exchanged_masses(start, labels)
        usual = masses_of(labels, self.context.constants)
        return None if np.allclose(masses, usual, 1e-8, 0) else masses

    def _exchanged_masses(self, start: State, labels: Sequence[str]) -> Floats:
        """Return the masses after alchemical exchanges, in which a mass goes with its label."""
        mass_of_label = dict(zip(start.labels, start.masses.tolist(), strict=True))
        if not np.allclose([mass_of_label[label] for label in start.labels], start.masses, 1e-8, 0):
            message = "atoms of one label have different masses, and the labels have been exchanged"
            help = "read the file with read_trajectory, which gives no masses"
            raise IpiUnitsError(message, self.place, Rule.LABELS_CHANGE, help=help)
        return np.array([mass_of_label[label] for label in labels])


def _comments(steps: Integers, bead: int | None) -> list[str]:
    suffix = "" if bead is None else f" Bead: {bead}"
    return [f"Step: {step}{suffix}" for step in steps.tolist()]


def _steps_ahead(one: Integers, other: Integers) -> Integers:
    """Return the last steps in one of two files, which a kill has kept the other from writing.

    The other may have the same steps from before a restart, and those do not belong with these.
    """
    if not len(one) or not len(other) or one[-1] == other[-1]:
        return one[:0]
    tails = []
    for longer, shorter in ((one, other), (other, one)):
        positions = np.flatnonzero(longer == shorter[-1])
        if len(positions):
            tails.append(longer[positions[-1] + 1 :])
    return min(tails, key=len, default=one[:0])


def chosen_steps(steps: Integers, frames: Frames, place: Place) -> Integers:
    """Return the steps that an index or a slice chooses. It is an error if there are none."""
    wanted = slice(None) if frames is None else as_slice(frames)
    if wanted.step is not None and wanted.step < 1:
        raise CallError("a slice of frames runs forwards, with a step of 1 or more")
    if not len(steps):
        raise IpiUnitsError("this output holds no whole frame", place)
    if not len(steps[wanted]):
        message = f"of the {counted(len(steps), 'whole frame')} here, none is selected"
        raise IpiUnitsError(message, place)
    return steps[wanted]
