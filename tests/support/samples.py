"""One clean file of each format, and what reading it gives."""

import numpy as np

import ipi_units
from support.cases import BOX, as_json
from support.inputs import DATA, FILE, PDB, SCRIPT, SOCKET, initialize, with_parts, xyz

DUMP = """\
ITEM: UNITS
metal
ITEM: TIMESTEP
0
ITEM: NUMBER OF ATOMS
2
ITEM: BOX BOUNDS xy xz yz pp pp pp
-1.0 12.5 -2.0
1.0 10.0 1.5
-1.0 5.0 -1.0
ITEM: ATOMS id element x y z
2 H -0.757 0.586 0.000
1 O 0.000 0.000 0.000
"""
TABLE = (
    "# column 1 --> step : Step.\n# cols. 2-3 --> bead_potentials{electronvolt} : Å\n"
    "0 -0.757 0.586\n1 2.5 3.5\n"
)
SAMPLES = {
    "input.xml": with_parts(SOCKET, initialize(FILE, BOX.replace("12,", "12.586,"), "<!-- Å -->")),
    "input.json": as_json("").files["input.json"].replace("[12,", "[12.586,") + "\n",
    "init.xyz": xyz().replace("#", "# Å") * 2,
    "init.extxyz": xyz(
        'Lattice="10 0 0 1 11 0 2 3 12.586" Properties=species:S:1:pos:R:3 note=Å pbc="T T T"'
    )
    * 2,
    "init.pdb": "TITLE Å\n" + PDB * 2,
    "run.out": TABLE,
    "water.data": DATA.replace("water", "Å, units = metal"),
    "run.dump": DUMP + DUMP.partition("metal\n")[2],
    "in.lmp": "# Å\n" + SCRIPT.replace("1000", "2"),
    "ipi-units.toml": '# Å\nselect = ["L112", "G"]\n',
}


def reading(name):
    """Everything that the product takes from a file, as one flat list."""
    if name.endswith((".lmp", ".toml")):
        return [finding.message for finding in ipi_units.check("input.xml", client="in.lmp")]
    if name.endswith(".out"):
        parts = [each.values for each in ipi_units.read_properties(name).values()]
    elif name.endswith((".xml", ".json")):
        result = ipi_units.resolve(name)
        parts = [each.value for each in result.quantities] + [
            (each.cell, *each.positions) for each in result.systems
        ]
    else:
        trajectory = ipi_units.read_trajectory(name)
        parts = [trajectory.labels, trajectory.values, trajectory.cells]
    return [item for part in parts for item in np.ravel(part).tolist()]
