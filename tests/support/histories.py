"""A run of the real i-PI that is restarted and edited, with what i-PI had in its memory."""

import multiprocessing
import os
import re
from collections import defaultdict
from pathlib import Path

import ase.io  # noqa: F401  (imported once here, not in each forked run)
import numpy as np
from ipi.engine.outputs import PropertyOutput, TrajectoryOutput
from ipi.engine.simulation import Simulation

import ipi_units

KELVIN = 3.1668152e-06
ATOMS = """4
# CELL(abcABC): 11 12 13 90 90 90 positions{angstrom} cell{angstrom}
H 1.0 1.0 1.0
D 2.1 1.2 1.0
H 1.4 2.1 1.1
D 1.5 1.3 2.0
"""
DYNAMICS = """<motion mode='dynamics'> <dynamics mode='nvt'>
  <timestep units='femtosecond'> 0.5 </timestep>
  <thermostat mode='langevin'> <tau units='femtosecond'> 10 </tau> </thermostat>
</dynamics> </motion>"""
ALCHEMY = f"""<motion mode='multi'> {DYNAMICS}
  <motion mode='alchemy'> <alchemy> <names> [H, D] </names> <nxc> 2 </nxc> </alchemy> </motion>
</motion>"""


def table(entries, stride=1, name="out"):
    return f"<properties filename='{name}' stride='{stride}'> [{entries}] </properties>"


def frames(what="positions", stride=1, format="xyz", name="pos"):
    attributes = f"filename='{name}' stride='{stride}' format='{format}'"
    return f"<trajectory {attributes}> {what} </trajectory>"


def _output(outputs):
    return f"<output prefix='run'> {outputs} <checkpoint filename='chk' stride='6'/> </output>"


