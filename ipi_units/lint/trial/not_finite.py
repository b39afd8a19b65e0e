"""NaN in what a trial wrote. Only the last step counts, as some estimators start from 0/0."""

import glob
import os
import re
from collections.abc import Iterator

from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.lint.trial.harmless_copy import HarmlessCopy

_STATE = re.compile(r"<(q|p|cell)\b[^>]*>[^<]*\b(?:nan|inf)\b")
_NAME_OF_STATE = {"q": "the positions", "p": "the momenta", "cell": "the cell"}
_HEADING = re.compile(r"(?m)^#\s*col\S+\s+(\d+)\S*\s+-->\s*(\w+)")


def not_finite(copy: HarmlessCopy) -> Iterator[tuple[Element, str]]:
    """Yield the element that asks for each quantity which came out as NaN, and its name."""
    root = copy.simulation.root
    for text in _texts(copy, "RESTART"):
        found = _STATE.search(text)
        if found:
            yield next(iter(root.in_use("motion")), root), _NAME_OF_STATE[found[1]]
    for name, element in copy.tables.items():
        for text in _texts(copy, f"*.{name}"):
            for column in _columns_with_nan(text, element):
                yield element, column
    for name, element in copy.trajectories.items():
        # A file of one bead has the bead's number before its suffix.
        for text in _texts(copy, f"*.{name}.*", f"*.{name}_*.*"):
            if "nan" in _last_frame(text).split():
                yield element, _without_unit_and_arguments(str(element.value))


def _texts(copy: HarmlessCopy, *patterns: str) -> Iterator[str]:
    for pattern in patterns:
        for path in sorted(glob.glob(os.path.join(copy.folder, pattern))):
            with open(path, errors="replace") as stream:
                yield stream.read()


def _without_unit_and_arguments(output: str) -> str:
    return re.split(r"[({]", output)[0].strip()


def _columns_with_nan(table: str, properties: Element) -> Iterator[str]:
    row = table.strip().rpartition("\n")[2].split()
    names = {int(first): name for first, name in _HEADING.findall(table)}
    # After step 0 i-PI writes no headings. The input has the names, if each takes one column.
    if not names and len(row) == len(properties.value):
        names = dict(enumerate(map(_without_unit_and_arguments, properties.value), start=1))
    for column, word in enumerate(row, start=1):
        if word == "nan":
            starts = [first for first in names if first <= column]
            yield names[max(starts)] if starts else f"column {column}"


def _last_frame(trajectory: str) -> str:
    """Return the last frame of an xyz file. PDB holds only positions, which RESTART has too."""
    lines = trajectory.splitlines()
    if lines and lines[0].strip().isdecimal():
        return "\n".join(lines[-int(lines[0]) - 1 :])
    return ""
