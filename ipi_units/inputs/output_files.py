"""The files that a run of an input writes, as i-PI names them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import floor, log
from typing import NamedTuple

from ipi_units.findings import limits
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Element

# The trajectories that have a file for each bead.
PER_BEAD = (
    *("positions", "velocities", "momenta", "forces", "forces_spring", "forces_sc", "Eforces"),
    *("becx", "becy", "becz", "extras", "extras_bias"),
)


class OutputFile(NamedTuple):
    """`element` is None for what i-PI writes when there is no <output>, and `system` for a checkpoint."""

    name: str
    kind: str
    element: Element | None
    system: Element | None
    quantity: str | None = None
    bead: int | None = None


def bead_count(system: Element, simulation: Simulation) -> int:
    """It is known even where the files that the run began from are gone. 0 if it is not known."""
    if start := simulation.start_of.get(system):
        return len(start.state.positions)
    counts = (
        each.attributes.get("nbeads", 0)
        for tag in ("beads", "initialize")
        for each in system.all(tag)
    )
    return next((count for count in counts if 0 < count <= limits.BEADS.most), 0)


def output_files(simulation: Simulation) -> Iterator[OutputFile]:
    output = simulation.root.find("output")
    prefix = output.attributes.get("prefix", "") if output else "i-pi"
    entries: list[tuple[str, Element | None, dict[str, object], str]] = [
        ("properties", None, {"filename": "md"}, ""),
        ("trajectory", None, {"filename": "pos"}, "positions"),
        ("checkpoint", None, {"filename": "checkpoint"}, ""),
    ]
    if output:
        entries = [
            (each.tag, each, each.attributes, str(each.value))
            for each in output.children
            if not each.broken
        ]
    beads = {
        system: count
        for system in simulation.elements("system")
        if (count := bead_count(system, simulation))
    }
    for kind, element, attributes, what in entries:
        stem = f"{prefix}{'.' * bool(prefix)}{attributes.get('filename')}"
        if kind == "checkpoint":
            yield OutputFile(stem, kind, element, None)
            continue
        for system, count in beads.items():
            name = "_".join(filter(None, (system.attributes.get("prefix"), stem)))
            if kind == "properties":
                yield OutputFile(name, kind, element, system)
            else:
                yield from _trajectory_files(
                    OutputFile(name, kind, element, system, re.split(r"[({]", what)[0].strip()),
                    count,
                )


def _trajectory_files(file: OutputFile, beads: int) -> Iterator[OutputFile]:
    assert file.quantity is not None
    attributes = file.element.attributes if file.element else {}
    format, chosen = attributes.get("format", "xyz"), attributes.get("bead", -1)
    suffix = (
        "" if file.quantity.startswith("extras") else ".extxyz" if format == "ase" else f".{format}"
    )
    if file.quantity not in PER_BEAD:
        yield file._replace(name=file.name + suffix)
        return
    # As i-PI counts digits, which at 1000 beads gives three.
    digits = int(1 + floor(log(beads) / log(10)))
    for bead in range(0, beads, -chosen) if chosen < 0 else range(beads)[chosen : chosen + 1]:
        yield file._replace(name=f"{file.name}_{bead:0{digits}d}{suffix}", bead=bead)
