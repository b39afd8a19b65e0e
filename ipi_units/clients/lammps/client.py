"""Describes a LAMMPS script as a force client."""

from dataclasses import dataclass

from ipi_units.clients.description import Client, Fact, Socket, SocketMode, Unknown
from ipi_units.clients.lammps.script import Command, Script, whole_number
from ipi_units.clients.lammps.setup import Setup
from ipi_units.findings.finding import Place
from ipi_units.units.elements import DALTON, element_by_mass, element_of
from ipi_units.units.lammps_styles import STYLES, style

PROGRAM = "LAMMPS"

_ORDER_ADVICE = "atoms are matched by order alone: make the data file with `ipi-units convert`"
_TILT_ADVICE = "add: change_box all triclinic, or a line '0 0 0 xy xz yz' in the data file"


@dataclass(frozen=True, kw_only=True)
class LammpsClient(Client):
    """A client that keeps its script, for the checks that apply to LAMMPS alone."""

    script: Script
    setup: Setup


def describe(script: Script, setup: Setup) -> LammpsClient | None:
    """Return the client that a script sets up, or None if it has no certain `fix ipi`."""
    fix = setup.fix_ipi
    if fix is None:
        return None
    box_place = (setup.box_command or fix).place
    return LammpsClient(
        program=PROGRAM,
        socket=_socket(fix),
        atom_count=_atom_count(setup, box_place),
        elements=_elements(script, setup, box_place),
        takes_tilted_cell=_takes_tilted_cell(setup, box_place),
        forces_served=_forces_served(script, setup),
        script=script,
        setup=setup,
    )


def unknowns_of(client: LammpsClient) -> tuple[Unknown, ...]:
    """Return what the script leaves open, of the things that are compared with the input."""
    socket = client.socket
    unknowns = []
    why = "it is only known when the script runs"
    if socket.mode is None or socket.address is None:
        unknowns.append(Unknown("the socket", socket.place, why))
    if client.atom_count is None:
        unknowns.append(Unknown("the atoms", socket.place, why))
    elif client.elements is None:
        place = client.atom_count.place
        unknowns.append(Unknown("the order of the atoms", place, "the masses do not tell it"))
    may_run = bool(client.setup.runs) or client.script.is_uncertain("run")
    if may_run and client.forces_served is None:
        unknowns.append(Unknown("the number of steps", socket.place, why))
    return tuple(unknowns)


def _socket(fix: Command) -> Socket:
    """Read the command `fix ID GROUP ipi ADDRESS PORT [unix] [reset]`."""
    port = whole_number(fix.word(4))
    return Socket(fix.place, mode=_socket_mode(fix), address=fix.word(3), port=port)


def _socket_mode(fix: Command) -> SocketMode | None:
    """Return the mode that `fix ipi` asks for, or None if a variable may hide it."""
    keywords = fix.words[5:]
    if "unix" in keywords:
        return "unix"
    if whole_number(fix.word(4)) is None:
        return None
    if keywords and None in fix.words[3:]:
        return None
    return "inet"


def _atom_count(setup: Setup, place: Place) -> Fact[int] | None:
    if setup.atom_count is None:
        return None
    return Fact(setup.atom_count, place)


def _takes_tilted_cell(setup: Setup, place: Place) -> Fact[bool] | None:
    if setup.is_triclinic is None:
        return None
    return Fact(setup.is_triclinic, place, advice=_TILT_ADVICE)


def _elements(script: Script, setup: Setup, place: Place) -> Fact[tuple[str, ...]] | None:
    """Work out the element of each atom from its mass.

    i-PI never uses the masses of LAMMPS, so a script may have dummy ones. The elements are known
    only if every mass is that of an element, and the masses are not all 1.
    """
    masses = setup.atom_masses
    unit_style = setup.unit_style
    if masses is None or script.is_uncertain("mass", "set"):
        return None
    if unit_style is None or unit_style == "lj" or unit_style not in STYLES:
        return None
    daltons = (style(unit_style).to_atomic(masses, "mass") / DALTON.codata).tolist()
    element_of_mass = {}
    for mass in set(daltons):
        isotope = element_by_mass(mass)
        element = element_of(isotope) if isotope else None
        if element is None:
            return None
        element_of_mass[mass] = element
    if len(element_of_mass) == 1 and abs(daltons[0] - 1) < 1e-3:
        return None
    elements = tuple(element_of_mass[mass] for mass in daltons)
    return Fact(elements, place, advice=_ORDER_ADVICE)


def _forces_served(script: Script, setup: Setup) -> Fact[float] | None:
    """Count the steps of the `run` commands. LAMMPS serves forces once in each step."""
    if not setup.runs or script.is_uncertain("run"):
        return None
    total = 0
    for run in setup.runs:
        steps = whole_number(run.word(0))
        if steps is None:
            return None
        if "upto" in run.words:
            total = max(total, steps)
        else:
            total += steps
    return Fact(total, setup.runs[-1].place)
