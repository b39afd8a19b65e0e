"""Each output's dimension is the one of what i-PI computes.

With hbar = 1, stretching all lengths and all masses gives the same run in other units, so the
factor by which an output changes shows its dimension.
"""

import numpy as np
from support.inputs import make_input, xyz
from support.real_ipi import run_ipi

from ipi_units import data, read_properties, read_trajectory

# Powers of length and of mass.
POWERS = {
    "length": (1, 0),
    "time": (2, 1),
    "energy": (-2, -1),
    "temperature": (-2, -1),
    "force": (-3, -1),
}
POWERS |= {
    "velocity": (-1, -1),
    "momentum": (-1, 0),
    "pressure": (-5, -1),
    "volume": (3, 0),
    "density": (-3, 1),
}
DRIVEN = ("Efield", "dipole", "interaction_energy", "Eforces")
FACTS = data.load("outputs")
PROPERTIES = [name for name, kind in FACTS["properties"].items() if kind and name not in DRIVEN] + [
    "cell_abcABC"
]
TRAJECTORIES = [name for name, kind in FACTS["trajectories"].items() if kind and name not in DRIVEN]


def with_index(name):
    return f"{name}(0)" if name.startswith("atom_") or "component" in name else name


def scaled_run(folder, length, mass):
    energy = 1 / (mass * length**2)
    positions = np.array([[0, 0, 0], [6, 0.2, 0], [3, 6, 0.4]]) * length
    rows = "".join(f"X {x} {y} {z}\n" for x, y, z in positions)
    outputs = "".join(
        f"<trajectory filename='{name}'> {with_index(name)} </trajectory>" for name in TRAJECTORIES
    )
    path = make_input(
        folder,
        f"<output prefix='run'> {outputs}",
        f"<properties> [{', '.join(map(with_index, PROPERTIES))}] </properties> </output>",
        "<ffdirect name='ff'> <pes> harmonic </pes>",
        f"<parameters> {{k1: {1e-4 * energy / length**2}}} </parameters> </ffdirect>",
        "<forces> <force forcefield='ff'/> </forces>",
        f"<initialize nbeads='4'> <file mode='xyz'> init.xyz </file> "
        f"<masses mode='manual'> {2000 * mass} </masses>",
        f"<velocities mode='thermal'> {1e-3 * energy} </velocities> </initialize>",
        f"<ensemble> <temperature> {1e-3 * energy} </temperature>",
        f"<pressure> {1e-6 * energy / length**3} </pressure> </ensemble>",
        f"<dynamics mode='nve'> <timestep> {20 / energy} </timestep> </dynamics>",
        files={
            "init.xyz": xyz(
                f"# CELL(abcABC): {20 * length} {21 * length} {22 * length} 80 85 95", rows
            )
        },
    )
    assert run_ipi(path, keep=True).error is None
    found = {
        name: (each.values[-1], each.dimension)
        for name, each in read_properties(folder / "run.out").items()
    }
    for name in TRAJECTORIES:
        frames = read_trajectory(
            min(folder.glob(f"run.{name}.xyz"), default=folder / f"run.{name}_0.xyz")
        )
        found[f"trajectory {name}"] = frames.values[-1], frames.dimension
    return found


def test_outputs_scale_as_their_dimension_says(folder):
    plain, stretched = scaled_run(folder / "plain", 1, 1), scaled_run(folder / "stretched", 2, 3)
    assert len(plain) == len(PROPERTIES) + len(TRAJECTORIES)
    for name, (values, dimension) in plain.items():
        expected = values * 2.0 ** POWERS[dimension][0] * 3.0 ** POWERS[dimension][1]
        if name == "cell_abcABC":
            expected[3:] = values[3:]
        np.testing.assert_allclose(
            stretched[name][0], expected, 1e-4, 1e-4 * np.abs(expected).max(), err_msg=name
        )
