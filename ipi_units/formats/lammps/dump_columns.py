"""What the columns and the box of a LAMMPS dump hold, for one frame or a stack of them."""

from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule

# In order of preference: unwrapped before wrapped, and plain before scaled.
_POSITION_SUFFIXES = ("u", "su", "", "s")


def _triple(prefix: str, suffix: str = "") -> list[str]:
    return [f"{prefix}{axis}{suffix}" for axis in "xyz"]


def _position_columns(names: list[str], is_tilted: bool, place: Place) -> list[str]:
    """Of one kind if the dump has that; in an orthogonal box each axis may have its own."""
    whole = next(
        (suffix for suffix in _POSITION_SUFFIXES if set(_triple("", suffix)) <= set(names)), None
    )
    if whole is not None:
        return _triple("", whole)
    found = [
        next((axis + end for end in _POSITION_SUFFIXES if axis + end in names), "")
        for axis in "xyz"
    ]
    if is_tilted and len({name[1:] for name in found if name}) > 1:
        message = f"in a tilted box the columns {' '.join(found)} do not make a position"
        raise IpiUnitsError(
            message, place, Rule.MALFORMED_STRUCTURE, help="dump all three of one kind"
        )
    return found


class Layout(NamedTuple):
    """`text` is the column that names the atoms, and `numeric` the names of those that are read as numbers."""

    names: list[str]
    text: int | None
    numeric: list[str]
    triples: dict[str, list[str]]
    unread: tuple[str, ...]

    @property
    def wanted(self) -> list[int]:
        return [self.names.index(name) for name in self.numeric]

    def vectors(self, table: Floats, cells: Floats, origins: Floats) -> dict[str, Floats]:
        """`table` is (frames, atoms, numeric). Positions are unwrapped where the file tells how."""

        def stacked(names: list[str]) -> Floats:
            vectors = np.zeros((*table.shape[:2], 3))
            for axis, name in enumerate(names):
                if name in self.numeric:
                    vectors[..., axis] = table[..., self.numeric.index(name)]
            return vectors

        def along_the_box(fractions: Floats) -> Floats:
            return np.asarray(
                sum(fractions[..., axis, None] * cells[:, None, :, axis] for axis in range(3))
            )

        found = {key: stacked(triple) for key, triple in self.triples.items()}
        names = self.triples.get("positions", [])
        with np.errstate(invalid="ignore"):  # what is not finite gets a finding of its own
            if any(scaled := ["s" in name for name in names]):
                found["positions"] = np.where(
                    scaled,
                    origins[:, None] + along_the_box(found["positions"] * scaled),
                    found["positions"],
                )
            if any(wrapped := [name[-1:] != "u" for name in names]) and set(_triple("i")) & set(
                self.numeric
            ):
                found["positions"] += along_the_box(stacked(_triple("i")) * wrapped)
        return found


def layout_of(names: list[str], sample: str, cell: Floats, origin: Floats, place: Place) -> Layout:
    """`sample` is the first row."""
    is_named = not dict(zip(names, sample.split(), strict=False)).get("type", "1").isdecimal()
    texts = [name for name in ("element", "typelabel") if name in names] + ["type"] * is_named
    triples = {
        "positions": _position_columns(names, bool((cell - np.diag(np.diag(cell))).any()), place)
    }
    triples |= {"velocities": _triple("v"), "forces": _triple("f")}
    # A 2-D run may leave z out. LAMMPS then has the box around z = 0, and thin unless the user says otherwise.
    is_flat_run = not triples["positions"][2] and origin[2] < 0 < origin[2] + cell[2, 2]
    triples = {
        key: each
        for key, each in triples.items()
        if set(each[: 2 if is_flat_run else 3]) <= set(names)
    }
    if not triples:
        raise IpiUnitsError(
            "these columns hold no whole position, velocity or force",
            place,
            Rule.MALFORMED_STRUCTURE,
        )
    known = [
        "id",
        "type",
        "mass",
        *_triple("i"),
        *(name for triple in triples.values() for name in triple),
    ]
    coordinates = {name for suffix in _POSITION_SUFFIXES for name in _triple("", suffix)}
    numeric = [name for name in known if name in names and name not in texts]
    unread = tuple(name for name in names if name not in {*known, *texts, *coordinates})
    return Layout(names, names.index(texts[0]) if texts else None, numeric, triples, unread)


def restricted_boxes(rows: Floats) -> tuple[Floats, Floats]:
    """The cells and origins, from (frames, 3, 2) or with tilts (frames, 3, 3). The rows bound the tilted box."""
    zeros = np.zeros(len(rows))
    xy, xz, yz = rows[..., 2].T if rows.shape[2] == 3 else (zeros, zeros, zeros)
    reaches = [np.array([zeros, xy, xz, xy + xz]), np.array([zeros, yz]), zeros[None]]
    low = rows[..., 0] - np.array([reach.min(0) for reach in reaches]).T
    high = rows[..., 1] - np.array([reach.max(0) for reach in reaches]).T
    cells = np.zeros((len(rows), 3, 3))
    cells[:, [0, 1, 2], [0, 1, 2]] = high - low
    cells[:, 0, 1], cells[:, 0, 2], cells[:, 1, 2] = xy, xz, yz
    return cells, low
