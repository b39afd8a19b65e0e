"""An element that is yet to be written, in XML or in JSON."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class NewElement:
    """An element with its attributes, and with either a text or children."""

    tag: str
    attributes: Mapping[str, str] = field(default_factory=dict)
    text: str | None = None
    children: Sequence[NewElement] = ()
