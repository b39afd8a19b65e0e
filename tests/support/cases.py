"""Inputs of every kind, each with the rule that it raises and what i-PI does with it."""

import gzip
import json
from typing import NamedTuple

from support.inputs import (
    CELL,
    CRYST1,
    FILE,
    INPUT,
    PDB,
    PDB_ATOMS,
    TAGS,
    WATER,
    initialize,
    make_input,
    pdb_atom,
    xyz,
)


class Case(NamedTuple):
    expected: str
    """A rule's code, then i-PI's verdict and the kind of fix where there are any; empty for a sound input."""
    part: str = ""
    files: dict | None = None

    def make(self, folder):
        path = make_input(folder, self.part, files=self.files)
        return path.with_suffix(".json") if "input.json" in (self.files or {}) else path


def structure(expected, text, part=""):
    return Case(expected, part, {"init.xyz": text})


def pdb(expected, text, attributes=""):
    return Case(expected, f"<file mode='pdb'{attributes}> init.pdb </file>", {"init.pdb": text})


def ase(expected, comment, rows=WATER, attributes=""):
    return structure(expected, xyz(comment, rows), f"<file mode='ase'{attributes}> init.xyz </file>")


def after_file(expected, *children, nbeads=1, **files):
    return Case(expected, initialize(FILE, *children, nbeads=nbeads), {f"{k}.xyz": v for k, v in files.items()})


def edited(expected, old, new):
    return Case(expected, files={"input.xml": INPUT.replace(old, new)})


def system(expected, beads, cell):
    return edited(expected, INPUT[INPUT.index("<initialize") : INPUT.index("<forces>")], beads + cell)


def beads(q="shape='(1, 9)' units='angstrom'"):
    return f"""<beads natoms='3' nbeads='1'>
    <q {q}> [0, 0, 0, 0.757, 0.586, 0, -0.757, 0.586, 0] </q>
    <p shape='(1, 9)'> [0, 0, 1, 2, 0, 0, 0, 3, 0] </p>
    <m shape='(3)' units='dalton'> [16, 2, 2] </m> <names shape='(3)'> [O, D, D] </names> </beads>"""


def own_cell(numbers="10, 1, 2, 0, 11, 3, 0, 0, 12"):
    return f"<cell shape='(3, 3)' units='angstrom'> [{numbers}] </cell>"


def checkpoint(expected, *children, nbeads=1):
    text = f"<simulation> <system> {beads()} {own_cell()} <forces/> </system> </simulation>"
    return Case(expected, initialize(*children, nbeads=nbeads), {"old.chk": text})


def output(expected, name, attributes=""):
    return Case(expected, f"<trajectory filename='t'{attributes}> {name} </trajectory>")


def properties(expected, names):
    return Case(expected, f"<properties filename='out'> {names} </properties>")


def replay(expected, text, attributes=""):
    part = f"<motion mode='replay'> <file mode='xyz'{attributes}> t.xyz </file> </motion>"
    return Case(expected, part, {"t.xyz": text})


def template(expected, labels, *instances, old="300", new="TEMP", files=None):
    one = INPUT[INPUT.index("<system>") : INPUT.index("</simulation>")].replace(old, new)
    rows = "".join(f"<instance> [{index}, {values}] </instance>" for index, values in enumerate(instances))
    body = one.replace("<system>", "<system prefix='rINDEX'>")
    part = f"<system_template> <labels> [INDEX, {labels}] </labels> {rows} <template> {body} </template>"
    return Case(expected, part + " </system_template>", files)


def as_json(expected, old="", new=""):
    def field(value, **attributes):
        return {"attributes": attributes, "value": value}

    dynamics = {"attributes": {"mode": "nve"}, "timestep": field(0.5, units="femtosecond")}
    whole = {
        "attributes": {"verbosity": "quiet", "threading": False},
        "total_steps": 3,
        "fflj": {"attributes": {"name": "lj"}, "parameters": "{eps: 0.0001, sigma: 1.5}"},
        "system": {
            "initialize": {
                "attributes": {"nbeads": 2},
                "file": field("init.xyz", mode="xyz"),
                "cell": field("[12, 13, 14]", mode="abc", units="angstrom"),
            },
            "forces": {"force": {"attributes": {"forcefield": "lj"}}},
            "ensemble": {"temperature": field(300, units="kelvin")},
            "motion": {"attributes": {"mode": "dynamics"}, "dynamics": dynamics},
        },
    }
    return Case(expected, files={"input.json": json.dumps({"simulation": whole}, indent=1).replace(old, new)})


