"""The releases of i-PI that an input can be read for, and what came and went between them."""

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

# By parent: the names that one thing has had, among the releases and the development versions between them.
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


def _changed(now: Mapping[str, Any], differences: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in {**now, **differences}.items() if value is not False}


class Release:
    def __init__(self, series: str) -> None:
        self.series, self.is_latest = series, series == LATEST
        earlier = [] if self.is_latest else data.load("releases")["releases"]
        self._facts = next(
            (each for each in earlier if each["series"] == series), data.load("grammar")
        )
        self.version: str = self._facts["ipi"]
        self.root = spec_at(self._facts["root"])
        self.units: dict[str, float] = self._facts.get("units", {})
        """By `dimension name`, the factors that differ from the latest release's. False where there is no such unit."""

    @cached_property
    def outputs(self) -> dict[str, dict[str, str | None]]:
        """The dimension of each name, by the tag that lists it."""
        now, differences = data.load("outputs"), self._facts.get("outputs", {})
        kinds = {"properties": "properties", "trajectory": "trajectories"}
        return {tag: _changed(now[kind], differences.get(kind, {})) for tag, kind in kinds.items()}

    @cached_property
    def arguments(self) -> dict[str, dict[str, str]]:
        differences = self._facts.get("arguments", {})
        return {
            tag: _changed(now, differences.get(tag, {}))
            for tag, now in data.load("outputs")["arguments"].items()
        }

    def spec_of(self, tags: Sequence[str]) -> Spec | None:
        spec = self.root
        for tag in tags:
            if tag not in spec.tags:
                return None
            spec = spec.child(tag)
        return spec

    def history(self, has_it: Callable[[Release], Any]) -> str | None:
        """For something that this release lacks: when it came or went, if another has it."""
        having = [series for series in SERIES if has_it(release_named(series))]
        if later := [series for series in having if series > self.series]:
            return f"it came in {later[0]}"
        return (
            f"it went in {SERIES[SERIES.index(having[-1]) + 1]}; {having[-1]} is the last to have it"
            if having
            else None
        )


@cache
def release_named(version: str | None, place: Place | None = None) -> Release:
    """`3.1.4` stands for its series."""
    series = ".".join(str(version or LATEST).split(".")[:2])
    if series not in SERIES:
        raise CallError(
            f"unknown release of i-PI '{version}'",
            place,
            help=f"expected one of: {', '.join(SERIES)}",
        )
    return Release(series) if (version, place) == (series, None) else release_named(series)


def other_name(parent: str, name: str, known: Sequence[str] | Mapping[str, Any]) -> str | None:
    """What a release that knows these names calls the same thing."""
    return next(
        (
            other
            for names in _RENAMED.get(parent, ())
            if name in names
            for other in names
            if other in known
        ),
        None,
    )
