"""Settings that name a file. What the file holds counts, and where it lies does not."""

from __future__ import annotations

import hashlib
import os
from dataclasses import dataclass, replace

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.inputs import later_files
from ipi_units.inputs.comparison.settings import Setting, numbers_agree
from ipi_units.inputs.grammar.special_fields import PLUMED_FILE_TAGS, TAGS_OF_FILES_TO_READ
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Element

_BYTES_AT_A_TIME = 1 << 20


@dataclass(frozen=True, eq=False)
class _Structures:
    """The frames of structure files. Two are equal if their numbers agree in atomic units."""

    labels: tuple[str, ...]
    numbers: Floats

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Structures):
            return False
        if self.labels != other.labels or self.numbers.shape != other.numbers.shape:
            return False
        return bool(numbers_agree(self.numbers, other.numbers).all())


def with_content(tag: str, setting: Setting, simulation: Simulation) -> Setting:
    """If a field names a file that i-PI reads, return its setting with that file's content."""
    if not isinstance(setting.value, str):
        return setting
    if tag in PLUMED_FILE_TAGS:
        return replace(setting, content=_plumed_actions(setting.value, simulation))
    if tag in TAGS_OF_FILES_TO_READ:
        return replace(setting, content=digest_of(setting.value, simulation))
    return setting


def parameter_setting(text: str, simulation: Simulation) -> Setting:
    """Return a value of <parameters> that is no number. It may name a file, such as a model."""
    return Setting(text, content=digest_of(text, simulation))


def structure_setting(element: Element | None, simulation: Simulation) -> Setting:
    """Return the <file> of a replay or of PLUMED."""
    if element is None:
        return Setting("", is_default=True, is_left_to_default=True)
    name = element.node.text.strip()
    if element.mode == "chk":
        return Setting(name, content=digest_of(name, simulation))

    context = simulation.context
    labels: tuple[str, ...] = ()
    arrays = []
    for path in later_files.paths_of(element, context):
        for block in later_files.readable_blocks(element, path, context):
            frames = block.frames
            labels = tuple(frames.labels)
            numbers_by_frame = frames.values.reshape(len(frames.values), -1)
            # Of its own file, PLUMED takes only the atoms. A replay takes the cells too.
            if frames.cells is not None and element.within("motion"):
                numbers_by_frame = np.hstack([numbers_by_frame, frames.cells.reshape(-1, 9)])
            arrays.append(numbers_by_frame.ravel())
    if not arrays:
        return Setting(name)
    return Setting(name, content=_Structures(labels, np.concatenate(arrays)))


def digest_of(name: str, simulation: Simulation) -> str | None:
    """Return a checksum of the file that an input names, or None if there is no such file."""
    path = simulation.context.locate(name)
    if not path or not os.path.isfile(path):
        return None
    digest = hashlib.sha256()
    with simulation.context.files.open(path) as stream:
        for piece in iter(lambda: stream.read(_BYTES_AT_A_TIME), b""):
            digest.update(piece)
    return digest.hexdigest()


def _plumed_actions(name: str, simulation: Simulation) -> tuple[str, ...] | None:
    """Return the actions of a PLUMED file and its includes, without comments and layout."""
    from ipi_units.plumed.reader import read_plumed  # Few inputs need it.

    context = simulation.context
    path = context.locate(name)
    if not path:
        return None
    plumed = read_plumed(context.files, path, context.path)
    lines = []
    for action in plumed.actions:
        if action.name == "INCLUDE" and plumed.is_complete:
            continue
        words = sorted(action.flags)
        for keyword, term in sorted(action.keywords.items()):
            if keyword != "LABEL":
                words.append(keyword + "=" + " ".join(word.text for word in term))
        lines.append(f"{action.label}: {action.name} {' '.join(words)}")
    if plumed.errors:  # A part of the file was not understood, so every byte counts.
        lines.append(str(digest_of(name, simulation)))
    return tuple(lines)
