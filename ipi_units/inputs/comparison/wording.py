"""Describe one difference in one line, in familiar units."""

from __future__ import annotations

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.wording import counted, formula
from ipi_units.geometry.cell import to_parameters
from ipi_units.inputs.comparison.differences import ChangedSetting
from ipi_units.inputs.comparison.settings import Setting, is_numeric, numbers_agree
from ipi_units.units.familiar import familiar_symbol, familiar_unit

_CELLS = ("cell", "h0")
_MOST_ITEMS_SHOWN = 6
_LONGEST_TEXT_SHOWN = 200
_FEWEST_DIGITS = 6
_MOST_DIGITS = 10
# Files round their numbers, so a common factor holds only to this share of the largest number.
_TOLERANCE_OF_FACTOR = 1e-4


def describe(change: ChangedSetting) -> str:
    """Return both values, as in `0.5 fs -> 1 fs`, or for large ones how they differ."""
    name = change.path.rpartition("/")[2]
    first = change.first
    second = change.second
    if first and second:
        summary = _summary(name, first, second)
        if summary:
            return summary

    # More digits are shown only where fewer would make the two look the same.
    for digits in range(_FEWEST_DIGITS, _MOST_DIGITS + 1):
        first_text = _value_in_words(name, first, digits)
        second_text = _value_in_words(name, second, digits)
        if first_text != second_text:
            break
    return f"{_with_remark(first_text, first)} -> {_with_remark(second_text, second)}"


def _with_remark(text: str, setting: Setting | None) -> str:
    if setting and setting.is_left_to_default:
        return f"{text} (default)"
    return text


def _summary(name: str, first: Setting, second: Setting) -> str | None:
    """Say how two values differ, or return None if it is clearer to show them both."""
    if isinstance(first.value, str) and isinstance(second.value, str):
        if first.value == second.value:
            return f"the two files named {first.value} differ"
        if min(len(first.value), len(second.value)) > _LONGEST_TEXT_SHOWN:
            return "the saved states differ"
    if isinstance(first.value, list) and isinstance(second.value, list):
        if name == "labels":
            return _summary_of_labels(first.value, second.value)
        return _summary_of_list(first.value, second.value)
    if isinstance(first.value, np.ndarray) and isinstance(second.value, np.ndarray):
        first_numbers = first.value.astype(np.float64)
        second_numbers = second.value.astype(np.float64)
        return _summary_of_array(name, first_numbers, second_numbers, first.dimension)
    return None


def _summary_of_labels(first: list[str], second: list[str]) -> str:
    if len(first) != len(second):
        return f"{formula(first)} -> {formula(second)}"
    changed_atoms = [atom for atom in range(len(first)) if first[atom] != second[atom]]
    atom = changed_atoms[0]
    example = f"atom {atom} (counted from 0) is {first[atom]} -> {second[atom]}"
    if sorted(first) == sorted(second):
        return f"the same atoms in another order; {example}"
    return f"other labels on {len(changed_atoms)} of {counted(len(first), 'atom')}; {example}"


def _summary_of_list(first: list[str], second: list[str]) -> str | None:
    if first == second:
        return "a file that is named here differs"
    if max(len(first), len(second)) <= _MOST_ITEMS_SHOWN // 2:
        return None
    only_first = [item for item in first if item not in second]
    only_second = [item for item in second if item not in first]
    remarks = []
    if only_first:
        remarks.append(f"only the first has {_listed(only_first)}")
    if only_second:
        remarks.append(f"only the second has {_listed(only_second)}")
    if not remarks and len(first) == len(second):
        return "the same items in another order"
    return "; ".join(remarks) or None


def _listed(items: list[str]) -> str:
    text = ", ".join(items[:_MOST_ITEMS_SHOWN])
    if len(items) > _MOST_ITEMS_SHOWN:
        text += f" and {len(items) - _MOST_ITEMS_SHOWN} more"
    return text


