"""Faulty inputs for the rules of physics, each with what the real i-PI does with it."""

import pytest
from support.cases import (
    THERMAL,
    Case,
    after_file,
    fcc,
    pdb,
    structure,
)
from support.claims import assert_fault_is_found
from support.inputs import (
    FILE,
    PDB,
    TAGS,
    WATER,
    initialize,
    xyz,
)
from support.motions import MOTIONS

FAULTY = {
    "molecule near its images": Case(
        "P103 unsafe",
        initialize(FILE, "<cell mode='abc'> [10, 10, 10] </cell>"),
        {"init.xyz": xyz("positions{angstrom}")},
    ),
    "reference cell without its unit": Case(
        "P103 unsafe", MOTIONS["nst"].replace("<h0 units='angstrom'>", "<h0>")
    ),
    "noise in kelvin": Case(
        "P105 unsafe",
        MOTIONS["piglet"]
        .replace("2, 2)' units='kelvin'", "2, 2)'")
        .replace(" 40 ", " 300 ")
        .replace("80.0", "600"),
    ),
    "converted once too often": structure(
        "P101", xyz(rows="O 0 0 0\nH 0.40 0.31 0\nH -0.40 0.31 0\n")
    ),
    "nanometres": structure(
        "P101 unsafe", xyz(rows=WATER.replace(" 0.", " 0.0").replace("-0.", "-0.0"))
    ),
    "outgrown cell": structure(
        "P102 unsafe",
        xyz(
            "# CELL(abcABC): 10 10 10 90 90 90 positions{angstrom} cell{}",
            "Ne 0 0 0\nNe 5 0 0\nNe 0 5 0\nNe 5 5 0\n",
        ),
    ),
    "primitive cell in angstrom": structure(
        "P103 unsafe", xyz("# CELL(abcABC): 2.55 2.55 2.55 60 60 60", "Cu 0 0 0\n")
    ),
    "crystal with its cell in bohr": structure(
        "P103 unsafe", xyz(f"# CELL(abcABC): 6.803 6.803 6.803 90 90 90 {TAGS}", fcc("Cu", 3.6))
    ),
    "pdb without a real cell": pdb("P104", PDB.replace("10.000", " 1.000")),
    "thermal velocities without a unit": after_file(
        "P105 unsafe", THERMAL.replace(" units='kelvin'", "")
    ),
    "time step in seconds": Case("P106 unsafe", "<timestep> 5e-16 </timestep>"),
    "atomic time step called femtoseconds": Case(
        "P106 unsafe", "<timestep units='femtosecond'> 20.67 </timestep>"
    ),
    "time step in picoseconds": Case(
        "P106 unsafe", "<timestep units='picosecond'> 0.5 </timestep>"
    ),
    "numbered hydrogen": structure("P110", xyz(rows=WATER.replace("H -", "H2 -"))),
}


@pytest.mark.parametrize("name", FAULTY)
def test_fault_is_found_and_ipi_does_what_we_say(folder, name):
    assert_fault_is_found(FAULTY[name], folder)
