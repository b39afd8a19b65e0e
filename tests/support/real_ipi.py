"""Running the installed i-PI on an input, and comparing what it takes with what we resolve."""

import multiprocessing
import os
import re
import shutil
import tempfile
from pathlib import Path
from types import SimpleNamespace

import ase.io  # noqa: F401  (imported once here, not in each forked run)
import numpy as np
from ipi.engine.simulation import Simulation
from ipi.inputs.simulation import InputSimulation
from ipi.utils.io.inputs.io_json import json_parse_file
from ipi.utils.io.inputs.io_xml import xml_parse_file
from ipi.utils.softexit import softexit


def run_ipi(path, keep=False):
    """Run i-PI, in a copy of the folder unless `keep` is set. `error` is what stopped it."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = path.parent if keep else shutil.copytree(path.parent, Path(scratch, "run"))
        # i-PI has global state and threads, and ends its own process.
        context = multiprocessing.get_context("fork")
        answer, sender = context.Pipe(duplex=False)
        process = context.Process(target=lambda: sender.send(_run(folder, path.name)))
        process.start()
        try:
            assert answer.poll(30), "i-PI hangs"
            return answer.recv()
        finally:
            process.kill()
            process.join()


def _run(folder, name):
    os.chdir(folder)
    result = SimpleNamespace(error=None, systems=[], fields={}, final=[])
    try:
        with open(name) as stream:
            parsed = InputSimulation()
            parsed.parse(
                (json_parse_file if name.endswith(".json") else xml_parse_file)(stream).fields[0][1]
            )
        result.fields = dict(_numbers(parsed, "/simulation"))
        with open(name) as stream:
            simulation = Simulation.load_from_xml(stream, sockets_prefix="./socket_")
        result.systems = [_state(system) for system in simulation.syslist]
        simulation.run()
        if simulation.exit_status == "bad" or softexit.triggered:
            raise SystemExit(simulation.exit_message)
        for output in simulation.outputs:
            getattr(output, "close_stream", lambda: None)()
        result.final = [_state(system) for system in simulation.syslist]
    except (Exception, SystemExit) as error:
        result.error = repr(error)
    return result


def _numbers(field, path):
    """Every number or array outside <initialize>, by its path without indices."""
    children = [(tag, getattr(field, tag)) for tag in field.instancefields] + list(field.extra)
    for tag, child in children:
        if getattr(child, "type", None) is float and child._explicit:
            if (
                tag == "h0" and child.value.size != 9
            ):  # i-PI itself fetches it only where it is used
                continue
            value = child.fetch()
            numbers = getattr(
                value, "h", getattr(value, "bec", value[1] if isinstance(value, tuple) else value)
            )
            yield f"{path}/{tag}", np.array(numbers).ravel()
        elif tag != "initialize":
            yield from _numbers(child, f"{path}/{tag}")


def _state(system):
    beads = system.beads
    return SimpleNamespace(
        labels=list(map(str, beads.names)),
        masses=np.array(beads.m).copy(),
        cell=np.array(system.cell.h).copy(),
        positions=np.array(beads.q).copy().reshape(beads.nbeads, -1, 3),
        momenta=np.array(beads.p).copy().reshape(beads.nbeads, -1, 3),
    )


def close(ours, theirs, tolerance):
    size = np.abs(ours[np.isfinite(ours)]).max(initial=0)
    return np.shape(ours) == np.shape(theirs) and np.allclose(ours, theirs, 0, tolerance * size)


def differences(resolution, reading, tolerance=1e-9):
    """The names of whatever i-PI has taken otherwise than we resolved it."""
    if reading.error or len(reading.systems) != len(resolution.systems):
        return [reading.error or "systems"]
    found = []
    for quantity in resolution.quantities:
        path = re.sub(r"\[\d+\]", "", quantity.path).lower()
        theirs = next((value for key, value in reading.fields.items() if key.lower() == path), None)
        if (
            theirs is not None
            and "[" not in quantity.path
            and not close(quantity.value, theirs, tolerance)
        ):
            found.append(path)
    for ours, theirs in zip(resolution.systems, reading.systems, strict=True):
        names = ["masses", "cell", "positions"] + ["momenta"] * (ours.momenta is not None)
        found += [
            name
            for name in names
            if not close(getattr(ours, name), getattr(theirs, name), tolerance)
        ]
        found += ["labels"] * (ours.labels != theirs.labels)
    return found
