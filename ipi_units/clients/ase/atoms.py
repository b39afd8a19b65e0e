"""How ASE makes Atoms, and what changes them."""

from __future__ import annotations

import os
import re

from ipi_units.clients.ase.values import Atoms, Connection, Constant, Member, Value, reason
from ipi_units.clients.description import Fact, Unknown
from ipi_units.clients.structure_files import read_structure
from ipi_units.findings.finding import Place
from ipi_units.findings.wording import quoted
from ipi_units.text.files import Files
from ipi_units.units.elements import element_of

# These members neither hold nor change the elements and the periodicity.
HARMLESS_MEMBERS = frozenset(
    {
        *("calc", "set_calculator", "info", "cell", "set_cell", "positions", "set_positions"),
        *("center", "wrap", "rattle", "translate", "rotate", "write", "set_constraint"),
        *("set_masses", "set_tags", "set_initial_charges", "set_initial_magnetic_moments"),
        *("constraints", "set_velocities", "set_momenta", "set_scaled_positions"),
    }
)
_ASE_FORMATS = {
    ".xyz": "extxyz",
    ".extxyz": "extxyz",
    ".pdb": "proteindatabank",
    ".traj": "traj",
    ".gen": "gen",
}
_FORMULA = re.compile(r"(?:[A-Z][a-z]?(?:[1-9][0-9]{0,3})?){1,20}")
_FORMULA_PART = re.compile(r"([A-Z][a-z]?)([0-9]*)")
_COUNT_ADVICE = "give the script the same atoms as i-PI's structure"
_ORDER_ADVICE = "put the script's atoms in the order of i-PI's structure"


def atoms_of_file(files: Files, name: str, arguments: dict[str, Value], place: Place) -> Atoms:
    """Return what `ase.io.read` returns."""
    format = _ASE_FORMATS.get(os.path.splitext(name)[1])
    if format is None:
        return Atoms.unknown(place, f"{quoted(name)} is in a format that is not followed")
    if arguments.get("format", Constant(None)) not in (Constant(None), Constant(format)):
        return Atoms.unknown(place, f"{quoted(name)} is read in another format than its name says")
    structure = read_structure(files, name, beside=place.path, place=place)
    if isinstance(structure, Unknown):
        return Atoms.unknown(place, structure.why)
    atoms = Atoms.unknown(place, f"{quoted(name)} leaves it in doubt")
    atoms.count = Fact(len(structure.labels), place, _COUNT_ADVICE)
    if structure.elements is not None:
        atoms.elements = Fact(structure.elements, place, _ORDER_ADVICE)
    if structure.periodic is not None:
        atoms.periodic = Fact(structure.periodic, place)
    return atoms


def atoms_of_formula(arguments: dict[str, Value], place: Place) -> Atoms:
    """Return what `Atoms("OH2", pbc=...)` returns."""
    atoms = Atoms.unknown(place, "the atoms are not given as a plain formula")
    formula = arguments.get("symbols")
    if not isinstance(formula, Constant) or not isinstance(formula.value, str):
        return atoms
    set_periodicity(atoms, arguments.get("pbc", Constant(False)), place)
    if not _FORMULA.fullmatch(formula.value):
        return atoms
    symbols: list[str] = []
    for symbol, count in _FORMULA_PART.findall(formula.value):
        symbols += [symbol] * int(count or 1)
    atoms.count = Fact(len(symbols), place, _COUNT_ADVICE)
    if all(element_of(symbol) == symbol for symbol in set(symbols)):
        atoms.elements = Fact(tuple(symbols), place, _ORDER_ADVICE)
    return atoms


def set_periodicity(atoms: Atoms, pbc: Value, place: Place) -> None:
    """Give the atoms the periodicity that a value of `pbc` stands for."""
    if not isinstance(pbc, Constant):
        atoms.forget_periodicity(place, reason(pbc))
    elif pbc.value in (True, (True, True, True), [True, True, True]):
        atoms.periodic = Fact(True, place)
    elif pbc.value in (False, (False, False, False), [False, False, False]):
        atoms.periodic = Fact(False, place)
    else:
        atoms.forget_periodicity(place, "the atoms are neither fully periodic nor a cluster")


def may_change(value: Value, place: Place) -> None:
    """Forget whatever code that we do not follow could change through this value."""
    why = "the script may change the atoms here"
    if isinstance(value, Connection):
        value.is_changed = True
    elif isinstance(value, Atoms):
        value.is_handed_on = True
        value.forget_atoms(place, why)
        value.forget_periodicity(place, why)
    elif isinstance(value, Member):
        if value.name in HARMLESS_MEMBERS or value.name.startswith("get_"):
            return
        if isinstance(value.owner, Atoms) and value.name == "pbc":
            value.owner.is_handed_on = True
            value.owner.forget_periodicity(place, why)
        else:
            may_change(value.owner, place)