def fcc(label, edge):
    half = edge / 2
    return f"{label} 0 0 0\n{label} 0 {half} {half}\n{label} {half} 0 {half}\n{label} {half} {half} 0\n"


BOHR = "O 0 0 0\nH 1.430 1.107 0.1\nH -1.430 1.107 0\n"
MOVED = WATER.replace("0.586", "0.600")
SLOW = "O 0 0 0.0001\nH 0.001 0 0\nH 0 0.001 0\n"
FAST = "O 300 0 100\nH 1500 900 0\nH 0 1700 800\n"
TURNED = f"# CELL(GENH): 8 6 1 -6 8 2 1 0 10 {TAGS}"
BOX = "<cell mode='abc' units='angstrom'> [12, 13, 14] </cell>"
LATTICE = 'Lattice="8 6 1 -6 8 2 1 0 10"'
COLUMNS = "Properties=species:S:1:pos:R:3"
THERMAL = "<velocities mode='thermal' units='kelvin'> 300 </velocities>"
SIX = "O 0 0 0 0.01 0 0\nH 0.757 0.586 0 0 0.1 0\nH -0.757 0.586 0 0 0 0.1\n"
WEIGHED = "O 0 0 0 17\nH 0.757 0.586 0 2\nH -0.757 0.586 0 2\n"
NINE = "0, 0, 0, 0.757, 0.586, 0, -0.757, 0.586, 0"

