"""The exceptions."""

from typing import Any

from ipi_units.findings.finding import Finding, Place, Verdict
from ipi_units.findings.rules import Rule


class IpiUnitsError(Exception):
    """An input cannot be read, or contradicts itself.

    `place` is None only where no file is involved. `findings` holds all that was found in the
    input, when the error comes from reading one whole.
    """

    def __init__(
        self,
        message: str,
        place: Place | None = None,
        rule: Rule = Rule.UNREADABLE_FILE,
        *,
        help: str | None = None,
        ipi: Verdict | None = None,
        related: tuple[Place, ...] = (),
    ) -> None:
        super().__init__(message)
        self.message = message
        self.place = place
        self.help = help
        self.findings: tuple[Finding, ...] = ()
        self._rule = rule
        self._ipi = ipi
        self._related = related

    def __str__(self) -> str:
        where = f"{self.place}: " if self.place else ""
        return where + self.message + (f" ({self.help})" if self.help else "")

    def __reduce__(self) -> tuple[Any, ...]:
        # Subclasses take other arguments, and errors cross process boundaries.
        return Exception.__new__, (type(self), self.message), self.__dict__


class UnitMismatchError(IpiUnitsError):
    """Two places name different units for one thing. `units` and `places` are in the same order."""

    def __init__(
        self, subject: str, units: tuple[str, str], places: tuple[Place | None, Place | None]
    ) -> None:
        first, second = (f"at {place}" if place else "as requested" for place in places)
        super().__init__(
            f"two units for {subject}: '{units[0]}' {first}, and '{units[1]}' {second}",
            places[1] or places[0],
            Rule.UNIT_MISMATCH,
            help="keep the one that the numbers are in, and remove or correct the other",
            related=(places[0],) if places[0] and places[1] else (),
        )
        self.units = units
        self.places = places


class CallError(IpiUnitsError):
    """The arguments are at fault, not the input."""


# An error's rule, verdict and related places are no part of the public interface. The rest of the
# package reaches them through these functions.


def rule_of(error: IpiUnitsError) -> Rule:
    return error._rule


def verdict_of(error: IpiUnitsError) -> Verdict | None:
    """Return what i-PI does with the input that has this error, if that is known."""
    return error._ipi


def set_verdict(error: IpiUnitsError, verdict: Verdict | None) -> None:
    error._ipi = verdict


def related_places_of(error: IpiUnitsError) -> tuple[Place, ...]:
    return error._related


def add_related_place(error: IpiUnitsError, place: Place) -> None:
    error._related += (place,)
