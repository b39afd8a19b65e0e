"""The releases of i-PI that an input can be read for, and what changed between them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property
from typing import Any

from ipi_units import data
from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Place
from ipi_units.inputs.grammar.specs import Spec, spec_at

SERIES = ("2.6", "3.0", "3.1", "3.2", "3.3")
LATEST = SERIES[-1]

# By parent tag, the groups of names that have meant the same thing in the releases and in the
# development versions between them.
_RENAMED = {
    "ffplumed": (
        ("plumed_dat", "plumeddat"),
        ("plumed_step", "plumedstep"),
        ("plumed_extras", "plumedextras"),
        ("file", "init_file"),
    ),
    "force": (("interpolate_extras", "force_extras"),),
    "trajectory": (("extras_component_raw", "extras_component"),),
    "properties": (("sc_op_scaledcoords", "kcv_scaledcoords"),),
}
# For each tag that lists outputs, the key of those outputs in the data files.
_OUTPUT_KEYS = {"properties": "properties", "trajectory": "trajectories"}


class Release:
    """The grammar, the outputs and the units of one series of i-PI, such as 3.1."""

    def __init__(self, series: str) -> None:
        self.series = series
        self.is_latest = series == LATEST
        self._facts = _load_facts(series)
        self.version: str = self._facts["ipi"]
        self.root = spec_at(self._facts["root"])
        self.units: dict[str, float] = self._facts.get("units", {})
        """The factors that differ from the latest release's, under keys like `length angstrom`.

        The factor is False for a unit that this release does not have.
        """

    @cached_property
    def outputs(self) -> dict[str, dict[str, str | None]]:
        """The dimension of each output, by the tag that lists it and then by its name."""
        latest = data.load("outputs")
        differences = self._facts.get("outputs", {})
        outputs = {}
        for tag, key in _OUTPUT_KEYS.items():
            outputs[tag] = _apply_differences(latest[key], differences.get(key, {}))
        return outputs

    @cached_property
    def arguments(self) -> dict[str, dict[str, str]]:
        """The arguments that each output takes, by the tag that lists it and then by its name."""
        differences = self._facts.get("arguments", {})
        arguments = {}
        for tag, latest in data.load("outputs")["arguments"].items():
            arguments[tag] = _apply_differences(latest, differences.get(tag, {}))
        return arguments

    def spec_of(self, tags: Sequence[str]) -> Spec | None:
        """Return the grammar of the element that these tags lead to from the root, if any."""
        spec = self.root
        for tag in tags:
            if tag not in spec.tags:
                return None
            spec = spec.child(tag)
        return spec

    def history(self, has_it: Callable[[Release], Any]) -> str | None:
        """Say when something that this release lacks was added or removed.

        `has_it` tests a release for that thing. Return None if no release has it.
        """
        series_with_it = [series for series in SERIES if has_it(release_named(series))]
        if not series_with_it:
            return None
        for series in series_with_it:
            if series > self.series:
                return f"it came in {series}"
        last_with_it = series_with_it[-1]
        first_without_it = SERIES[SERIES.index(last_with_it) + 1]
        return f"it went in {first_without_it}; {last_with_it} is the last to have it"


def release_named(version: str | None, place: Place | None = None) -> Release:
    """Return the series that a version belongs to: 3.1 for `3.1.4`, and the latest for None.

    Raise CallError, at `place`, if the series is unknown.
    """
    major_and_minor = str(version or LATEST).split(".")[:2]
    series = ".".join(major_and_minor)
    if series not in SERIES:
        raise CallError(
            f"unknown release of i-PI '{version}'",
            place,
            help=f"expected one of: {', '.join(SERIES)}",
        )
    return _release_of_series(series)


def other_name(parent: str, name: str, known: Sequence[str] | Mapping[str, Any]) -> str | None:
    """Return the name among `known` that means what `name` means in another release, if any."""
    for synonyms in _RENAMED.get(parent, ()):
        if name not in synonyms:
            continue
        for synonym in synonyms:
            if synonym in known:
                return synonym
    return None


@cache
def _release_of_series(series: str) -> Release:
    return Release(series)


def _load_facts(series: str) -> Any:
    """Return the data of a series. The file of earlier releases is loaded only if it is needed."""
    if series != LATEST:
        for facts in data.load("releases")["releases"]:
            if facts["series"] == series:
                return facts
    return data.load("grammar")


def _apply_differences(latest: Mapping[str, Any], differences: Mapping[str, Any]) -> dict[str, Any]:
    """Return a table as an earlier release has it. A difference of False removes its entry."""
    merged = {**latest, **differences}
    return {key: value for key, value in merged.items() if value is not False}
