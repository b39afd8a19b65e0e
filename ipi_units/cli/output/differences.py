"""What `ipi-units diff` prints: a line for each difference, or JSON."""

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ipi_units.cli.output.for_programs import FORMAT_VERSION
from ipi_units.cli.output.terminal import say
from ipi_units.inputs.comparison.differences import ChangedSetting
from ipi_units.inputs.comparison.settings import Value
from ipi_units.inputs.comparison.wording import describe

# A run changes these in every system, so with many systems each gets one line for all.
_SAVED_STATE = ("positions", "momenta", "cell", "eens", "time", "ethermo", "ebaro", "p", "s")
_MOST_SYSTEMS_LISTED = 2


def show_as_text(changes: Sequence[ChangedSetting]) -> None:
    """Print a line for each difference, as in `total_steps: 1000 (default) -> 20`."""
    changes_by_name: dict[str, list[ChangedSetting]] = {}
    for change in changes:
        name = _short_name(change)
        if _is_saved_state(change):
            name = re.sub(r"^system\[\d+\]", "system[*]", name)
        changes_by_name.setdefault(name, []).append(change)

    for name, group in changes_by_name.items():
        if len(group) > _MOST_SYSTEMS_LISTED:
            say(f"{name}: differs in {len(group)} systems")
            continue
        for change in group:
            say(f"{_short_name(change)}: {describe(change)}")


def _short_name(change: ChangedSetting) -> str:
    return change.path.removeprefix("/simulation").removeprefix("/")


def _is_saved_state(change: ChangedSetting) -> bool:
    name = change.path.rpartition("/")[2]
    if name == "velocities":  # A checkpoint has momenta in their place.
        return change.first is None or change.second is None
    return name in _SAVED_STATE


def show_as_json(changes: Sequence[ChangedSetting]) -> None:
    """Print every difference, with its values whole and in atomic units."""
    differences = []
    for change in changes:
        difference = change.difference
        entry = {
            "path": difference.path,
            "dimension": difference.dimension,
            "first": _value_for_json(difference.first),
            "second": _value_for_json(difference.second),
            "first_is_default": bool(change.first and change.first.is_left_to_default),
            "second_is_default": bool(change.second and change.second.is_left_to_default),
        }
        differences.append(entry)
    print(json.dumps({"format_version": FORMAT_VERSION, "differences": differences}))


def _value_for_json(value: Value) -> Any:
    """Return a value as JSON can hold it. JSON has no NaN or infinity, so these become None."""
    if isinstance(value, np.ndarray | float):
        return np.where(np.isfinite(value), value, np.array(None)).tolist()
    return value
