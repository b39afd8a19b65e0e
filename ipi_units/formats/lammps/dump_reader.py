"""Reading LAMMPS's text dumps."""

from collections.abc import Iterator

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats.lammps.snapshot import Snapshot, restricted_box, to_block, whole_numbers
from ipi_units.formats.raw import RawBlock, Request
from ipi_units.text.lines import Lines
from ipi_units.text.rows import CutShortError, cut_frame, note_empty_frame, note_unended_row, numbers_in, read_rows
from ipi_units.units.reconcile import Named

_ROWS_OF_ITEM = {"units": 1, "timestep": 1, "time": 1, "number of atoms": 1, "box bounds": 3, "atoms": 0}
# In order of preference: unwrapped before wrapped, and plain before scaled.
_POSITION_SUFFIXES = ("u", "su", "", "s")
_Items = dict[str, tuple[list[str], list[str], Place]]


def _triple(prefix: str, suffix: str = "") -> list[str]:
    return [f"{prefix}{axis}{suffix}" for axis in "xyz"]


def _read_items(lines: Lines) -> _Items:
    """One frame's items up to ATOMS: for each, the words after its name, its rows and its place."""
    items: _Items = {}
    start = None
    while "atoms" not in items:
        lines.skip_blank()
        line, place = lines.peek(), lines.place()
        start = start or place
        if line is None and not items:
            break
        heading = " ".join((line or "").lower().split())
        name = next((name for name in _ROWS_OF_ITEM if f"{heading} ".startswith(f"item: {name} ")), None)
        rows = _ROWS_OF_ITEM[name] if name else 0
        needed = rows + 1 + (name != "atoms")  # a frame with no atoms may end the file
        if lines.available(needed + 1) < needed + (name == "atoms" and lines.unterminated):
            raise CutShortError("the file ends in the middle of its last frame", start, Rule.SHORT_FRAME)
        if name is None:
            raise IpiUnitsError(f"expected an ITEM line, found {quoted(line or '')}", place, Rule.MALFORMED_STRUCTURE)
        items[name] = heading.split()[1 + len(name.split()) :], lines.take(rows + 1)[1:], place
    return items


def _numbers(items: _Items, name: str, width: int) -> Floats:
    if name not in items:
        raise IpiUnitsError(f"this frame has no ITEM: {name.upper()}", items["atoms"][2], Rule.MALFORMED_STRUCTURE)
    _, rows, place = items[name]
    return np.array([numbers_in(row, Place(place.path, place.line + i), range(width)) for i, row in enumerate(rows, 1)])


def _integer(items: _Items, name: str) -> int:
    number = _numbers(items, name, 1)[0]
    return int(whole_numbers(number, items[name][2]._replace(line=items[name][2].line + 1), name)[0])


def _box(items: _Items) -> tuple[Floats, Floats]:
    words = items["box bounds"][0] if "box bounds" in items else []
    if "abc" in words:
        rows = _numbers(items, "box bounds", 4)
        return rows[:, :3].T.copy(), rows[:, 3]
    rows = _numbers(items, "box bounds", 3 if "xy" in words else 2)
    xy, xz, yz = tilts = rows[:, 2].tolist() if "xy" in words else [0.0] * 3
    # The rows hold the box that bounds the tilted one.
    low = rows[:, 0] - [min(0, xy, xz, xy + xz), min(0, yz), 0]
    high = rows[:, 1] - [max(0, xy, xz, xy + xz), max(0, yz), 0]
    return restricted_box(low, high, tilts), low


def _position_columns(names: list[str], is_tilted: bool, place: Place) -> list[str]:
    """Of one kind if the dump has that; in an orthogonal box each axis may have its own."""
    whole = next((suffix for suffix in _POSITION_SUFFIXES if set(_triple("", suffix)) <= set(names)), None)
    if whole is not None:
        return _triple("", whole)
    found = [next((axis + end for end in _POSITION_SUFFIXES if axis + end in names), "") for axis in "xyz"]
    if is_tilted and len({name[1:] for name in found if name}) > 1:
        message = f"in a tilted box the columns {' '.join(found)} do not make a position"
        raise IpiUnitsError(message, place, Rule.MALFORMED_STRUCTURE, help="dump all three of one kind")
    return found


