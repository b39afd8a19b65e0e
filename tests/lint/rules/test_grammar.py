"""Faulty inputs for the rules of grammar, each with what the real i-PI does with it."""

import pytest
from support.cases import (
    BOX,
    COLUMNS,
    LATTICE,
    SOUND,
    Case,
    after_file,
    as_json,
    ase,
    beads,
    checkpoint,
    edited,
    output,
    own_cell,
    properties,
    structure,
    system,
)
from support.claims import assert_fault_is_found
from support.inputs import (
    FILE,
    INPUT,
    initialize,
    xyz,
)

POSCAR = (
    "water\n1.0\n0 10 0\n0 0 10\n10 0 0\nO H\n1 2\nCartesian\n"
    "0 0 0\n0.757 0.586 0\n-0.757 0.586 0\n"
)
CIF = "data_w\n" + "".join(
    f"_cell_length_{a} 10\n_cell_angle_{b} 90\n"
    for a, b in zip("abc", ("alpha", "beta", "gamma"), strict=True)
)
CIF += "loop_\n_atom_site_label\n_atom_site_fract_x\n_atom_site_fract_y\n_atom_site_fract_z\n"
CIF += "Ne1 0 0 0\nNe2 0.3 0.1 0\n"
FAULTY = {
    "poscar without a mode": Case("G111 refuses safe", "<file> POSCAR </file>", {"POSCAR": POSCAR}),
    "cif as a checkpoint": Case(
        "G120 refuses safe", "<file mode='chk'> w.cif </file>", {"w.cif": CIF}
    ),
    "poscar by the name of its format": Case(
        "G104 refuses safe", "<file mode='vasp'> POSCAR </file>", {"POSCAR": POSCAR}
    ),
    "cif as pdb": Case("G120 refuses safe", "<file mode='pdb'> w.cif </file>", {"w.cif": CIF}),
    "xyz as pdb": Case("G120 refuses safe", FILE.replace("'xyz'", "'pdb'")),
    "extxyz as xyz": structure("G120 refuses safe", xyz(f"{LATTICE} {COLUMNS}")),
    "unit after the number": Case("G106 refuses safe", "<timestep> 0.5 fs </timestep>"),
    "unit twice": Case("G106 refuses safe", "<timestep units='femtosecond'> 0.5fs </timestep>"),
    "unit that i-PI lacks after the number": Case(
        "G106 refuses safe", "<total_time> 2 h </total_time>"
    ),
    "kelvin after thermal velocities": after_file(
        "G106 refuses safe", "<velocities mode='thermal'> 300 K </velocities>"
    ),
    "unit after a number in json": as_json("G106 refuses safe", '"value": 300', '"value": "300 K"'),
    "unit for units": Case("G103 refuses safe", "<timestep unit='femtosecond'> 0.5 </timestep>"),
    "old generator": Case(
        "G102 refuses safe",
        "<prng> <seed> 7 </seed> <set_pos> 3 </set_pos> "
        "<state shape='(2)'> [1, 2] </state> </prng>",
    ),
    "broken json": as_json("G101 refuses", '"total_steps":', '"total_steps"'),
    "namespace": edited("G103 refuses safe", "<simulation", "<simulation xmlns:xsi='urn:x'"),
    "unknown option outside the system": edited("G104 refuses", "quiet", "silent"),
    "cell from a checkpoint": checkpoint(
        "G104 refuses safe", FILE, "<cell mode='chk'> old.chk </cell>"
    ),
    "momenta from a checkpoint": checkpoint(
        "G104 refuses safe", FILE, "<momenta> old.chk </momenta>"
    ),
    "velocities from a checkpoint": checkpoint(
        "G104 refuses safe", FILE, "<velocities> old.chk </velocities>"
    ),
    "open brace": properties("G105 refuses", "[potential{electronvolt]"),
    "placeholder": Case("G118 refuses", "<total_steps> NSTEPS </total_steps>"),
    "decimal comma": after_file("G106 refuses", BOX.replace("12, 13, 14", "12,5 13,5 14,5")),
    "empty item": after_file("G106 refuses", BOX.replace("12,", "12,,")),
    "cell of four numbers": after_file("G107 refuses", BOX.replace("12,", "11, 12,")),
    "beads without a shape": system(
        "G107 refuses safe", beads("shape='(3, 3)' units='angstrom'"), own_cell()
    ),
    "ragged array file": SOUND["array in a file"]._replace(
        expected="G107 refuses", files={"s.txt": "1 0 0\n0 2\n"}
    ),
    "empty template": Case(
        "G107 refuses",
        "<system_template> <labels> [A] </labels> <instance> [1] </instance> "
        "<template/> </system_template>",
    ),
    "no nbeads": edited("G111 refuses", " nbeads='1'", ""),
    "socket without a name": edited("G111 refuses", "<system>", "<ffsocket mode='unix'/> <system>"),
    "template without labels": Case("G111 refuses", "<system_template> </system_template>"),
    "checkpoint without a system": Case(
        "G111 refuses", "<file> old.chk </file>", {"old.chk": "<simulation/>"}
    ),
    "no temperature": Case("G111 refuses", "<ensemble> </ensemble>"),
    "negative temperature": Case(
        "G111 refuses", "<temperature units='kelvin'> -300 </temperature>"
    ),
    "no barostat": edited("G111 refuses", "'nvt'", "'npt'"),
    "no stress": edited("G111 refuses", "'nvt'", "'nst'"),
    "capital tag": Case("G112 refuses safe", "<Temperature units='kelvin'> 300 </Temperature>"),
    "capital attribute": Case(
        "G112 refuses safe", "<temperature Units='kelvin'> 300 </temperature>"
    ),
    "capital output": properties("G112 refuses safe", "[step, Potential]"),
    "lattice in lower case": ase(
        "G112 refuses safe", f"{LATTICE} {COLUMNS}".replace("Lattice", "lattice")
    ),
    "labels without commas": after_file(
        "G113 misreads safe", "<labels mode='manual'> [O D D] </labels>"
    ),
    "some labels without commas": after_file(
        "G113 refuses safe", "<labels mode='manual'> [O D, D] </labels>"
    ),
    "outputs without commas": properties("G113 refuses safe", "[step potential{electronvolt}]"),
    "shape in brackets": system(
        "G113 refuses safe", beads("shape='[1, 9]' units='angstrom'"), own_cell()
    ),
    "json list for an array": as_json("G113 refuses safe", '"[12, 13, 14]"', '"12 13 14"'),
    "blank before the declaration": Case(
        "G114 refuses safe", files={"input.xml": "\n<?xml version='1.0'?>" + INPUT}
    ),
    "no-break space in json": as_json("G114 refuses safe", '"total_steps": ', '"total_steps":\xa0'),
    "atom that is not there": after_file(
        "G115 refuses", "<positions mode='manual' index='7'> [0, 0, 1] </positions>"
    ),
    "no atoms": Case("G115 refuses", initialize(BOX)),
    "no masses": Case(
        "G115 refuses", initialize("<positions mode='xyz'> init.xyz </positions>", BOX)
    ),
    "no beads": edited("G116 refuses", "nbeads='1'", "nbeads='0'"),
    "port out of range": Case(
        "G116 refuses", "<ffsocket name='lj' mode='inet'> <port> 70000 </port> </ffsocket>"
    ),
    "socket without threads": Case(
        "G116 refuses", "<ffsocket name='lj' mode='unix' threaded='false'/>"
    ),
    "one file name twice": edited(
        "G116 refuses", "</output>", "<trajectory filename='out'> positions </trajectory> </output>"
    ),
    "negative stride": edited("G116 refuses", "stride='1'", "stride='-1'"),
    "nothing to run": Case("G116 refuses", "<step> 5 </step>"),
    "three numbers for a stress": edited(
        "G116 refuses", "</ensemble>", "<stress> [0, 0, 0] </stress> </ensemble>"
    ),
    "fixed atom that is not there": edited(
        "G116 refuses", "<fixcom>", "<fixatoms> [7] </fixatoms> <fixcom>"
    ),
    "bead that is not there": output("G116 refuses", "positions", " bead='5'"),
    "stride of zero": output("G116 refuses", "positions", " stride='0'"),
    "no tau under nve": Case(
        "G116 refuses",
        "<dynamics mode='nve'> <timestep units='second'> 1e-15 </timestep> "
        "<thermostat mode='svr'/> </dynamics>",
    ),
}


@pytest.mark.parametrize("name", FAULTY)
def test_fault_is_found_and_ipi_does_what_we_say(folder, name):
    assert_fault_is_found(FAULTY[name], folder)
