"""`ipi-units check`."""

import sys
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import get_args

import click

from ipi_units.cli import machine_output, options
from ipi_units.cli.terminal import headline, progress_bar, say, show_findings
from ipi_units.findings.finding import Finding
from ipi_units.findings.rules import Severity
from ipi_units.findings.wording import counted
from ipi_units.lint.checking import Checker, trial_with
from ipi_units.lint.settings import SettingsFinder
from ipi_units.lint.targets import Target
from ipi_units.text.files import Files, size_of
from ipi_units.units.table import Constants

_COST_OF_A_FILE = 1 << 20
"""In bytes of trajectory, for the progress bar."""


@click.command("check")
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@click.option("--output-format", type=click.Choice(["full", "concise", "json", "github", "sarif"]), default="full")
@click.option("--fix", is_flag=True, help="NodeEdit the files so that i-PI reads what is written.")
@click.option("--unsafe-fixes", is_flag=True, help="With --fix or --diff, also apply the likely meanings.")
@click.option("--diff", is_flag=True, help="Show the fixes without making them; exit 1 if there are any.")
@click.option("--select", multiple=True, metavar="RULES", help="Only these codes, prefixes or names.")
@click.option("--ignore", multiple=True, metavar="RULES", help="Not these codes, prefixes or names.")
@click.option("--client", multiple=True, metavar="SCRIPT", help="A LAMMPS script to hold against the input.")
@click.option("--clients", type=click.IntRange(1), default=1, help="How many copies of each script will run.")
@click.option("--trial", is_flag=True, help="Also run a few steps of i-PI, with harmless forces, in a scratch folder.")
@click.option(
    "--ipi", metavar="PATH", help="The i-pi command for --trial, if it is not beside this one or on the PATH."
)
@options.constants
@options.workdir
def command(
    paths: tuple[str, ...],
    output_format: str,
    fix: bool,
    unsafe_fixes: bool,
    diff: bool,
    select: tuple[str, ...],
    ignore: tuple[str, ...],
    client: tuple[str, ...],
    clients: int,
    trial: bool,
    ipi: str | None,
    constants: Constants,
    workdir: str | None,
) -> None:
    """Find what would waste a run, in inputs, structure files or folders (by default this one)."""
    new_checker = partial(Checker, Files(workdir), SettingsFinder(select, ignore), client, clients, constants)
    fixed, run_trial = 0, trial_with(trial, ipi)
    if fix or diff:
        from ipi_units.lint import diff_and_save

        fixer = new_checker()
        fixed = sum(diff_and_save.fix_target(fixer, target, unsafe_fixes) for target in fixer.targets(paths or ["."]))
        if diff:
            for line in diff_and_save.diffs(fixer.files):
                say(line)
            say(f"{counted(fixed, 'finding')} would be fixed.", sys.stderr)
            sys.exit(1 if fixer.files.pending else 0)
        diff_and_save.save(fixer.files)
    checker = new_checker(run_trial)
    _check_all(checker, checker.targets(paths or ["."]))
    _show(findings := checker.findings, output_format)
    if output_format in ("full", "concise"):
        say(_summary(findings, checker.checked, fixed))
    sys.exit(1 if any(finding.severity != "note" for finding in findings) else 0)


def _check_all(checker: Checker, targets: Sequence[Target]) -> None:
    costs = [size_of(target.path) + _COST_OF_A_FILE for target in targets]
    with progress_bar("Checking", sum(costs), bool(checker.trial) or sum(costs) > 30 * _COST_OF_A_FILE) as advance:
        done = 0
        for target, cost in zip(targets, costs, strict=True):
            checker.check(target, partial(advance, before=done))
            advance(done := done + cost)


def _show(findings: Sequence[Finding], output_format: str) -> None:
    if output_format == "full":
        show_findings(findings, sys.stdout)
    elif output_format in ("json", "sarif"):
        print((machine_output.as_json if output_format == "json" else machine_output.as_sarif)(findings))
    else:
        for each in findings:
            print(
                machine_output.as_annotation(each)
                if output_format == "github"
                else headline(each, sys.stdout, machine_output.one_line(each))
            )


def _summary(findings: Sequence[Finding], checked: int, fixed: int) -> str:
    severities, fixes = Counter(each.severity for each in findings), Counter(each.fix for each in findings)
    found = ", ".join(counted(severities[name], name) for name in get_args(Severity) if severities[name])
    parts = [f"Fixed {counted(fixed, 'finding')}."] * bool(fixed)
    parts.append(f"Checked {counted(checked, 'file')}: {found or 'nothing found'}.")
    parts += [f"{fixes['safe']} can be fixed with --fix."] * bool(fixes["safe"])
    parts += [f"--fix --unsafe-fixes applies {counted(fixes['unsafe'], 'likely meaning')}."] * bool(fixes["unsafe"])
    return " ".join(parts)
