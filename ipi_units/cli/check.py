"""The command `ipi-units check`."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from functools import partial

import click

from ipi_units.cli import options
from ipi_units.cli.output import check_results
from ipi_units.cli.output.terminal import printable, progress_bar, say
from ipi_units.findings.errors import CallError
from ipi_units.findings.wording import counted
from ipi_units.lint.checking import Checker, Trial, prepare_trial
from ipi_units.lint.settings import Choices, SettingsFinder
from ipi_units.lint.targets import Target
from ipi_units.text.files import Files, relative, size_of
from ipi_units.units.table import Constants

_WORK_FOR_ANY_FILE = 1024 * 1024
"""The progress bar counts bytes of trajectory. Even a small file takes as long as this many."""
_LONG_WORK = 30 * _WORK_FOR_ANY_FILE
_MOST_JOBS_BY_DEFAULT = 8
"""A login node has many cores, and they are shared."""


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
    "--select",
    multiple=True,
    metavar="RULES",
    help="Use only these rules: codes, prefixes or names.",
)
@click.option(
    "--ignore",
    multiple=True,
    metavar="RULES",
    help="Leave out these rules: codes, prefixes or names.",
)
@click.option(
    "--extend-select",
    multiple=True,
    metavar="RULES",
    help="Use these rules too, such as implicit-unit.",
)
@click.option(
    "--exclude",
    multiple=True,
    metavar="PATTERN",
    help="In folders, skip these, as .gitignore would.",
)
@click.option(
    "--statistics", is_flag=True, help="Count the findings of each rule, in place of showing them."
)
@click.option(
    "--client",
    multiple=True,
    metavar="SCRIPT",
    help="A job script, or a file of LAMMPS, ASE, CP2K or DFTB+, to compare with the input.",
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
@click.option(
    "-j",
    "--jobs",
    type=click.IntRange(1),
    help="Check this many files at once. By default a large folder uses several cores.",
)
@options.constants
@options.workdir
@options.ipi_version
def command(
    *,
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
    jobs: int | None,
) -> None:
    """Find what would waste a run, in inputs, structure files or folders (by default this one).

    With -, an input is read from standard input.
    """
    if statistics and output_format in ("github", "sarif"):
        raise CallError(f"--statistics has no form for {output_format}")
    choices = Choices(
        select=select,
        ignore=ignore,
        exclude=exclude,
        extend_select=extend_select,
        ipi_version=ipi_version,
    )
    settings = SettingsFinder(choices)
    files = Files(workdir)
    if options.STANDARD_INPUT in paths and (fix or diff):
        raise CallError("standard input cannot be fixed", help="save the input, and name the file")
    paths_to_check = _paths_to_check(paths, files)
    run_trial = prepare_trial(ipi, is_wanted=trial)

    def new_checker(trial: Trial | None = None) -> Checker:
        return Checker(
            files,
            settings,
            client_scripts=client,
            client_copies=clients,
            constants=constants,
            trial=trial,
        )

    if diff:
        would_change = _show_fixes(new_checker(), paths_to_check, unsafe=unsafe_fixes)
        sys.exit(1 if would_change else 0)
    fixed_findings = 0
    if fix:
        fixed_findings = _make_fixes(new_checker(), paths_to_check, unsafe=unsafe_fixes)

    checker = new_checker(run_trial)
    _check_with_progress_bar(checker, checker.targets(paths_to_check), jobs=jobs)
    findings = checker.findings
    if statistics:
        check_results.show_statistics(findings, output_format)
    elif output_format == "full":
        check_results.show_in_full(findings, paths_to_check, files)
    else:
        check_results.show_in_format(findings, output_format)
    if output_format in ("full", "concise"):
        check_results.show_summary(
            findings,
            checked_files=checker.checked,
            fixed_findings=fixed_findings,
            passed_over=checker.passed_over(),
        )
    has_faults = any(finding.severity != "note" for finding in findings)
    sys.exit(1 if has_faults else 0)


def _paths_to_check(arguments: Sequence[str], files: Files) -> list[str]:
    """Return each path once. Standard input is read into `files`, which gives it a name."""
    if not arguments:
        return ["."]
    paths = []
    for argument in dict.fromkeys(arguments):
        if argument == options.STANDARD_INPUT:
            paths.append(files.path_of(sys.stdin.buffer.read()))
        else:
            paths.append(argument)
    return paths


def _show_fixes(checker: Checker, paths: Sequence[str], *, unsafe: bool) -> bool:
    """Print the fixes as a diff, and return whether any file would change."""
    from ipi_units.lint import diff_and_save

    fixed_findings = 0
    for target in checker.targets(paths):
        fixed_findings += diff_and_save.fix_target(checker, target, unsafe=unsafe)
    for line in diff_and_save.diff_lines(checker.files):
        print(printable(line))
    say(f"{counted(fixed_findings, 'finding')} would be fixed.", sys.stderr)
    return bool(checker.files.pending)


def _make_fixes(checker: Checker, paths: Sequence[str], *, unsafe: bool) -> int:
    """Fix and save the files, and return how many findings were fixed."""
    from ipi_units.lint import diff_and_save

    fixed_findings = 0
    for target in checker.targets(paths):
        attempt = diff_and_save.fix_unless_read_only(checker, target, unsafe=unsafe)
        fixed_findings += attempt.fixed_findings
        if attempt.read_only_path:
            obstacle = relative(attempt.read_only_path)
            say(f"{target.path}: not fixed, because '{obstacle}' is read-only", sys.stderr)
    diff_and_save.save(checker.files)
    return fixed_findings


def _usual_jobs(*, takes_long: bool) -> int:
    """Return how many processes to use if the user does not say."""
    if not takes_long:
        return 1
    cores = os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):  # On a cluster, a job may use only some of the cores.
        cores = len(os.sched_getaffinity(0))
    return min(cores, _MOST_JOBS_BY_DEFAULT)


def _check_with_progress_bar(
    checker: Checker, targets: Sequence[Target], *, jobs: int | None
) -> None:
    work_of_targets = [size_of(target.path) + _WORK_FOR_ANY_FILE for target in targets]
    total_work = sum(work_of_targets)
    takes_long = checker.trial is not None or total_work > _LONG_WORK
    if jobs is None:
        jobs = _usual_jobs(takes_long=takes_long)
    if jobs > 1 and len(targets) > 1:
        from ipi_units.lint.parallel import check_in_parallel

        bar = progress_bar("Checking", len(targets), worthwhile=takes_long)
        check_in_parallel(checker, targets, jobs=jobs, progress_bar=bar)
        return

    with progress_bar("Checking", total_work, worthwhile=takes_long) as show_progress:
        work_done = 0
        for target, work in zip(targets, work_of_targets, strict=True):
            checker.check(target, partial(show_progress, before=work_done))
            work_done += work
            show_progress(work_done)
