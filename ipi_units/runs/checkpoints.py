"""What the inputs and checkpoints in a run's folder say about its history.

A checkpoint holds the outputs, the time step and the order of the replicas at one step. If i-PI
wrote it, they held up to that step. If a person edited it, they hold from that step on. i-PI keeps
the checkpoints that it replaces under names such as `#RESTART#0#`, so most restarts leave a trace.

There may be thousands of large checkpoints, so each is read only as far as its atoms.
"""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, NamedTuple
from xml.etree import ElementTree

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.inputs.output_files import DEFAULT_PREFIX, bead_count, output_files
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.spelling import find_unit

FINAL_NAME = "RESTART"
_DEFAULT_FLOATFORMAT = "%16.8e"
_DEFAULT_FILENAMES = {"properties": "out", "trajectory": "traj", "checkpoint": "restart"}
_TRAJECTORY_SUFFIXES = (".xyz", ".extxyz", ".pdb", ".bin")
_BYTES_AT_ONCE = 1 << 14

Origin = Literal["final", "periodic", "other"]
"""A file is RESTART, or the present file of a <checkpoint>, or else a backup or a person's file."""


class OutputSettings(NamedTuple):
    """What one <properties> or <trajectory> asks for."""

    entries: tuple[str, ...]
    stride: int
    format: str
    bead: int = -1
    """The attribute `bead` of a <trajectory>."""
    is_table: bool = False


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """The settings of a run at one step. An input that starts a run counts as step 0."""

    path: str
    origin: Origin
    step: int
    prefix: str
    outputs: Mapping[str, OutputSettings]
    """The tables and trajectories, by their attribute `filename`."""
    system_prefix: str
    beads: int
    time: float
    timestep: float
    """The time that passes in one step, in atomic units. It is 0 without dynamics."""
    floatformat: str
    ensembles: tuple[int, ...]
    """With replica exchange, the ensemble that each system has. It is empty if none is written."""

    @property
    def is_backup(self) -> bool:
        """Whether i-PI has renamed this file, in order to write another of its name."""
        return os.path.basename(self.path).startswith("#")

    @property
    def may_be_start(self) -> bool:
        """Whether this is a person's checkpoint or a backup of RESTART, as a restart leaves one."""
        name = os.path.basename(self.path)
        if name.startswith("#"):
            return name.startswith(f"#{FINAL_NAME}#")
        return self.origin == "other" and self.step > 0


def checkpoint_of(simulation: Simulation, system: Element) -> Checkpoint:
    """Return the settings of the input that the user has named."""
    outputs = {}
    checkpoint_names = []
    for file in output_files(simulation):
        if file.kind == "checkpoint":
            checkpoint_names.append(file.name)
        else:
            outputs[file.filename] = OutputSettings(
                file.entries,
                file.stride,
                file.format,
                bead=file.element.attributes.get("bead", -1) if file.element else -1,
                is_table=file.kind == "properties",
            )

    root = simulation.root
    output = root.find("output")
    exchanges = simulation.elements("remd")
    ensembles = exchanges[0].find("repindex") if exchanges else None
    timesteps = [dynamics.find("timestep") for dynamics in system.in_use("dynamics")]
    return Checkpoint(
        path=simulation.context.path,
        origin=_origin_of(simulation.context.path, checkpoint_names),
        step=root.get("step") or 0,
        prefix=output.attributes.get("prefix", "") if output else DEFAULT_PREFIX,
        outputs=outputs,
        system_prefix=system.attributes.get("prefix", ""),
        beads=bead_count(system, simulation),
        time=_measured_time(system.find("ensemble", "time"), simulation),
        timestep=sum(_measured_time(timestep, simulation) for timestep in timesteps),
        floatformat=root.attributes.get("floatformat", _DEFAULT_FLOATFORMAT),
        ensembles=_whole_numbers(ensembles.node.text if ensembles else ""),
    )


def _measured_time(element: Element | None, simulation: Simulation) -> float:
    """Return a time as i-PI takes it, whichever constants the user has asked for."""
    if element is None or element not in simulation.measures:
        return 0.0
    return float(element.value) * simulation.measures[element].unit.ipi


def checkpoints_in(folders: Iterable[str], named: Checkpoint, system: int) -> list[Checkpoint]:
    """Return the named input, and the files in the folders that write to the same outputs."""
    checkpoints = [named]
    seen = {os.path.realpath(named.path)}
    for folder in folders:
        for path in _possible_checkpoints(folder):
            real_path = os.path.realpath(path)
            if real_path in seen:
                continue
            seen.add(real_path)
            checkpoint = read_checkpoint(path, named, system)
            if checkpoint:
                checkpoints.append(checkpoint)
    return checkpoints


