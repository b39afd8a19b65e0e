"""B: a PLUMED file, and how it fits the input."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import wraps
from typing import TYPE_CHECKING

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import InputView
from ipi_units.lint.rules.registry import check_input

if TYPE_CHECKING:
    from ipi_units.lint.rules.plumed_view import PlumedView

    PlumedCheck = Callable[[PlumedView, Report], None]


def check_each_plumed(
    *, reports: Collection[Rule], any_release: bool = True, after_others: bool = False
) -> Callable[[PlumedCheck], PlumedCheck]:
    """Register a check that looks at each <ffplumed> of a whole run."""

    def register(function: PlumedCheck) -> PlumedCheck:
        @check_input(
            reports=reports, whole_run=True, any_release=any_release, after_others=after_others
        )
        @wraps(function)
        def check_all(input: InputView, report: Report) -> None:
            if not input.tags("ffplumed"):
                return
            from ipi_units.lint.rules.plumed_view import plumed_views

            for plumed in plumed_views(input):
                own_report = Report(fixing=report.fixing)
                function(plumed, own_report)
                # With this, a comment on the <ffplumed> can switch off a finding in its file.
                for finding in own_report.entries:
                    if finding.place.path != input.path:
                        finding.related += (plumed.tag.place,)
                report.adopt(own_report)

        return function

    return register
