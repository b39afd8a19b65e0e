"""The energy and the stress of each frame, wherever a run has written that structure's own."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.frame.results import frames_with_result, missing_result
from ipi_units.runs.frames.series import Series
from ipi_units.runs.records import abandoned_steps, steps_back
from ipi_units.runs.results.found_run import FoundRun
from ipi_units.runs.results.potential import Obstacle, Potential
from ipi_units.runs.tables.joining import TableOutput

# i-PI writes a tensor as xx, yy, zz, xy, xz, yz.
_TENSOR_INDEX = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])
_SIGNS_OF_ANOTHER_RUN = ("header", "beads")


def report_doubtful_forces(
    run: FoundRun, potentials: Sequence[Potential], *, bead: int | None, report: Report
) -> None:
    """Warn if the forces that go with the positions are not the forces at those positions."""
    if bead is None and run.outputs.beads > 1:
        report.add(
            Rule.FORCES_NOT_OF_STRUCTURE,
            run.place,
            f"these forces are the mean over {run.outputs.beads} beads, "
            "which is not the force at the centroid",
            help="for a training set, take a bead, as with --bead 0",
        )
        return
    for potential in potentials:
        obstacle = potential.obstacle_to_forces
        if obstacle:
            message = f"these are not the forces at the bead's positions: {obstacle.reason}"
            help = f"for a training set, {obstacle.help}"
            report.add(Rule.FORCES_NOT_OF_STRUCTURE, obstacle.place, message, help=help)
            return


class TrainingLabels:
    """Finds the results of some steps of one bead, or of the centroid if `bead` is None."""

    def __init__(
        self,
        run: FoundRun,
        potentials: Sequence[Potential],
        *,
        positions: Series,
        steps: Integers,
        bead: int | None,
    ) -> None:
        self._outputs = run.outputs
        self._potentials = potentials
        self._positions = positions
        self._steps = steps
        self._bead = 0 if run.outputs.beads == 1 else bead
        self._place = run.place
        self.table_report = Report()
        """The findings about the tables."""
        self.missing = Report()
        """What the frames do not get, and why."""
        self.results: dict[str, Floats] = {}
        """The energy and the stress at each step, in atomic units. NaN means that it has none."""
        self._add_energy()
        self._add_stress()

    def _add_energy(self) -> None:
        obstacle = self._obstacle_to_both or self._obstacle_to_energy()
        if obstacle:
            self._report_missing("the frames get no energy", obstacle)
            return

        beads = self._outputs.beads
        # In `potential(2)` the number is that of an atom, and i-PI gives the mean over the beads.
        names = ["bead_potentials", f"potential(bead={self._bead})"]
        if beads == 1:
            names.insert(0, "potential")
        energies = missing_result("energy", len(self._steps))
        for name in names:
            is_for_each_bead = name == "bead_potentials"
            values = self._column(name, width=beads if is_for_each_bead else 1)
            own = values[:, self._bead if is_for_each_bead else 0]
            energies = np.where(np.isnan(energies), own, energies)
        self._keep("energy", energies + self._potentials[0].offset, source=names[0])

    def _add_stress(self) -> None:
        obstacle = self._obstacle_to_both or self._obstacle_to_stress()
        if obstacle:
            self._report_missing("the frames get no stress", obstacle)
            return

        virials = self._column("virial_md", width=6)
        is_zero = (virials == 0).all(axis=1)
        virials[is_zero] = np.nan
        if is_zero.any():
            reason = "the virial is exactly zero, as it is if the client computes none"
            obstacle = Obstacle(reason, "have the client compute the stress", self._place)
        # i-PI has divided by the volume. Its sign is that of a pressure, and ASE's the opposite.
        self._keep("stress", -virials[:, _TENSOR_INDEX], source="virial_md", obstacle=obstacle)

    @cached_property
    def _obstacle_to_both(self) -> Obstacle | None:
        if self._bead is None:
            reason = "i-PI computes nothing at the centroid"
            return Obstacle(reason, "take a bead, as with --bead 0", self._place)
        for potential in self._potentials:
            if potential.obstacle_to_forces:
                return potential.obstacle_to_forces
        try:
            _ = self._tables
        except IpiUnitsError as error:
            help = error.help or "the run's tables must be readable"
            return Obstacle(error.message, help, error.place or self._place)
        for entry in self.table_report.entries:
            if entry.rule is Rule.FILES_OF_ANOTHER_RUN and entry.subject in _SIGNS_OF_ANOTHER_RUN:
                help = "read the run from its RESTART file"
                return Obstacle("this table may be of another run", help, entry.place)
        return None

    def _obstacle_to_energy(self) -> Obstacle | None:
        for potential in self._potentials:
            if potential.obstacle_to_energy:
                return potential.obstacle_to_energy
            if not potential.has_offset_of(self._potentials[0]):
                reason = "the inputs and checkpoints of this run differ in their <offset>"
                return Obstacle(reason, "keep one offset for a whole run", self._place)
        return None

    def _obstacle_to_stress(self) -> Obstacle | None:
        if self._outputs.beads > 1:
            reason = "i-PI writes only the sum of the beads' virials"
            help = "replay the positions with one bead, and with virial_md in <properties>"
            return Obstacle(reason, help, self._place)
        for potential in self._potentials:
            if potential.obstacle_to_stress:
                return potential.obstacle_to_stress
        return None

    @cached_property
    def _tables(self) -> Sequence[TableOutput]:
        return self._outputs.table(self.table_report).outputs

    def _column(self, name: str, *, width: int) -> Floats:
        """Return a property at the steps of the frames, or NaN where no row belongs to a frame."""
        column = np.full((len(self._steps), width), np.nan)
        for table in self._tables:
            selection = table.selection
            is_wanted = np.isin(selection.steps, self._steps)
            is_wanted &= ~np.isin(selection.steps, self._steps_of_other_atoms(table))
            for index, file in enumerate(table.files):
                own = selection.part(np.flatnonzero(is_wanted & (selection.files == index)))
                rows = self._steps.searchsorted(own.steps)
                for key, written in file.properties.items():
                    if _plain_name(key) != name or written.values[:1].size != width:
                        continue
                    values = written.values[own.positions].reshape(-1, width)
                    column[rows] = np.where(np.isfinite(values), values, column[rows])
        return column

    def _steps_of_other_atoms(self, table: TableOutput) -> Integers:
        """Return the steps at which a restart may have come between the row and the frame."""
        records = [file.records for file in table.files]
        of_table = abandoned_steps(records, table.selection)
        of_frames = self._positions.abandoned_steps
        doubtful = [np.setxor1d(of_table, of_frames)]

        # If a restart shows in only one of the two, a kill has kept it from writing the other.
        if not len(of_frames) and np.isin(of_table, self._positions.steps).any():
            for each in records:
                for position in steps_back(each.steps)[-1:]:
                    doubtful.append(each.steps[position:])
        if not len(of_table) and np.isin(of_frames, table.selection.steps).any():
            checkpoints = self._outputs.history.checkpoints
            starts = [each.step for each in checkpoints if each.may_be_start]
            earliest = min((step for step in starts if step < of_frames[0]), default=0)
            doubtful.append(self._steps[self._steps > earliest])
        return np.concatenate(doubtful)

    def _keep(
        self, name: str, values: Floats, *, source: str, obstacle: Obstacle | None = None
    ) -> None:
        """Keep a result if any frame has it, and report the frames that lack it."""
        lacking = frames_with_result(values).count(False)
        if lacking < len(values):
            self.results[name] = values
        if lacking == 0:
            return
        if obstacle is None:
            reason = f"no table has {source} for them"
            help = f"list {source} in a <properties> that has the stride of the positions"
            obstacle = Obstacle(reason, help, self._place)
        if lacking == len(values):
            self._report_missing(f"the frames get no {name}", obstacle)
        else:
            frames = counted(len(values), "frame")
            self._report_missing(f"the {name} is missing in {lacking} of {frames}", obstacle)

    def _report_missing(self, what: str, obstacle: Obstacle) -> None:
        message = f"{what}: {obstacle.reason}"
        rule = Rule.TRAINING_LABEL_MISSING
        self.missing.add(rule, obstacle.place, message, help=obstacle.help, once=what)


def _plain_name(key: str) -> str:
    """Return the name of a property without blanks, and without the `#2` of a repeated one."""
    return key.partition("#")[0].replace(" ", "")
