"""Gathers the findings of one reading, each fault once, with the fixes that go with them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from ipi_units.findings.errors import IpiUnitsError, related_places_of, rule_of, verdict_of
from ipi_units.findings.finding import Change, Finding, Fix, Place, Verdict
from ipi_units.findings.rules import Rule, Severity


@dataclass(repr=False)
class Entry:
    """A finding while it is still open to revision by a reader that knows more of its context."""

    rule: Rule
    place: Place
    message: str
    severity: Severity
    ipi: Verdict | None
    help: str | None
    fixes: list[Fix]
    related: tuple[Place, ...]
    subject: str | None
    atoms: tuple[int, ...] = ()
    """Those that the finding is about, for a picture."""

    def changes(self) -> list[Change]:
        return [change for fix in self.fixes for change in fix.changes()]

    def make_harmless(self) -> None:
        self.severity, self.ipi, self.fixes = "note", None, []

    def finding(self) -> Finding:
        rule = self.rule
        found = Finding(
            rule.code, rule.title, self.severity, self.ipi, *self.place, self.message, self.help
        )
        if self.fixes:
            found = replace(found, fix="safe" if self.fixes[0].safe else "unsafe")
        return replace(found, related=self.related)


class Report:
    """With `fixing`, a fault that recurs through a file keeps the fix of every occurrence."""

    def __init__(self, fixing: bool = False) -> None:
        self.fixing = fixing
        self.errors: list[IpiUnitsError] = []
        self._entries: dict[Hashable, Entry] = {}

    def add(
        self,
        rule: Rule,
        place: Place,
        message: str,
        *,
        ipi: Verdict | None = None,
        help: str | None = None,
        fix: Fix | None = None,
        severity: Severity | None = None,
        related: tuple[Place, ...] = (),
        once: str | None = None,
        atoms: tuple[int, ...] = (),
    ) -> None:
        """Findings of one rule and file that share a `once` key count as one fault."""
        self._file(
            Entry(
                rule,
                place,
                message,
                severity or rule.severity,
                ipi,
                help,
                [fix] if fix else [],
                related,
                once,
                atoms,
            )
        )

    def _file(self, entry: Entry) -> None:
        key = (entry.rule, entry.place.path, entry.subject or entry.place[1:3])
        known = self._entries.setdefault(key, entry)
        if known.severity == "note" and entry.severity != "note":
            self._entries[key] = entry
        elif known is not entry and entry.subject and self.fixing and known.fixes:
            known.fixes += entry.fixes

    def withdraw(self, rule: Rule, place: Place) -> None:
        self._entries.pop((rule, place.path, place[1:3]), None)

    def fail(self, error: IpiUnitsError) -> None:
        """Record an error that leaves the input without a reading."""
        if error.place is None:
            raise error
        self.errors.append(error)
        self.add(
            rule_of(error),
            error.place,
            error.message,
            ipi=verdict_of(error),
            help=error.help,
            severity="error",
            related=related_places_of(error),
        )

    @contextmanager
    def recovering(self) -> Iterator[None]:
        try:
            yield
        except IpiUnitsError as error:
            self.fail(error)

    def adopt(self, other: Report) -> None:
        self.errors += other.errors
        self.extend(other.entries)

    def extend(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            self._file(entry)

    def raise_first_error(self) -> None:
        if self.errors:
            self.errors[0].findings = self.findings
            raise self.errors[0]

    def has(self, path: str, *rules: Rule) -> bool:
        return any(
            e.rule in rules and e.place.path == path and e.severity != "note" for e in self.entries
        )

    @property
    def entries(self) -> list[Entry]:
        return list(self._entries.values())

    @property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(
            entry.finding() for entry in sorted(self.entries, key=lambda entry: entry.place)
        )