SOUND = {
    "units in the comment": Case(""),
    "units in the input": structure("", xyz(CELL), FILE.replace(">", " units='angstrom' cell_units='angstrom'>", 1)),
    "units in both": Case("", FILE.replace(">", " units='angstrom' cell_units='angstrom'>", 1)),
    "units nowhere": structure("", xyz("# CELL(abcABC): 20 21 22 80 85 95", BOHR)),
    "prefixed unit": structure("", xyz("# CELL{H}: 1 .1 .2 0 1 .3 0 0 1 cell{nanometer} positions{}", BOHR)),
    "general cell in rows": structure("", xyz(TURNED)),
    "centroid": structure("", xyz(f"{CELL} x_centroid{{angstrom}} cell{{angstrom}}")),
    "isotopes": structure("", xyz(rows=WATER.replace("O ", "O18 ").replace("H ", "D "))),
    "pdb": pdb("", PDB),
    "pdb with tags": pdb("", "TITLE cell{angstrom} positions{angstrom}\n" + PDB + PDB),
    "ase with a tilted cell": ase("", f"{LATTICE} {COLUMNS}"),
    "ase with masses": ase("", f"{LATTICE} {COLUMNS}:masses:R:1", WEIGHED),
    "two frames to six beads": structure("", xyz() + xyz(rows=MOVED), initialize(FILE, nbeads=6)),
    "four frames to two beads": structure("", xyz() * 3 + xyz(rows=MOVED), initialize(FILE, nbeads=2)),
    "three frames to five beads": structure("", xyz() * 2 + xyz(rows=MOVED), initialize(FILE, nbeads=5)),
    "five frames to one bead": structure("", xyz() * 3 + xyz(rows=MOVED) * 2),
    "cell after the file": after_file("", "<cell mode='abcABC' units='angstrom'> [10, 11, 12, 80, 85, 95] </cell>"),
    "cell from a pdb file": Case("", initialize(FILE, "<cell mode='pdb'> c.pdb </cell>"), {"c.pdb": PDB}),
    "thermal velocities": after_file("", THERMAL, nbeads=2),
    "velocities from a file": after_file("", "<velocities mode='xyz'> v.xyz </velocities>", nbeads=4, v=xyz("", SLOW)),
    "velocities in m/s": after_file("", "<velocities mode='xyz' units='m/s'> v.xyz </velocities>", v=xyz("", FAST)),
    "one atom of one bead": after_file(
        "", "<positions mode='manual' bead='1' index='2'> [-1.5, 1, 0] </positions>", nbeads=2
    ),
    "masses after momenta": after_file(
        "",
        "<momenta mode='manual'> [0, 0, 1, 2, 0, 0, 0, 3, 0] </momenta>",
        "<masses mode='manual' units='dalton' index='1'> 2.014 </masses>",
        "<labels mode='manual'> [Ow, Dw, Hw] </labels>",
    ),
    "misread velocities that are then replaced": after_file(
        "", "<velocities mode='xyz'> v.xyz </velocities>", THERMAL, v=xyz("velocities{m/s}", FAST)
    ),
    "beads in the system": system("", beads(), own_cell()),
    "checkpoint": checkpoint("", "<file mode='chk'> old.chk </file>", nbeads=3),
    "parts of a checkpoint": checkpoint("", FILE, "<positions> old.chk </positions>", "<masses> old.chk </masses>"),
    "array in a file": Case(
        "",
        "<ensemble> <temperature units='kelvin'> 300 </temperature> <stress mode='file' shape='(3, 3)' units='bar'>"
        " s.txt </stress> </ensemble>",
        {"s.txt": "# bar\n1 0 0\n0 2 0\n0 0 3\n"},
    ),
    "seconds": Case("", "<total_time> 3600 </total_time>"),
    "output units": properties("", "[time{picosecond}, potential{electronvolt}, atom_x{angstrom}(0)]"),
    "replay": replay("", xyz(rows=MOVED) * 2),
    "template": template("", "TEMP", "250", "350"),
    "template of files": template(
        "", "NAME", "a", "b", old="init.xyz", new="NAME.xyz", files={"a.xyz": xyz(), "b.xyz": xyz(TURNED, MOVED)}
    ),
    "json": as_json(""),
    "empty truth value in a checkpoint": Case("", "<checkpoint stride='2' overwrite=''/>"),
    "manual positions that are then replaced": Case(
        "", initialize(f"<positions mode='manual' units='angstrom'> [{NINE}] </positions>", FILE)
    ),
    "remark about forces": structure("", xyz(f"{CELL} max force (eV/A) 0.01", BOHR)),
    "tags in quotes": structure("", xyz(f'{CELL} note="{TAGS}"')),
    "rewritten by ase": ase("", f"{LATTICE} {COLUMNS} #=T CELL(abcABC):=T 10.0=T positionsangstrom=T"),
    "quoted keys": ase("", f'"Lattice"="8 0 0 0 8 0 0 0 8" {COLUMNS} note="in positions{{nanometer}}"'),
    "xml with a byte-order mark": Case("", files={"input.xml": "\ufeff" + INPUT}),
    "xml-model": Case("", files={"input.xml": '<?xml-model href="ipi-input.xsd"?>\n' + INPUT}),
    "zero kelvin": Case("", "<temperature> 0 </temperature>"),
    "thermostat switched off": Case("", "<tau> 1e30 </tau>"),
    "long time step": Case("", "<timestep units='femtosecond'> 10 </timestep>"),
    "time step in atomic units": Case("", "<timestep> 20 </timestep>"),
    "atomic hydrogen": structure("", xyz(f"# CELL(abcABC): 1.9 1.9 1.9 90 90 90 {TAGS}", fcc("H", 1.9))),
    "cluster in vacuum": structure("", xyz(rows=fcc("Cu", 3.6))),
    "potassium as an argument": properties("", "[kinetic_md(K), temperature(H)]"),
    "noble gas": structure("", xyz(rows="Ar 0 0 0\nAr 5 0 1\nAr 0 5 1\nAr 5 5 5\n")),
    "model particles": structure("", xyz("# CELL(abcABC): 1 1 1 90 90 90", "L 0 0 0\nX 0.1 0.1 0\n")),
    "molecule in a vacuum of bohr": structure("", xyz("# CELL(abcABC): 35 35 35 90 90 90 positions{angstrom}")),
}

