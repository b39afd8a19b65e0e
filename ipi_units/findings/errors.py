"""The exceptions that the package raises."""

from typing import Any

from ipi_units.findings.finding import Finding, Place, Verdict
from ipi_units.findings.rules import Rule


class IpiUnitsError(Exception):
    """An input cannot be read, or contradicts itself.

    This is the base class of the package's exceptions.

    Attributes
    ----------
    message : str
        What is wrong.
    place : Place or None
        Where it is wrong. This is None only if no file is involved.
    help : str or None
        How to correct it, if that is known.
    findings : tuple of Finding
        Everything that was found in the input, if the error comes from reading a whole input.
        Otherwise it is empty.

    Examples
    --------
    >>> try:
    ...     ipi_units.to_atomic(1.0, "angstrm")
    ... except ipi_units.IpiUnitsError as error:
    ...     print(error.message)
    ...     print(error.help)
    unknown unit 'angstrm'
    did you mean 'angstrom'?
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
        text = self.message
        if self.place:
            text = f"{self.place}: {text}"
        if self.help:
            text = f"{text} ({self.help})"
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        # Errors are pickled when they pass between processes. Unpickling must not call `__init__`,
        # because subclasses take other arguments.
        return Exception.__new__, (type(self), self.message), self.__dict__


class UnitMismatchError(IpiUnitsError):
    """Two places name different units for the same numbers.

    For example, an input says `units='angstrom'` for a file whose comment line says
    `positions{atomic_unit}`. The attributes of `IpiUnitsError` are present too.

    Attributes
    ----------
    units : tuple of (str, str)
        The two units, as they are written.
    places : tuple of (Place or None, Place or None)
        Where each unit is written, in the same order. A unit that the caller passed has None.
    """

    def __init__(
        self, subject: str, units: tuple[str, str], places: tuple[Place | None, Place | None]
    ) -> None:
        first_unit, second_unit = units
        first_place, second_place = places
        first = _unit_and_origin(first_unit, first_place)
        second = _unit_and_origin(second_unit, second_place)
        related: tuple[Place, ...] = ()
        if first_place and second_place:
            related = (first_place,)
        super().__init__(
            f"two units for {subject}: {first}, and {second}",
            second_place or first_place,
            Rule.UNIT_MISMATCH,
            help="keep the one that the numbers are in, and remove or correct the other",
            related=related,
        )
        self.units = units
        self.places = places


def _unit_and_origin(unit: str, place: Place | None) -> str:
    if place is None:
        return f"'{unit}' as requested"
    return f"'{unit}' at {place}"


class CallError(IpiUnitsError):
    """The arguments of a call are wrong, and not the input."""


# An error's rule, verdict and related places are not part of the public interface. The rest of the
# package reaches them through these functions.


def rule_of(error: IpiUnitsError) -> Rule:
    """Return the rule under which this error is reported as a finding."""
    return error._rule


def verdict_of(error: IpiUnitsError) -> Verdict | None:
    """Return what i-PI does with the input that has this error, if that is known."""
    return error._ipi


def set_verdict(error: IpiUnitsError, verdict: Verdict | None) -> None:
    """Record what i-PI does with the input that has this error."""
    error._ipi = verdict


def related_places_of(error: IpiUnitsError) -> tuple[Place, ...]:
    """Return the other places that have a part in this error."""
    return error._related


def add_related_place(error: IpiUnitsError, place: Place) -> None:
    """Record another place that has a part in this error."""
    error._related += (place,)
