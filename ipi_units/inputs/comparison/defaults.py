"""The defaults that depend on whether the input has the element around a field."""

from __future__ import annotations

from ipi_units.inputs.comparison.settings import Value
from ipi_units.inputs.grammar.specs import Spec

# The grammar has the defaults for an input that lacks the parent. With it, i-PI takes these.
_DEFAULTS_IN_WRITTEN_PARENT: dict[tuple[str, str], Value] = {
    ("normal_modes", "nmts"): 10,
    ("ffsocket", "port"): 65535,
    ("ffsocket", "timeout"): 0.0,
}


def default_of(tag: str, spec: Spec, *, parent: str, is_parent_written: bool) -> Value:
    """Return the value that i-PI takes for a field that is absent."""
    default: Value = spec.default
    if is_parent_written:
        return _DEFAULTS_IN_WRITTEN_PARENT.get((parent, tag), default)
    return default
