"""Running the trial of one input, and reporting its outcome as findings."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.simulation import Simulation
from ipi_units.lint.trial.ending import Stop, stop_in
from ipi_units.lint.trial.harmless_copy import SOCKET_PREFIX, STEPS, HarmlessCopy
from ipi_units.lint.trial.interrupts import uninterrupted
from ipi_units.lint.trial.known_tags import force_fields_in_doubt, place_of_refusal, write_question
from ipi_units.lint.trial.not_finite import NanOutput, first_nan_output
from ipi_units.lint.trial.process import run_ipi
from ipi_units.lint.trial.stand_in import Spring
from ipi_units.units.convert import from_atomic

SECONDS = 60.0
"""How long i-PI may run."""

_STIFFEST_SPRING = 0.01
"""In atomic units. This is about 1 eV/Å^2."""
_LARGEST_SQUARED_PHASE = 0.02
"""The square of the angle, in radians, by which an atom's oscillation may advance in one step."""
_SOFTENING_OF_SECOND_SPRING = 15

_SIGNS_OF_IPI = re.compile(r"load_from_xml|i-PI|Initializing|Soft exit|\bipi/engine")
# These look for a saddle point, for curvature, or for models that differ. A spring has none.
_METHODS_THAT_NEED_REAL_FORCES = ("instanton", "neb_optimizer", "scp", "normalmodes", "ffcommittee")


class _Outcome(NamedTuple):
    """What came of one run of i-PI."""

    copy: HarmlessCopy
    ran_out_of_time: bool
    stop: Stop | None
    nan_output: NanOutput | None

    @property
    def is_numerical_failure(self) -> bool:
        if self.stop:
            return self.stop.is_numerical
        return self.nan_output is not None

    @property
    def needs_real_forces(self) -> bool:
        """Whether springs replaced the forces, and the method cannot work with springs."""
        if not self.copy.sockets:
            return False
        return bool(self.copy.simulation.elements(*_METHODS_THAT_NEED_REAL_FORCES))


@dataclass
class Trial:
    """Runs a few steps of an input with the i-PI `command`, and reports what goes wrong."""

    command: str

    def __call__(self, simulation: Simulation, report: Report) -> None:
        if self._report_refused_force_field(simulation, report):
            return
        stiffness = _spring_stiffness(simulation)
        outcome = self._run(simulation, stiffness)
        # If the numbers go wrong with only one of two springs, the spring is at fault.
        if outcome.is_numerical_failure and outcome.copy.sockets:
            outcome = self._run(simulation, stiffness / _SOFTENING_OF_SECOND_SPRING)
        _report_outcome(outcome, simulation, report)

    def _report_refused_force_field(self, simulation: Simulation, report: Report) -> bool:
        """Report a force field that this i-PI does not know, and return whether there is one.

        The trial replaces the force fields, so they are shown to i-PI's parser in a run of its own.
        """
        force_fields = force_fields_in_doubt(simulation)
        if not force_fields:
            return False
        with _scratch_folder() as folder:
            command = [self.command, write_question(force_fields, folder)]
            unused_spring = Spring(stiffness=0.0, sends_dipole=False)
            log = run_ipi(command, folder, sockets=[], spring=unused_spring, seconds=SECONDS)
        stop = stop_in(log or "")
        if stop is None:
            return False
        place = place_of_refusal(stop.reason, force_fields)
        if place is None:
            return False
        _report_refusal(stop, place, report)
        return True

    def _run(self, simulation: Simulation, stiffness: float) -> _Outcome:
        """Run i-PI once on a harmless copy of the input."""
        needs_dipole = bool(simulation.elements("driven_dynamics"))
        spring = Spring(stiffness, sends_dipole=needs_dipole)
        with _scratch_folder() as folder:
            copy = HarmlessCopy(simulation, folder, SECONDS)
            command = [self.command, copy.write()]
            log = run_ipi(command, folder, sockets=copy.sockets, spring=spring, seconds=SECONDS)
            stop = None
            if log is not None:
                stop = stop_in(log)
                if stop and not _SIGNS_OF_IPI.search(log):
                    message = f"this command does not start i-PI: {stop.reason}"
                    raise CallError(message, Place(self.command))
            return _Outcome(
                copy, ran_out_of_time=log is None, stop=stop, nan_output=first_nan_output(copy)
            )


def _report_outcome(outcome: _Outcome, simulation: Simulation, report: Report) -> None:
    for element, feature in outcome.copy.untried.items():
        message = f"the trial leaves out {feature}"
        report.add(Rule.NOT_TRIED, element.node.place, message, once=feature)

    root_place = simulation.root.node.place
    if outcome.ran_out_of_time:
        message = f"{STEPS} steps were not done after {SECONDS:g} s, so the trial was ended"
        report.add(Rule.NOT_TRIED, root_place, message)
    elif outcome.stop:
        stop = outcome.stop
        place = stop.element_at_fault(simulation).node.place
        if stop.needs_the_real_client or (stop.is_numerical and outcome.needs_real_forces):
            message = f"the stand-in's forces took the trial only as far as this: {stop.reason}"
            report.add(Rule.NOT_TRIED, place, message, once="stop")
        else:
            _report_refusal(stop, place, report)
    elif outcome.nan_output and outcome.needs_real_forces:
        message = "with the stand-in's forces this method writes NaN, which tells nothing"
        report.add(Rule.NOT_TRIED, root_place, message)
    elif outcome.nan_output:
        element, quantity = outcome.nan_output
        message = f"in a trial, i-PI goes on, and within {STEPS} steps writes NaN for {quantity}"
        report.add(Rule.TRIAL_NOT_FINITE, element.node.place, message)


def _report_refusal(stop: Stop, place: Place, report: Report) -> None:
    report.add(Rule.TRIAL_STOPS, place, f"in a trial, i-PI stops: {stop.reason}", ipi="refuses")


@contextmanager
def _scratch_folder() -> Iterator[str]:
    """Yield a folder that i-PI can open sockets in. It is removed even after a signal."""
    parent, start_of_name = os.path.split(SOCKET_PREFIX)
    with ExitStack() as stack:
        with uninterrupted():
            folder = tempfile.TemporaryDirectory(prefix=f"{start_of_name}units_", dir=parent)
            stack.callback(_remove, folder)
        yield folder.name


def _remove(folder: tempfile.TemporaryDirectory[str]) -> None:
    with uninterrupted():
        folder.cleanup()


def _spring_stiffness(simulation: Simulation) -> float:
    """Return a stiffness in eV/Å^2 at which the longest time step can follow the lightest atom."""
    least_masses = [start.state.masses.min() for start in simulation.starts]
    lightest_mass = min(least_masses, default=1.0)
    longest_step = 1.0
    for element, measure in simulation.measures.items():
        if element.tag == "timestep":
            longest_step = max(longest_step, abs(measure.value[0]))
    stable_stiffness = _LARGEST_SQUARED_PHASE * lightest_mass / longest_step**2
    stiffness = float(min(_STIFFEST_SPRING, stable_stiffness))
    return from_atomic(stiffness, "ev/ang^2")