def _positions(columns: dict[str, Floats], names: list[str], cell: Floats, origin: Floats) -> Floats:
    zeros = np.zeros(len(columns[names[0]]))
    written, images = (np.column_stack([columns.get(name, zeros) for name in each]) for each in (names, _triple("i")))
    scaled, wrapped = (
        np.array([test(name) for name in names]) for test in (lambda n: "s" in n, lambda n: n[-1:] != "u")
    )
    return np.asarray(np.where(scaled, origin + (written * scaled) @ cell.T, written) + (images * wrapped) @ cell.T)


def _read_atoms(lines: Lines, items: _Items, mark: Named | None) -> Snapshot:
    names, _, place = items["atoms"]
    start, count = min(item[2] for item in items.values()), _integer(items, "number of atoms")
    limits.ATOMS.enforce(count, items["number of atoms"][2])
    if count < 1:
        raise IpiUnitsError("the number of atoms is negative", start, Rule.MALFORMED_STRUCTURE)
    # LAMMPS ends every row, but writes numbers of any length, so only a missing column shows a cut.
    available = lines.available(count + 1)
    last_row = lines.data[slice(*lines.bounds(count)[-2:])] if available == count else None
    if available < count or (lines.unterminated and last_row and len(last_row.split()) < len(names)):
        raise cut_frame(start, available - lines.unterminated, count)
    sample = dict(zip(names, (lines.peek() or "").split(), strict=False))
    texts = [name for name in ("element", "typelabel") if name in names] + ["type"] * (
        not sample.get("type", "1").isdecimal()
    )
    cell, origin = _box(items)
    triples = {"positions": _position_columns(names, bool((cell - np.diag(np.diag(cell))).any()), place)}
    triples |= {"velocities": _triple("v"), "forces": _triple("f")}
    # A 2-D run may leave z out. LAMMPS then has the box around z = 0, and thin unless the user says otherwise.
    is_flat_run = not triples["positions"][2] and origin[2] < 0 < origin[2] + cell[2, 2]
    triples = {key: each for key, each in triples.items() if set(each[: 2 if is_flat_run else 3]) <= set(names)}
    known = ["id", "type", "mass", *_triple("i"), *(name for triple in triples.values() for name in triple)]
    numeric = [name for name in known if name in names and name not in texts]
    if not triples:
        raise IpiUnitsError("these columns hold no whole position, velocity or force", place, Rule.MALFORMED_STRUCTURE)
    first = lines.place()
    words, table = read_rows(lines, count, names.index(texts[0]) if texts else None, [names.index(n) for n in numeric])
    columns = dict(zip(numeric, table.T, strict=True))

    found = {
        key: _positions(columns, triple, cell, origin)
        if key == "positions"
        else np.column_stack([columns.get(name, np.zeros(count)) for name in triple])
        for key, triple in triples.items()
    }
    flags = [word for word in items["box bounds"][0] if len(word) == 2 and set(word) <= set("pfsm")]
    coordinates = {name for suffix in _POSITION_SUFFIXES for name in _triple("", suffix)}
    return Snapshot(
        start,
        mark,
        cell,
        origin,
        whole_numbers(columns["id"], first, "an atom ID") if "id" in columns else np.arange(1, count + 1),
        whole_numbers(columns["type"], first, "a type") if "type" in columns else None,
        found,
        columns.get("mass"),
        words or None,
        tuple(flag == "pp" for flag in flags) if len(flags) == 3 else (True, True, True),
        _integer(items, "timestep") if "timestep" in items else None,
        tuple(name for name in names if name not in {*known, *texts, *coordinates}),
    ).settle()


def snapshots(lines: Lines, report: Report) -> Iterator[Snapshot]:
    mark = None
    while items := _read_items(lines):
        if "units" in items:  # written once, for the whole file
            _, (row,), place = items["units"]
            mark = Named(row.strip().lower(), Place(place.path, place.line + 1, 1, len(row)))
        if _integer(items, "number of atoms"):
            yield _read_atoms(lines, items, mark)
        else:
            note_empty_frame(items["number of atoms"][2], report)


def read(lines: Lines, request: Request, report: Report) -> Iterator[RawBlock]:
    yield from (to_block(snapshot, request, report) for snapshot in snapshots(lines, report))
    if lines.unterminated:
        note_unended_row(lines.place(-1), report, "warning")
