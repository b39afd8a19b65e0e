"""`ipi-units check`."""

from __future__ import annotations

import json
import os
import sys
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import get_args

import click

from ipi_units.cli import machine_output, options
from ipi_units.cli.terminal import folded, headline, plain, progress_bar, say, show_findings
from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Finding
from ipi_units.findings.repeats import once_for_many_files
from ipi_units.findings.rules import Severity
from ipi_units.findings.wording import counted
from ipi_units.lint.checking import Checker, trial_with
from ipi_units.lint.settings import Choices, SettingsFinder
from ipi_units.lint.targets import PassedOver, Target
from ipi_units.text.files import Files, relative, size_of
from ipi_units.units.table import Constants

_COST_OF_A_FILE = 1 << 20
"""In bytes of trajectory, for the progress bar."""


@click.command("check")
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@click.option(
    "--output-format",
    type=click.Choice(["full", "concise", "json", "github", "sarif"]),
    default="full",
)
@click.option("--fix", is_flag=True, help="Edit the files so that i-PI reads what is written.")
@click.option(
    "--unsafe-fixes",
    is_flag=True,
    help="With --fix or --diff, also apply suggested corrections, which change numbers.",
)
@click.option(
    "--diff", is_flag=True, help="Show the fixes without making them; exit 1 if there are any."
)
@click.option(
    "--select", multiple=True, metavar="RULES", help="Only these codes, prefixes or names."
)
@click.option(
    "--ignore", multiple=True, metavar="RULES", help="Not these codes, prefixes or names."
)
@click.option(
    "--extend-select", multiple=True, metavar="RULES", help="These too, such as implicit-unit."
)
@click.option(
    "--exclude",
    multiple=True,
    metavar="PATTERN",
    help="In folders, pass over these, as .gitignore would.",
)
@click.option(
    "--statistics", is_flag=True, help="Count the findings of each rule, in place of showing them."
)
@click.option(
    "--client", multiple=True, metavar="SCRIPT", help="A LAMMPS script to hold against the input."
)
@click.option(
    "--clients", type=click.IntRange(1), default=1, help="How many copies of each script will run."
)
@click.option(
    "--trial",
    is_flag=True,
    help="Also run a few steps of i-PI, with harmless forces, in a scratch folder.",
)
@click.option(
    "--ipi",
    metavar="PATH",
    help="The i-pi command for --trial, if it is not beside this one or on the PATH.",
)
@options.constants
@options.workdir
@options.ipi_version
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
    ipi_version: str | None,
    extend_select: tuple[str, ...],
    exclude: tuple[str, ...],
    statistics: bool,
) -> None:
    """Find what would waste a run, in inputs, structure files or folders (by default this one).

    With -, an input is read from standard input.
    """
    if statistics and output_format in ("github", "sarif"):
        raise CallError(f"--statistics has no form for {output_format}")
    settings = SettingsFinder(
        Choices(select, ignore, exclude, extend_select, ipi_version=ipi_version)
    )
    files = Files(workdir)
    if "-" in paths and (fix or diff):
        raise CallError("standard input cannot be fixed", help="save the input, and name the file")
    paths = tuple(
        files.path_of(sys.stdin.buffer.read()) if path == "-" else path
        for path in dict.fromkeys(paths)
    )
    new_checker = partial(Checker, files, settings, client, clients, constants)
    paths = paths or (".",)
    run_trial = trial_with(trial, ipi)
    if diff:
        would_change = _show_fixes(new_checker(), paths, unsafe=unsafe_fixes)
        sys.exit(1 if would_change else 0)
    fixed = _make_fixes(new_checker(), paths, unsafe=unsafe_fixes) if fix else 0
    checker = new_checker(run_trial)
    _check_all(checker, checker.targets(paths))
    findings = checker.findings
    if statistics:
        _show_statistics(findings, output_format)
    elif output_format == "full":
        _show_in_full(findings, paths, files)
    else:
        _show(findings, output_format)
    if output_format in ("full", "concise"):
        say(_summary(findings, checker.checked, fixed, checker.passed_over()))
    sys.exit(1 if any(finding.severity != "note" for finding in findings) else 0)


