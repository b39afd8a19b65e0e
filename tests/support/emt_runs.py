"""Short runs of the real i-PI on an alloy, with ASE's EMT as the client and as the judge."""

import ase.io
import numpy as np
from ase.build import bulk
from ase.calculators.emt import EMT
from ipi.pes._ase import ASEDriver  # noqa: F401  (imported once here, not in each forked run)

import ipi_units
from support.command import run
from support.inputs import FILE, initialize, make_input
from support.real_ipi import run_ipi

CLIENT = """
import json
from ase.calculators.emt import EMT
from ipi.pes._ase import ASEDriver

__DRIVER_NAME__ = "custom"
__DRIVER_CLASS__ = "Driver"


class Driver(ASEDriver):
    def check_parameters(self):
        super().check_parameters()
        self.ase_calculator = EMT()

    def compute_structure(self, cell, pos):
        energy, forces, virial, _ = super().compute_structure(cell, pos)
        extras = {"bond": (pos[0] - pos[1]).tolist(), "all": pos.tolist(), "x": pos[0, 0]}
        return energy, forces, virial, json.dumps({**extras, "who": "EMT"})
"""
FRAMES = """
<trajectory filename='pos'> positions </trajectory> <trajectory filename='for'> forces </trajectory>
"""
THERMAL = "<velocities mode='thermal' units='kelvin'> 3000 </velocities>"


def field(name="emt", more=""):
    return f"""<ffdirect name='{name}'> <pes> custom </pes> <pes_path> client.py </pes_path>
    <parameters> {{template: template.extxyz}} </parameters> {more} </ffdirect>"""


def forces(components="<force forcefield='emt'/>"):
    return f"<forces> {components} </forces>"


def output(properties, more=FRAMES, stride=1):
    table = f"<properties filename='out' stride='{stride}'> [step, {properties}] </properties>"
    return f"<output prefix='run'> {table} {more} </output>"


def alloy_input(folder, *parts, beads=1, fields=None):
    """Two atoms in a tilted cell. `parts` replace those of the usual input."""
    atoms = bulk("Cu", a=3.7).repeat((2, 1, 1))
    atoms.symbols[1] = "Au"
    atoms.rattle(0.1, seed=1)
    start = initialize(FILE, THERMAL, nbeads=beads)
    timestep = "<timestep units='femtosecond'> 4 </timestep>"
    parts = (fields or field(), forces(), start, timestep, *parts)
    path = make_input(folder, *parts, files={"client.py": CLIENT})
    ipi_units.write_frames(folder / "init.xyz", [atoms], units="angstrom")
    ase.io.write(folder / "template.extxyz", atoms)
    return path


def finish(path):
    assert run_ipi(path, keep=True).error is None


def exported(*flags, target="train.extxyz", source="input.xml"):
    """The frames that `convert --run` writes, and what it says beside them."""
    done = run("convert", source, target, "--run", "--force", *flags)
    assert done.exit_code == 0, done.stderr
    return ase.io.read(target, ":"), " ".join(done.stderr.split())


def labels_judged_by_emt(frames, weight=1):
    """The names of each frame's results, all of which must be those that EMT computes for it."""
    tolerances = {"energy": 2e-4, "forces": 2e-3, "stress": 5e-5}
    names = []
    for atoms in frames:
        judge = atoms.copy()
        judge.calc = EMT()
        results = atoms.calc.results
        for name, value in results.items():
            theirs = weight * judge.calc.get_property(name, judge)
            np.testing.assert_allclose(value, theirs, atol=tolerances[name], err_msg=name)
        names.append(" ".join(sorted(results)))
    return names
