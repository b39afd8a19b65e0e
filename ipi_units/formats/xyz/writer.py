"""Write i-PI's xyz and extended xyz, a block of frames at a time.

For speed, each column is formatted for a whole block as an array of bytes. Then the columns are
copied side by side into the rows.
"""

import re
from collections.abc import Iterable, Sequence
from typing import BinaryIO

import numpy as np

from ipi_units.arrays import Bytes, Floats, as_items
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.formats.comment import defused
from ipi_units.formats.output import Output as Output
from ipi_units.formats.output import require_ase_units, tags_of, units_for_tags
from ipi_units.formats.xyz.extended_header import COMMENT_KEY, PAIR, TENSORS
from ipi_units.formats.xyz.result_pairs import result_pairs, without_pairs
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
    results_of,
)
from ipi_units.frame.results import in_ase_units
from ipi_units.text.digits import MOST_FAST_DIGITS, text_rows
from ipi_units.units.elements import DALTON
from ipi_units.units.numbers import NUMBER
from ipi_units.units.table import ATOMIC_UNIT, UNITS

# A remark with none of these characters can be put between quotes as it is.
_SPECIAL_CHARACTER = re.compile(r"""[=(\[{"'\\]""")
_RESERVED_KEYS = ("lattice", "properties", "pbc", COMMENT_KEY)
_KEYS_THAT_NEED_A_NUMBER = ("energy", "free_energy")
# These are the groups of `PAIR` for a value such as `[1, 2]`, and for one without quotes.
_LIST_GROUP = 5
_BARE_GROUP = 6
_NARROWEST_LABEL = 2


def write_xyz(stream: BinaryIO, blocks: Iterable[Trajectory], output: Output) -> None:
    """Write frames as i-PI does, with the cell and the unit tags in the comment line."""
    for block in blocks:
        with refusing_overflow(place_of(block)):
            _write_plain(stream, block, output)


def write_extxyz(stream: BinaryIO, blocks: Iterable[Trajectory], output: Output) -> None:
    """Write frames as extended xyz, in ASE's units."""
    for block in blocks:
        with refusing_overflow(place_of(block)):
            _write_extended(stream, block, output)


def _write_plain(stream: BinaryIO, block: Trajectory, output: Output) -> None:
    constants = constants_of(block)
    unit, cell_unit = units_for_tags(block, output, default=ATOMIC_UNIT)
    tags = tags_of(block, unit, cell_unit)
    if block.cells is None:
        comments = [tags] * len(block)
    else:
        cells = _cell_texts(block.cells, cell_unit.factor(constants), output.digits)
        comments = [f"CELL(H): {cell} {tags}" for cell in cells]

    headers = []
    for comment, remark in zip(comments, block.comments, strict=True):
        remark = defused(remark)
        if remark:
            comment += " " + remark
        headers.append(f"{len(block.labels)}\n# {comment}\n")

    labels = _word_column(block.labels)
    numbers = text_rows(block.values / unit.factor(constants), output.digits)
    _write_frames(stream, headers, [labels, numbers])


def _write_extended(stream: BinaryIO, block: Trajectory, output: Output) -> None:
    require_ase_units(block, output)
    columns = _extended_columns(block, output.digits)
    properties = ":".join(columns)

    if block.cells is None:
        lattices = [""] * len(block)
        tags = f"{block.quantity}{{ase}}"
        pbc = "F F F"
    else:
        factor = UNITS["length"]["ase"].factor(constants_of(block))
        vectors_in_rows = block.cells.swapaxes(1, 2)
        cells = _cell_texts(vectors_in_rows, factor, output.digits)
        lattices = [f'Lattice="{cell}" ' for cell in cells]
        tags = f"{block.quantity}{{ase}} cell{{ase}}"
        pbc = " ".join("T" if is_periodic else "F" for is_periodic in periodicity_of(block))

    results = in_ase_units(results_of(block), constants_of(block))
    result_digits = max(output.digits, MOST_FAST_DIGITS)
    result_texts = result_pairs(results, frame_count=len(block), digits=result_digits)

    headers = []
    for lattice, result_text, remark in zip(lattices, result_texts, block.comments, strict=True):
        pairs = result_text + _remark_as_pairs(without_pairs(remark, results), tags)
        comment = f'{lattice}Properties={properties} {pairs} pbc="{pbc}"'
        headers.append(f"{len(block.labels)}\n{comment}\n")
    _write_frames(stream, headers, list(columns.values()))


def _extended_columns(block: Trajectory, digits: int) -> dict[str, Bytes]:
    """Return the text of each column, by its entry in `Properties`, such as "pos:R:3"."""
    constants = constants_of(block)
    symbols = ase_symbols(block.labels)
    masses = masses_for_ase(block.labels, block.masses, constants)

    # i-PI reads any quantity from the pos column, so a file of velocities has them there too.
    vectors = {"pos": block.values}
    if general_name(block.quantity) != "positions":
        vectors[general_name(block.quantity)] = block.values
    vectors.update(block.arrays)
    # ASE knows velocities only through the momenta.
    if "velocities" in vectors and "momenta" not in vectors:
        daltons = _ase_default_masses(symbols) if masses is None else masses
        atomic_masses = daltons * DALTON.factor(constants)
        vectors["momenta"] = vectors["velocities"] * atomic_masses[:, np.newaxis]

    columns = {"species:S:1": _word_column(symbols)}
    for name, values in vectors.items():
        dimension = block.dimension if name == "pos" else DIMENSION_OF[name]
        factor = UNITS[dimension]["ase"].factor(constants) if dimension else 1.0
        columns[f"{name}:R:3"] = text_rows(values / factor, digits)
    if masses is not None:
        columns["masses:R:1"] = text_rows(masses[:, np.newaxis], digits)
    if symbols != list(block.labels):
        columns[f"{LABELS_ARRAY}:S:1"] = _word_column(block.labels, indent=" ")
    return columns


