"""Faulty inputs for the rules of cells, each with what the real i-PI does with it."""

import pytest
from support.cases import (
    BOHR,
    BOX,
    COLUMNS,
    LATTICE,
    SLOW,
    TURNED,
    Case,
    ase,
    beads,
    own_cell,
    structure,
    system,
)
from support.claims import assert_fault_is_found
from support.inputs import (
    CELL,
    FILE,
    PDB,
    TAGS,
    initialize,
    xyz,
)

FAULTY = {
    "general cell in the input": Case(
        "C102 misreads safe",
        initialize(
            FILE,
            "<cell mode='manual' units='angstrom'> [8, -6, 1, 6, 8, 0, 1, 2, 10] </cell>",
            "<velocities mode='xyz'> v.xyz </velocities>",
        ),
        {"init.xyz": xyz("positions{angstrom}"), "v.xyz": xyz("", SLOW)},
    ),
    "general cell in the system": system(
        "C102 refuses safe", beads(), own_cell("8, -6, 1, 6, 8, 0, 1, 2, 10")
    ),
    "slab from ase": ase("C102 misreads safe", f'{LATTICE} {COLUMNS} pbc="T T F"'),
    "open lattice beside a turned cell": Case(
        "C102 misreads safe",
        initialize(FILE, "<momenta mode='ase'> v.xyz </momenta>"),
        {"init.xyz": xyz(TURNED), "v.xyz": xyz(f'{LATTICE} {COLUMNS} pbc="T T F"', SLOW)},
    ),
    "left-handed lattice": ase("C103 misreads safe", f'Lattice="0 10 0 10 0 0 0 0 10" {COLUMNS}'),
    "left-handed columns": structure(
        "C103 misreads safe", xyz(f"# CELL(H): 10 0 0 0 10 0 0 0 -10 {TAGS}")
    ),
    "round-off in the system": system(
        "C104 refuses safe", beads(), own_cell("10, 0, 0, 1e-7, 10, 0, 0, 0, 10")
    ),
    "nothing gives a cell": structure("C106 refuses", xyz("positions{angstrom}")),
    "tab after the record": structure(
        "C109 misreads safe", xyz(f"{CELL} {TAGS}".replace(": ", ":\t"))
    ),
    "record that is not seen": structure(
        "C109 refuses safe", xyz("cell(abcABC) 20 20 20 90 90 90", BOHR)
    ),
    "record hidden behind an earlier cell": structure(
        "C109 misreads safe",
        xyz("cell(abcABC) 12 13 14 90 90 90", BOHR),
        initialize(BOX.replace(" units='angstrom'", "").replace("14", "14.001"), FILE),
    ),
    "fortran in a record": structure(
        "C109 refuses safe", xyz(f"{CELL} {TAGS}".replace("10 90", "1D1 90"))
    ),
    "fortran in a matrix": structure(
        "C109 misreads safe", xyz(f"# CELL(H): 10 0 0 0 10 0 0 0 1D1 {TAGS}")
    ),
    "record under mode ase": ase("C109 refuses safe", CELL),
    "unit cube after a cell": Case(
        "C111 misreads safe",
        initialize(BOX, "<file mode='pdb'> init.pdb </file>"),
        {"init.pdb": PDB.replace("10.000", " 1.000")},
    ),
    "ase file without a cell": structure(
        "C111 refuses safe", xyz(COLUMNS), initialize(BOX, "<file mode='ase'> init.xyz </file>")
    ),
    "last frame without a cell": structure("C111 refuses safe", xyz() + xyz("positions{angstrom}")),
}


@pytest.mark.parametrize("name", FAULTY)
def test_fault_is_found_and_ipi_does_what_we_say(folder, name):
    assert_fault_is_found(FAULTY[name], folder)
