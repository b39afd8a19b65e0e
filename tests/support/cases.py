"""Ways to make an input of any kind, and sound ones made so."""

import json
import re
from typing import NamedTuple

from support.inputs import (
    CELL,
    FILE,
    INPUT,
    PDB,
    TAGS,
    WATER,
    initialize,
    make_input,
    xyz,
)


class Case(NamedTuple):
    expected: str
    """A rule's code, then any verdict of i-PI and kind of fix. It is empty for a sound input."""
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
    return structure(
        expected, xyz(comment, rows), f"<file mode='ase'{attributes}> init.xyz </file>"
    )


def after_file(expected, *children, nbeads=1, **files):
    return Case(
        expected,
        initialize(FILE, *children, nbeads=nbeads),
        {f"{k}.xyz": v for k, v in files.items()},
    )


def edited(expected, old, new):
    return Case(expected, files={"input.xml": INPUT.replace(old, new)})


def system(expected, beads, cell):
    return edited(
        expected, INPUT[INPUT.index("<initialize") : INPUT.index("<forces>")], beads + cell
    )


def beads(q="shape='(1, 9)' units='angstrom'"):
    return f"""<beads natoms='3' nbeads='1'>
    <q {q}> [0, 0, 0, 0.757, 0.586, 0, -0.757, 0.586, 0] </q>
    <p shape='(1, 9)'> [0, 0, 1, 2, 0, 0, 0, 3, 0] </p>
    <m shape='(3)' units='dalton'> [16, 2, 2] </m> <names shape='(3)'> [O, D, D] </names>
</beads>"""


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
    rows = "".join(
        f"<instance> [{index}, {values}] </instance>" for index, values in enumerate(instances)
    )
    body = one.replace("<system>", "<system prefix='rINDEX'>")
    part = f"<system_template> <labels> [INDEX, {labels}] </labels> {rows}"
    part += f" <template> {body} </template>"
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
    return Case(
        expected,
        files={"input.json": json.dumps({"simulation": whole}, indent=1).replace(old, new)},
    )


