"""Turn a LAMMPS snapshot into a block of frames, in atomic units and with a label for each atom."""

from collections.abc import Sequence
from functools import cache

from ipi_units.arrays import Floats, Integers
from ipi_units.findings.errors import IpiUnitsError, rule_of
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.conventions import IPI_CONVENTION
from ipi_units.formats.lammps.snapshot import Snapshot, locating_overflow, malformed, style_name
from ipi_units.formats.raw import FIRST_COLUMN, Header, RawBlock, Request
from ipi_units.units.elements import DALTON, IPI_MASSES, element_by_mass, element_of
from ipi_units.units.lammps_styles import Style, style
from ipi_units.units.table import Constants

# This is what LAMMPS's table of units calls each of our vectors.
_QUANTITIES = {"positions": "distance", "velocities": "velocity", "forces": "force"}


def to_block(snapshot: Snapshot, request: Request, report: Report) -> RawBlock:
    """Return a block that holds this one frame."""
    units = units_of(snapshot, request)
    one_frame = {name: values[None] for name, values in snapshot.vectors.items()}
    with locating_overflow(snapshot.written):
        vectors = in_atomic_units(one_frame, units, request=request, place=snapshot.place)
        daltons = None
        if snapshot.masses is not None:
            daltons = units.to_atomic(snapshot.masses, "mass") / DALTON.factor(request.constants)
        labels = _labels(snapshot, daltons, types=request.types, units=units, report=report)
        cells = units.to_atomic(snapshot.cell[None], "distance")
        origins = units.to_atomic(snapshot.origin[None], "distance")

    header = Header(
        snapshot.place,
        IPI_CONVENTION,
        cell_form="box",
        cell_place=snapshot.place,
        periodic=snapshot.periodic,
        unread=snapshot.unread,
    )
    comment = "" if snapshot.step is None else step_comment(snapshot.step)
    return RawBlock(
        header,
        labels,
        vectors=vectors,
        cells=cells,
        first_row=snapshot.place.line,
        lines_a_frame=0,
        comments=lambda: [comment],
        masses=daltons,
        masses_are_own=daltons is not None,
        in_atomic_units=True,
        origins=origins,
    )


def step_comment(step: int) -> str:
    """Return the comment of a frame, in the words that i-PI uses."""
    return f"Step: {step}"


def units_of(snapshot: Snapshot, request: Request) -> Style:
    """Return the unit style that the snapshot's numbers are in."""
    requested = request.style.name if request.style else None
    name = style_name(snapshot.mark, requested, snapshot.place)
    if request.units or request.cell_units:
        message = "a LAMMPS file has a unit style, not separate units"
        raise IpiUnitsError(message, snapshot.place, help="use --lammps-units")
    return request.style or _cached_style(name, request.constants)


@cache
def _cached_style(name: str, constants: Constants) -> Style:
    return style(name, constants=constants)


def in_atomic_units(
    written: dict[str, Floats], units: Style, *, request: Request, place: Place
) -> dict[str, Floats]:
    """Convert the vectors, and put the quantity that is asked for under `FIRST_COLUMN`."""
    vectors = {}
    for name, values in written.items():
        try:
            vectors[name] = units.to_atomic(values, _QUANTITIES[name])
        except IpiUnitsError as error:
            if rule_of(error) is not Rule.NOT_FINITE:  # The caller locates an overflow.
                error.place = place
            raise
    quantity = request.quantity or "positions"
    if quantity not in vectors:
        raise malformed(f"the file has no {quantity}", place)
    vectors[FIRST_COLUMN] = vectors.pop(quantity)
    return vectors


def _labels(
    snapshot: Snapshot,
    daltons: Floats | None,
    *,
    types: Sequence[str],
    units: Style,
    report: Report,
) -> list[str]:
    """Name the atoms by the caller's `types`, or else by their masses, or else as the file does."""
    if types and snapshot.types is not None:
        return _labels_by_type(snapshot.types, types, snapshot.place)
    if len(types) == 1 and snapshot.names is None:
        return [types[0]] * len(snapshot.ids)
    if daltons is not None:
        return _labels_by_mass(snapshot, daltons, units=units, report=report)
    if snapshot.names is not None:
        return snapshot.names
    if types:
        message = "the file has no types to give these elements to"
        raise IpiUnitsError(message, snapshot.place, Rule.LABEL_WITHOUT_MASS)
    raise _unknown_elements("the file gives neither elements nor masses", snapshot.place)


def _unknown_elements(message: str, place: Place) -> IpiUnitsError:
    help = "name each type's element in order, with --types or types="
    return IpiUnitsError(message, place, Rule.LABEL_WITHOUT_MASS, help=help)


def _labels_by_type(atom_types: Integers, elements: Sequence[str], place: Place) -> list[str]:
    highest = atom_types.max()
    if highest > len(elements) or atom_types.min() < 1:
        message = f"the file has types up to {highest}, and {len(elements)} elements are given"
        raise _unknown_elements(message, place)
    return [elements[number - 1] for number in atom_types.tolist()]


def _labels_by_mass(
    snapshot: Snapshot, daltons: Floats, *, units: Style, report: Report
) -> list[str]:
    names = snapshot.names or [""] * len(daltons)
    atoms = list(zip(names, daltons.tolist(), strict=True))
    labels = {}
    for name, mass in dict.fromkeys(atoms):
        label = _label_of(name, mass, snapshot=snapshot, report=report)
        if not label:
            message = f"no element has a mass of {mass:g} Da (read in {units.name} units)"
            raise _unknown_elements(message, snapshot.place)
        labels[name, mass] = label
    return [labels[atom] for atom in atoms]


def _label_of(name: str, mass: float, *, snapshot: Snapshot, report: Report) -> str:
    """Return the label for one kind of atom. The mass wins over a name that is not certain."""
    element = element_by_mass(mass)
    if element is None:
        return name
    if name not in IPI_MASSES:
        return element
    if snapshot.names_are_certain or element_of(name) == element_of(element):
        return name
    report.add(
        Rule.LABEL_MISREAD,
        snapshot.place,
        f"atoms called {name} have a mass of {mass:g} Da, and are read as {element}",
        help="--types or types= names the elements",
        severity="warning",
        once=name,
    )
    return element
