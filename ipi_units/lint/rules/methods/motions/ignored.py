"""Methods that are written in a <motion> whose mode never reads them."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.grammar.specs import branch_of
from ipi_units.lint.rules.registry import check_each_tag
from ipi_units.lint.rules.tag_view import TagView


@check_each_tag("motion", reports=[Rule.SETTING_NOT_APPLIED, Rule.NO_EFFECT], whole_run=True)
def check_ignored_methods(motion: TagView, report: Report) -> None:
    report_ignored_methods(motion, report)


def report_ignored_methods(motion: TagView, report: Report) -> None:
    """Report the children of a <motion> or an <smotion> that belong to another mode."""
    if not motion.mode or motion.is_in_checkpoint:
        return
    rule = Rule.SETTING_NOT_APPLIED if _is_mode_likely_wrong(motion) else Rule.NO_EFFECT
    for child in motion.ignored_children():
        report.add(
            rule,
            child.place,
            f"<{motion.name} mode='{motion.mode}'> never reads <{child.name}>",
            help=f"to use it, write mode='{_mode_that_reads(child, motion)}'",
        )


def _is_mode_likely_wrong(motion: TagView) -> bool:
    """Return whether an ignored child was probably meant to run, and is not just left over."""
    # Most inputs begin as a copy of one for dynamics.
    if motion.mode == "dynamics":
        return True
    # These modes read no child of their own.
    if motion.name == "smotion" and motion.mode in ("dummy", "multi"):
        return True
    own_child = motion.settings_of_mode()
    return own_child is not None and motion.child(own_child.name) is None


def _mode_that_reads(child: TagView, motion: TagView) -> str:
    for mode in motion.known_modes:
        if branch_of(mode) == child.name:
            return mode
    return "multi"