def fcc(label, edge):
    half = edge / 2
    sites = ["0 0 0", f"0 {half} {half}", f"{half} 0 {half}", f"{half} {half} 0"]
    return "".join(f"{label} {site}\n" for site in sites)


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
    "units in the input": structure(
        "", xyz(CELL), FILE.replace(">", " units='angstrom' cell_units='angstrom'>", 1)
    ),
    "units in both": Case("", FILE.replace(">", " units='angstrom' cell_units='angstrom'>", 1)),
    "units nowhere": structure("", xyz("# CELL(abcABC): 20 21 22 80 85 95", BOHR)),
    "prefixed unit": structure(
        "", xyz("# CELL{H}: 1 .1 .2 0 1 .3 0 0 1 cell{nanometer} positions{}", BOHR)
    ),
    "general cell in rows": structure("", xyz(TURNED)),
    "centroid": structure("", xyz(f"{CELL} x_centroid{{angstrom}} cell{{angstrom}}")),
    "isotopes": structure("", xyz(rows=WATER.replace("O ", "O18 ").replace("H ", "D "))),
    "pdb": pdb("", PDB),
    "pdb with tags": pdb("", "TITLE cell{angstrom} positions{angstrom}\n" + PDB + PDB),
    "ase with a tilted cell": ase("", f"{LATTICE} {COLUMNS}"),
    "ase with masses": ase("", f"{LATTICE} {COLUMNS}:masses:R:1", WEIGHED),
    "two frames to six beads": structure("", xyz() + xyz(rows=MOVED), initialize(FILE, nbeads=6)),
    "four frames to two beads": structure(
        "", xyz() * 3 + xyz(rows=MOVED), initialize(FILE, nbeads=2)
    ),
    "three frames to five beads": structure(
        "", xyz() * 2 + xyz(rows=MOVED), initialize(FILE, nbeads=5)
    ),
    "five frames to one bead": structure(
        "", "".join(xyz(f"{CELL} {TAGS} Bead: {n}", MOVED if n > 2 else WATER) for n in range(5))
    ),
    "cell after the file": after_file(
        "", "<cell mode='abcABC' units='angstrom'> [10, 11, 12, 80, 85, 95] </cell>"
    ),
    "cell from a pdb file": Case(
        "", initialize(FILE, "<cell mode='pdb'> c.pdb </cell>"), {"c.pdb": PDB}
    ),
    "thermal velocities": after_file("", THERMAL, nbeads=2),
    "velocities from a file": after_file(
        "", "<velocities mode='xyz'> v.xyz </velocities>", nbeads=4, v=xyz("", SLOW)
    ),
    "velocities in m/s": after_file(
        "", "<velocities mode='xyz' units='m/s'> v.xyz </velocities>", v=xyz("", FAST)
    ),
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
    "parts of a checkpoint": checkpoint(
        "", FILE, "<positions> old.chk </positions>", "<masses> old.chk </masses>"
    ),
    "array in a file": Case(
        "",
        "<ensemble> <temperature units='kelvin'> 300 </temperature> "
        "<stress mode='file' shape='(3, 3)' units='bar'>"
        " s.txt </stress> </ensemble>",
        {"s.txt": "# bar\n1 0 0\n0 2 0\n0 0 3\n"},
    ),
    "seconds": Case("", "<total_time> 3600 </total_time>"),
    "output units": properties(
        "", "[time{picosecond}, potential{electronvolt}, atom_x{angstrom}(0)]"
    ),
    "replay": replay("", xyz(rows=MOVED) * 2),
    "template": template("", "TEMP", "250", "350"),
    "template of files": template(
        "",
        "NAME",
        "a",
        "b",
        old="init.xyz",
        new="NAME.xyz",
        files={"a.xyz": xyz(), "b.xyz": xyz(TURNED, MOVED)},
    ),
    "json": as_json(""),
    "empty truth value in a checkpoint": Case("", "<checkpoint stride='2' overwrite=''/>"),
    "manual positions that are then replaced": Case(
        "", initialize(f"<positions mode='manual' units='angstrom'> [{NINE}] </positions>", FILE)
    ),
    "remark about forces": structure("", xyz(f"{CELL} max force (eV/A) 0.01", BOHR)),
    "tags in quotes": structure("", xyz(f'{CELL} note="{TAGS}"')),
    "rewritten by ase": ase(
        "", f"{LATTICE} {COLUMNS} #=T CELL(abcABC):=T 10.0=T positionsangstrom=T"
    ),
    "quoted keys": ase(
        "", f'"Lattice"="8 0 0 0 8 0 0 0 8" {COLUMNS} note="in positions{{nanometer}}"'
    ),
    "xml with a byte-order mark": Case("", files={"input.xml": "\ufeff" + INPUT}),
    "xml-model": Case("", files={"input.xml": '<?xml-model href="ipi-input.xsd"?>\n' + INPUT}),
    "zero kelvin": Case("", "<temperature> 0 </temperature>"),
    "thermostat switched off": Case("", "<tau units='atomic_unit'> 1e30 </tau>"),
    "long time step": Case("", "<timestep units='femtosecond'> 10 </timestep>"),
    "time step in atomic units": Case("", "<timestep units='atomic_unit'> 20 </timestep>"),
    "no unit anywhere": Case(
        "",
        files={
            "input.xml": re.sub(" units='\\w+'", "", INPUT)
            .replace("300", "1e-3")
            .replace("0.5", "20")
            .replace("100", "4000")
        },
    ),
    "atomic hydrogen": structure(
        "", xyz(f"# CELL(abcABC): 1.9 1.9 1.9 90 90 90 {TAGS}", fcc("H", 1.9))
    ),
    "cluster in vacuum": structure("", xyz(rows=fcc("Cu", 3.6))),
    "potassium as an argument": properties("", "[kinetic_md(K), temperature(H)]")._replace(
        files={"init.xyz": xyz(rows=WATER + "K 0 -2.7 0\n")}
    ),
    "noble gas": structure("", xyz(rows="Ar 0 0 0\nAr 5 0 1\nAr 0 5 1\nAr 5 5 5\n")),
    "model particles": structure(
        "", xyz("# CELL(abcABC): 1 1 1 90 90 90", "L 0 0 0\nX 0.1 0.1 0\n")
    ),
    "molecule in a vacuum of bohr": structure(
        "", xyz("# CELL(abcABC): 35 35 35 90 90 90 positions{angstrom}")
    ),
}
