"""The files that a run of an input writes, as i-PI names them."""

import re
from collections.abc import Iterator
from math import floor, log
from typing import NamedTuple

from ipi_units.findings import limits
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Element

# The trajectories that have a file for each bead.
PER_BEAD = (
    "positions",
    "velocities",
    "momenta",
    "forces",
    "forces_spring",
    "forces_sc",
    "Eforces",
    "becx",
    "becy",
    "becz",
    "extras",
    "extras_bias",
)


class OutputFile(NamedTuple):
    """One file that a run writes."""

    name: str
    kind: str
    """One of "properties", "trajectory" and "checkpoint"."""
    element: Element | None
    """The child of <output>. It is None for what i-PI writes when there is no <output>."""
    system: Element | None
    """It is None for a checkpoint, which holds all the systems."""
    quantity: str | None = None
    bead: int | None = None
    filename: str = ""
    """The attribute `filename`, by which an output is known from one checkpoint to the next."""
    entries: tuple[str, ...] = ()
    """The properties of a table, or the one quantity of a trajectory, as they are written."""
    stride: int = 1
    format: str = "xyz"


class _Output(NamedTuple):
    """A child of <output>, or one of i-PI's defaults for them."""

    kind: str
    filename: object
    entries: tuple[str, ...] = ()
    stride: int = 1
    element: Element | None = None


DEFAULT_PREFIX = "i-pi"
_DEFAULT_PROPERTIES = ("time", "step", "conserved", "temperature", "potential", "kinetic_cv")
DEFAULT_OUTPUTS = (
    _Output("properties", "md", _DEFAULT_PROPERTIES, stride=10),
    _Output("trajectory", "pos", ("positions",), stride=100),
    _Output("checkpoint", "checkpoint", stride=1000),
)
"""What i-PI writes when an input has no <output>."""


def bead_count(system: Element, simulation: Simulation) -> int:
    """Return the number of beads of a system, or 0 if it is not known.

    The number is known even if the files that the run began from are gone.
    """
    start = simulation.start_of.get(system)
    if start:
        return len(start.state.positions)
    for element in [*system.all("beads"), *system.all("initialize")]:
        count: int = element.attributes.get("nbeads", 0)
        if 0 < count <= limits.BEADS.most:
            return count
    return 0


def output_files(simulation: Simulation) -> Iterator[OutputFile]:
    """Yield every file that <output> asks for."""
    prefix, outputs = _prefix_and_outputs(simulation)
    systems = list(simulation.elements("system"))
    bead_counts = {system: bead_count(system, simulation) for system in systems}
    for output in outputs:
        name = full_name(str(output.filename), prefix=prefix)
        file = OutputFile(
            name,
            output.kind,
            element=output.element,
            system=None,
            filename=str(output.filename),
            entries=output.entries,
            stride=output.stride,
        )
        if output.kind == "checkpoint":
            yield file
            continue
        for system, beads in bead_counts.items():
            if beads == 0:
                continue
            system_prefix = system.attributes.get("prefix")
            name = full_name(file.filename, prefix=prefix, system_prefix=system_prefix)
            system_file = file._replace(name=name, system=system)
            if output.kind == "properties":
                yield system_file
            else:
                yield from _trajectory_files(system_file, output.entries[0], beads)


def _prefix_and_outputs(simulation: Simulation) -> tuple[str, list[_Output]]:
    element = simulation.root.find("output")
    if element is None:
        return DEFAULT_PREFIX, list(DEFAULT_OUTPUTS)
    outputs = []
    for child in element.children:
        if not child.broken:
            filename = child.attributes.get("filename")
            stride = max(child.attributes.get("stride", 1), 1)
            outputs.append(_Output(child.tag, filename, _entries(child), stride, element=child))
    return element.attributes.get("prefix", ""), outputs


def _entries(output: Element) -> tuple[str, ...]:
    if output.tag != "properties":
        return (str(output.value),)
    return () if output.value is None else tuple(output.value)


def quantity_with_arguments(text: str) -> str:
    """Return what a <trajectory> holds, without its unit: `forces_component(1)`, for example."""
    return re.sub(r"\{[^{}]*\}|\s", "", text)


def full_name(filename: str, *, prefix: str | None, system_prefix: str | None = None) -> str:
    """Return an output's `filename` with its prefixes, as in `system_run.out`."""
    name = filename
    if prefix:
        name = f"{prefix}.{name}"
    return "_".join(part for part in (system_prefix, name) if part)


def _trajectory_files(file: OutputFile, text: str, beads: int) -> Iterator[OutputFile]:
    """Yield the files of a <trajectory>, whose text is for example "positions{angstrom}"."""
    quantity = re.split(r"[({]", text)[0].strip()
    attributes = file.element.attributes if file.element else {}
    file = file._replace(quantity=quantity, format=attributes.get("format", file.format))
    suffix = trajectory_suffix(quantity, file.format)
    if quantity not in PER_BEAD:
        yield file._replace(name=file.name + suffix)
        return
    # This is how i-PI counts digits. At 1000 beads it gives three.
    digits = int(1 + floor(log(beads) / log(10)))
    for bead in _beads_written(attributes.get("bead", -1), beads):
        yield file._replace(name=f"{file.name}_{bead:0{digits}d}{suffix}", bead=bead)


def names_of_trajectory(name: str, text: str, format: str, beads: int) -> list[str]:
    """Return the files that a <trajectory> can have. `name` is its filename with the prefixes."""
    file = OutputFile(name, "trajectory", element=None, system=None, format=format)
    return [each.name for each in _trajectory_files(file, text, beads)]


def trajectory_suffix(quantity: str, format: str) -> str:
    """Return the end of the name of a trajectory's file, such as `.xyz`."""
    if quantity.startswith("extras"):
        return ""
    if format == "ase":
        return ".extxyz"
    return f".{format}"


def _beads_written(bead_attribute: int, beads: int) -> list[int]:
    """Return the beads that get a file: bead='2' means that one, and bead='-2' every second."""
    if bead_attribute < 0:
        return list(range(0, beads, -bead_attribute))
    if bead_attribute < beads:
        return [bead_attribute]
    return []
