"""`read_run`, and the object that gives the outputs of a run."""

import os
from dataclasses import replace
from functools import cached_property

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Finding, Place
from ipi_units.findings.report import Report
from ipi_units.findings.wording import counted
from ipi_units.frame import DIMENSION_OF, Trajectory
from ipi_units.inputs.loading import is_input, read_simulation
from ipi_units.inputs.output_files import bead_count
from ipi_units.runs.frames.series import Frames, Series, chosen_steps
from ipi_units.runs.history import History
from ipi_units.runs.outputs import Outputs
from ipi_units.runs.results.extras import read_extras
from ipi_units.runs.results.found_run import FoundRun
from ipi_units.runs.results.vibrations import read_vibrations
from ipi_units.text.files import Files, PathLike
from ipi_units.trajectories.properties import Property, PropertyTable
from ipi_units.units.table import Constants


def read_run(
    path: PathLike,
    *,
    system: int = 0,
    workdir: PathLike | None = None,
    constants: Constants = "ipi",
    sort_replicas: bool | None = None,
    ipi_version: str | None = None,
) -> "Run":
    """Find the outputs of a run, which are then read when they are asked for.

    The run may have been killed, restarted and edited. A number whose step or meaning is not
    certain is left out or NaN, and a finding says so.

    Parameters
    ----------
    path : str or path-like
        The input of the run, or one of its checkpoints.
    system : int, default 0
        The index of the system, if the input has several.
    workdir : str or path-like, optional
        The folder in which i-PI ran. By default the outputs are looked for beside the input, and
        then in the current folder.
    constants : {"ipi", "codata"}, default "ipi"
        The set of conversion factors.
    sort_replicas : bool, optional
        With replica exchange, True gives the ensemble that `system` had at the start of the run,
        from whichever file held it. False gives the files of `system` as they are. So does the
        default, with a warning.
    ipi_version : str, optional
        The release of i-PI that ran, such as "3.0", whose unit ``ase`` is then corrected.

    Returns
    -------
    Run
        The tables and trajectories.

    Raises
    ------
    IpiUnitsError
        If the file is not an input, its outputs cannot be read from it, or it has no such system.

    Examples
    --------
    >>> ipi_units.read_run("examples/run/input.xml")
    <Run of examples/run/input.xml, 2 beads: properties, positions, velocities>
    """
    found = find_run(
        path,
        system=system,
        workdir=workdir,
        constants=constants,
        sort_replicas=sort_replicas,
        ipi_version=ipi_version,
    )
    return Run(found)


def find_run(
    path: PathLike,
    *,
    system: int = 0,
    workdir: PathLike | None = None,
    constants: Constants = "ipi",
    sort_replicas: bool | None = None,
    ipi_version: str | None = None,
) -> FoundRun:
    """Return the input and the outputs that `read_run` reads with these arguments."""
    files = Files(workdir)
    path = os.fspath(path)
    files.open(path).close()
    if not is_input(files, path):
        message = "a run is read from its input or a checkpoint, and this is neither"
        raise IpiUnitsError(message, Place(path))

    report = Report()
    simulation = read_simulation(files, path, report, constants, ipi_version)
    systems = simulation.elements("system")
    output = simulation.root.find("output")
    knows_beads = all(bead_count(each, simulation) for each in systems)
    # Other faults do not matter now, and the files that the run began from may be gone.
    if not systems or not knows_beads or (output and output.broken):
        report.raise_first_error()
    if system not in range(len(systems)):
        message = f"there is no system {system!r}: there are {len(systems)}, counted from 0"
        raise CallError(message, Place(path))
    outputs = Outputs(History(simulation, system, sort_replicas=sort_replicas))
    return FoundRun(outputs, simulation, system)


