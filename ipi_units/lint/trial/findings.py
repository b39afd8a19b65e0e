"""Trying an input, and what comes of it as findings."""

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
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.lint.trial.ending import Stop, stop_in
from ipi_units.lint.trial.harmless_copy import SOCKET_PREFIX, STEPS, HarmlessCopy
from ipi_units.lint.trial.interrupts import uninterrupted
from ipi_units.lint.trial.known_tags import force_fields_in_doubt, place_of_refusal, write_question
from ipi_units.lint.trial.not_finite import not_finite
from ipi_units.lint.trial.process import run_ipi
from ipi_units.lint.trial.stand_in import Spring
from ipi_units.units.convert import from_atomic

SECONDS = 60.0
_STIFFEST = 0.01
"""In atomic units: about 1 eV/Å^2."""


class _Outcome(NamedTuple):
    copy: HarmlessCopy
    is_slow: bool
    stop: Stop | None
    not_finite: tuple[Element, str] | None

    @property
    def is_about_numbers(self) -> bool:
        return self.stop.is_of_numbers if self.stop else self.not_finite is not None


@dataclass
class Trial:
    command: str

    def __call__(self, simulation: Simulation, report: Report) -> None:
        if self._refuses_a_force_field(simulation, report):
            return
        outcome = self._attempt(simulation, stiffness := _stiffness(simulation))
        # What goes wrong with the numbers under only one of two springs is the stand-in's doing.
        if outcome.is_about_numbers and outcome.copy.sockets:
            outcome = self._attempt(simulation, stiffness / 15)
        stop, root = outcome.stop, simulation.root.node.place
        for element, what in outcome.copy.untried.items():
            report.add(
                Rule.NOT_TRIED, element.node.place, f"the trial leaves out {what}", once=what
            )
        if outcome.is_slow:
            report.add(
                Rule.NOT_TRIED,
                root,
                f"{STEPS} steps were not done after {SECONDS:g} s, so the trial was ended",
            )
        elif stop and (
            stop.is_of_the_client or (stop.is_of_numbers and _needs_real_forces(outcome.copy))
        ):
            message = f"the stand-in's forces took the trial only as far as this: {stop.reason}"
            report.add(Rule.NOT_TRIED, stop.element(simulation).node.place, message, once="stop")
        elif stop:
            message = f"in a trial, i-PI stops: {stop.reason}"
            report.add(
                Rule.TRIAL_STOPS, stop.element(simulation).node.place, message, ipi="refuses"
            )
        elif outcome.not_finite and _needs_real_forces(outcome.copy):
            report.add(
                Rule.NOT_TRIED,
                root,
                "with the stand-in's forces this method writes NaN, which tells nothing",
            )
        elif outcome.not_finite:
            element, what = outcome.not_finite
            message = f"in a trial, i-PI goes on, and within {STEPS} steps writes NaN for {what}"
            report.add(Rule.TRIAL_NOT_FINITE, element.node.place, message)

    def _refuses_a_force_field(self, simulation: Simulation, report: Report) -> bool:
        """The stand-in hides the force fields from i-PI, so its parser is shown them apart."""
        force_fields = force_fields_in_doubt(simulation)
        if not force_fields:
            return False
        with _scratch_folder() as folder:
            command = [self.command, write_question(force_fields, folder)]
            unused = Spring(stiffness=0.0, sends_dipole=False)
            log = run_ipi(command, folder, sockets=[], spring=unused, seconds=SECONDS)
        stop = stop_in(log or "")
        place = place_of_refusal(stop.reason, force_fields) if stop else None
        if stop and place:
            message = f"in a trial, i-PI stops: {stop.reason}"
            report.add(Rule.TRIAL_STOPS, place, message, ipi="refuses")
        return place is not None

    def _attempt(self, simulation: Simulation, stiffness: float) -> _Outcome:
        with _scratch_folder() as folder:
            copy = HarmlessCopy(simulation, folder, SECONDS)
            spring = Spring(stiffness, bool(simulation.elements("driven_dynamics")))
            log = run_ipi([self.command, copy.write()], folder, copy.sockets, spring, SECONDS)
            stop = None if log is None else stop_in(log)
            if (
                log is not None
                and stop
                and not re.search(r"load_from_xml|i-PI|Initializing|Soft exit|\bipi/engine", log)
            ):
                raise CallError(
                    f"this command does not start i-PI: {stop.reason}", Place(self.command)
                )
            return _Outcome(copy, log is None, stop, next(not_finite(copy), None))


@contextmanager
def _scratch_folder() -> Iterator[str]:
    home, start = os.path.split(SOCKET_PREFIX)
    with ExitStack() as stack:
        with uninterrupted():
            folder = tempfile.TemporaryDirectory(prefix=f"{start}units_", dir=home)
            stack.callback(_remove, folder)
        yield folder.name


def _remove(folder: tempfile.TemporaryDirectory[str]) -> None:
    with uninterrupted():
        folder.cleanup()


def _stiffness(simulation: Simulation) -> float:
    """In eV/Å^2, and soft enough for the lightest atom to be followed with the longest time step."""
    lightest = min((start.state.masses.min() for start in simulation.starts), default=1.0)
    steps = (
        abs(measure.value[0])
        for element, measure in simulation.measures.items()
        if element.tag == "timestep"
    )
    return from_atomic(float(min(_STIFFEST, 0.02 * lightest / max([1.0, *steps]) ** 2)), "ev/ang^2")


def _needs_real_forces(copy: HarmlessCopy) -> bool:
    """These look for a saddle, for curvature, or for models that differ."""
    methods = ("instanton", "neb_optimizer", "scp", "normalmodes", "ffcommittee")
    return bool(copy.sockets and copy.simulation.elements(*methods))
