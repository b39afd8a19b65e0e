"""From the paths of a call to the files to check."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from ipi_units.formats.catalogue import FORMATS
from ipi_units.formats.comment import WRITTEN_BY_IPI
from ipi_units.inputs.loading import is_input
from ipi_units.inputs.syntax.xml import root_tag
from ipi_units.lazy_pattern import lazy_pattern
from ipi_units.lint.patterns import GitIgnore
from ipi_units.lint.settings import SettingsFinder
from ipi_units.text.decoding import first_text
from ipi_units.text.files import Files, suffix_of, tidy

_STRUCTURE_SUFFIXES = [suffix for format in FORMATS.values() if format.mode for suffix in format.suffixes]
_INPUT_SUFFIXES = (".xml", ".json", ".chk", ".restart", ".checkpoint")
_TEMPLATE_SUFFIXES = (".in", ".j2", ".jinja", ".jinja2", ".template", ".tmpl", ".tpl")
_MARKS_OF_ENVIRONMENTS = ("pyvenv.cfg", "conda-meta")
_MARKS_OF_IPI = lazy_pattern(r"(?i)\bCELL\s*[(\[{]\s*(abcABC|H|GENH)\b|[a-z]\{[\w/^*Å]*\}|\bTraj:")
_FIRST_HEADING = lazy_pattern(rb"# (column|cols\.) +1[-\d ]*-->")
_SKIPPED_FOLDERS = ("node_modules", "site-packages", "__pycache__")


class Target(NamedTuple):
    path: str
    is_input: bool
    is_explicit: bool
    is_output: bool = False
    """Whether i-PI wrote it. Unless an input names it, only damage then matters."""


def find_targets(paths: Iterable[str], files: Files, settings: SettingsFinder) -> list[Target]:
    """Inputs come first, as a structure file that one of them names is checked as part of it."""
    targets: dict[str, Target] = {}
    for path in paths:
        if os.path.isdir(path):
            for target in _in_folder(path, files, settings):
                targets.setdefault(os.path.abspath(target.path), target)
        else:
            targets[os.path.abspath(path)] = Target(tidy(path), is_input(files, path), True)
    return sorted(targets.values(), key=lambda target: not target.is_input)


def _in_folder(top: str, files: Files, settings: SettingsFinder) -> Iterator[Target]:
    git = GitIgnore(top)

    def is_wanted(path: str, is_folder: bool) -> bool:
        # i-PI keeps backups of its outputs under names that start with #.
        if (name := os.path.basename(path)).startswith((".", "#")) or (is_folder and name in _SKIPPED_FOLDERS):
            return False
        if is_folder and any(os.path.exists(os.path.join(path, mark)) for mark in _MARKS_OF_ENVIRONMENTS):
            return False
        return not (settings(os.path.dirname(path)).excludes(path, is_folder) or git.ignores(path, is_folder))

    for folder, folders, names in os.walk(top):
        folders[:] = sorted(name for name in folders if is_wanted(os.path.join(folder, name), True))
        for path in (os.path.join(folder, name) for name in sorted(names)):
            if is_wanted(path, False) and (target := _as_target(tidy(path), files)):
                yield target


def _as_target(path: str, files: Files) -> Target | None:
    """None for a file that is not i-PI's. If an input names it, it is checked as part of that."""
    name, suffix = os.path.basename(path), suffix_of(path)
    if suffix in _STRUCTURE_SUFFIXES:
        head = "\n".join(first_text(files, path).split("\n", 2)[:2])
        is_output = bool(WRITTEN_BY_IPI.search(head + " "))
        return Target(path, False, False, is_output) if is_output or _MARKS_OF_IPI.search(head) else None
    # Templates are often named as input.xml.j2 is.
    if suffix in _INPUT_SUFFIXES or "RESTART" in name or suffix_of(os.path.splitext(name)[0]) == ".xml":
        is_copy = suffix not in (*_INPUT_SUFFIXES, *_TEMPLATE_SUFFIXES) and "RESTART" not in name
        return Target(path, True, False) if not is_copy and _is_ipi_document(first_text(files, path)) else None
    return Target(path, False, False, True) if _is_table(path, files) else None


def _is_table(path: str, files: Files) -> bool:
    with suppress(Exception), files.unpacked(path) as (stream, _):  # gzip, bz2 and lzma share no base class
        return bool(_FIRST_HEADING.match(stream.read(40)))
    return False


def _is_ipi_document(text: str) -> bool:
    """Other programs use <simulation> too, so it must hold something of i-PI's."""
    if text.startswith("{"):
        return bool(
            re.search(r'(?i)"(simulation|system)"\s*:', text)
            and re.search(r'(?i)"(initialize|beads|ffsocket|total_steps)"\s*:', text)
        )
    ours = re.search(r"(?i)<(system|system_template|ff[a-z]+|total_steps|prng|output\s+prefix|properties)\b", text)
    return (root_tag(text) or "").lower() == "simulation" and bool(ours)
