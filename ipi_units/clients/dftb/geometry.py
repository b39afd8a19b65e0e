"""The atoms and the periodicity of DFTB+'s `Geometry`, in each of its forms."""

from __future__ import annotations

from typing import NamedTuple

from ipi_units.clients.dftb.hsd import Node
from ipi_units.clients.following import NotFollowedError, placeholder, unquoted, whole_number
from ipi_units.findings import limits
from ipi_units.findings.finding import Place
from ipi_units.findings.wording import quoted

# For each letter of a gen file: whether it is periodic, and the lines that follow the atoms.
_GEN_KINDS = {"C": (False, 0), "S": (True, 4), "F": (True, 4), "H": (None, 2)}
_SWITCHES = {"yes": True, "no": False}


class Geometry(NamedTuple):
    labels: tuple[str, ...]
    periodic: bool | None
    place: Place
    how_to_make_periodic: str | None = None


def read_geometry(root: Node) -> Geometry:
    """Read the atoms and the periodicity from the `Geometry` block."""
    geometry = root.child("Geometry")
    if geometry is None:
        raise NotFollowedError(root.place, "there is no Geometry")
    if len(geometry.children) > 1:
        return _explicit(geometry)
    form = geometry.choice()
    if form is None:
        raise NotFollowedError(geometry.place, "the Geometry is empty")
    readers = {"genformat": _gen, "xyzformat": _xyz, "vaspformat": _vasp, "explicit": _explicit}
    reader = readers.get(form.name.lower())
    if reader is None:
        raise NotFollowedError(form.place, f"a Geometry in {quoted(form.name)} is not read")
    return reader(form)


def _not_understood(node: Node) -> NotFollowedError:
    return NotFollowedError(node.place, f"the lines of {node.name} are not those of one structure")


def _rows(node: Node, *, at_least: int) -> list[list[str]]:
    rows = [line.split() for line in node.text_lines()]
    if len(rows) < at_least or not all(rows):
        raise _not_understood(node)
    return rows


def _named(types: list[str], names: list[str], node: Node) -> tuple[str, ...]:
    """Return the names of types, which are numbered from 1."""
    labels = []
    for word in types:
        number = whole_number(word, node.place)
        if not 1 <= number <= len(names):
            raise _not_understood(node)
        labels.append(unquoted(names[number - 1]))
    return tuple(labels)


def _gen(node: Node) -> Geometry:
    header, names, *rows = _rows(node, at_least=3)
    if len(header) < 2 or header[1].upper() not in _GEN_KINDS:
        raise _not_understood(node)
    count = whole_number(header[0], node.place)
    periodic, cell_lines = _GEN_KINDS[header[1].upper()]
    atoms = rows[:count]
    if count < 1 or len(rows) != count + cell_lines or any(len(row) < 5 for row in atoms):
        raise _not_understood(node)
    labels = _named([row[1] for row in atoms], names, node)
    advice = "write S for C in the geometry's first line, and add an origin and lattice vectors"
    return Geometry(labels, periodic, node.place, advice)


def _xyz(node: Node) -> Geometry:
    header, *rows = _rows(node, at_least=2)
    count = whole_number(header[0], node.place)
    # The comment line is gone if it was blank, or began with the sign of a comment.
    if count < 1 or len(rows) not in (count, count + 1):
        raise _not_understood(node)
    atoms = rows[-count:]
    if any(len(row) < 4 or not _is_number(row[1]) for row in atoms):
        raise _not_understood(node)
    # Whether DFTB+ reads the lattice of an extended xyz file may depend on its release.
    has_lattice = "lattice" in " ".join(rows[0]).lower()
    periodic = None if has_lattice else False
    advice = "give the Geometry in GenFormat, with S in its first line and lattice vectors"
    return Geometry(tuple(row[0] for row in atoms), periodic, node.place, advice)


def _vasp(node: Node) -> Geometry:
    """Read the atoms of a POSCAR.

    Its rows are a title, a scale, three lattice vectors, the names of the types, their counts,
    the kind of coordinates, and then the atoms.
    """
    rows = _rows(node, at_least=7)
    # A blank title is gone already. With a title, the fifth row is still a lattice vector.
    if _is_number(rows[4][0]):
        rows = rows[1:]
    names = rows[4]
    counts = rows[5]
    rows_of_atoms = rows[7:]
    if _is_number(names[0]) or len(names) != len(counts):
        raise _not_understood(node)
    labels: list[str] = []
    for name, word in zip(names, counts, strict=True):
        count = whole_number(word, node.place)
        limits.ATOMS.enforce(len(labels) + count, node.place)
        labels += [name] * count
    if not labels or len(labels) > len(rows_of_atoms):
        raise _not_understood(node)
    return Geometry(tuple(labels), True, node.place)


def _explicit(node: Node) -> Geometry:
    names = node.child("TypeNames")
    atoms = node.child("TypesAndCoordinates")
    if names is None or atoms is None:
        raise _not_understood(node)
    words = " ".join(atoms.text_lines()).split()
    if not words or len(words) % 4:
        raise _not_understood(atoms)
    labels = _named(words[::4], " ".join(names.text_lines()).split(), atoms)
    periodic = None if _is_on(node.child("Helical")) else _is_on(node.child("Periodic"))
    advice = "set Periodic = Yes in the Geometry, and give its LatticeVectors"
    return Geometry(labels, periodic, node.place, advice)


def _is_on(switch: Node | None) -> bool:
    if switch is None:
        return False
    if switch.value().lower() not in _SWITCHES:
        raise placeholder(switch.value(), switch.place)
    return _SWITCHES[switch.value().lower()]


def _is_number(word: str) -> bool:
    try:
        float(word.lower().replace("d", "e"))
    except ValueError:
        return False
    return True
