"""The decorators that register a check, and the list of all registered checks.

A check is one function in any module of a family's folder. It takes what it looks at, and a
report to which it adds its findings:

    @check_each_tag("total_steps", reports=[Rule.TOO_FEW_STEPS])
    def check_length_of_run(total_steps: TagView, report: Report) -> None:
        ...

All three decorators take these keywords:

reports
    The rules that the check may report. If all of them are on request, the check runs only when
    the user selects one.
whole_run
    The check is about a whole run, so fragments of an input are not checked. What stops a run is
    known for the latest release of i-PI only, so `ipi=` is dropped for an older release.
any_release
    With `whole_run`: what the check says holds for older releases too, so `ipi=` is kept.
after_others
    The check runs after the others, and sees their findings in `InputView.other_findings`.

Checks run in the alphabetical order of their modules, and from top to bottom in a module. If two
report the same rule at the same place, the user sees the first finding.
"""

import importlib
import os
from collections.abc import Callable, Collection, Sequence
from functools import cache
from typing import NamedTuple, TypeVar

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import InputView, SystemView
from ipi_units.lint.rules.tag_view import TagView

_FAMILIES_OF_OTHER_FILES = ("clients", "lammps", "structures")
"""These check files that are not inputs, and are loaded only when there is such a file."""

_SUBJECTS = {
    "direct": {"ffdirect"},
    "plumed": {"ffplumed"},
    "runs": {"step"},
    "methods.smotions": {"smotion", "ffplumed", "ffdmd"},
    "methods.dynamics.barostats": {"barostat"},
    "methods.dynamics.driven": {"driven_dynamics"},
    "methods.dynamics.gle": {"gle", "nm_gle", "nm_gle_g"},
    "methods.forces.nested": {"ffcommittee", "ffrotations"},
    "methods.motions.optimizers": {"minimize", "neb", "al-kmc"},
    "methods.motions.phonons": {"vibrations", "normalmodes", "scp"},
    "methods.motions.ramps": {"t_ramp", "p_ramp"},
    "methods.motions.replays": {"replay"},
    "methods.motions.sum_rules": {"vibrations", "normalmodes", "scp", "instanton"},
    "methods.motions.swaps": {"alchemy", "atomswap"},
    "methods.ring_polymer.instantons": {"instanton"},
    "methods.ring_polymer.normal_modes": {"normal_modes"},
}
"""These modules and folders are used only for an input that has one of these tags or modes.

Most of a small check is imports, so this makes it faster. A module that is not listed always runs.
"""

View = TypeVar("View", InputView, SystemView, TagView)
CheckFunction = Callable[[View, Report], None]


class Check(NamedTuple):
    """A registered check. `run` calls its function on each thing that it looks at."""

    module: str
    name: str
    run: Callable[[InputView, Report], None]
    reports: frozenset[Rule]
    whole_run: bool
    any_release: bool
    after_others: bool


_registered: list[Check] = []


def check_input(
    *,
    reports: Collection[Rule],
    whole_run: bool = False,
    any_release: bool = False,
    after_others: bool = False,
) -> Callable[[CheckFunction[InputView]], CheckFunction[InputView]]:
    """Register a check that looks at the whole input, once."""
    return _decorator(
        lambda input: [input],
        reports=reports,
        whole_run=whole_run,
        any_release=any_release,
        after_others=after_others,
    )


def check_each_system(
    *,
    reports: Collection[Rule],
    whole_run: bool = False,
    any_release: bool = False,
    after_others: bool = False,
) -> Callable[[CheckFunction[SystemView]], CheckFunction[SystemView]]:
    """Register a check that looks at each system."""
    return _decorator(
        lambda input: input.systems,
        reports=reports,
        whole_run=whole_run,
        any_release=any_release,
        after_others=after_others,
    )


def check_each_tag(
    *names: str,
    reports: Collection[Rule],
    whole_run: bool = False,
    any_release: bool = False,
    after_others: bool = False,
) -> Callable[[CheckFunction[TagView]], CheckFunction[TagView]]:
    """Register a check that looks at each tag of these names that i-PI uses."""
    return _decorator(
        lambda input: input.tags(*names),
        reports=reports,
        whole_run=whole_run,
        any_release=any_release,
        after_others=after_others,
    )


def _decorator(
    views_of: Callable[[InputView], Sequence[View]],
    *,
    reports: Collection[Rule],
    whole_run: bool,
    any_release: bool,
    after_others: bool,
) -> Callable[[CheckFunction[View]], CheckFunction[View]]:
    """Return a decorator that registers a function, to be called on each of some views."""

    def register(function: CheckFunction[View]) -> CheckFunction[View]:
        def run(input: InputView, report: Report) -> None:
            for view in views_of(input):
                function(view, report)

        check = Check(
            module=function.__module__,
            name=function.__name__,
            run=run,
            reports=frozenset(reports),
            whole_run=whole_run,
            any_release=any_release,
            after_others=after_others,
        )
        _registered.append(check)
        return function

    return register


def registered_checks(input: InputView | None = None) -> list[Check]:
    """Return the checks, in the alphabetical order of their modules.

    With an input, the checks of subjects that it does not have are left out.
    """
    unneeded = []
    for module, subjects in _SUBJECTS.items():
        if input is not None and subjects.isdisjoint(input.tags_and_modes):
            unneeded.append(f"{__package__}.{module}.")
    _import_families(tuple(unneeded))
    checks = [check for check in _registered if not _lies_in(check.module, tuple(unneeded))]
    return sorted(checks, key=lambda check: check.module)


def _lies_in(module: str, prefixes: tuple[str, ...]) -> bool:
    return f"{module}.".startswith(prefixes)


@cache
def _import_families(unneeded: tuple[str, ...]) -> None:
    """Import the modules in the folders of the families, which registers their checks."""
    rules_folder = os.path.dirname(__file__)
    for family in _modules_in(rules_folder):
        is_folder = os.path.isdir(os.path.join(rules_folder, family))
        if is_folder and family not in _FAMILIES_OF_OTHER_FILES:
            _import_with_contents(f"{__package__}.{family}", unneeded)


def _import_with_contents(name: str, unneeded: tuple[str, ...]) -> None:
    """Import a module, or a package with all that is inside it."""
    if _lies_in(name, unneeded):
        return
    module = importlib.import_module(name)
    for folder in getattr(module, "__path__", []):
        for inner_name in _modules_in(folder):
            _import_with_contents(f"{name}.{inner_name}", unneeded)


def _modules_in(folder: str) -> list[str]:
    """Return the names of the modules and packages in a folder, faster than `pkgutil` does."""
    names = []
    for file_name in sorted(os.listdir(folder)):
        name = file_name.removesuffix(".py")
        if not name.isidentifier() or name == "__init__":
            continue
        if file_name.endswith(".py") or os.path.isfile(os.path.join(folder, name, "__init__.py")):
            names.append(name)
    return names
