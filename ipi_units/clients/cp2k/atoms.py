"""The atoms of a `&SUBSYS`, in the order in which CP2K takes i-PI's positions."""

from __future__ import annotations

import math
from typing import NamedTuple

from ipi_units.clients.cp2k.preprocessor import require_values, without_comment
from ipi_units.clients.cp2k.sections import Keyword, Section
from ipi_units.clients.description import Fact, Fault, Unknown
from ipi_units.clients.following import NotFollowedError, placeholder, whole_number
from ipi_units.clients.structure_files import plain_elements, read_structure
from ipi_units.findings import limits
from ipi_units.findings.finding import Place
from ipi_units.findings.wording import quoted
from ipi_units.text.files import Files
from ipi_units.units.elements import COVALENT_RADII

_FORMATS = {"XYZ": "xyz", "PDB": "pdb"}
_OFF = ("OFF", "F", ".F.", "FALSE", ".FALSE.", "N", "NO")
_CONNECTIVITY_WITHOUT_NAMES = ("OFF", "GENERATE", "USER")


class Atoms(NamedTuple):
    labels: tuple[str, ...]
    element_by_label: dict[str, str]
    """What the labels and their file say, before any `&KIND`."""
    place: Place
    source: str
    """Where they are listed, as advice words it."""

    def count_fact(self) -> Fact[int]:
        advice = f"list the same atoms in {self.source} as in i-PI's structure"
        return Fact(len(self.labels), self.place, advice)


def comment_in_file_name(subsys: Section) -> Fault | None:
    """Return the fault of a comment after COORD_FILE_NAME, which CP2K takes into the name."""
    name = _coordinate_file(subsys.section("TOPOLOGY"))
    if name is None:
        return None
    comment = name.line.text.removeprefix(without_comment(name.line.text))
    # With no blank before it, the mark may be a true part of the name.
    if not comment[:1].isspace():
        return None
    return Fault(
        "stops",
        name.place,
        "CP2K 2024.2 takes this comment for a part of the file's name, and finds no such file",
        "move the comment to a line of its own",
    )


def read_atoms(files: Files, path: str, subsys: Section) -> Atoms:
    """Read the atoms from &COORD, or from the file that &TOPOLOGY names."""
    topology = subsys.section("TOPOLOGY")
    listed = _listed_atoms(subsys.section("COORD"))
    name = _coordinate_file(topology)
    if name is None:
        atoms = listed
    else:
        atoms = _atoms_of_file(files, path, topology, name)
        if listed.labels and listed.labels != atoms.labels:
            raise NotFollowedError(listed.place, "&COORD and COORD_FILE_NAME list different atoms")
    if not atoms.labels:
        raise NotFollowedError(subsys.place, "neither &COORD nor &TOPOLOGY gives any")
    stated = topology.keyword("NUMBER_OF_ATOMS", "NATOMS", "NATOM")
    if stated and whole_number(stated.value(), stated.place) not in (-1, len(atoms.labels)):
        raise NotFollowedError(stated.place, f"{stated.name} is not the number of atoms listed")
    copies = _unit_cells(topology)
    limits.ATOMS.enforce(copies * len(atoms.labels), topology.place)
    return atoms._replace(labels=atoms.labels * copies)


def elements_fact(atoms: Atoms, subsys: Section) -> Fact[tuple[str, ...]]:
    """Return the element of each atom, from its &KIND or else from its label."""
    _require_order_and_names_kept(subsys.section("TOPOLOGY"))
    of_kinds = _elements_of_kinds(subsys)
    elements = {}
    for label in dict.fromkeys(atoms.labels):
        element = of_kinds.get(label.upper()) or atoms.element_by_label.get(label)
        if element is None:
            why = f"no &KIND gives the ELEMENT of {quoted(label)}"
            raise NotFollowedError(atoms.place, why)
        elements[label] = element
    advice = f"put the atoms of {atoms.source} in the order of i-PI's structure"
    return Fact(tuple(elements[label] for label in atoms.labels), atoms.place, advice)


def _file_format(topology: Section) -> str:
    keyword = topology.keyword("COORD_FILE_FORMAT", "COORDINATE")
    return keyword.value().upper() if keyword else "OFF"


def _coordinate_file(topology: Section) -> Keyword | None:
    """Return the keyword that names the file. Without a format, CP2K does not open it."""
    if _file_format(topology) == "OFF":
        return None
    return topology.keyword("COORD_FILE_NAME")


def _listed_atoms(coord: Section) -> Atoms:
    coord.require_whole()
    labels = []
    for row in coord.keywords:
        if row.name.upper() in ("UNIT", "SCALED"):
            continue
        if len(row.words) < 3:
            raise placeholder(row.line.text, row.place)
        labels.append(row.name)
    return Atoms(tuple(labels), plain_elements(set(labels)), coord.place, "&COORD")


def _atoms_of_file(files: Files, path: str, topology: Section, keyword: Keyword) -> Atoms:
    format = _file_format(topology)
    if format not in _FORMATS:
        why = f"coordinates in the format {quoted(format)} are not read"
        raise NotFollowedError(keyword.place, why)
    name = keyword.value()
    structure = read_structure(
        files, name, beside=path, place=keyword.place, format=_FORMATS[format]
    )
    if isinstance(structure, Unknown):
        raise NotFollowedError(structure.place, structure.why)
    return Atoms(structure.labels, structure.element_by_label, keyword.place, quoted(name))


def _unit_cells(topology: Section) -> int:
    """Return how many copies of the atoms CP2K makes. Each whole copy follows the last."""
    keyword = topology.keyword("MULTIPLE_UNIT_CELL")
    if keyword is None:
        return 1
    counts = [whole_number(word, keyword.place) for word in keyword.words]
    if len(counts) != 3 or min(counts) < 1:
        raise NotFollowedError(keyword.place, "MULTIPLE_UNIT_CELL is not three positive numbers")
    return math.prod(counts)


def _require_order_and_names_kept(topology: Section) -> None:
    for generate in topology.all_sections("GENERATE"):
        reorder = generate.keyword("REORDER")
        if reorder and " ".join(reorder.words).upper() not in _OFF:
            raise NotFollowedError(reorder.place, "REORDER lets CP2K change the order")
    connectivity = topology.keyword("CONN_FILE_FORMAT", "CONNECTIVITY")
    if connectivity and connectivity.value().upper() not in _CONNECTIVITY_WITHOUT_NAMES:
        raise NotFollowedError(connectivity.place, "the connectivity file names the atoms")


def _elements_of_kinds(subsys: Section) -> dict[str, str]:
    """Return the `ELEMENT` of each kind that has one, by the kind's name in capitals."""
    elements = {}
    for kind in subsys.all_sections("KIND"):
        keyword = kind.keyword("ELEMENT", "ELEMENT_SYMBOL")
        if keyword is None:
            continue
        require_values(kind.parameter, kind.place)
        element = keyword.value().capitalize()
        if element not in COVALENT_RADII:
            raise placeholder(keyword.value(), keyword.place)
        elements[kind.parameter.upper()] = element
    return elements
