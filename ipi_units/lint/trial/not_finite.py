"""Finding NaN in the files that a trial wrote.

Only the last step counts, because some estimators start from 0/0.
"""

import glob
import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.lint.trial.harmless_copy import HarmlessCopy

# This matches an array of a checkpoint such as `<q shape='(1, 3)'> [ 0.5, nan`.
_STATE_WITH_NAN = re.compile(r"<(?P<tag>q|p|cell)\b[^>]*>[^<]*\b(?:nan|inf)\b")
_QUANTITY_OF_TAG = {"q": "the positions", "p": "the momenta", "cell": "the cell"}
# This matches `# column 2 --> time` and `# cols. 3-8 --> kinetic_tens`.
_HEADING = re.compile(r"(?m)^#\s*col\S+\s+(?P<first_column>\d+)\S*\s+-->\s*(?P<name>\w+)")


class NanOutput(NamedTuple):
    """A quantity that came out as NaN, and the element of the input that asks for it."""

    element: Element
    quantity: str


def first_nan_output(copy: HarmlessCopy) -> NanOutput | None:
    """Look for NaN in the last state, then in the tables, then in the trajectories."""
    return _nan_in_state(copy) or _nan_in_tables(copy) or _nan_in_trajectories(copy)


def _nan_in_state(copy: HarmlessCopy) -> NanOutput | None:
    root = copy.simulation.root
    for checkpoint in _texts_of_files(copy, "RESTART"):
        state = _STATE_WITH_NAN.search(checkpoint)
        if state:
            motions = list(root.in_use("motion"))
            element = motions[0] if motions else root
            return NanOutput(element, _QUANTITY_OF_TAG[state["tag"]])
    return None


def _nan_in_tables(copy: HarmlessCopy) -> NanOutput | None:
    for name, element in copy.tables.items():
        for table in _texts_of_files(copy, f"*.{name}"):
            quantity = _first_property_with_nan(table, element)
            if quantity is not None:
                return NanOutput(element, quantity)
    return None


def _nan_in_trajectories(copy: HarmlessCopy) -> NanOutput | None:
    for name, element in copy.trajectories.items():
        # A file of one bead has the bead's number before its suffix.
        for trajectory in _texts_of_files(copy, f"*.{name}.*", f"*.{name}_*.*"):
            if "nan" in _last_frame(trajectory).split():
                return NanOutput(element, _without_unit_and_arguments(str(element.value)))
    return None


def _texts_of_files(copy: HarmlessCopy, *patterns: str) -> Iterator[str]:
    for pattern in patterns:
        for path in sorted(glob.glob(os.path.join(copy.folder, pattern))):
            with open(path, errors="replace") as stream:
                yield stream.read()


def _without_unit_and_arguments(output: str) -> str:
    """Return `temperature` for `temperature{kelvin}(H)`."""
    name, *_ = re.split(r"[({]", output)
    return name.strip()


def _first_property_with_nan(table: str, properties: Element) -> str | None:
    _, _, last_line = table.strip().rpartition("\n")
    last_row = last_line.split()
    if "nan" not in last_row:
        return None
    nan_column = last_row.index("nan") + 1

    name_at_column = {}
    for heading in _HEADING.finditer(table):
        name_at_column[int(heading["first_column"])] = heading["name"]
    # After step 0 i-PI writes no headings. The input has the names, if each takes one column.
    if not name_at_column and len(last_row) == len(properties.value):
        for column, output in enumerate(properties.value, start=1):
            name_at_column[column] = _without_unit_and_arguments(output)

    # A property may take several columns, so its heading may be that of an earlier one.
    first_columns = [column for column in name_at_column if column <= nan_column]
    if not first_columns:
        return f"column {nan_column}"
    return name_at_column[max(first_columns)]


def _last_frame(trajectory: str) -> str:
    """Return the last frame of an xyz file. PDB holds only positions, which RESTART has too."""
    lines = trajectory.splitlines()
    if not lines or not lines[0].strip().isdecimal():
        return ""
    comment_and_atoms = 1 + int(lines[0])
    return "\n".join(lines[-comment_and_atoms:])
