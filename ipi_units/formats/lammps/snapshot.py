"""What LAMMPS's data and dump files have in common: atoms in a box, in the numbers of some unit style."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.findings.errors import IpiUnitsError, UnitMismatchError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats.conventions import IPI_CONVENTION
from ipi_units.formats.raw import Header, RawBlock, Request
from ipi_units.geometry.cell import is_left_handed, orient, require_volume, turn
from ipi_units.units.elements import DALTON, IPI_MASSES, element_by_mass, element_of
from ipi_units.units.lammps_styles import STYLES, Style, style
from ipi_units.units.reconcile import Named
from ipi_units.units.table import Constants

OUR_TITLE = "LAMMPS data file written by ipi-units"
_QUANTITIES = {"positions": "distance", "velocities": "velocity", "forces": "force"}


@dataclass
class Snapshot:
    """`vectors` holds positions (unwrapped, where the file tells how), velocities and forces."""

    place: Place
    mark: Named | None
    cell: Floats
    origin: Floats
    ids: Integers
    types: Integers | None
    vectors: dict[str, Floats]
    masses: Floats | None = None
    names: list[str] | None = None
    periodic: tuple[bool, ...] = (True, True, True)
    step: int | None = None
    unread: tuple[str, ...] = ()
    names_are_certain: bool = False
    """Type labels are. A comment is free text, and a dump's elements are all C unless the script says otherwise."""

    def settle(self) -> "Snapshot":
        """Sort the atoms by ID, and turn a general box about its origin, as LAMMPS does."""
        order = np.argsort(self.ids)
        is_sorted = bool((np.diff(order) == 1).all())
        self.ids = self.ids[order]
        if (repeated := self.ids[1:][np.diff(self.ids) == 0]).any():
            raise IpiUnitsError(
                f"atom ID {repeated[0]} occurs twice", self.place, Rule.MALFORMED_STRUCTURE
            )
        self.types = None if self.types is None else self.types[order]
        self.masses = None if self.masses is None else self.masses[order]
        self.names = self.names and (
            self.names if is_sorted else list(map(self.names.__getitem__, order.tolist()))
        )
        require_volume(self.cell, self.place)
        if is_left_handed(self.cell):
            raise IpiUnitsError(
                "the box is left-handed, which LAMMPS refuses", self.place, Rule.LEFT_HANDED_CELL
            )
        self.cell, rotation = orient(self.cell)
        self.vectors = {
            name: turn(values[order], rotation) for name, values in self.vectors.items()
        }
        if rotation is not None and "positions" in self.vectors:
            self.vectors["positions"] += self.origin - turn(self.origin, rotation)
        return self


def restricted_box(low: Floats, high: Floats, tilts: Sequence[float]) -> Floats:
    cell = np.diag(high - low)
    cell[0, 1], cell[0, 2], cell[1, 2] = tilts
    return cell


def whole_numbers(column: Floats, place: Place, what: str) -> Integers:
    """`place` is that of the column's first row."""
    whole = (np.abs(column) < 2**53) & (column == np.rint(column))
    if not whole.all():
        row = int(whole.argmin())
        raise IpiUnitsError(
            f"expected a whole number for {what}, found {column[row]:g}",
            Place(place.path, place.line + row),
            Rule.MALFORMED_STRUCTURE,
        )
    return column.astype(np.intp)


def style_name(mark: Named | None, given: str | None, place: Place) -> str:
    """Reconcile a file's own mark of its style with the one given."""
    if mark and mark.text not in STYLES:
        raise IpiUnitsError(
            f"unknown LAMMPS unit style {quoted(mark.text)}", mark.place, Rule.UNKNOWN_UNIT
        )
    if mark and given and mark.text != given:
        raise UnitMismatchError("this LAMMPS file", (given, mark.text), (None, mark.place))
    if not (name := given or (mark and mark.text)):
        raise IpiUnitsError(
            "this LAMMPS file does not say which unit style it is in",
            place,
            Rule.UNKNOWN_UNIT,
            help="give the style of the script's units command, with --lammps-units or lammps_units=",
        )
    return name


