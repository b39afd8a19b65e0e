"""Findings for programs: JSON, GitHub annotations and SARIF."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from typing import Any

from ipi_units.cli.terminal import plain
from ipi_units.findings.finding import Finding
from ipi_units.findings.rules import Rule

FORMAT_VERSION = 1
_KEYS = ("code", "name", "severity", "ipi", "path", "line", "column", "message", "help", "fix")


def finding_json(finding: Finding) -> dict[str, Any]:
    related = [
        {"path": place.path, "line": place.line, "column": place.column}
        for place in finding.related
    ]
    return {key: getattr(finding, key) for key in _KEYS} | {
        "message": one_line(finding),
        "related": related,
    }


def one_line(finding: Finding) -> str:
    return finding.message.replace("\n", ": ")


def _with_help(finding: Finding) -> str:
    return one_line(finding) + (f"\nhelp: {finding.help}" if finding.help else "")


def as_json(findings: Sequence[Finding]) -> str:
    return json.dumps(
        {"format_version": FORMAT_VERSION, "findings": list(map(finding_json, findings))}, indent=2
    )


def as_annotation(finding: Finding) -> str:
    def escaped(text: str, specials: str) -> str:
        return plain("".join(f"%{ord(c):02X}" if c in specials else c for c in text))

    level = "notice" if finding.severity == "note" else finding.severity
    path, message = escaped(finding.path, "%\r\n:,"), escaped(_with_help(finding), "%\r\n")
    return f"::{level} file={path},line={finding.line},col={finding.column},title={finding.code} {finding.name}::{message}"


def as_sarif(findings: Sequence[Finding]) -> str:
    from importlib.metadata import version
    from pathlib import Path
    from urllib.parse import quote

    from ipi_units.lint.rules.pages import page_of

    rules = [rule for rule in Rule if any(finding.code == rule.code for finding in findings)]
    codes = [rule.code for rule in rules]

    def result(finding: Finding) -> dict[str, Any]:
        uri = (
            Path(finding.path).as_uri()
            if os.path.isabs(finding.path)
            else quote(os.fsencode(finding.path.replace(os.sep, "/")))
        )
        region = {"startLine": finding.line, "startColumn": finding.column}
        region |= {"endColumn": finding.column + finding.length} if finding.length else {}
        # In SARIF's text, braces mark placeholders and brackets links.
        text = _with_help(finding).translate(
            str.maketrans({"{": "{{", "}": "}}", "[": "\\[", "]": "\\]"})
        )
        return {
            "ruleId": finding.code,
            "ruleIndex": codes.index(finding.code),
            "level": finding.severity,
            "message": {"text": text},
            "locations": [
                {"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}}
            ],
            "properties": {"ipi": finding.ipi},
        }

    def description(rule: Rule) -> dict[str, Any]:
        what, why = (text.replace("{", "{{").replace("}", "}}") for text in page_of(rule)[:2])
        return {
            "id": rule.code,
            "name": rule.title,
            "shortDescription": {"text": what},
            "fullDescription": {"text": why},
        }

    driver = {
        "name": "ipi-units",
        "version": version("ipi-units"),
        "rules": list(map(description, rules)),
    }
    run = {
        "tool": {"driver": driver},
        "columnKind": "unicodeCodePoints",
        "results": list(map(result, findings)),
    }
    return json.dumps(
        {
            "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
            "version": "2.1.0",
            "runs": [run],
        },
        indent=2,
    )
