"""Times in a PLUMED file, which count steps because i-PI says that a step is 1 ps."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ipi_units.findings.finding import Edit, Fix
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.plumed import check_each_plumed
from ipi_units.units.familiar import familiar_unit

if TYPE_CHECKING:
    from ipi_units.lint.rules.plumed_view import PlumedView
    from ipi_units.plumed.actions import Action

_HIGHEST_ORDINARY_HILL = 2
"""In units of kT."""
_FEW_STEPS = {"UPDATE_FROM": 100, "UPDATE_UNTIL": 1000}


@check_each_plumed(reports=[Rule.PLUMED_TIME_COUNTS_STEPS])
def check_times(plumed: PlumedView, report: Report) -> None:
    unit = plumed.file.units.get("time")
    time_step = _time_step_in_ps(plumed)
    if unit is None or time_step is None:
        return
    for action, keyword, word in plumed.words_meaning("time"):
        if word.number is None or word.number <= 0:
            continue
        steps = word.number * unit.size
        if not _are_too_few(plumed, action, keyword, steps=steps, time_step=time_step):
            continue
        meant = f"{word.number / time_step:.6g}"
        fix = None
        if not _are_too_few(plumed, action, keyword, steps=steps / time_step, time_step=time_step):
            fix = Fix.of([Edit.at(word.place, meant)], safe=False)
        report.add(
            Rule.PLUMED_TIME_COUNTS_STEPS,
            word.place,
            f"i-PI tells PLUMED that a step is 1 ps, so {keyword} counts steps: it is {steps:g} "
            f"of them, or {steps * time_step:.4g} ps",
            help=f"if {steps:g} ps are meant, write {meant}",
            fix=fix,
        )


def _time_step_in_ps(plumed: PlumedView) -> float | None:
    """Return the true time step, if all the biased systems have the same one."""
    time_steps: set[float | None] = set()
    for system in plumed.biased_systems:
        time_steps.update(dynamics.number("timestep") for dynamics in system.dynamics)
    if len(time_steps) != 1:
        return None
    time_step = time_steps.pop()
    if time_step is None or time_step <= 0:
        return None
    return time_step / familiar_unit("time").ipi / 1000


def _are_too_few(
    plumed: PlumedView, action: Action, keyword: str, *, steps: float, time_step: float
) -> bool:
    """Return whether nobody would ask for so few steps."""
    pace = action.number("PACE") or 0
    if keyword == "TAU":
        # The first hill is kT times this factor, times PACE over TAU.
        factor = action.number("DAMPFACTOR") or (action.number("BIASFACTOR") or 1) - 1
        return factor * pace > _HIGHEST_ORDINARY_HILL * steps
    if (
        keyword == "UPDATE_UNTIL"
        and plumed.file.restarts(action, is_continued=bool(plumed.step)) is not False
    ):
        return False  # An early end is the usual way to freeze the bias of an earlier run.
    if steps < 1 or (keyword == "UPDATE_UNTIL" and steps < pace):
        return True
    total_steps = plumed.input.root.integer("total_steps") or 0
    fits_the_run_in_ps = steps / time_step <= total_steps
    return fits_the_run_in_ps and steps < _FEW_STEPS.get(keyword, 0)