def units_of(snapshot: Snapshot, request: Request) -> Style:
    name = style_name(snapshot.mark, request.style.name if request.style else None, snapshot.place)
    if request.units or request.cell_units:
        raise IpiUnitsError(
            "a LAMMPS file has a unit style, not separate units",
            snapshot.place,
            help="use --lammps-units",
        )
    return request.style or _style(name, request.constants)


@cache
def _style(name: str, constants: Constants) -> Style:
    return style(name, constants=constants)


def in_atomic_units(
    written: dict[str, Floats], units: Style, request: Request, place: Place
) -> dict[str, Floats]:
    """With the quantity that is asked for as the main one."""
    try:
        vectors = {
            key: units.to_atomic(values, _QUANTITIES[key]) for key, values in written.items()
        }
    except IpiUnitsError as error:
        error.place = place
        raise
    if (main := request.quantity or "positions") not in vectors:
        raise IpiUnitsError(f"the file has no {main}", place, Rule.MALFORMED_STRUCTURE)
    vectors[""] = vectors.pop(main)
    return vectors


def to_block(snapshot: Snapshot, request: Request, report: Report) -> RawBlock:
    units = units_of(snapshot, request)
    vectors = in_atomic_units(
        {key: values[None] for key, values in snapshot.vectors.items()},
        units,
        request,
        snapshot.place,
    )
    daltons = None
    if snapshot.masses is not None:
        daltons = units.to_atomic(snapshot.masses, "mass") / DALTON.factor(request.constants)
    header = Header(
        snapshot.place,
        IPI_CONVENTION,
        cell_form="box",
        cell_place=snapshot.place,
        unread=snapshot.unread,
    )
    header.periodic = snapshot.periodic
    labels = _labels(snapshot, daltons, request.types, units, report)
    remark = "" if snapshot.step is None else f"Step: {snapshot.step}"
    cells = units.to_atomic(snapshot.cell[None], "distance")
    return RawBlock(
        header,
        labels,
        vectors,
        cells,
        snapshot.place.line,
        0,
        lambda: [remark],
        daltons,
        daltons is not None,
        in_atomic_units=True,
        origins=units.to_atomic(snapshot.origin[None], "distance"),
    )


def _labels(
    snapshot: Snapshot, daltons: Floats | None, types: Sequence[str], units: Style, report: Report
) -> list[str]:
    def unknown(problem: str) -> IpiUnitsError:
        help = "name each type's element in order, with --types or types="
        return IpiUnitsError(problem, snapshot.place, Rule.LABEL_WITHOUT_MASS, help=help)

    if types and snapshot.types is not None:
        if snapshot.types.max() > len(types) or snapshot.types.min() < 1:
            raise unknown(
                f"the file has types up to {snapshot.types.max()}, and {len(types)} elements are given"
            )
        return list(map(["", *types].__getitem__, snapshot.types.tolist()))
    if len(types) == 1 and snapshot.names is None:
        return [types[0]] * len(snapshot.ids)
    if daltons is None:
        if snapshot.names is None and types:
            raise IpiUnitsError(
                "the file has no types to give these elements to",
                snapshot.place,
                Rule.LABEL_WITHOUT_MASS,
            )
        if snapshot.names is None:
            raise unknown("the file gives neither elements nor masses")
        return snapshot.names
    atoms = list(zip(snapshot.names or [""] * len(daltons), daltons.tolist(), strict=True))
    labels = {}
    for name, mass in set(atoms):
        weighed = element_by_mass(mass)
        agrees = (
            weighed is None or snapshot.names_are_certain or element_of(name) == element_of(weighed)
        )
        if not (label := name if name in IPI_MASSES and agrees else weighed or name):
            raise unknown(f"no element has a mass of {mass:g} Da (read in {units.name} units)")
        if name in IPI_MASSES and not agrees:
            message = f"atoms called {name} have a mass of {mass:g} Da, and are read as {label}"
            help = "--types or types= names the elements"
            report.add(
                Rule.LABEL_MISREAD,
                snapshot.place,
                message,
                help=help,
                severity="warning",
                once=name,
            )
        labels[name, mass] = label
    return [labels[atom] for atom in atoms]
