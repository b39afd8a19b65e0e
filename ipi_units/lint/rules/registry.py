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

from __future__ import annotations

import importlib
import os
import pkgutil
from collections.abc import Callable, Collection, Sequence
from functools import cache
from typing import NamedTuple, TypeVar

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import InputView, SystemView
from ipi_units.lint.rules.tag_view import TagView

_FAMILIES_OF_OTHER_FILES = ("clients", "lammps", "structures")
"""These check files that are not inputs, and are loaded only when there is such a file."""

_TAG_THAT_FAMILY_NEEDS = {"plumed": "ffplumed", "direct": "ffdirect", "runs": "step"}
"""These families are loaded only for an input that has this tag, so that others start sooner."""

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

    With an input, those of a family that it has no use for may be left out.
    """
    for family in _families():
        needed_tag = _TAG_THAT_FAMILY_NEEDS.get(family)
        if input is None or needed_tag is None or input.tags(needed_tag):
            _import_folder(f"{__package__}.{family}")
    return sorted(_registered, key=lambda check: check.module)


@cache
def _families() -> list[str]:
    """Return the names of the folders that hold checks of an input."""
    modules = pkgutil.iter_modules([os.path.dirname(__file__)])
    folders = [module.name for module in modules if module.ispkg]
    return [folder for folder in folders if folder not in _FAMILIES_OF_OTHER_FILES]


@cache
def _import_folder(name: str) -> None:
    """Import every module of a package and of the packages inside it. This registers the checks."""
    package = importlib.import_module(name)
    for module in pkgutil.iter_modules(package.__path__, prefix=f"{name}."):
        if module.ispkg:
            _import_folder(module.name)
        else:
            importlib.import_module(module.name)
