"""Collect the findings about one input, each fault once, together with their fixes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from ipi_units.findings.errors import IpiUnitsError, related_places_of, rule_of, verdict_of
from ipi_units.findings.finding import Change, Finding, Fix, Place, Verdict
from ipi_units.findings.rules import Rule, Severity


@dataclass(repr=False)
class Entry:
    """A finding that can still be changed, by code that knows more about its context."""

    rule: Rule
    place: Place
    message: str
    severity: Severity
    ipi: Verdict | None
    help: str | None
    fixes: list[Fix]
    related: tuple[Place, ...]
    subject: str | None
    """The `once` key that was passed to `Report.add`."""
    atoms: tuple[int, ...] = ()
    """The indices of the atoms that the finding is about, for a picture."""

    def changes(self) -> list[Change]:
        """Work out the changes of all the fixes."""
        changes: list[Change] = []
        for fix in self.fixes:
            changes.extend(fix.changes())
        return changes

    def make_harmless(self) -> None:
        """Turn the entry into a note that has no fix and makes no claim about i-PI."""
        self.severity = "note"
        self.ipi = None
        self.fixes = []

    def finding(self) -> Finding:
        """Return the entry in the form that users see."""
        return Finding(
            code=self.rule.code,
            name=self.rule.title,
            severity=self.severity,
            ipi=self.ipi,
            path=self.place.path,
            line=self.place.line,
            column=self.place.column,
            length=self.place.length,
            message=self.message,
            help=self.help,
            fix=self._kind_of_fix(),
            related=self.related,
        )

    def _kind_of_fix(self) -> Literal["safe", "unsafe"] | None:
        if not self.fixes:
            return None
        return "safe" if self.fixes[0].safe else "unsafe"


def _fault_key(rule: Rule, place: Place, subject: str | None = None) -> Hashable:
    """Return a key that is equal for all findings that count as the same fault."""
    if subject:
        return rule, place.path, subject
    return rule, place.path, place.line, place.column


class Report:
    """The findings so far.

    With `fixing`, a fault that repeats through a file keeps the fix of every occurrence.
    """

    def __init__(self, *, fixing: bool = False) -> None:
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
        """Add a finding. It has the severity of its rule, unless `severity` is given.

        Findings of one rule count as one fault if they start at the same place, or if they are in
        the same file and have the same `once` key.
        """
        entry = Entry(
            rule=rule,
            place=place,
            message=message,
            severity=severity or rule.severity,
            ipi=ipi,
            help=help,
            fixes=[fix] if fix else [],
            related=related,
            subject=once,
            atoms=atoms,
        )
        self._add_entry(entry)

    def _add_entry(self, entry: Entry) -> None:
        """Keep the first entry for each fault, unless that is a note and this one is not."""
        key = _fault_key(entry.rule, entry.place, entry.subject)
        first = self._entries.setdefault(key, entry)
        if first is entry:
            return
        if first.severity == "note" and entry.severity != "note":
            self._entries[key] = entry
        elif self.fixing and entry.subject and first.fixes:
            first.fixes += entry.fixes

    def withdraw(self, rule: Rule, place: Place, *, once: str | None = None) -> None:
        """Remove any finding that was added with this rule, place and `once` key."""
        self._entries.pop(_fault_key(rule, place, once), None)

    def fail(self, error: IpiUnitsError) -> None:
        """Record an error that makes the input unreadable. An error without a place is raised."""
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
        """Record an error that is raised inside the `with` block, and go on after the block."""
        try:
            yield
        except IpiUnitsError as error:
            self.fail(error)

    def adopt(self, other: Report) -> None:
        """Add the errors and the entries of another report."""
        self.errors += other.errors
        self.extend(other.entries)

    def extend(self, entries: Iterable[Entry]) -> None:
        """Add entries that were made for another report."""
        for entry in entries:
            self._add_entry(entry)

    def raise_first_error(self) -> None:
        """Raise the first recorded error, if there is one, with all findings attached to it."""
        if not self.errors:
            return
        first_error = self.errors[0]
        first_error.findings = self.findings
        raise first_error

    def has(self, path: str, *rules: Rule) -> bool:
        """Return whether a file has an error or a warning under one of the rules."""
        for entry in self._entries.values():
            if entry.rule in rules and entry.place.path == path and entry.severity != "note":
                return True
        return False

    @property
    def entries(self) -> list[Entry]:
        """The entries, in the order in which they were added."""
        return list(self._entries.values())

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The findings, sorted by their places."""
        entries = sorted(self.entries, key=lambda entry: entry.place)
        return tuple(entry.finding() for entry in entries)
