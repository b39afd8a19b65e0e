"""From the paths of a call to the files to check."""

import os
import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from ipi_units.formats.catalogue import FORMATS
from ipi_units.inputs.loading import is_input
from ipi_units.inputs.syntax.xml import root_tag
from ipi_units.lint.settings import Settings, SettingsFinder
from ipi_units.text.decoding import first_text
from ipi_units.text.files import Files, suffix_of, tidy

_STRUCTURE_SUFFIXES = [suffix for format in FORMATS.values() if format.mode for suffix in format.suffixes]
_INPUT_SUFFIXES = (".xml", ".json", ".chk", ".restart", ".checkpoint")
_SKIPPED_FOLDERS = ("node_modules", "site-packages", "__pycache__")


class Target(NamedTuple):
    path: str
    is_input: bool
    is_explicit: bool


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


def _is_wanted(folder: str, settings: Settings, name: str) -> bool:
    # i-PI keeps backups of its outputs under names that start with #.
    return not name.startswith((".", "#")) and not settings.excludes(os.path.join(folder, name))


def _in_folder(top: str, files: Files, settings: SettingsFinder) -> Iterator[Target]:
    for folder, folders, names in os.walk(top):
        wanted = partial(_is_wanted, folder, settings(folder))
        folders[:] = sorted(name for name in folders if wanted(name) and name not in _SKIPPED_FOLDERS)
        for name in sorted(filter(wanted, names)):
            path, suffix = tidy(os.path.join(folder, name)), suffix_of(name)
            if suffix in _STRUCTURE_SUFFIXES:
                yield Target(path, False, False)
            elif (suffix in _INPUT_SUFFIXES or "RESTART" in name) and _is_ipi_document(first_text(files, path)):
                yield Target(path, True, False)


def _is_ipi_document(text: str) -> bool:
    """Other programs use <simulation> too, so it must hold something of i-PI's."""
    if text.startswith("{"):
        return bool(
            re.search(r'(?i)"(simulation|system)"\s*:', text)
            and re.search(r'(?i)"(initialize|beads|ffsocket|total_steps)"\s*:', text)
        )
    ours = re.search(r"(?i)<(system|system_template|ff[a-z]+|total_steps|prng|output\s+prefix|properties)\b", text)
    return (root_tag(text) or "").lower() == "simulation" and bool(ours)
