"""The columns of a data file's Atoms section, by atom style."""

import re
from typing import NamedTuple

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, quoted

_COLUMNS = {
    "atomic": "id type x y z",
    "charge": "id type q x y z",
    **dict.fromkeys(("bond", "angle", "molecular"), "id molecule type x y z"),
    "full": "id molecule type q x y z",
    "sphere": "id type diameter density x y z",
    "ellipsoid": "id type ellipsoid density x y z",
    "dipole": "id type q x y z mux muy muz",
    "spin": "id type x y z spx spy spz sp",
    "electron": "id type q espin eradius x y z",
    "dpd": "id type theta x y z",
    "hybrid": "id type x y z",
}
_NOT_READ = "amoeba apip body bpm dielectric edpd line mdpd oxdna peri rheo smd sph tdpd template tri wavepacket"
_HELP = "name the style of the script's atom_style command with --atom-style"


class Layout(NamedTuple):
    name: str
    columns: list[str]
    has_images: bool
    may_have_images: bool = False
    """Without the sub-styles of `hybrid`, their columns cannot be told from image flags."""


def can_read(style: str) -> bool:
    return bool(style) and all(word.partition("/")[0] in _COLUMNS for word in style.split())


def hinted(remark: str) -> str | None:
    """The style that the comment after Atoms names. LAMMPS lets any other remark stand there."""
    word = next(iter(remark.lower().split()), "").partition("/")[0]
    return word if word in _COLUMNS or word in _NOT_READ.split() else None


def layout_of(row: list[str], style: str | None, has_masses: bool, place: Place) -> Layout:
    """`style` is as in a script, so `hybrid` may be followed by its sub-styles."""

    def fault(message: str, help: str | None = _HELP) -> IpiUnitsError:
        return IpiUnitsError(message, place, Rule.MALFORMED_STRUCTURE, help=help)

    style = style or {
        5: "atomic",
        8: "atomic",
        7: "full" * has_masses,
        10: "full" * has_masses,
    }.get(len(row))
    if not style or not (names := [word.partition("/")[0] for word in style.split()]):
        raise fault(
            f"rows of {len(row)} columns fit several atom styles", "name it with --atom-style"
        )
    if unknown := [name for name in names if name not in _COLUMNS]:
        raise fault(
            f"cannot read the atom style {quoted(unknown[0])}", did_you_mean(unknown[0], _COLUMNS)
        )
    columns = list(dict.fromkeys(column for name in names for column in _COLUMNS[name].split()))
    ends_in_integers = all(re.fullmatch(r"[-+]?\d+", word) for word in row[-3:])
    if names == ["hybrid"]:
        return Layout("hybrid", columns, False, len(row) >= 8 and ends_in_integers)
    if len(row) not in (len(columns), len(columns) + 3):
        count = len(columns)
        raise fault(
            f"atom style {style} has {count} columns, or {count + 3} with image flags, and this row {len(row)}"
        )
    if len(row) > len(columns) and not ends_in_integers:
        raise fault(
            f"under atom style {style} the last three columns are image flags, and these are no integers"
        )
    return Layout(style, columns, len(row) > len(columns))
