"""Lists of atoms. PLUMED counts atoms from 1."""

from __future__ import annotations

import re

from ipi_units.plumed.actions import Action
from ipi_units.plumed.table import keywords_meaning
from ipi_units.plumed.words import Word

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
    for keyword in keywords_meaning(action, "atoms"):
        for item in action.items(keyword) or []:
            atoms = serials(item)
            if atoms is not None:
                found.append((item, atoms))
    return found
