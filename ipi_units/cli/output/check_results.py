"""What `ipi-units check` prints: the findings or their statistics, and a summary."""

from __future__ import annotations

import json
import os
import sys
from collections import Counter
from collections.abc import Sequence
from typing import get_args

from ipi_units.cli.output.findings import show_findings, show_headline
from ipi_units.cli.output.terminal import say
from ipi_units.findings.finding import Finding
from ipi_units.findings.repeats import once_for_many_files
from ipi_units.findings.rules import Severity
from ipi_units.findings.wording import counted
from ipi_units.lint.targets import PassedOver
from ipi_units.text.files import Files


def show_in_full(findings: Sequence[Finding], paths: Sequence[str], files: Files) -> None:
    """Print the findings in full. One that many files of a folder share is shown only once."""
    named_paths = {os.path.abspath(path) for path in paths}
    # Each folder ends in a slash, so that `run` is not taken for the folder of `run2/input.xml`.
    folders = tuple(os.path.join(path, "") for path in named_paths if os.path.isdir(path))

    def is_found_in_a_folder(path: str) -> bool:
        absolute_path = os.path.abspath(path)
        return absolute_path not in named_paths and absolute_path.startswith(folders)

    show_findings(once_for_many_files(findings, is_found_in_a_folder), sys.stdout, files)


def show_in_format(findings: Sequence[Finding], output_format: str) -> None:
    """Print every finding in one of the formats json, sarif, github and concise."""
    from ipi_units.cli.output import for_programs

    if output_format == "json":
        print(for_programs.as_json(findings))
    elif output_format == "sarif":
        print(for_programs.as_sarif(findings))
    elif output_format == "github":
        for finding in findings:
            print(for_programs.as_github_annotation(finding))
    else:
        for finding in findings:
            show_headline(finding, for_programs.message_on_one_line(finding), sys.stdout)


def show_statistics(findings: Sequence[Finding], output_format: str) -> None:
    """Print how many findings each rule has, with the most frequent first."""
    from ipi_units.cli.output import for_programs

    counts = Counter((finding.code, finding.name, finding.severity) for finding in findings)
    if output_format == "json":
        rows = []
        for (code, name, severity), count in counts.most_common():
            rows.append({"code": code, "name": name, "severity": severity, "count": count})
        print(json.dumps({"format_version": for_programs.FORMAT_VERSION, "statistics": rows}))
        return
    largest_count = max(counts.values(), default=0)
    digits = len(str(largest_count))
    for (code, name, severity), count in counts.most_common():
        say(f"{count:{digits}}  {severity:7}  {code}  {name}")


def show_summary(
    findings: Sequence[Finding],
    *,
    checked_files: int,
    fixed_findings: int,
    passed_over: PassedOver,
) -> None:
    """Print the last line, which says what was fixed, checked, found and skipped."""
    sentences = []
    if fixed_findings:
        sentences.append(f"Fixed {counted(fixed_findings, 'finding')}.")

    if checked_files:
        sentences.append(f"Checked {counted(checked_files, 'file')}: {_totals(findings)}.")
    else:
        sentences.append("Found nothing to check.")

    fixes = Counter(finding.fix for finding in findings)
    if fixes["safe"]:
        sentences.append(f"{fixes['safe']} can be fixed with --fix.")
    if fixes["unsafe"]:
        corrections = counted(fixes["unsafe"], "suggested correction")
        sentences.append(f"--fix --unsafe-fixes applies {corrections}.")

    if passed_over.counts:
        sentences.append(_sentence_on_skipped_inputs(passed_over))
    elif not passed_over.is_complete:
        sentences.append("Passed over folders that are too large to look through.")
    say(" ".join(sentences))


def _totals(findings: Sequence[Finding]) -> str:
    """Return a text such as "3 errors, 1 note"."""
    if not findings:
        return "nothing found"
    counts = Counter(finding.severity for finding in findings)
    totals = []
    for severity in get_args(Severity):
        if counts[severity]:
            totals.append(counted(counts[severity], severity))
    return ", ".join(totals)


def _sentence_on_skipped_inputs(passed_over: PassedOver) -> str:
    inputs = counted(sum(passed_over.counts.values()), "input")
    if not passed_over.is_complete:
        inputs = f"at least {inputs}"
    reasons = [f"{count} {reason.value}" for reason, count in passed_over.counts.items()]
    return f"Passed over {inputs}: {', '.join(reasons)}."
