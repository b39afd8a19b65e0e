"""The list of the structure formats that we read or write ourselves. ASE serves all others."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from ipi_units.formats.xyz.plain_header import is_extended
from ipi_units.text.decoding import first_text
from ipi_units.text.files import Files, suffix_of

if TYPE_CHECKING:
    from ipi_units.formats.protocols import Reader, Writer

# Two things that a file may keep, in the words that tell a user that they were lost.
REMARKS = "the comment line's values"
ORIGIN = "the box's origin"


class Format(NamedTuple):
    """One row of the catalogue."""

    suffixes: tuple[str, ...]
    load_reader: Callable[[], Reader]
    load_writer: Callable[[], Writer] | None = None
    keeps: tuple[str, ...] | None = ()
    """What a written file keeps besides positions, labels and a cell.

    None means everything but the origin.
    """
    mode: str | None = None
    """The `mode` with which i-PI reads the format, if it does."""
    reports_encoding: bool = False
    """Whether to report an encoding of the text that i-PI would refuse."""


# Each reader and writer is imported inside a function. So a command loads only the formats that it
# uses, and mypy still compares each signature with its protocol.


def _xyz_reader() -> Reader:
    from ipi_units.formats.xyz.reader import read

    return read


def _xyz_writer() -> Writer:
    from ipi_units.formats.xyz.writer import write_xyz

    return write_xyz


def _extxyz_reader() -> Reader:
    from ipi_units.formats.xyz.reader import read_extended

    return read_extended


def _extxyz_writer() -> Writer:
    from ipi_units.formats.xyz.writer import write_extxyz

    return write_extxyz


def _pdb_reader() -> Reader:
    from ipi_units.formats.pdb.reader import read

    return read


def _pdb_writer() -> Writer:
    from ipi_units.formats.pdb.writer import write_pdb

    return write_pdb


def _pdb_models_writer() -> Writer:
    from ipi_units.formats.pdb.writer import write_pdb_models

    return write_pdb_models


def _lammps_data_reader() -> Reader:
    from ipi_units.formats.lammps.data_reader import read

    return read


def _lammps_data_writer() -> Writer:
    from ipi_units.formats.lammps.data_writer import write_data

    return write_data


def _lammps_dump_reader() -> Reader:
    from ipi_units.formats.lammps.dump_reader import read

    return read


FORMATS = {
    "xyz": Format(
        (".xyz",), _xyz_reader, _xyz_writer, keeps=(REMARKS,), mode="xyz", reports_encoding=True
    ),
    "extxyz": Format(
        (".extxyz",), _extxyz_reader, _extxyz_writer, keeps=None, mode="ase", reports_encoding=True
    ),
    "pdb": Format(
        (".pdb",), _pdb_reader, _pdb_writer, keeps=(REMARKS,), mode="pdb", reports_encoding=True
    ),
    "pdb-models": Format(
        (), _pdb_reader, _pdb_models_writer, keeps=(REMARKS,), reports_encoding=True
    ),
    "lammps-data": Format(
        (".data", ".lmp"),
        _lammps_data_reader,
        _lammps_data_writer,
        keeps=("velocities", "momenta", "masses", ORIGIN),
    ),
    "lammps-dump": Format((".dump", ".lammpstrj"), _lammps_dump_reader),
}
MODE_OF_FORMAT = {name: format.mode for name, format in FORMATS.items() if format.mode}

# A file with the suffix of one of these formats may still be recognised as another by its text.
# For every other format of the catalogue, the suffix decides.
_KNOWN_BY_CONTENT = ("xyz", "extxyz", "pdb", "lammps-data", "lammps-dump")


def format_of_suffix(path: str) -> str | None:
    """Return the format of the catalogue that a file's suffix stands for, if there is one."""
    suffix = suffix_of(path)
    for name, format in FORMATS.items():
        if suffix in format.suffixes:
            return name
    return None


def detect_format(files: Files, path: str) -> str | None:
    """Return a file's format, from its text where that is clear and otherwise from its suffix.

    The answer is a name in `FORMATS`, "input" or "properties". None leaves the file to ASE.
    """
    by_suffix = format_of_suffix(path)
    if by_suffix and by_suffix not in _KNOWN_BY_CONTENT:
        return by_suffix

    text = first_text(files, path)
    if _looks_like_input(text, path):
        return "input"
    if _looks_like_lammps_data(text):
        return "lammps-data"
    if re.match(r"ITEM:", text, re.IGNORECASE):
        return "lammps-dump"
    # For example, "# column 1 --> step".
    if re.search(r"(?im)^#\s*(column|cols\.)\s+\d.*-->", text):
        return "properties"
    if by_suffix == "extxyz":
        return "extxyz"
    if by_suffix == "xyz" or _looks_like_xyz(text):
        return _kind_of_xyz(text)
    if by_suffix:
        return by_suffix
    if re.search(r"(?m)^(CRYST1|ATOM  |HETATM)", text):
        return "pdb"
    return None


def _looks_like_input(text: str, path: str) -> bool:
    """Return whether the text is XML or JSON with one of i-PI's main tags."""
    is_markup = text.startswith(("<", "{")) or suffix_of(path) == ".json"
    if not is_markup:
        return False
    main_tag = r"<(simulation|system|h|cell)\b|\"(simulation|system)\""
    return bool(re.search(main_tag, text, re.IGNORECASE))


def _looks_like_lammps_data(text: str) -> bool:
    """Return whether the text has lines such as "2 atom types" and "192 atoms"."""
    if not re.search(r"(?im)^\s*\d+\s+atom\s+types\b", text):
        return False
    return bool(re.search(r"(?im)^\s*\d+\s+atoms\b", text))


def _looks_like_xyz(text: str) -> bool:
    """Return whether the text has a count, any one line, and then a label with three numbers."""
    count, _, rest = text.partition("\n")
    if not count.strip().isdecimal():
        return False
    return bool(re.match(r".*\n\s*\w+(\s+[-+.\d]\S*){3}", rest))


def _kind_of_xyz(text: str) -> str:
    """Return "extxyz" or "xyz", according to the first comment line."""
    _, _, after_count = text.partition("\n")
    comment, _, _ = after_count.partition("\n")
    if is_extended(comment):
        return "extxyz"
    return "xyz"