def _ase_default_masses(symbols: list[str]) -> Floats:
    """Return the masses in dalton that ASE takes when a file gives none."""
    from ase.data import atomic_masses, atomic_numbers

    numbers = [atomic_numbers[symbol] for symbol in symbols]
    return np.asarray(atomic_masses[numbers])


def _remark_as_pairs(remark: str, tags: str) -> str:
    """Return a remark as key=value pairs. The last pair holds its free text and the unit tags."""
    pairs: list[str] = []
    text = remark
    if _SPECIAL_CHARACTER.search(remark):
        pairs, text = _split_off_pairs(remark)
    if "=" in text:
        # chemfiles knows no escapes, and hangs on what then looks like a pair.
        text = text.replace('"', "'")
    text = text.replace("\\", "\\\\").replace('"', '\\"')
    if text:
        text += " "
    pairs.append(f'{COMMENT_KEY}="{text}{tags}"')
    return " ".join(pairs)


def _split_off_pairs(remark: str) -> tuple[list[str], str]:
    """Return the pairs of a remark that every reader of extxyz accepts, and the rest of it."""
    pairs: dict[str, str] = {}

    def take_pair(match: re.Match[str]) -> str:
        """Move a pair into `pairs` if it is safe, and return what stays in the text."""
        key = match[1]
        value = _value_of(match)
        if key in pairs or not _is_safe_pair(key, value):
            return match[0]
        needs_quotes = not re.fullmatch(r"[\w.+:/-]+", value, re.ASCII)
        pairs[key] = f'{key}="{value}"' if needs_quotes else f"{key}={value}"
        return ""

    rest = PAIR.sub(take_pair, defused(remark))
    return list(pairs.values()), " ".join(rest.split())


def _value_of(pair: re.Match[str]) -> str:
    """Return the value of a pair, without its quotes, brackets and separators."""
    if pair[_BARE_GROUP]:
        return pair[_BARE_GROUP].rstrip(",;")
    if pair[_LIST_GROUP]:
        items = re.sub(r"[\[\],]", " ", pair[_LIST_GROUP]).split()
        return " ".join(items)
    return pair[pair.lastindex or 0]


def _is_safe_pair(key: str, value: str) -> bool:
    """Return whether every reader takes this pair, and none takes it for part of the structure."""
    if not re.fullmatch(r"[A-Za-z_][\w-]*", key, re.ASCII):
        return False
    if not value or '"' in value or "\\" in value:
        return False
    if key.lower() in _KEYS_THAT_NEED_A_NUMBER and not re.fullmatch(NUMBER, value):
        return False
    return key.lower() not in _RESERVED_KEYS and not key.lower().endswith(TENSORS)


def _cell_texts(cells: Floats, factor: float, digits: int) -> list[str]:
    """Return the nine numbers of each cell as text, in the unit whose size is `factor`."""
    if len(cells) > 1 and (cells == cells[0]).all():
        return _cell_texts(cells[:1], factor, digits) * len(cells)
    template = " ".join([f"%.{max(digits, MOST_FAST_DIGITS)}g"] * 9)
    numbers = cells.reshape(-1, 9) / factor + 0.0  # Adding zero turns -0 into 0.
    return [template % tuple(cell) for cell in numbers.tolist()]


def _word_column(words: Sequence[str], *, indent: str = "") -> Bytes:
    """Return words as bytes of shape (atoms, width), padded with blanks."""
    encoded = {}
    for word in set(words):
        if len(word.split()) != 1:
            raise IpiUnitsError(f"a label must be one word, and {word!r} is not")
        encoded[word] = (indent + word).encode()
    longest = max(len(text) for text in encoded.values())
    width = max(longest, _NARROWEST_LABEL)
    padded = {word: text.ljust(width) for word, text in encoded.items()}
    column = b"".join([padded[word] for word in words])
    return np.frombuffer(column, np.uint8).reshape(-1, width)


def _write_frames(stream: BinaryIO, headers: list[str], columns: list[Bytes]) -> None:
    """Write each frame's two header lines, and then its rows.

    A column has the shape (frames, atoms, width), or (atoms, width) if all frames share it. The
    first column is the labels.
    """
    atom_count = len(columns[0])
    row_width = sum(column.shape[-1] for column in columns) + len("\n")
    rows = np.empty((len(headers), atom_count, row_width), dtype=np.uint8)
    start = 0
    for column in columns:
        end = start + column.shape[-1]
        as_items(rows[..., start:end])[:] = as_items(column)
        start = end
    rows[..., -1] = ord("\n")

    # Slices of a memoryview copy nothing. Headers go at even places, and rows at odd ones.
    text = rows.data.cast("B")
    frame_size = atom_count * row_width
    pieces: list[bytes | memoryview] = [b""] * (2 * len(headers))
    pieces[0::2] = [header.encode() for header in headers]
    pieces[1::2] = [text[start : start + frame_size] for start in range(0, len(text), frame_size)]
    stream.write(b"".join(pieces))
