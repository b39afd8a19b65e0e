"""What has happened to a run, as far as its folder shows: its checkpoints and its exchanges."""

import os
from collections.abc import Sequence
from functools import cached_property

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.output_files import OutputFile, output_files
from ipi_units.inputs.simulation import Simulation
from ipi_units.runs.checkpoints import (
    FINAL_NAME,
    Checkpoint,
    OutputSettings,
    checkpoint_of,
    checkpoints_in,
    read_checkpoint,
)
from ipi_units.runs.finding_files import copies_of, run_folder
from ipi_units.runs.records import Records, Selection, last_written
from ipi_units.runs.replicas import Exchanges, read_exchanges


class History:
    """Decides which record of which file counts for a step, for one system or ensemble.

    Nothing is read until it is needed.
    """

    def __init__(self, simulation: Simulation, system: int, *, sort_replicas: bool | None) -> None:
        self.context = simulation.context
        self._system = system
        self._systems = simulation.elements("system")
        element = self._systems[system]
        self._every_file = list(output_files(simulation))
        self.files = [file for file in self._every_file if file.system is element]
        """The tables and trajectories that this system writes."""
        self.named = checkpoint_of(simulation, element)
        """The settings of the input that the user has named."""
        start = simulation.start_of.get(element)
        self.start = start.state if start else None

        self.has_alchemy = any(motion.mode == "alchemy" for motion in element.in_use("motion"))
        """Whether the atoms may exchange their labels."""

        self._remd = simulation.elements("remd") or [
            smotion for smotion in simulation.elements("smotion") if smotion.mode == "remd"
        ]
        self._remd = [remd for remd in self._remd if remd.get("stride") != 0]
        self._has_replicas = bool(self._remd) and len(self._systems) > 1
        self._sort_replicas = sort_replicas
        self._warns_of_replicas = self._has_replicas and sort_replicas is None
        self.is_sorted = self._has_replicas and bool(sort_replicas)
        """Whether the records are taken from the files of all the systems."""
        if self.is_sorted and len(self._remd) > 1:
            message = "replicas cannot be sorted if there is more than one <remd>"
            raise CallError(message, self._remd[1].node.place)

    @cached_property
    def folder(self) -> str:
        """The folder in which i-PI ran."""
        return run_folder(self.files, self.context)

    @cached_property
    def checkpoints(self) -> list[Checkpoint]:
        """The named input, and then the other inputs and checkpoints with the same prefixes."""
        folders = [self.folder, os.path.join(self.folder, os.path.dirname(self.named.prefix))]
        return checkpoints_in(folders, self.named, self._system)

    @cached_property
    def final(self) -> Checkpoint | None:
        """The file RESTART, which is read without the other checkpoints."""
        return read_checkpoint(os.path.join(self.folder, FINAL_NAME), self.named, self._system)

    def forget(self) -> None:
        """Have the folder read anew, as the run may have gone on since the last reading."""
        for name in ("folder", "checkpoints", "final", "_exchanges"):
            vars(self).pop(name, None)

    def settings_of(self, filename: str) -> dict[Checkpoint, OutputSettings]:
        """Return what each checkpoint asks of the output that has this attribute `filename`."""
        return {
            each: each.outputs[filename] for each in self.checkpoints if filename in each.outputs
        }

    def in_each_system(self, file: OutputFile) -> list[OutputFile]:
        """Return the files in which the records of one of `files` are to be looked for."""
        if not self.is_sorted:
            return [file]
        files = self._files_of_output[file.filename, file.bead]
        if len({each.name for each in files}) != len(self._systems):
            message = "replicas cannot be sorted unless all have the same beads and own prefixes"
            raise CallError(message, self._remd[0].node.place)
        return files

    @cached_property
    def _files_of_output(self) -> dict[tuple[str, int | None], list[OutputFile]]:
        files: dict[tuple[str, int | None], list[OutputFile]] = {}
        for file in self._every_file:
            if file.system:
                files.setdefault((file.filename, file.bead), []).append(file)
        return files

    def select(self, files: Sequence[Records], report: Report, *, filename: str) -> Selection:
        """Return the record that counts for each step. `files` are those of `in_each_system`."""
        if self.is_sorted:
            stride = max(each.stride for each in self.settings_of(filename).values())
            return self._exchanges.select(files, stride, report)
        self.report_unsorted_replicas(report)
        return last_written(files[0])

    def report_unsorted_replicas(self, report: Report) -> None:
        """Warn that the files mix the ensembles, unless the user has made a choice."""
        self._report_exchanges_not_in_input(report)
        if self._warns_of_replicas:
            report.add(
                Rule.REPLICAS_NOT_SORTED,
                self._remd[0].node.place,
                f"the replicas exchange their ensembles, so the files of system {self._system} "
                "mix all the temperatures and pressures",
                help="sort_replicas=True (--sort-replicas) gives one ensemble, "
                "and sort_replicas=False says that the unsorted files are meant",
            )

    def _report_exchanges_not_in_input(self, report: Report) -> None:
        """Report that RESTART has a <remd> which the named input lacks."""
        if self._has_replicas or len(self._systems) < 2 or self._sort_replicas is False:
            return
        final = self.final
        if final is None or not final.ensembles:
            return
        message = f"{final.path} shows that replicas were exchanged, and this input has no <remd>"
        help = f"read the run from {final.path}, with sort_replicas=True (--sort-replicas)"
        place = Place(self.context.path)
        if self._sort_replicas:
            raise IpiUnitsError(message, place, Rule.REPLICAS_NOT_SORTED, help=help)
        report.add(Rule.REPLICAS_NOT_SORTED, place, message, help=help)

    @cached_property
    def _exchanges(self) -> Exchanges:
        remd = self._remd[0]
        name = remd.get("swapfile") or "remd_idx"
        if self.named.prefix:
            name = f"{self.named.prefix}.{name}"
        copies = copies_of(name, self.context)
        if not copies:
            raise IpiUnitsError(
                f"there is no file {name}, in which i-PI records the exchanges",
                Place(self.context.path, remd.node.place.line),
                Rule.OUTPUT_MISSING,
                help="without it the replicas cannot be sorted",
            )
        # A checkpoint's systems have exchanged their ensembles, which keep their first numbers.
        ensemble = self._system
        if self.named.step == 0 and len(self.named.ensembles) == len(self._systems):
            ensemble = self.named.ensembles[self._system]
        if ensemble >= len(self._systems):
            raise CallError("<repindex> does not number the replicas from 0", remd.node.place)
        return read_exchanges(
            copies[0], ensemble=ensemble, systems=len(self._systems), checkpoints=self.checkpoints
        )
