"""Deciding from its first bytes whether a file that is found in a folder belongs to i-PI."""

from __future__ import annotations

import os
import re
from typing import Literal

from ipi_units.formats.catalogue import FORMATS
from ipi_units.formats.comment import WRITTEN_BY_IPI
from ipi_units.inputs.syntax.xml import root_tag
from ipi_units.inputs.validation.help_file import is_help_file
from ipi_units.text.decoding import Decoder
from ipi_units.text.files import Files, size_of, suffix_of

Kind = Literal["input", "structure", "output"]

_FIRST_BYTES = 16 * 1024
_MOST_BYTES = 4 * 1024 * 1024
"""How far an XML file is read, when comments fill its first bytes."""

_STRUCTURE_FORMATS = [format for format in FORMATS.values() if format.mode]
_STRUCTURE_SUFFIXES = [suffix for format in _STRUCTURE_FORMATS for suffix in format.suffixes]
_INPUT_SUFFIXES = (".xml", ".json", ".chk", ".restart", ".checkpoint")
# This matches `CELL(abcABC)`, a unit tag such as `positions{angstrom}`, or `Traj:`.
_MARKS_OF_IPI = r"(?i)\bCELL\s*[(\[{]\s*(abcABC|H|GENH)\b|[a-z]\{[\w/^*Å]*\}|\bTraj:"
# This matches `# column 1 -->` or `# cols. 1-3 -->`, with which a table of properties begins.
_FIRST_HEADING = r"# (column|cols\.) +1[-\d ]*-->"

# Comments and declarations may stand before the root.
_BEFORE_ROOT = re.compile(
    r"""(?sx) \s* (
        <!-- .*? -->
        | <\? .*? \?>
        | <!DOCTYPE [^>\[]* (\[ .*? \] \s*)? >
    )"""
)
_ROOT = re.compile(r"(?i)<simulation[\s>]")
_TAG_OF_IPI = (
    r"(?i)<(system|system_template|ff[a-z]+|total_steps|prng|output\s+prefix|properties)\b"
)
_JSON_ROOT = r'(?i)\{\s*"simulation"\s*:'
_JSON_OUTER_KEY = r'(?i)"(simulation|system)"\s*:'
_JSON_KEY_OF_IPI = r'(?i)"(initialize|beads|ffsocket|total_steps)"\s*:'


def kind_of(files: Files, path: str) -> Kind | None:
    """Return the kind of a file, or None if it does not belong to i-PI.

    A file of no kind is still checked as part of an input that names it.
    """
    # A pipe or a device has no size, so it is never opened.
    if size_of(path) == 0:
        return None
    text = _start_of(files, path, _FIRST_BYTES)
    if _is_input(files, path, text):
        return None if is_help_file(text) else "input"
    if suffix_of(path) in _STRUCTURE_SUFFIXES:
        header = "\n".join(text.splitlines()[:2])
        if WRITTEN_BY_IPI.search(header + " "):
            return "output"
        return "structure" if re.search(_MARKS_OF_IPI, header) else None
    return "output" if re.match(_FIRST_HEADING, text) else None


def _start_of(files: Files, path: str, size: int) -> str:
    try:
        with files.unpacked(path) as (stream, _):
            content = stream.read(size)
    except Exception:  # gzip, bz2 and lzma share no base class
        return ""
    decoder = Decoder(content[:200])
    return content.removeprefix(decoder.mark).decode(decoder.encoding, errors="ignore").lstrip()


def _is_input(files: Files, path: str, text: str) -> bool:
    """Return whether the file is an input. It needs a tag of i-PI, as others use <simulation>."""
    is_named_as_input = _is_named_as_input(path)
    is_json = re.match(_JSON_ROOT, text) or (is_named_as_input and text.startswith("{"))
    if is_json and re.search(_JSON_OUTER_KEY, text) and re.search(_JSON_KEY_OF_IPI, text):
        return True

    body = _from_root(text)
    is_unfinished = body.startswith("<!--") or len(body) < len("<simulation>")
    lacks_a_tag = _ROOT.match(body) and not re.search(_TAG_OF_IPI, body)
    if is_unfinished or lacks_a_tag:
        body = _from_root(_start_of(files, path, _MOST_BYTES))
    if _ROOT.match(body):
        return bool(re.search(_TAG_OF_IPI, body))

    # Stray text before the root is a fault of input.xml. In a log or a script it is not.
    if is_named_as_input and not body.startswith("{"):
        return (root_tag(body) or "").lower() == "simulation" and bool(re.search(_TAG_OF_IPI, body))
    return False


def _from_root(text: str) -> str:
    """Return the text without the comments and declarations before its root element."""
    position = 0
    while True:
        skipped = _BEFORE_ROOT.match(text, position)
        if skipped is None:
            return text[position:].lstrip()
        position = skipped.end()


def _is_named_as_input(path: str) -> bool:
    name = os.path.basename(path)
    stem, suffix = os.path.splitext(name)
    if suffix.lower() in (".in", ".j2", ".jinja", ".jinja2", ".template", ".tmpl", ".tpl"):
        name = stem
    return suffix_of(name) in _INPUT_SUFFIXES or "RESTART" in name
