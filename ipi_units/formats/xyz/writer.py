"""Writing i-PI's xyz and extended xyz, a block of frames at a time."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from ipi_units.arrays import Bytes, Floats, as_items
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.formats.comment import defused
from ipi_units.formats.ipi_quirks import fits_a_tag
from ipi_units.formats.xyz.extended_header import COMMENT_KEY, PAIR, TENSORS
from ipi_units.frame import (
    DIMENSION_OF,
    LABELS_ARRAY,
    Trajectory,
    ase_symbols,
    constants_of,
    general_name,
    masses_for_ase,
    periodicity_of,
    place_of,
)
from ipi_units.text.digits import MOST_FAST_DIGITS, text_rows
from ipi_units.units.elements import DALTON
from ipi_units.units.numbers import NUMBER
from ipi_units.units.spelling import find_unit
from ipi_units.units.table import ATOMIC_UNIT, UNITS, Unit

_SPECIAL = re.compile(r"""[=(\[{"'\\]""")
_RESERVED = ("lattice", "properties", "pbc", COMMENT_KEY)
_NUMBERS_TO_ASE = ("energy", "free_energy")


@dataclass(frozen=True)
class Output:
    """The units and the precision in which frames are written. None is the format's default."""

    units: str | None = None
    cell_units: str | None = None
    digits: int = MOST_FAST_DIGITS

    def choose(self, block: Trajectory, default: str) -> tuple[Unit, Unit]:
        """The units of the values and of the cell. The cell follows positions unless told otherwise."""
        unit = find_unit(self.units or default, block.dimension or "ms-momentum")
        cell_unit = find_unit(
            self.cell_units or (unit.name if block.dimension == "length" else default), "length"
        )
        for chosen in (unit, cell_unit):
            if not fits_a_tag(chosen.ipi_name):
                readable = [
                    name
                    for name, each in UNITS[chosen.dimension].items()
                    if fits_a_tag(each.ipi_name)
                ]
                raise CallError(
                    f"i-PI would not read '{chosen.name}' from a comment line",
                    help=f"choose one of {', '.join(readable)}, with any prefix",
                )
        return unit, cell_unit


def tags_of(block: Trajectory, unit: Unit, cell_unit: Unit) -> str:
    # With no cell there is no cell tag: i-PI would apply it to its marker for a missing one.
    return f"{block.quantity}{{{unit.ipi_name}}}" + (
        "" if block.cells is None else f" cell{{{cell_unit.ipi_name}}}"
    )


def write_xyz(stream: BinaryIO, blocks: Iterable[Trajectory], output: Output) -> None:
    for block in blocks:
        with refusing_overflow(place_of(block)):
            _write_plain(stream, block, output)


def write_extxyz(stream: BinaryIO, blocks: Iterable[Trajectory], output: Output) -> None:
    for block in blocks:
        with refusing_overflow(place_of(block)):
            _write_extended(stream, block, output)


def _write_plain(stream: BinaryIO, block: Trajectory, output: Output) -> None:
    unit, cell_unit = output.choose(block, ATOMIC_UNIT)
    tags, constants = tags_of(block, unit, cell_unit), constants_of(block)
    cells = _cell_texts(block.cells, cell_unit.factor(constants), len(block), output.digits)
    record = "" if block.cells is None else "CELL(H): "
    count = len(block.labels)
    heads = [
        f"{count}\n# {record}{cell}{' ' if cell else ''}{tags}{' ' if remark else ''}{remark}\n"
        for cell, remark in zip(cells, map(defused, block.comments), strict=True)
    ]
    _write(
        stream,
        heads,
        [
            _word_column(block.labels),
            text_rows(block.values / unit.factor(constants), output.digits),
        ],
    )


def _write_extended(stream: BinaryIO, block: Trajectory, output: Output) -> None:
    require_ase_units(block, output)
    constants, name = constants_of(block), general_name(block.quantity)
    # i-PI reads any quantity from the pos column, so a file of velocities alone has them there too.
    vectors = {"pos": (block.values, block.dimension)}
    if name != "positions":
        vectors[name] = vectors["pos"]
    vectors |= {key: (values, DIMENSION_OF[key]) for key, values in block.arrays.items()}
    symbols, masses = (
        ase_symbols(block.labels),
        masses_for_ase(block.labels, block.masses, constants),
    )
    if (
        "velocities" in vectors and "momenta" not in vectors
    ):  # ASE knows velocities only through these
        from ase.data import atomic_masses, atomic_numbers

        daltons = (
            atomic_masses[[atomic_numbers[symbol] for symbol in symbols]]
            if masses is None
            else masses
        )
        vectors["momenta"] = (
            vectors["velocities"][0] * (daltons * DALTON.factor(constants))[:, None],
            "momentum",
        )
    columns, properties = [_word_column(symbols)], "species:S:1"
    for key, (values, dimension) in vectors.items():
        columns.append(
            text_rows(
                values / (UNITS[dimension]["ase"].factor(constants) if dimension else 1),
                output.digits,
            )
        )
        properties += f":{key}:R:3"
    if masses is not None:
        columns.append(text_rows(masses[:, None], output.digits))
        properties += ":masses:R:1"
    if symbols != list(block.labels):
        columns.append(_word_column(block.labels, indent=" "))
        properties += f":{LABELS_ARRAY}:S:1"
    rows = None if block.cells is None else block.cells.swapaxes(1, 2)
    cells = _cell_texts(rows, UNITS["length"]["ase"].factor(constants), len(block), output.digits)
    tags = f"{block.quantity}{{ase}}" + ("" if rows is None else " cell{ase}")
    pbc = " ".join(
        "T" if periodic and rows is not None else "F" for periodic in periodicity_of(block)
    )
    heads = [
        f"{len(symbols)}\n"
        + (f'Lattice="{cell}" ' if cell else "")
        + f'Properties={properties} {_keys(remark, tags)} pbc="{pbc}"\n'
        for cell, remark in zip(cells, block.comments, strict=True)
    ]
    _write(stream, heads, columns)


def require_ase_units(block: Trajectory, output: Output) -> None:
    for text, dimension in ((output.units, block.dimension), (output.cell_units, "length")):
        if text and dimension and not find_unit(text, dimension).matches(UNITS[dimension]["ase"]):
            raise CallError(
                f"ASE's formats hold ASE's units, so they cannot be written in '{text}'"
            )


def _keys(remark: str, tags: str) -> str:
    pairs, rest = _parted(remark) if _SPECIAL.search(remark) else ([], remark)
    if "=" in rest:  # chemfiles knows no escapes, and hangs on what then looks like a pair
        rest = rest.replace('"', "'")
    text = rest.replace("\\", "\\\\").replace('"', '\\"')
    return " ".join([*pairs, f'{COMMENT_KEY}="{text}{" " if text else ""}{tags}"'])


def _parted(remark: str) -> tuple[list[str], str]:
    """A remark's key=value pairs, spelt as every reader of extxyz takes them, and the rest of it."""
    pairs: dict[str, str] = {}

    def take(pair: re.Match[str]) -> str:
        key, value = pair[1], pair[pair.lastindex or 0]
        value = (
            value.rstrip(",;")
            if pair[6]
            else " ".join(re.sub(r"[\[\],]", " ", value).split())
            if pair[5]
            else value
        )
        is_number = key.lower() not in _NUMBERS_TO_ASE or re.fullmatch(NUMBER, value)
        if not (re.fullmatch(r"[A-Za-z_][\w-]*", key, re.ASCII) and value and is_number) or set(
            value
        ) & set('"\\'):
            return pair[0]
        if key in pairs or key.lower() in _RESERVED or key.lower().endswith(TENSORS):
            return pair[0]
        pairs[key] = (
            f"{key}={value}" if re.fullmatch(r"[\w.+:/-]+", value, re.ASCII) else f'{key}="{value}"'
        )
        return ""

    rest = PAIR.sub(take, defused(remark))
    return list(pairs.values()), " ".join(rest.split())


def _cell_texts(cells: Floats | None, factor: float, frames: int, digits: int) -> list[str]:
    if cells is None:
        return [""] * frames
    distinct = cells[:1] if (cells == cells[0]).all() else cells
    template = " ".join([f"%.{max(digits, MOST_FAST_DIGITS)}g"] * 9)
    texts = [template % tuple(cell) for cell in (distinct.reshape(-1, 9) / factor + 0.0).tolist()]
    return texts * (frames // len(texts))


def _word_column(words: Sequence[str], indent: str = "") -> Bytes:
    distinct = {word: (indent + word).encode() for word in set(words)}
    if bad := [word for word in distinct if len(word.split()) != 1]:
        raise IpiUnitsError(f"a label must be one word, and {bad[0]!r} is not")
    width = max(2, *map(len, distinct.values()))
    padded = {word: text.ljust(width) for word, text in distinct.items()}
    return np.frombuffer(b"".join([padded[word] for word in words]), np.uint8).reshape(-1, width)


def _write(stream: BinaryIO, heads: list[str], columns: list[Bytes]) -> None:
    """`columns` are (atoms, width) or (frames, atoms, width)."""
    rows = np.empty(
        (len(heads), len(columns[0]), sum(column.shape[-1] for column in columns) + 1), np.uint8
    )
    start = 0
    for column in columns:
        as_items(rows[..., start : start + column.shape[-1]])[:] = as_items(column)
        start += column.shape[-1]
    rows[..., -1] = ord("\n")
    body, size = rows.data.cast("B"), rows[0].size
    pieces: list[bytes | memoryview] = [b""] * (2 * len(heads))
    pieces[0::2] = [head.encode() for head in heads]
    pieces[1::2] = [body[offset : offset + size] for offset in range(0, len(body), size)]
    stream.write(b"".join(pieces))
