"""Decide which unit applies, when an input, a file and a format may each name one."""

from typing import Literal, NamedTuple

from ipi_units.findings.errors import UnitMismatchError
from ipi_units.findings.finding import Place
from ipi_units.units.spelling import find_unit
from ipi_units.units.table import ATOMIC_UNIT, Unit

Origin = Literal["attribute", "comment line", "format default", "none"]


class Named(NamedTuple):
    """A unit as it is written, and where. A unit that the caller passed has no place."""

    text: str
    place: Place | None = None


class Choice(NamedTuple):
    """The unit that applies, where it comes from, and how it is written there."""

    unit: Unit
    origin: Origin
    named: Named | None = None


def reconcile(
    subject: str,
    dimension: str,
    stated: Named | None,
    tagged: Named | None,
    default: str | None = None,
) -> Choice:
    """Choose the unit `stated` in the XML, else the one `tagged` in the file, else the `default`.

    With none of them, the atomic unit applies. If the stated and the tagged unit differ, raise
    `UnitMismatchError`, whose message calls the numbers `subject`.
    """
    if stated is not None:
        stated_unit = find_unit(stated.text, dimension, stated.place)
        if tagged is not None:
            tagged_unit = find_unit(tagged.text, dimension, tagged.place)
            if not stated_unit.matches(tagged_unit):
                raise UnitMismatchError(
                    subject, units=(stated.text, tagged.text), places=(stated.place, tagged.place)
                )
        return Choice(stated_unit, "attribute", stated)

    if tagged is not None:
        tagged_unit = find_unit(tagged.text, dimension, tagged.place)
        default_unit = find_unit(default or ATOMIC_UNIT, dimension)
        # If a tag only confirms ASE's conventions, ASE's own factor still applies.
        if default == "ase" and tagged_unit.matches(default_unit):
            return Choice(default_unit, "comment line", tagged)
        return Choice(tagged_unit, "comment line", tagged)

    if default:
        return Choice(find_unit(default, dimension), "format default")
    return Choice(find_unit(ATOMIC_UNIT, dimension), "none")
