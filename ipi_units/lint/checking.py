"""The function `check`, and the `Checker` that runs the chosen rules on each file."""

import io
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Finding
from ipi_units.findings.report import Entry, Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.blocks import Progress
from ipi_units.inputs.loading import read_simulation
from ipi_units.inputs.simulation import Simulation
from ipi_units.lint.outcome import Outcome
from ipi_units.lint.rules.all_checks import check_simulation
from ipi_units.lint.run_outputs import RULES_ABOUT_DAMAGE, once_for_all_beads
from ipi_units.lint.settings import Choices, Settings, SettingsFinder
from ipi_units.lint.targets import PassedOver, Search, Target
from ipi_units.text.files import Files, PathLike, stem_of
from ipi_units.units.table import Constants

Trial = Callable[[Simulation, Report], None]
"""Runs a few steps of i-PI on an input, and adds what goes wrong to the report."""


def check(
    paths: PathLike | bytes | Iterable[PathLike | bytes],
    *,
    select: Iterable[str] = (),
    ignore: Iterable[str] = (),
    client: PathLike | Iterable[PathLike] = (),
    clients: int = 1,
    constants: Constants = "ipi",
    workdir: PathLike | None = None,
    trial: bool = False,
    ipi: PathLike | None = None,
    extend_select: Iterable[str] = (),
    exclude: Iterable[str] = (),
    ipi_version: str | None = None,
    jobs: int = 1,
) -> list[Finding]:
    """Find the faults of inputs, checkpoints, structure files and folders of them.

    No file is changed.

    Parameters
    ----------
    paths : path, str, bytes, or an iterable of these
        The files and folders to check. Bytes, or a string that starts with ``<`` or ``{``, are an
        input itself. The files that it names are looked up in the current folder.
    select : iterable of str, optional
        Use only these rules. Each is a code such as ``"U101"``, the start of a code such as
        ``"U"``, or a name such as ``"unit-mismatch"``. This replaces the choice of rules in a
        settings file.
    ignore : iterable of str, optional
        Leave out these rules.
    client : path or iterable of paths, optional
        Files of force clients to compare with the input: job scripts, ASE scripts, and inputs of
        LAMMPS, CP2K or DFTB+. There must then be exactly one input.
    clients : int, default 1
        How many copies of each script will run.
    constants : {"ipi", "codata"}, default "ipi"
        Whether to use i-PI's own conversion factors, or those of CODATA 2018.
    workdir : path, optional
        The folder that i-PI will run in. The files that an input names are looked up only there.
    trial : bool, default False
        Also run a few steps of i-PI on each input that has no error, with harmless forces and in
        a scratch folder.
    ipi : path, optional
        The ``i-pi`` command for the trial, if it is not beside this Python or on the PATH.
    extend_select : iterable of str, optional
        Use these rules too, such as ``"implicit-unit"``, which is off by default.
    exclude : iterable of str, optional
        Patterns, as in ``.gitignore``, of what to skip when a folder is searched.
    ipi_version : str, optional
        The release of i-PI that will run, such as ``"3.1"``. The default is the one in the
        settings file, or else the latest.
    jobs : int, default 1
        How many processes check files at once. With 1, no process is started. The findings and
        their order do not depend on it.

    Returns
    -------
    list of Finding
        The errors, warnings and notes, in order of file and line. A file that cannot be read is a
        finding too.

    Raises
    ------
    IpiUnitsError
        If the call or a settings file is at fault. For example, a rule or a release is unknown,
        or a trial is asked for and there is no i-PI.

    Examples
    --------
    >>> ipi_units.check("examples/units-in-xml/input.xml")
    []
    >>> for finding in ipi_units.check("examples/misspelt/input.xml"):
    ...     print(finding.severity, finding.code, finding.name)
    error U106 skipped-tag
    error U104 unit-spelling
    """
    choices = Choices(
        select=_as_list(select),
        ignore=_as_list(ignore),
        exclude=_as_list(exclude),
        extend_select=_as_list(extend_select),
        ipi_version=ipi_version,
    )
    settings = SettingsFinder(choices)
    files = Files(workdir)
    checker = Checker(
        files,
        settings,
        client_scripts=_as_list(client),
        client_copies=clients,
        constants=constants,
        trial=prepare_trial(ipi, is_wanted=trial),
    )
    if isinstance(paths, io.IOBase):
        raise CallError(
            "check takes paths, text or bytes, and no open file",
            help="pass what its read() returns",
        )
    if isinstance(paths, str | bytes | os.PathLike):
        paths = [paths]
    paths_to_check = [files.path_of(source) for source in paths]
    targets = checker.targets(paths_to_check)
    if not isinstance(jobs, int) or jobs < 1:
        raise CallError(f"jobs is a number of processes, 1 or more, and not {jobs!r}")
    if jobs > 1:
        from ipi_units.lint.parallel import check_in_parallel

        check_in_parallel(checker, targets, jobs=jobs)
    else:
        for target in targets:
            checker.check(target)
    return checker.findings


