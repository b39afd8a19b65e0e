"""Decide which of the repeated parts of one input stands for which of the other."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ipi_units.inputs.comparison.settings import Part

# Under these parents the order of the children has no meaning, and this setting names a child.
# Systems, the motions of a `multi` and the members of a committee are paired by their order.
_NAME_BY_PARENT = {
    "simulation": "name",
    "output": "filename",
    "forces": "forcefield",
    "bias": "forcefield",
}


class Pair(NamedTuple):
    """A part of each input, and its step in a path. One of them is None if it has no partner."""

    step: str
    first: Part | None
    second: Part | None


def pairs_of(first: Part, second: Part, *, keep_order: bool) -> list[Pair]:
    """Pair the repeated parts of two parents: by their names, and the rest by their order."""
    partner_of: dict[Part, Part] = {}
    left_over = list(second.repeated_parts)

    name = _NAME_BY_PARENT.get(first.tag)
    if keep_order:
        name = None
    for part in first.repeated_parts:
        if name and _is_paired_by_name(part, name):
            for other in left_over:
                if other.tag == part.tag and other.value(name) == part.value(name):
                    partner_of[part] = other
                    left_over.remove(other)
                    break

    unpaired = [part for part in first.repeated_parts if part not in partner_of]
    unpaired_by_tag = Counter(part.tag for part in unpaired)
    for part in unpaired:
        same_kind = [other for other in left_over if other.tag == part.tag]
        # Of named parts, only a single one on each side can be taken for one that was renamed.
        is_renamed = len(same_kind) == 1 and unpaired_by_tag[part.tag] == 1
        if same_kind and (is_renamed or not _is_paired_by_name(part, name)):
            partner_of[part] = same_kind[0]
            left_over.remove(same_kind[0])

    first_steps = _steps(first.repeated_parts, second.repeated_parts)
    second_steps = _steps(second.repeated_parts, first.repeated_parts)
    pairs = [Pair(first_steps[part], part, partner_of.get(part)) for part in first.repeated_parts]
    return pairs + [Pair(second_steps[part], None, part) for part in left_over]


def _is_paired_by_name(part: Part, name: str | None) -> bool:
    return name is not None and name in part.settings


def _steps(parts: Sequence[Part], others: Sequence[Part]) -> dict[Part, str]:
    """Return each part's step in a path. If a tag is repeated, it is counted as in `system[2]`."""
    most_by_tag = Counter(part.tag for part in parts) | Counter(part.tag for part in others)
    seen_by_tag: Counter[str] = Counter()
    steps = {}
    for part in parts:
        seen_by_tag[part.tag] += 1
        steps[part] = part.tag
        if most_by_tag[part.tag] > 1:
            steps[part] += f"[{seen_by_tag[part.tag]}]"
    return steps
