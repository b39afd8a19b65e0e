"""Lists of atoms. PLUMED counts atoms from 1."""

from __future__ import annotations

import re

from ipi_units.plumed.actions import Action
from ipi_units.plumed.reader import PlumedInput
from ipi_units.plumed.table import KINDS, words_meaning
from ipi_units.plumed.words import Word

_VIRTUAL_ATOMS = ("COM", "CENTER", "FIXEDATOM", "GHOST")
_RANGE = re.compile(r"([0-9]{1,18})(?:-([0-9]{1,18})(?::(-?[0-9]{1,18}))?)?")


def serials(item: Word) -> range | None:
    """Return the atoms of `3`, `1-9` or `1-9:3`, or None for anything else, such as a label."""
    match = _RANGE.fullmatch(item.text)
    if match is None:
        return None
    first = int(match[1])
    last = int(match[2] or first)
    stride = int(match[3] or 1)
    if first <= last and stride > 0:
        return range(first, last + 1, stride)
    if first > last and stride < 0:
        return range(first, last - 1, stride)
    return None


def ranges_in(action: Action) -> list[tuple[Word, range]]:
    """Return the atoms that an action names by number. Look at a range's ends: it may be huge."""
    found = []
    for _, item in words_meaning(action, "atoms"):
        atoms = serials(item)
        if atoms is not None:
            found.append((item, atoms))
    return found


def absent_atoms(plumed: PlumedInput, count: int | None) -> list[tuple[Word, int]]:
    """Return the serial numbers that stop PLUMED, if the system has `count` atoms."""
    names_in_use: set[str] = set()
    for action in plumed.actions:
        names_in_use.update(item.text for _, item in words_meaning(action, "atoms"))

    absent = []
    virtual_atoms = 0
    for action in plumed.actions:
        # PLUMED looks for the atoms of a group only when another action asks for them.
        is_used = action.label in names_in_use and "REMOVE" not in action.keywords
        needs_its_atoms = action.name != "GROUP" or is_used
        for word, atoms in ranges_in(action):
            lowest, highest = sorted([atoms[0], atoms[-1]])
            if lowest == 0:
                absent.append((word, 0))
            elif count and needs_its_atoms and highest > count + virtual_atoms:
                absent.append((word, highest))
        # Virtual atoms are numbered after the real ones. An unknown action may make one too.
        if action.name in _VIRTUAL_ATOMS or (action.label and action.name not in KINDS):
            virtual_atoms += 1
    return absent
