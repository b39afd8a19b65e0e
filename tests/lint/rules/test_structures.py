"""Faulty inputs for the rules of structures, each with what the real i-PI does with it."""

import pytest
from support.cases import (
    COLUMNS,
    LATTICE,
    SIX,
    WEIGHED,
    Case,
    after_file,
    ase,
    pdb,
    replay,
    structure,
)
from support.claims import assert_fault_is_found
from support.inputs import (
    CRYST1,
    FILE,
    PDB,
    PDB_ATOMS,
    WATER,
    initialize,
    pdb_atom,
    xyz,
)

FAULTY = {
    "frames of two sizes": structure("S102 refuses", xyz() + xyz(rows=WATER + "H 3 3 3\n")),
    "vectors for other atoms": after_file(
        "S102 refuses", "<momenta mode='manual'> [0, 0, 1] </momenta>"
    ),
    "replay of other atoms": replay("S102 refuses", xyz(rows=WATER + "H 3 3 3\n")),
    "blank first line": structure("S103 refuses safe", "\n" + xyz()),
    "text after the count": structure("S103 refuses safe", xyz().replace("3\n", "3 atoms\n", 1)),
    "infinite temperature": Case("S104", "<temperature> inf </temperature>"),
    "lower-case labels": structure("S105 refuses safe", xyz(rows=WATER.lower())),
    "force-field labels": structure(
        "S105 refuses safe", xyz(rows=WATER.replace("O ", "OW ").replace("H ", "HW "))
    ),
    "unknown label": structure("S105 refuses", xyz(rows=WATER.replace("O ", "Qq "))),
    "ions by their CHARMM names": structure(
        "S105 refuses safe", xyz(rows="SOD 0 0 0\nCLA 2.8 0 0\n")
    ),
    "name of a residue": structure("S105 refuses", xyz(rows="HOH 0 0 0\n")),
    "hydroxyl or holmium": structure("S105 refuses", xyz(rows=WATER.replace("H ", "HO "))),
    "alpha carbon or calcium": structure(
        "S105 refuses", xyz(rows="N 0 0 0\nCA 1.5 0 0\nC 2 1.4 0\n")
    ),
    "salt in capitals": structure("S105 refuses safe", xyz(rows="CA 0 0 0\nO 2.4 0 0\n")),
    "pdb parted by tabs": pdb(
        "S106 refuses safe", PDB.replace(CRYST1, "\t".join(CRYST1.split()) + "\n")
    ),
    "word for a number": structure("S108 refuses", xyz(rows=WATER.replace("0.586", "y"))),
    "no count": structure("S108 refuses", WATER),
    "surplus rows": structure("S108 misreads", xyz() + "H 3 3 3\n"),
    "pdb with models": pdb(
        "S109 refuses safe", f"{CRYST1}MODEL        1\n{PDB_ATOMS}ENDMDL\nEND\n"
    ),
    "pdb with a blank line": pdb("S109 refuses safe", "\n" + PDB),
    "column named mass": ase("S110 refuses safe", f"{LATTICE} {COLUMNS}:mass:R:1", WEIGHED),
    "momenta column": after_file(
        "S110 misreads safe",
        "<momenta mode='ase'> v.xyz </momenta>",
        v=xyz(f"{COLUMNS}:momenta:R:3", SIX),
    ),
    "hydrogen by the alignment of its name": Case(
        "S111 misreads safe",
        initialize(
            "<file mode='pdb'> a.pdb </file>",
            "<masses mode='manual' index='0' units='dalton'> 16 </masses>",
        ),
        {
            "a.pdb": CRYST1
            + pdb_atom(" OW", 0, 0)
            + pdb_atom(" H", 0.757, 0.586)
            + pdb_atom(" H2", -0.757, 0.586)
        },
    ),
    "isotope through ase": ase(
        "S111 refuses safe", f"{LATTICE} {COLUMNS}", WATER.replace("H ", "D ")
    ),
    "long label": structure(
        "S111 misreads safe",
        xyz(rows=WATER.replace("O ", "oxygen ")),
        initialize(FILE, "<masses mode='manual' units='dalton'> [16, 1, 1] </masses>"),
    ),
}


@pytest.mark.parametrize("name", FAULTY)
def test_fault_is_found_and_ipi_does_what_we_say(folder, name):
    assert_fault_is_found(FAULTY[name], folder)