FAULTY = {
    "labels without commas": after_file("G113 misreads safe", "<labels mode='manual'> [O D D] </labels>"),
    "some labels without commas": after_file("G113 refuses safe", "<labels mode='manual'> [O D, D] </labels>"),
    "cell of four numbers": after_file("G107 refuses", BOX.replace("12,", "11, 12,")),
    "atom that is not there": after_file("G115 refuses", "<positions mode='manual' index='7'> [0, 0, 1] </positions>"),
    "nothing gives a cell": structure("C106 refuses", xyz("positions{angstrom}")),
    "frames of two sizes": structure("S102 refuses", xyz() + xyz(rows=WATER + "H 3 3 3\n")),
    "word for a number": structure("S108 refuses", xyz(rows=WATER.replace("0.586", "y"))),
    "unit in free text": structure("U106 unsafe", xyz(f"{CELL} cell{{angstrom}} coordinates (nm)", BOHR)),
    "unit cube after a cell": Case(
        "C111 misreads safe",
        initialize(BOX, "<file mode='pdb'> init.pdb </file>"),
        {"init.pdb": PDB.replace("10.000", " 1.000")},
    ),
    "hydrogen by the alignment of its name": Case(
        "S111 misreads safe",
        initialize("<file mode='pdb'> a.pdb </file>", "<masses mode='manual' index='0' units='dalton'> 16 </masses>"),
        {"a.pdb": CRYST1 + pdb_atom(" OW", 0, 0) + pdb_atom(" H", 0.757, 0.586) + pdb_atom(" H2", -0.757, 0.586)},
    ),
    "length unit on a path of forces": properties("U103", "[atom_f_path{angstrom}(0)]"),
    "utf-16 input": Case("F103 refuses safe", files={"input.xml": INPUT.encode("utf-16")}),
    "latin-1 structure": structure("F103 refuses safe", xyz(f"{CELL} {TAGS} 1 Å").encode("latin-1")),
    "compressed structure": structure("F103 refuses safe", gzip.compress(xyz().encode())),
    "fortran row": structure("F104 refuses safe", xyz(rows=WATER.replace("0.586", "5.86D-01"))),
    "unicode minus in an array": after_file("F104 refuses safe", BOX.replace("12", "1200e\u22122")),
    "whole number with a point": Case("F104 refuses safe", "<total_steps> 3.0 </total_steps>"),
    "broken json": as_json("G101 refuses", '"total_steps":', '"total_steps"'),
    "namespace": edited("G103 refuses safe", "<simulation", "<simulation xmlns:xsi='urn:x'"),
    "unknown option outside the system": edited("G104 refuses", "quiet", "silent"),
    "cell from a checkpoint": checkpoint("G104 refuses safe", FILE, "<cell mode='chk'> old.chk </cell>"),
    "momenta from a checkpoint": checkpoint("G104 refuses safe", FILE, "<momenta> old.chk </momenta>"),
    "placeholder": Case("G106 refuses", "<total_steps> NSTEPS </total_steps>"),
    "decimal comma": after_file("G106 refuses", BOX.replace("12, 13, 14", "12,5 13,5 14,5")),
    "empty item": after_file("G106 refuses", BOX.replace("12,", "12,,")),
    "beads without a shape": system("G107 refuses safe", beads("shape='(3, 3)' units='angstrom'"), own_cell()),
    "ragged array file": SOUND["array in a file"]._replace(expected="G107 refuses", files={"s.txt": "1 0 0\n0 2\n"}),
    "empty template": Case(
        "G107 refuses",
        "<system_template> <labels> [A] </labels> <instance> [1] </instance> <template/> </system_template>",
    ),
    "no nbeads": edited("G111 refuses", " nbeads='1'", ""),
    "socket without a name": edited("G111 refuses", "<system>", "<ffsocket mode='unix'/> <system>"),
    "template without labels": Case("G111 refuses", "<system_template> </system_template>"),
    "checkpoint without a system": Case("G111 refuses", "<file> old.chk </file>", {"old.chk": "<simulation/>"}),
    "capital tag": Case("G112 refuses safe", "<Temperature units='kelvin'> 300 </Temperature>"),
    "capital attribute": Case("G112 refuses safe", "<temperature Units='kelvin'> 300 </temperature>"),
    "capital output": properties("G112 refuses safe", "[step, Potential]"),
    "lattice in lower case": ase("G112 refuses safe", f"{LATTICE} {COLUMNS}".replace("Lattice", "lattice")),
    "outputs without commas": properties("G113 refuses safe", "[step potential{electronvolt}]"),
    "shape in brackets": system("G113 refuses safe", beads("shape='[1, 9]' units='angstrom'"), own_cell()),
    "json list for an array": as_json("G113 refuses safe", '"[12, 13, 14]"', '"12 13 14"'),
    "blank before the declaration": Case("G114 refuses safe", files={"input.xml": "\n<?xml version='1.0'?>" + INPUT}),
    "no-break space in json": as_json("G114 refuses safe", '"total_steps": ', '"total_steps":\xa0'),
    "no atoms": Case("G115 refuses", initialize(BOX)),
    "no masses": Case("G115 refuses", initialize("<positions mode='xyz'> init.xyz </positions>", BOX)),
    "no beads": edited("G116 refuses", "nbeads='1'", "nbeads='0'"),
    "port out of range": Case("G116 refuses", "<ffsocket name='lj' mode='inet'> <port> 70000 </port> </ffsocket>"),
    "socket without threads": Case("G116 refuses", "<ffsocket name='lj' mode='unix' threaded='false'/>"),
    "one file name twice": edited(
        "G116 refuses", "</output>", "<trajectory filename='out'> positions </trajectory> </output>"
    ),
    "negative stride": edited("G116 refuses", "stride='1'", "stride='-1'"),
    "nothing to run": Case("G116 refuses", "<step> 5 </step>"),
    "mismatch of the cell": Case("U101 refuses", FILE.replace(">", " cell_units='nanometer'>", 1)),
    "mismatch in a later frame": structure(
        "U101 refuses", xyz() + xyz(f"{CELL} positions{{nanometer}}"), FILE.replace(">", " units='angstrom'>", 1)
    ),
    "unknown output unit": properties("U102 refuses", "[potential{electronvlt}]"),
    "output unit of another dimension": properties("U103 refuses", "[potential{angstrom}]"),
    "positions read as velocities": after_file("U103 refuses", "<velocities mode='xyz'> init.xyz </velocities>"),
    "symbol in a tag": structure("U104 refuses safe", xyz(f"{CELL} positions{{ang}} cell{{angstrom}}")),
    "one unit in two spellings": Case("U104 refuses safe", FILE.replace(">", " units='Angstrom'>", 1)),
    "unit that i-PI lacks": Case("U104 refuses safe", "<timestep units='minute'> 1e-17 </timestep>"),
    "symbol in an output": properties("U104 refuses safe", "[potential{eV}]"),
    "symbol in cell_units": output("U104 refuses safe", "positions", " cell_units='nm'"),
    "symbol in json": as_json("U104 refuses safe", "kelvin", "K"),
    "symbol in a template": template("U104 refuses safe", "TEMP", "250", "350", old="kelvin'> 300", new="K'> TEMP"),
    "symbol from an instance": template("U104 refuses safe", "UNIT", "K", "kelvin", old="kelvin", new="UNIT"),
    "manual position from an instance": template(
        "U105 misreads safe",
        "ZED",
        "0.1",
        "0.2",
        old=FILE,
        new=f"{FILE} <positions mode='manual' index='0' units='angstrom'> [0, 0, ZED] </positions>",
    ),
    "manual positions": after_file(
        "U105 misreads safe", f"<positions mode='manual' units='angstrom'> [{NINE}] </positions>"
    ),
    "manual velocities": after_file(
        "U105 misreads safe", "<velocities mode='manual' index='1' units='m/s'> [300, 0, 100] </velocities>"
    ),
    "units on seconds in json": as_json(
        "U105 misreads safe",
        '"total_steps": 3',
        '"total_steps": 3, "total_time": {"attributes": {"units": "h"}, "value": 2}',
    ),
    "singular tag": structure("U106 misreads safe", xyz(f"{CELL} position{{angstrom}} cell{{angstrom}}")),
    "slash in a tag": after_file(
        "U106 misreads safe", "<velocities mode='xyz'> v.xyz </velocities>", v=xyz("velocities{m/s}", FAST)
    ),
    "tag with a unit that i-PI lacks": after_file(
        "U106 misreads safe", "<velocities mode='xyz'> v.xyz </velocities>", v=xyz("velocities{angstrom/fs}", SLOW)
    ),
    "skipped tag in a replay": replay("U106 misreads safe", xyz(f"{CELL} Positions{{angstrom}} cell{{angstrom}}") * 2),
    "velocities as pdb": output("U107 refuses", "velocities", " format='pdb'"),
    "cell_units under format ase": output("U107 refuses safe", "positions{ase}", " format='ase' cell_units='angstrom'"),
    "unit on a pure number": properties("U107 refuses unsafe", "[cell_abcABC{angstrom}]"),
    "pdb in bohr": pdb(
        "U109 refuses safe",
        CRYST1 + pdb_atom(" O", 0, 0) + pdb_atom(" H", 1.43, 1.107) + pdb_atom(" H", -1.43, 1.107) + "END\n",
        " units='atomic_unit'",
    ),
    "velocities from pdb": Case(
        "U109 refuses safe",
        initialize(FILE, "<velocities mode='pdb' units='m/s'> v.pdb </velocities>"),
        {"v.pdb": PDB},
    ),
    "atomic units beside a checkpoint": checkpoint("U109 refuses safe", "<file units='atomic_unit'> old.chk </file>"),
    "angstrom beside a checkpoint": checkpoint("U109 refuses", "<file units='angstrom'> old.chk </file>"),
    "general cell in the input": Case(
        "C102 misreads safe",
        initialize(
            FILE,
            "<cell mode='manual' units='angstrom'> [8, -6, 1, 6, 8, 0, 1, 2, 10] </cell>",
            "<velocities mode='xyz'> v.xyz </velocities>",
        ),
        {"init.xyz": xyz("positions{angstrom}"), "v.xyz": xyz("", SLOW)},
    ),
    "general cell in the system": system("C102 refuses safe", beads(), own_cell("8, -6, 1, 6, 8, 0, 1, 2, 10")),
    "slab from ase": ase("C102 misreads safe", f'{LATTICE} {COLUMNS} pbc="T T F"'),
    "left-handed lattice": ase("C103 misreads safe", f'Lattice="0 10 0 10 0 0 0 0 10" {COLUMNS}'),
    "left-handed columns": structure("C103 misreads safe", xyz(f"# CELL(H): 10 0 0 0 10 0 0 0 -10 {TAGS}")),
    "round-off in the system": system("C104 refuses safe", beads(), own_cell("10, 0, 0, 1e-7, 10, 0, 0, 0, 10")),
    "tab after the record": structure("C109 misreads safe", xyz(f"{CELL} {TAGS}".replace(": ", ":\t"))),
    "record that is not seen": structure("C109 refuses safe", xyz("cell(abcABC) 20 20 20 90 90 90", BOHR)),
    "record hidden behind an earlier cell": structure(
        "C109 misreads safe",
        xyz("cell(abcABC) 12 13 14 90 90 90", BOHR),
        initialize(BOX.replace(" units='angstrom'", "").replace("14", "14.001"), FILE),
    ),
    "fortran in a record": structure("C109 refuses safe", xyz(f"{CELL} {TAGS}".replace("10 90", "1D1 90"))),
    "fortran in a matrix": structure("C109 misreads safe", xyz(f"# CELL(H): 10 0 0 0 10 0 0 0 1D1 {TAGS}")),
    "record under mode ase": ase("C109 refuses safe", CELL),
    "ase file without a cell": structure(
        "C111 refuses safe", xyz(COLUMNS), initialize(BOX, "<file mode='ase'> init.xyz </file>")
    ),
    "last frame without a cell": structure("C111 refuses safe", xyz() + xyz("positions{angstrom}")),
    "vectors for other atoms": after_file("S102 refuses", "<momenta mode='manual'> [0, 0, 1] </momenta>"),
    "replay of other atoms": replay("S102 refuses", xyz(rows=WATER + "H 3 3 3\n")),
    "blank first line": structure("S103 refuses safe", "\n" + xyz()),
    "text after the count": structure("S103 refuses safe", xyz().replace("3\n", "3 atoms\n", 1)),
    "infinite temperature": Case("S104", "<temperature> inf </temperature>"),
    "lower-case labels": structure("S105 refuses safe", xyz(rows=WATER.lower())),
    "force-field labels": structure("S105 refuses safe", xyz(rows=WATER.replace("O ", "OW ").replace("H ", "HW "))),
    "unknown label": structure("S105 refuses", xyz(rows=WATER.replace("O ", "Qq "))),
    "pdb parted by tabs": pdb("S106 refuses safe", PDB.replace(CRYST1, "\t".join(CRYST1.split()) + "\n")),
    "no count": structure("S108 refuses", WATER),
    "surplus rows": structure("S108 misreads", xyz() + "H 3 3 3\n"),
    "pdb with models": pdb("S109 refuses safe", f"{CRYST1}MODEL        1\n{PDB_ATOMS}ENDMDL\nEND\n"),
    "pdb with a blank line": pdb("S109 refuses safe", "\n" + PDB),
    "column named mass": ase("S110 refuses safe", f"{LATTICE} {COLUMNS}:mass:R:1", WEIGHED),
    "open lattice beside a turned cell": Case(
        "C102 misreads safe",
        initialize(FILE, "<momenta mode='ase'> v.xyz </momenta>"),
        {"init.xyz": xyz(TURNED), "v.xyz": xyz(f'{LATTICE} {COLUMNS} pbc="T T F"', SLOW)},
    ),
    "momenta column": after_file(
        "S110 misreads safe", "<momenta mode='ase'> v.xyz </momenta>", v=xyz(f"{COLUMNS}:momenta:R:3", SIX)
    ),
    "velocities from a checkpoint": checkpoint("G104 refuses safe", FILE, "<velocities> old.chk </velocities>"),
    "isotope through ase": ase("S111 refuses safe", f"{LATTICE} {COLUMNS}", WATER.replace("H ", "D ")),
    "long label": structure(
        "S111 misreads safe",
        xyz(rows=WATER.replace("O ", "oxygen ")),
        initialize(FILE, "<masses mode='manual' units='dalton'> [16, 1, 1] </masses>"),
    ),
    "ions by their CHARMM names": structure("S105 refuses safe", xyz(rows="SOD 0 0 0\nCLA 2.8 0 0\n")),
    "name of a residue": structure("S105 refuses", xyz(rows="HOH 0 0 0\n")),
    "no temperature": Case("G111 refuses", "<ensemble> </ensemble>"),
    "negative temperature": Case("G111 refuses", "<temperature units='kelvin'> -300 </temperature>"),
    "three numbers for a stress": edited("G116 refuses", "</ensemble>", "<stress> [0, 0, 0] </stress> </ensemble>"),
    "fixed atom that is not there": edited("G116 refuses", "<fixcom>", "<fixatoms> [7] </fixatoms> <fixcom>"),
    "bead that is not there": output("G116 refuses", "positions", " bead='5'"),
    "stride of zero": output("G116 refuses", "positions", " stride='0'"),
    "open brace": properties("G105 refuses", "[potential{electronvolt]"),
    "calories in an output": properties("U104 refuses safe", "[potential{kcal/mol}]"),
    "hydroxyl or holmium": structure("S105 refuses", xyz(rows=WATER.replace("H ", "HO "))),
    "alpha carbon or calcium": structure("S105 refuses", xyz(rows="N 0 0 0\nCA 1.5 0 0\nC 2 1.4 0\n")),
    "salt in capitals": structure("S105 refuses safe", xyz(rows="CA 0 0 0\nO 2.4 0 0\n")),
    "pdb without a real cell": pdb("P104", PDB.replace("10.000", " 1.000")),
    "time step in seconds": Case("P106 unsafe", "<timestep> 5e-16 </timestep>"),
    "no barostat": edited("G111 refuses", "'nvt'", "'npt'"),
    "no stress": edited("G111 refuses", "'nvt'", "'nst'"),
    "no tau under nve": Case("G116 refuses", "<dynamics mode='nve'> <thermostat mode='svr'/> </dynamics>"),
    "unit in parentheses": properties("U107 unsafe", "[step, kinetic_md(electronvolt)]"),
    "unit on a whole number": Case("U105 unsafe", "<total_steps units='picosecond'> 3 </total_steps>"),
    "numbered hydrogen": structure("P110", xyz(rows=WATER.replace("H -", "H2 -"))),
    "converted once too often": structure("P101", xyz(rows="O 0 0 0\nH 0.40 0.31 0\nH -0.40 0.31 0\n")),
    "primitive cell in angstrom": structure(
        "P103 unsafe", xyz("# CELL(abcABC): 2.55 2.55 2.55 60 60 60", "Cu 0 0 0\n")
    ),
    "crystal with its cell in bohr": structure(
        "P103 unsafe", xyz(f"# CELL(abcABC): 6.803 6.803 6.803 90 90 90 {TAGS}", fcc("Cu", 3.6))
    ),
    "atomic time step called femtoseconds": Case("P106 unsafe", "<timestep units='femtosecond'> 20.67 </timestep>"),
    "nanometres": structure("P101 unsafe", xyz(rows=WATER.replace(" 0.", " 0.0").replace("-0.", "-0.0"))),
    "outgrown cell": structure(
        "P102 unsafe",
        xyz("# CELL(abcABC): 10 10 10 90 90 90 positions{angstrom} cell{}", "Ne 0 0 0\nNe 5 0 0\nNe 0 5 0\nNe 5 5 0\n"),
    ),
    "thermal velocities without a unit": after_file("P105 unsafe", THERMAL.replace(" units='kelvin'", "")),
    "time step in picoseconds": Case("P106 unsafe", "<timestep units='picosecond'> 0.5 </timestep>"),
}
