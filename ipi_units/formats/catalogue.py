"""The one list of the structure formats that we read or write ourselves. Any other is left to ASE."""

from __future__ import annotations

import re
from importlib import import_module
from typing import Any, NamedTuple

from ipi_units.formats.xyz.plain_header import is_extended
from ipi_units.text.decoding import first_text
from ipi_units.text.files import Files, suffix_of

REMARKS, ORIGIN = "the comment line's values", "the box's origin"


class Format(NamedTuple):
    """`reader` and `writer` are `module:function` below this package, and load when first used."""

    suffixes: tuple[str, ...]
    reader: str
    writer: str | None
    mode: str | None
    """Under which i-PI reads the format."""
    holds: tuple[str, ...] | None
    """What a written file keeps besides positions, labels and a cell. None is everything but the origin."""


FORMATS = {
    "xyz": Format((".xyz",), "xyz.reader:read", "xyz.writer:write_xyz", "xyz", (REMARKS,)),
    "extxyz": Format(
        (".extxyz",), "xyz.reader:read_extended", "xyz.writer:write_extxyz", "ase", None
    ),
    "pdb": Format((".pdb",), "pdb.reader:read", "pdb.writer:write_pdb", "pdb", (REMARKS,)),
    "pdb-models": Format((), "pdb.reader:read", "pdb.writer:write_pdb_models", None, (REMARKS,)),
    "lammps-data": Format(
        (".data", ".lmp"),
        "lammps.data_reader:read",
        "lammps.data_writer:write_data",
        None,
        ("velocities", "momenta", "masses", ORIGIN),
    ),
    "lammps-dump": Format((".dump", ".lammpstrj"), "lammps.dump_reader:read", None, None, ()),
}
SUFFIXES = {suffix: name for name, format in FORMATS.items() for suffix in format.suffixes}
MODE_OF_FORMAT = {name: format.mode for name, format in FORMATS.items() if format.mode}


def function_at(address: str) -> Any:
    module, _, name = address.partition(":")
    return getattr(import_module(f"ipi_units.formats.{module}"), name)


def detect_format(files: Files, path: str) -> str | None:
    """By content where that is plain, else by suffix. None leaves the file to ASE."""
    text = first_text(files, path)
    count, _, rest = text.partition("\n")
    is_markup = text.startswith(("<", "{")) or suffix_of(path) == ".json"
    if is_markup and re.search(
        r"<(simulation|system|h|cell)\b|\"(simulation|system)\"", text, re.IGNORECASE
    ):
        return "input"
    if all(re.search(rf"(?im)^\s*\d+\s+{words}\b", text) for words in (r"atom\s+types", "atoms")):
        return "lammps-data"
    if re.match(r"ITEM:", text, re.IGNORECASE):
        return "lammps-dump"
    if re.search(r"(?im)^#\s*(column|cols\.)\s+\d.*-->", text):
        return "properties"
    by_suffix = SUFFIXES.get(suffix_of(path))
    if by_suffix == "xyz" or (
        by_suffix != "extxyz" and count.strip().isdecimal() and _second_row_is_atom(rest)
    ):
        return "extxyz" if is_extended(rest.partition("\n")[0]) else "xyz"
    return by_suffix or ("pdb" if re.search(r"(?m)^(CRYST1|ATOM  |HETATM)", text) else None)


def _second_row_is_atom(text: str) -> bool:
    return bool(re.match(r".*\n\s*\w+(\s+[-+.\d]\S*){3}", text))
