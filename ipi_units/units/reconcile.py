"""The one function that decides which unit applies."""

from typing import Literal, NamedTuple

from ipi_units.findings.errors import UnitMismatchError
from ipi_units.findings.finding import Place
from ipi_units.units.spelling import find_unit
from ipi_units.units.table import ATOMIC_UNIT, Unit

Origin = Literal["attribute", "comment line", "format default", "none"]


class Named(NamedTuple):
    """A unit as it is written. One that the caller gives has no place."""

    text: str
    place: Place | None = None


class Choice(NamedTuple):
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
    """Choose among the unit `stated` in the XML, the one `tagged` in the file, and the format's default."""
    outer = find_unit(stated.text, dimension, stated.place) if stated else None
    inner = find_unit(tagged.text, dimension, tagged.place) if tagged else None
    if stated and tagged and outer and inner and not outer.matches(inner):
        raise UnitMismatchError(subject, (stated.text, tagged.text), (stated.place, tagged.place))
    if outer:
        return Choice(outer, "attribute", stated)
    usual = find_unit(default or ATOMIC_UNIT, dimension)
    if inner:
        # Under ASE's conventions a tag that only confirms them leaves ASE's own factor in force.
        return Choice(
            usual if default == "ase" and inner.matches(usual) else inner, "comment line", tagged
        )
    return Choice(usual, "format default" if default else "none")
