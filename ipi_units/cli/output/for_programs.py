"""Findings in formats for programs: JSON, GitHub annotations and SARIF."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from typing import Any

from ipi_units.cli.output.terminal import printable
from ipi_units.findings.finding import Finding
from ipi_units.findings.rules import Rule

FORMAT_VERSION = 1


def message_on_one_line(finding: Finding) -> str:
    return finding.message.replace("\n", ": ")


def _message_with_help(finding: Finding) -> str:
    message = message_on_one_line(finding)
    if finding.help:
        message += f"\nhelp: {finding.help}"
    return message


def finding_for_json(finding: Finding) -> dict[str, Any]:
    """Return a finding as it appears in the JSON of `check` and of `resolve`."""
    related = []
    for place in finding.related:
        related.append({"path": place.path, "line": place.line, "column": place.column})
    return {
        "code": finding.code,
        "name": finding.name,
        "severity": finding.severity,
        "ipi": finding.ipi,
        "path": finding.path,
        "line": finding.line,
        "column": finding.column,
        "message": message_on_one_line(finding),
        "help": finding.help,
        "fix": finding.fix,
        "related": related,
    }


def as_json(findings: Sequence[Finding]) -> str:
    document = {
        "format_version": FORMAT_VERSION,
        "findings": [finding_for_json(finding) for finding in findings],
    }
    return json.dumps(document, indent=2)


def as_github_annotation(finding: Finding) -> str:
    """Return the line that makes GitHub Actions show a finding beside the file."""
    level = "notice" if finding.severity == "note" else finding.severity
    path = _percent_encoded(finding.path, special_characters="%\r\n:,")
    message = _percent_encoded(_message_with_help(finding), special_characters="%\r\n")
    place = f"file={path},line={finding.line},col={finding.column}"
    return f"::{level} {place},title={finding.code} {finding.name}::{message}"


def _percent_encoded(text: str, *, special_characters: str) -> str:
    codes = {character: f"%{ord(character):02X}" for character in special_characters}
    return printable(text.translate(str.maketrans(codes)))


def as_sarif(findings: Sequence[Finding]) -> str:
    """Return the findings in SARIF 2.1.0, the format that code scanning services read."""
    from importlib.metadata import version

    reported_codes = {finding.code for finding in findings}
    rules = [rule for rule in Rule if rule.code in reported_codes]
    index_of_code = {rule.code: index for index, rule in enumerate(rules)}
    driver = {
        "name": "ipi-units",
        "version": version("ipi-units"),
        "rules": [_sarif_rule(rule) for rule in rules],
    }
    run = {
        "tool": {"driver": driver},
        "columnKind": "unicodeCodePoints",
        "results": [_sarif_result(finding, index_of_code[finding.code]) for finding in findings],
    }
    document = {
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [run],
    }
    return json.dumps(document, indent=2)


def _sarif_rule(rule: Rule) -> dict[str, Any]:
    from ipi_units.lint.rules.pages import page_of

    page = page_of(rule)
    return {
        "id": rule.code,
        "name": rule.title,
        "shortDescription": {"text": _escape_braces(page.what)},
        "fullDescription": {"text": _escape_braces(page.why)},
    }


def _sarif_result(finding: Finding, rule_index: int) -> dict[str, Any]:
    region = {"startLine": finding.line, "startColumn": finding.column}
    if finding.length:
        region["endColumn"] = finding.column + finding.length
    location = {"artifactLocation": {"uri": _uri_of(finding.path)}, "region": region}
    text = _escape_brackets(_escape_braces(_message_with_help(finding)))
    return {
        "ruleId": finding.code,
        "ruleIndex": rule_index,
        "level": finding.severity,
        "message": {"text": text},
        "locations": [{"physicalLocation": location}],
        "properties": {"ipi": finding.ipi},
    }


def _uri_of(path: str) -> str:
    from pathlib import Path
    from urllib.parse import quote

    if os.path.isabs(path):
        return Path(path).as_uri()
    return quote(os.fsencode(path.replace(os.sep, "/")))


def _escape_braces(text: str) -> str:
    """Escape braces, which mark a placeholder in SARIF's text."""
    return text.replace("{", "{{").replace("}", "}}")


def _escape_brackets(text: str) -> str:
    """Escape brackets, which mark a link in SARIF's text."""
    return text.replace("[", "\\[").replace("]", "\\]")