def final_checkpoint(checkpoints: Iterable[Checkpoint]) -> Checkpoint | None:
    """Return RESTART, which i-PI writes whenever it ends without being killed."""
    for checkpoint in checkpoints:
        if checkpoint.origin == "final":
            return checkpoint
    return None


def _possible_checkpoints(folder: str) -> list[str]:
    try:
        names = sorted(os.listdir(folder or os.curdir))
    except OSError:
        return []
    return [os.path.join(folder, name) for name in names if not name.endswith(_TRAJECTORY_SUFFIXES)]


def read_checkpoint(path: str, named: Checkpoint, system: int) -> Checkpoint | None:
    """Return the settings in a file, or None unless it has the prefixes of the named input."""
    checkpoint = None
    # i-PI cannot have started from a file that has such faults.
    with suppress(OSError, ValueError, LookupError, ElementTree.ParseError, IpiUnitsError):
        root = _parse_up_to_atoms(path, system)
        if root is not None:
            checkpoint = _as_checkpoint(path, root, system)
    if checkpoint is None:
        return None
    if (checkpoint.prefix, checkpoint.system_prefix) != (named.prefix, named.system_prefix):
        return None
    return checkpoint


def _parse_up_to_atoms(path: str, system: int) -> ElementTree.Element | None:
    """Return the root of an input with all that is needed of it, or None for any other file."""
    if not os.path.isfile(path):
        return None
    parser: ElementTree.XMLPullParser[ElementTree.Element] = ElementTree.XMLPullParser(["start"])
    root = None
    with open(path, "rb") as stream:
        for piece in iter(lambda: stream.read(_BYTES_AT_ONCE), b""):
            parser.feed(piece)
            for event in parser.read_events():
                if root is None and isinstance(event[-1], ElementTree.Element):
                    root = event[-1]
            if root is None:
                continue
            if root.tag != "simulation":
                return None
            has_settings = root.find("output") is not None and root.find("step") is not None
            if has_settings and len(root.findall("system/beads")) > system:
                break
    return root


def _as_checkpoint(path: str, root: ElementTree.Element, system_index: int) -> Checkpoint:
    output = root.find("output")
    if output is None:
        output = ElementTree.Element("output")
    prefix = output.get("prefix", DEFAULT_PREFIX).strip()
    outputs = {}
    checkpoint_names = []
    for child in output:
        filename = child.get("filename", _DEFAULT_FILENAMES[child.tag]).strip()
        if child.tag == "checkpoint":
            checkpoint_names.append(f"{prefix}.{filename}" if prefix else filename)
        else:
            outputs[filename] = _output_settings(child)

    system = root.findall("system")[system_index]
    bead_counts = [int(element.get("nbeads", "0")) for element in system]
    return Checkpoint(
        path=path,
        origin=_origin_of(path, checkpoint_names),
        step=int(root.findtext("step", "0")),
        prefix=prefix,
        outputs=outputs,
        system_prefix=system.get("prefix", "").strip(),
        beads=max(bead_counts, default=0),
        time=sum(map(_time_in, system.findall("ensemble/time"))),
        timestep=sum(map(_time_in, system.findall(".//dynamics/timestep"))),
        floatformat=root.get("floatformat", _DEFAULT_FLOATFORMAT),
        ensembles=_whole_numbers(root.findtext(".//remd/repindex", "")),
    )


def _output_settings(element: ElementTree.Element) -> OutputSettings:
    text = (element.text or "").strip()
    entries = text.strip("[]").split(",") if element.tag == "properties" else [text]
    return OutputSettings(
        tuple(entry.strip(" \t\n'\"") for entry in entries),
        stride=max(int(element.get("stride", "1")), 1),
        format=element.get("format", "xyz").strip(),
        bead=int(element.get("bead", "-1")),
        is_table=element.tag == "properties",
    )


def _time_in(element: ElementTree.Element) -> float:
    unit = element.get("units", "").strip() or "atomic_unit"
    return float(element.text or "") * find_unit(unit, "time").ipi


def _whole_numbers(text: str) -> tuple[int, ...]:
    return tuple(int(word) for word in re.findall(r"\d{1,9}", text))


def _origin_of(path: str, checkpoint_names: Iterable[str]) -> Origin:
    name = os.path.basename(path)
    if name == FINAL_NAME:
        return "final"
    without_number = re.sub(r"_\d+$", "", name)
    for checkpoint_name in checkpoint_names:
        if os.path.basename(checkpoint_name) in (name, without_number):
            return "periodic"
    return "other"