class Run:
    """The outputs of one system of a run, in atomic units. `read_run` makes it.

    Attributes
    ----------
    properties : PropertyTable
        All the tables, joined by step. A property is NaN at the steps that its table lacks.
    frequencies : Property
        For a run of vibrations, the frequencies in rising order. An imaginary one is negative.
    hessian : Property
        For a run of vibrations, the second derivatives of the energy, without fixed coordinates.
    findings : tuple of Finding
        What kills, restarts and other runs have left in the files. This looks through them all.

    Examples
    --------
    >>> run = ipi_units.read_run("examples/run/input.xml")
    >>> run.properties["time"].to("fs")
    array([0. , 0.5, 1. ])
    >>> run.findings
    ()
    """

    def __init__(self, found: FoundRun) -> None:
        self._found = found
        self._outputs = found.outputs
        self._report = Report()

    def __repr__(self) -> str:
        outputs = self._outputs
        names = outputs.quantities
        if outputs.tables:
            names = ["properties", *names]
        contents = ", ".join(names) or "no outputs"
        return f"<Run of {outputs.context.path}, {counted(outputs.beads, 'bead')}: {contents}>"

    @cached_property
    def properties(self) -> PropertyTable:
        """All the tables, joined by step."""
        report = Report()
        table = self._outputs.table(report).properties
        table.findings = self._remember(report)
        return table

    @cached_property
    def frequencies(self) -> Property:
        """The frequencies of a run of vibrations, in rising order. An imaginary one is negative."""
        return read_vibrations(self._found, ".eigval", self._report)

    @cached_property
    def hessian(self) -> Property:
        """The second derivatives of the energy, from a run of vibrations."""
        return read_vibrations(self._found, ".hess", self._report)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """What kills, restarts and other runs have left in the files."""
        report = Report()
        with report.recovering():
            self._outputs.history.report_unsorted_replicas(report)
        with report.recovering():
            _ = self.properties
        for files in self._outputs.trajectories:
            with report.recovering():
                series = self._outputs.series(files, report)
                # The unit `ase` of i-PI 3.0 shows only in the numbers.
                if len(series.steps) and DIMENSION_OF[series.quantity] != "length":
                    series.means(series.steps[-1:])
        report.extend(self._report.entries)
        return report.findings

    def beads(self, quantity: str = "positions", frames: Frames = None) -> Floats:
        """Return a quantity for all the beads.

        Parameters
        ----------
        quantity : str, default "positions"
            The name that the input has in a <trajectory>.
        frames : int or slice, optional
            Which of the steps that were written to read. The default is all.

        Returns
        -------
        ndarray of shape (frames, beads, atoms, 3)
            The numbers, in atomic units.

        Raises
        ------
        IpiUnitsError
            If the run does not write this for every bead, or a file is missing or damaged.

        Examples
        --------
        >>> ipi_units.read_run("examples/run/input.xml").beads("velocities").shape
        (3, 2, 3, 3)
        """
        series = self._outputs.of_all_beads(quantity, Report())
        values = series.stack(chosen_steps(series.steps, frames, series.place))
        self._remember(series.report)
        return values

    def trajectory(
        self, quantity: str = "positions", bead: int = 0, frames: Frames = None
    ) -> Trajectory:
        """Return the trajectory of one bead, or of a quantity that belongs to no bead.

        Parameters
        ----------
        quantity : str, default "positions"
            The name that the input has in a <trajectory>, such as "forces_component(1)".
        bead : int, default 0
            The index of the bead.
        frames : int or slice, optional
            Which of the steps that were written to read. The default is all.

        Returns
        -------
        Trajectory
            The frames, in atomic units.

        Raises
        ------
        IpiUnitsError
            If the run does not write this, a file is missing or damaged, or the labels of the
            atoms change between the frames.

        Examples
        --------
        >>> ipi_units.read_run("examples/run/input.xml").trajectory(bead=1, frames=-1).comments
        ['Step: 2 Bead: 1']
        """
        return self._mean(self._outputs.of_bead(quantity, bead, Report()), frames)

    def centroid(self, quantity: str = "positions", frames: Frames = None) -> Trajectory:
        """Return the mean over the beads, which takes the memory of one bead.

        i-PI's own centroid is read instead if it has the shorter stride, or if not every bead is
        written.

        Parameters
        ----------
        quantity : str, default "positions"
            The name of the quantity for the beads.
        frames : int or slice, optional
            Which of the steps that were written to read. The default is all.

        Returns
        -------
        Trajectory
            The frames, in atomic units.

        Raises
        ------
        IpiUnitsError
            If the run does not write this, a file is missing or damaged, or the labels of the
            atoms change between the frames.

        Examples
        --------
        >>> ipi_units.read_run("examples/run/input.xml").centroid()
        <Trajectory of 3 atoms (2 H, 1 O), 3 frames: positions, cell, in atomic units>
        """
        trajectory = self._mean(self._outputs.of_centroid(quantity, Report()), frames)
        return replace(trajectory, quantity=quantity.partition("(")[0].strip())

    def extras(self, name: str, bead: int = 0) -> Floats:
        """Return what the client sent beside the forces, such as a dipole, in the client's units.

        i-PI does not convert extras, and nothing says their units. So these numbers, unlike all
        others of a run, need not be in atomic units.

        Parameters
        ----------
        name : str
            The key in the client's JSON, which is also the `extra_type` of a <trajectory>.
        bead : int, default 0
            The index of the bead.

        Returns
        -------
        ndarray of shape (steps, ...)
            An entry for each step that was written. It is NaN if that step lacks the name.

        Raises
        ------
        IpiUnitsError
            If the run wrote no numbers under this name, their shape changes, or a file is missing.

        Examples
        --------
        >>> ipi_units.read_run("input.xml").extras("dipole", bead=1).shape  # doctest: +SKIP
        (3, 3)
        """
        return read_extras(self._outputs, name, bead=bead, report=self._report)

    def _mean(self, series: Series, frames: Frames) -> Trajectory:
        trajectory = series.mean(chosen_steps(series.steps, frames, series.place))
        return replace(trajectory, findings=self._remember(series.report))

    def _remember(self, report: Report) -> tuple[Finding, ...]:
        """Keep the findings of one reading for `findings`, and return them."""
        self._report.extend(report.entries)
        return report.findings
