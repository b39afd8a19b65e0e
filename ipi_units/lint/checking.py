"""`check`: every rule on every target, with fixes made in memory."""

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
from ipi_units.inputs.start.plain_form import SIBLING_MARK, stem_of
from ipi_units.lint.leniency import DAMAGE, as_template, once_for_all_beads
from ipi_units.lint.rules.all_checks import check_simulation
from ipi_units.lint.settings import Choices, SettingsFinder
from ipi_units.lint.suppression import Suppressions
from ipi_units.lint.targets import PassedOver, Search, Target
from ipi_units.text.files import Files, PathLike
from ipi_units.units.table import Constants

Trial = Callable[[Simulation, Report], None]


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
) -> list[Finding]:
    """Find the faults of inputs, checkpoints, structure files and folders of them. Nothing is changed.

    Bytes, or a string that starts with `<` or `{`, are an input itself; its files are looked up in the current folder.
    `client` names LAMMPS scripts to hold against the input, and `clients` how many copies of each will run.
    With `trial`, an input that has no error also gets a few steps of i-PI, whose command `ipi` may name.
    """
    settings = SettingsFinder(
        Choices(
            _listed(select),
            _listed(ignore),
            _listed(exclude),
            _listed(extend_select),
            ipi_version=ipi_version,
        )
    )
    checker = Checker(
        Files(workdir), settings, _listed(client), clients, constants, trial_with(trial, ipi)
    )
    if isinstance(paths, io.IOBase):
        raise CallError(
            "check takes paths, text or bytes, and no open file",
            help="pass what its read() returns",
        )
    sources = [paths] if isinstance(paths, str | bytes | os.PathLike) else paths
    for target in checker.targets(list(map(checker.files.path_of, sources))):
        checker.check(target)
    return checker.findings


def trial_with(is_wanted: bool, ipi: PathLike | None) -> Trial | None:
    if not is_wanted:
        if ipi is not None:
            raise CallError("i-PI is run only in a trial", help="add --trial")
        return None
    from ipi_units.lint.trial import findings, process

    return findings.Trial(process.find_ipi(None if ipi is None else os.fspath(ipi)))


def _listed(items: PathLike | Iterable[PathLike]) -> list[str]:
    return [
        os.fspath(item) for item in ([items] if isinstance(items, str | os.PathLike) else items)
    ]


@dataclass(eq=False, repr=False)
class Checker:
    files: Files
    settings: SettingsFinder
    client_scripts: Sequence[str] = ()
    client_copies: int = 1
    constants: Constants = "ipi"
    trial: Trial | None = None
    checked: int = 0
    _report: Report = field(default_factory=Report)
    _of_bead_files: list[Entry] = field(default_factory=list)
    _named: set[str] = field(default_factory=set)
    _examined: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._search = Search(self.files, self.settings)

    @property
    def findings(self) -> list[Finding]:
        report = Report()
        report.extend([*self._report.entries, *once_for_all_beads(self._of_bead_files)])
        return list(report.findings)

    def targets(self, paths: Sequence[str]) -> list[Target]:
        targets = self._search.targets(paths)
        if self.client_scripts and sum(target.is_input for target in targets) != 1:
            raise CallError("a client script is held against exactly one input")
        return targets

    def passed_over(self) -> PassedOver:
        """Count the inputs in the searched folders that were not checked, alone or with another."""
        return self._search.passed_over(checked=self._examined | self._named)

    def is_covered(self, target: Target) -> bool:
        """Whether an input has had this structure file checked, or the fixed sibling that stands in for it."""
        path = os.path.realpath(target.path)
        superseded = not target.is_explicit and f"{stem_of(path)}{SIBLING_MARK}.xyz" in self._named
        return not target.is_input and (path in self._named or superseded)

    def check(self, target: Target, progress: Progress | None = None) -> None:
        if self.is_covered(target):
            return
        report = Report()
        simulation, wanted = self.examine(target, report, progress)
        has_errors = any(entry.severity == "error" and wanted(entry) for entry in report.entries)
        if self.trial and simulation and not has_errors and _is_about_to_run(simulation, target):
            self.trial(simulation, report)
        entries = list(filter(wanted, report.entries))
        for entry in entries if target.is_explicit else as_template(entries):
            if target.is_output or _is_in_a_replayed_bead(entry, simulation):
                self._of_bead_files.append(entry)
            else:
                self._report.extend([entry])
        self._examined.add(os.path.realpath(target.path))
        self.checked += 1

    def examine(
        self, target: Target, report: Report, progress: Progress | None = None
    ) -> tuple[Simulation | None, Callable[[Entry], bool]]:
        """Read one target into `report`. Also returns the test of whether an entry is to be shown."""
        settings = self.settings(os.path.dirname(target.path))
        rules = settings.rules & set(DAMAGE) if target.is_output else settings.rules
        if not target.is_explicit:
            # A folder often holds finished runs, and nobody has asked to continue these.
            rules = rules - {Rule.RUN_FINISHED}
        simulation = suppressions = None
        try:
            if target.is_input:
                simulation = read_simulation(
                    self.files, target.path, report, self.constants, settings.ipi_version
                )
                suppressions = Suppressions(simulation.document, report)
                self._check_simulation(simulation, rules, report)
            else:
                from ipi_units.lint.rules.structures.lone_files import check_structure

                check_structure(self.files, target.path, rules, report, self.constants, progress)
        except IpiUnitsError as error:
            report.fail(error)

        def is_wanted(entry: Entry) -> bool:
            if entry.rule not in rules or (suppressions and suppressions.cover(entry)):
                return False
            return not any(
                settings.ignores_in(path, entry.rule) for path in {entry.place.path, target.path}
            )

        return simulation, is_wanted

    def _check_simulation(self, simulation: Simulation, rules: set[Rule], report: Report) -> None:
        for element in simulation.root.walk():
            # Files that a driver reads, such as its template, follow the driver's conventions.
            for name in (
                element.value.values()
                if isinstance(element.value, dict)
                else [element.node.text.strip()] * (element.tag == "file")
            ):
                simulation.context.locate(name)
        self._named.update(map(os.path.realpath, simulation.context.named_files))
        check_simulation(simulation, rules, report)
        if self.client_scripts:
            from ipi_units.lint.rules.clients.checking import check_clients

            check_clients(simulation, self.client_scripts, self.client_copies, report)


def _is_about_to_run(simulation: Simulation, target: Target) -> bool:
    root = simulation.root
    has_steps = root.tag == "simulation" and None not in (root.get("step"), root.get("total_steps"))
    return has_steps and (target.is_explicit or not simulation.is_checkpoint)


def _is_in_a_replayed_bead(entry: Entry, simulation: Simulation | None) -> bool:
    replays = (
        [file for motion in simulation.elements("motion") for file in motion.all("file")]
        if simulation
        else []
    )
    return any(file.node.place in entry.related and "*" in file.node.text for file in replays)