def _summary_of_array(
    name: str, first: Floats, second: Floats, dimension: str | None
) -> str | None:
    is_of_beads = first.ndim == second.ndim == 3
    if is_of_beads and len(first) != len(second):
        first = first.mean(axis=0, keepdims=True)
        second = second.mean(axis=0, keepdims=True)
        if name == "momenta" and first.shape == second.shape:
            return "the momenta of the centroid differ"
    if first.shape != second.shape or not first.any() or not second.any():
        return None
    if first.size <= _MOST_ITEMS_SHOWN and not is_of_beads:
        return None

    factor = _common_factor(first, second)
    if factor is not None:
        return f"the second is {factor:.3g} times as large"
    if name in _CELLS or name == "stress":
        return None
    if name == "positions":
        displacements = np.linalg.norm(second - first, axis=-1).max(axis=0)
        largest = _numbers_in_words(displacements.max(keepdims=True), dimension, digits=3)
        atom = displacements.argmax()
        return f"the largest displacement is {largest}, of atom {atom} (counted from 0)"

    differs = ~numbers_agree(first.ravel(), second.ravel())
    changes = np.abs(second - first).ravel()[differs]
    largest = _numbers_in_words(changes.max(keepdims=True), dimension, digits=3)
    return f"{differs.sum()} of {first.size} numbers differ, by up to {largest}"


def _common_factor(first: Floats, second: Floats) -> float | None:
    """Return the one factor that turns the first array into the second, as a slip of unit does."""
    largest_index = np.abs(first).argmax()
    with np.errstate(all="ignore"):
        factor = float(second.flat[largest_index] / first.flat[largest_index])
        misfit = np.abs(second - factor * first).max() / np.abs(second).max()
    if misfit < _TOLERANCE_OF_FACTOR and f"{factor:.3g}" != "1":
        return factor
    return None


def _value_in_words(name: str, setting: Setting | None, digits: int) -> str:
    if setting is None:
        return "none"
    value = setting.value
    if value is None:
        return "not set"
    if isinstance(value, str):
        if len(value) > _LONGEST_TEXT_SHOWN:
            return "a saved state"
        return value or "empty"
    if isinstance(value, list):
        return f"[{_listed(value)}]"
    if not is_numeric(value) or isinstance(value, int):
        return str(value).lower()

    numbers = np.array(value, dtype=float)
    if numbers.size == 0:
        return "not set"
    if name in _CELLS:
        return _cell_in_words(numbers, digits)
    if numbers.ndim == 3:
        if not numbers.any():
            return f"zero for {counted(numbers.shape[1], 'atom')}"
        return f"values for {counted(numbers.shape[1], 'atom')}"
    if numbers.size > _MOST_ITEMS_SHOWN and name != "stress":
        return f"{numbers.size} numbers"
    text = _numbers_in_words(numbers.ravel(), setting.dimension, digits=digits)
    if name.startswith("velocities"):
        return f"drawn at {text}"
    return text


def _cell_in_words(cell: Floats, digits: int) -> str:
    if not np.linalg.det(cell.reshape(3, 3)) > 0:  # A checkpoint may mark that it has no cell.
        return "no cell"
    parameters = to_parameters(cell.reshape(3, 3) / familiar_unit("length").ipi)
    words = [f"{number:.{digits}g}" for number in parameters]
    text = " x ".join(words[:3]) + " Å"
    if set(words[3:]) != {"90"}:
        text += f" at {', '.join(words[3:])} degrees"
    return text


def _numbers_in_words(numbers: Floats, dimension: str | None, *, digits: int) -> str:
    unit = ""
    if dimension and dimension != "number":
        numbers = numbers / familiar_unit(dimension).ipi
        unit = " " + familiar_symbol(dimension)
    words = [f"{number:.{digits}g}" for number in numbers.tolist()]
    if len(words) == 1:
        return words[0] + unit
    return f"[{', '.join(words)}]{unit}"