def _show_fixes(fixer: Checker, paths: Sequence[str], *, unsafe: bool) -> bool:
    """Return whether any file would change."""
    from ipi_units.lint import diff_and_save

    fixed = sum(diff_and_save.fix_target(fixer, target, unsafe) for target in fixer.targets(paths))
    for line in diff_and_save.diffs(fixer.files):
        print(plain(line))
    say(f"{counted(fixed, 'finding')} would be fixed.", sys.stderr)
    return bool(fixer.files.pending)


def _make_fixes(fixer: Checker, paths: Sequence[str], *, unsafe: bool) -> int:
    """Return how many findings were fixed."""
    from ipi_units.lint import diff_and_save

    total = 0
    for target in fixer.targets(paths):
        fixed, read_only = diff_and_save.fix_unless_read_only(fixer, target, unsafe)
        total += fixed
        if read_only:
            obstacle = relative(read_only[-1])
            say(f"{target.path}: not fixed, because '{obstacle}' is read-only", sys.stderr)
    diff_and_save.save(fixer.files)
    return total


def _check_all(checker: Checker, targets: Sequence[Target]) -> None:
    costs = [size_of(target.path) + _COST_OF_A_FILE for target in targets]
    with progress_bar(
        "Checking", sum(costs), bool(checker.trial) or sum(costs) > 30 * _COST_OF_A_FILE
    ) as advance:
        done = 0
        for target, cost in zip(targets, costs, strict=True):
            checker.check(target, partial(advance, before=done))
            advance(done := done + cost)


def _show_in_full(findings: Sequence[Finding], paths: Sequence[str], files: Files) -> None:
    named = {os.path.abspath(path) for path in paths}
    folders = tuple(os.path.join(path, "") for path in named if os.path.isdir(path))

    def is_found_in_a_folder(path: str) -> bool:
        whole_path = os.path.abspath(path)
        return whole_path not in named and whole_path.startswith(folders)

    show_findings(once_for_many_files(findings, is_found_in_a_folder), sys.stdout, files)


def _show(findings: Sequence[Finding], output_format: str) -> None:
    if output_format in ("json", "sarif"):
        print(
            (machine_output.as_json if output_format == "json" else machine_output.as_sarif)(
                findings
            )
        )
    else:
        for each in findings:
            print(
                machine_output.as_annotation(each)
                if output_format == "github"
                else folded(headline(each, sys.stdout, machine_output.one_line(each)), sys.stdout)
            )


def _show_statistics(findings: Sequence[Finding], output_format: str) -> None:
    counts = Counter((each.code, each.name, each.severity) for each in findings).most_common()
    if output_format == "json":
        rows = [
            dict(zip(("code", "name", "severity", "count"), (*kind, count), strict=True))
            for kind, count in counts
        ]
        print(json.dumps({"format_version": machine_output.FORMAT_VERSION, "statistics": rows}))
        return
    for (code, name, severity), count in counts:
        say(f"{count:{len(str(counts[0][1]))}}  {severity:7}  {code}  {name}")


def _summary(findings: Sequence[Finding], checked: int, fixed: int, passed_over: PassedOver) -> str:
    severities = Counter(finding.severity for finding in findings)
    fixes = Counter(finding.fix for finding in findings)
    found = [counted(severities[name], name) for name in get_args(Severity) if severities[name]]
    sentences = []
    if fixed:
        sentences.append(f"Fixed {counted(fixed, 'finding')}.")
    if checked:
        outcome = ", ".join(found) or "nothing found"
        sentences.append(f"Checked {counted(checked, 'file')}: {outcome}.")
    else:
        sentences.append("Found nothing to check.")
    if fixes["safe"]:
        sentences.append(f"{fixes['safe']} can be fixed with --fix.")
    if fixes["unsafe"]:
        corrections = counted(fixes["unsafe"], "suggested correction")
        sentences.append(f"--fix --unsafe-fixes applies {corrections}.")
    if passed_over.counts:
        inputs = counted(sum(passed_over.counts.values()), "input")
        if not passed_over.is_complete:
            inputs = f"at least {inputs}"
        reasons = [f"{count} {reason.value}" for reason, count in passed_over.counts.items()]
        sentences.append(f"Passed over {inputs}: {', '.join(reasons)}.")
    elif not passed_over.is_complete:
        sentences.append("Passed over folders that are too large to look through.")
    return " ".join(sentences)