class Job:
    """A job in the current folder.

    `written[kelvin][name][step]` is the value that i-PI last wrote. The names are those of the
    properties, and "positions", "labels" and "masses" for the first bead.
    """

    def __init__(self, outputs, *, steps=10, kelvins=(300,), beads=1, motion=DYNAMICS, **more):
        self.written = defaultdict(lambda: defaultdict(dict))
        self.kelvins = kelvins
        systems = ""
        for kelvin in kelvins:
            prefix = f"T{kelvin}" if len(kelvins) > 1 else ""
            systems += f"""<system prefix='{prefix}'>
              <initialize nbeads='{beads}'> <file mode='xyz'> init.xyz </file>
                <velocities mode='thermal' units='kelvin'> {kelvin} </velocities> </initialize>
              <forces> <force forcefield='lj'/> </forces> {motion}
              <ensemble> <temperature units='kelvin'> {kelvin} </temperature> </ensemble>
            </system>"""
        if len(kelvins) > 1:
            stride = more.get("exchange_stride", 2)
            systems += f"<smotion mode='remd'><remd><stride>{stride}</stride></remd></smotion>"
        floatformat = more.get("floatformat", "%16.8e")
        Path("init.xyz").write_text(ATOMS)
        Path("input.xml").write_text(
            f"""<simulation verbosity='quiet' threading='false' floatformat='{floatformat}'>
            {_output(outputs)} <step> {more.get("first_step", 0)} </step>
            <total_steps> {steps} </total_steps> <prng> <seed> {more.get("seed", 5)} </seed> </prng>
            <fflj name='lj' pbc='false'> <parameters>{{eps: 0.005, sigma: 1.9}}</parameters></fflj>
            {systems} </simulation>"""
        )
        self.run("input.xml")

    def restart(self, steps, *, source="RESTART", name="RESTART", outputs=None, **changes):
        """Save an edited copy of a checkpoint under `name`, and run it up to `steps`."""
        text = re.sub(r"<total_steps>[^<]*", f"<total_steps>{steps}", Path(source).read_text())
        if outputs:
            text = re.sub(r"(?s)<output.*</output>", _output(outputs), text)
        if "timestep" in changes:
            element = f"<timestep units='femtosecond'>{changes['timestep']}"
            text = re.sub(r"<timestep[^<]*", element, text)
        if "seed" in changes:
            prng = f"<prng><seed>{changes['seed']}</seed></prng>"
            text = re.sub(r"(?s)<prng>.*</prng>", prng, text)
        Path(name).write_text(text)
        self.run(name)

    def run(self, name):
        # i-PI has global state and threads, so it gets a process of its own.
        context = multiprocessing.get_context("fork")
        answer, sender = context.Pipe(duplex=False)
        process = context.Process(target=lambda: sender.send(_run_and_watch(name)))
        process.start()
        sender.close()
        try:
            for kelvin, step, values in answer.recv():
                for key, value in values.items():
                    self.written[kelvin][key][step] = value
        finally:
            process.kill()
            process.join()

    def read(self, source="input.xml", system=0):
        return ipi_units.read_run(source, system=system, sort_replicas=True)

    def missing_properties(self, properties, system=0):
        """Assert that each number is that of its step. Return the names and steps left out."""
        written = self.written[self.kelvins[system]]
        names = set(written) - {"positions", "labels", "masses", "step"}
        missing = {(name, step) for name in names for step in written[name]}
        last_step = -1
        for row in range(len(next(iter(properties.values())))):
            numbers = {name: properties[name][row] for name in properties if name != "step"}
            numbers = {name: value for name, value in numbers.items() if np.isfinite(value).all()}
            if not numbers:
                continue
            steps = [properties["step"][row]] if "step" in properties else range(last_step + 1, 99)
            matches = [step for step in steps if _is_step(numbers, written, step)]
            assert matches, f"row {row} is not what i-PI wrote: {numbers}"
            assert matches[0] > last_step
            last_step = matches[0]
            missing -= {(name, last_step) for name in numbers}
        assert properties.findings or not missing
        return missing

    def missing_frames(self, trajectory, system=0):
        """Assert that each frame is that of its step. Return the steps left out."""
        written = self.written[self.kelvins[system]]
        steps = [int(comment.split()[1]) for comment in trajectory.comments]
        assert steps == sorted(set(steps))
        for step, frame in zip(steps, trajectory, strict=True):
            np.testing.assert_allclose(frame.values, written["positions"][step], 0, 1.1e-3)
            assert list(frame.labels) == written["labels"][step]
        missing = set(written["positions"]) - set(steps)
        assert trajectory.findings or not missing
        return missing


def _is_step(numbers, written, step):
    return all(
        step in written[name] and np.allclose(value, written[name][step], 1e-4, 1e-14)
        for name, value in numbers.items()
    )


def _run_and_watch(name):
    os.fsync = lambda file: None  # It takes most of the time.
    simulation = Simulation.load_from_xml(Path(name).read_text())
    seen = []
    write_outputs = simulation.write_outputs

    def watch_and_write():
        for output in simulation.outputs:
            if isinstance(output, PropertyOutput | TrajectoryOutput) and output.active():
                kelvin = round(output.system.ensemble.temp / KELVIN)
                seen.append((kelvin, simulation.step + 1, _values_for(output)))
        write_outputs()

    simulation.write_outputs = watch_and_write
    simulation.run()
    simulation.softexit()
    for output in simulation.outputs:
        if isinstance(output, PropertyOutput | TrajectoryOutput):
            output.close_stream()
    return seen


def _values_for(output):
    system = output.system
    if isinstance(output, PropertyOutput):
        names = [str(entry).partition("{")[0] for entry in output.outlist]
        return {name: np.array(system.properties[name][0]).copy() for name in names}
    if not output.what.startswith("positions"):
        return {}
    return {
        "positions": np.array(system.beads.q[0]).copy().reshape(-1, 3),
        "labels": [str(label) for label in system.beads.names],
        "masses": np.array(system.beads.m).copy(),
    }


def kill(pattern, lost_bytes):
    """Take the end off some files, as a kill does."""
    for path in Path().glob(pattern):
        os.truncate(path, path.stat().st_size - lost_bytes)