def prepare_trial(ipi: PathLike | None, *, is_wanted: bool) -> Trial | None:
    """Find the i-PI command and return a trial that runs it, or None if no trial is wanted."""
    if not is_wanted:
        if ipi is not None:
            raise CallError("i-PI is run only in a trial", help="add --trial")
        return None
    from ipi_units.lint.trial import findings, process

    named_command = None if ipi is None else os.fspath(ipi)
    return findings.Trial(process.find_ipi(named_command))


def _as_list(one_or_many: PathLike | Iterable[PathLike]) -> list[str]:
    if isinstance(one_or_many, str | os.PathLike):
        return [os.fspath(one_or_many)]
    return [os.fspath(item) for item in one_or_many]


@dataclass(eq=False, repr=False)
class Checker:
    """Checks one file after another, and gathers their findings."""

    files: Files
    settings: SettingsFinder
    client_scripts: Sequence[str] = ()
    client_copies: int = 1
    constants: Constants = "ipi"
    trial: Trial | None = None
    checked: int = 0
    """How many targets have been checked so far."""
    _report: Report = field(default_factory=Report)
    _entries_of_bead_files: list[Entry] = field(default_factory=list)
    _paths_named_by_inputs: set[str] = field(default_factory=set)
    _checked_paths: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._search = Search(self.files, self.settings)

    @property
    def findings(self) -> list[Finding]:
        """The findings of all targets so far, in order of file and line."""
        report = Report()
        report.extend(self._report.entries)
        report.extend(once_for_all_beads(self._entries_of_bead_files))
        return list(report.findings)

    def targets(self, paths: Sequence[str]) -> list[Target]:
        """Return the files to check: those that are named, and those in the named folders."""
        targets = self._search.targets(paths)
        inputs = [target for target in targets if target.is_input]
        if self.client_scripts and len(inputs) != 1:
            raise CallError("a client script is compared with exactly one input")
        return targets

    def passed_over(self) -> PassedOver:
        """Count the inputs in the searched folders that were not checked, alone or with another."""
        return self._search.passed_over(checked=self._checked_paths | self._paths_named_by_inputs)

    def is_checked_with_an_input(self, target: Target) -> bool:
        """Return whether this structure file has been checked as part of an input."""
        if target.is_input:
            return False
        path = os.path.realpath(target.path)
        if path in self._paths_named_by_inputs:
            return True
        if target.is_explicit:
            return False
        from ipi_units.inputs.start.plain_form import SIBLING_MARK

        # A fix may have written a new file beside this one, which the input now names instead.
        fixed_path = f"{stem_of(path)}{SIBLING_MARK}.xyz"
        return fixed_path in self._paths_named_by_inputs

    def check(self, target: Target, progress: Progress | None = None) -> None:
        """Check one target, with a trial if one is wanted, and keep its findings."""
        if not self.is_checked_with_an_input(target):
            self.keep(target, self.outcome_of(target, progress))

    def outcome_of(self, target: Target, progress: Progress | None = None) -> Outcome:
        """Check one target, with a trial if one is wanted, and return what the user is to see."""
        report = Report()
        simulation, is_wanted = self.examine(target, report, progress)
        has_errors = any(entry.severity == "error" and is_wanted(entry) for entry in report.entries)
        if self.trial and simulation and not has_errors and _is_about_to_run(simulation, target):
            self.trial(simulation, report)

        entries = [entry for entry in report.entries if is_wanted(entry)]
        if not target.is_explicit:
            from ipi_units.lint.templates import merge_placeholders

            entries = merge_placeholders(entries)
        outcome = Outcome()
        for entry in entries:
            if target.is_output or _is_in_a_replayed_bead(entry, simulation):
                outcome.entries_of_bead_files.append(entry)
            else:
                outcome.entries.append(entry)
        if simulation:
            outcome.named_paths = {
                os.path.realpath(path) for path in simulation.context.named_files
            }
        return outcome

    def keep(self, target: Target, outcome: Outcome) -> None:
        """Add the outcome of one target to those of the targets before it."""
        self._report.extend(outcome.entries)
        self._entries_of_bead_files += outcome.entries_of_bead_files
        self._paths_named_by_inputs |= outcome.named_paths
        self._checked_paths.add(os.path.realpath(target.path))
        self.checked += 1

    def examine(
        self, target: Target, report: Report, progress: Progress | None = None
    ) -> tuple[Simulation | None, Callable[[Entry], bool]]:
        """Read one target, and add all that is found to the report.

        Return the simulation, if the target is an input that can be read, and a function that
        says whether the user wants to see a finding.
        """
        settings = self.settings.for_folder(os.path.dirname(target.path))
        rules = _rules_for(target, settings)
        simulation = None
        suppressions = None
        try:
            if target.is_input:
                simulation = read_simulation(
                    self.files,
                    target.path,
                    report,
                    constants=self.constants,
                    ipi_version=settings.ipi_version,
                )
                if "ipi-units:" in simulation.document.root.source.text:
                    from ipi_units.lint.suppression import Suppressions

                    suppressions = Suppressions(simulation.document, report)
                self._check_simulation(simulation, rules, report)
            else:
                from ipi_units.lint.rules.structures.lone_files import check_structure

                check_structure(
                    self.files,
                    target.path,
                    rules,
                    report=report,
                    constants=self.constants,
                    progress=progress,
                )
        except IpiUnitsError as error:
            report.fail(error)

        def is_wanted(entry: Entry) -> bool:
            if entry.rule not in rules:
                return False
            if suppressions and suppressions.cover(entry):
                return False
            if settings.ignores_in(target.path, entry.rule):
                return False
            return not settings.ignores_in(entry.place.path, entry.rule)

        return simulation, is_wanted

    def _check_simulation(self, simulation: Simulation, rules: set[Rule], report: Report) -> None:
        self._remember_named_files(simulation)
        check_simulation(simulation, rules, report)
        if self.client_scripts:
            from ipi_units.lint.rules.clients.checking import check_clients

            check_clients(simulation, self.client_scripts, copies=self.client_copies, report=report)

    def _remember_named_files(self, simulation: Simulation) -> None:
        """Remember the files that the input names, so that they are not checked on their own.

        This includes those that a driver reads, such as its template, as they follow the
        conventions of the driver.
        """
        context = simulation.context
        # Locating a file adds it to `named_files`.
        for element in simulation.root.walk():
            if isinstance(element.value, dict):
                for parameter in element.value.values():
                    context.locate(parameter)
            elif element.tag == "file":
                context.locate(element.node.text.strip())
        for path in context.named_files:
            self._paths_named_by_inputs.add(os.path.realpath(path))


def _rules_for(target: Target, settings: Settings) -> set[Rule]:
    rules = settings.rules
    if target.is_output:
        rules = rules & RULES_ABOUT_DAMAGE
    if not target.is_explicit:
        # A folder often holds finished runs, and nobody has asked to continue these.
        rules = rules - {Rule.RUN_FINISHED}
    return rules


def _is_about_to_run(simulation: Simulation, target: Target) -> bool:
    """Return whether a trial makes sense. A checkpoint gets one only if the user named it."""
    root = simulation.root
    if root.tag != "simulation":
        return False
    if root.get("step") is None or root.get("total_steps") is None:
        return False
    return target.is_explicit or not simulation.is_checkpoint


def _is_in_a_replayed_bead(entry: Entry, simulation: Simulation | None) -> bool:
    """Return whether the finding is in one of the files that a replay names with a wildcard."""
    if simulation is None:
        return False
    for motion in simulation.elements("motion"):
        for file in motion.all("file"):
            if "*" in file.node.text and file.node.place in entry.related:
                return True
    return False
