"""A water dimer under PLUMED, and faulty jobs beside their sound twins."""

from pathlib import Path
from typing import NamedTuple

from support.inputs import write

ROWS = [
    "O 1.50 3.00 3.00",
    "H 2.46 3.00 3.00",
    "H 1.26 3.93 3.00",
    "O 4.40 3.00 3.00",
    "H 4.74 2.55 3.77",
    "H 4.74 2.55 2.23",
]
OWN_FILE = "<file mode='xyz'> own.xyz </file>"
SMOTION = "<smotion mode='metad'> <metad> <metaff> [p] </metaff> </metad> </smotion>"
INPUT = f"""\
<simulation verbosity='low' threading='false'>
  <output prefix='run'>
    <properties filename='out' flush='1'> [step, ensemble_bias{{j/mol}}] </properties>
  </output>
  <total_steps> 6 </total_steps>
  <prng> <seed> 7 </seed> </prng>
  <ffdirect name='pes'> <pes> harmonic </pes> <parameters> {{k1: 1e-6}} </parameters> </ffdirect>
  <ffplumed name='p'> {OWN_FILE} </ffplumed>
  <system>
    <initialize nbeads='1'>
      <file mode='xyz'> init.xyz </file>
      <velocities mode='thermal' units='kelvin'> 300 </velocities>
    </initialize>
    <forces> <force forcefield='pes'/> </forces>
    <ensemble>
      <temperature units='kelvin'> 300 </temperature>
      <bias> <force forcefield='p' nbeads='1'/> </bias>
    </ensemble>
    <motion mode='dynamics'>
      <dynamics mode='nvt'>
        <timestep units='femtosecond'> 0.5 </timestep>
        <thermostat mode='langevin'> <tau units='femtosecond'> 100 </tau> </thermostat>
      </dynamics>
    </motion>
  </system>
  {SMOTION}
</simulation>
"""
DISTANCE = "d: DISTANCE ATOMS=1,4\n"
IN_ANGSTROM = "UNITS LENGTH=A\n"
PRINT = "\nPRINT ARG=v FILE=COLVAR"
METAD = DISTANCE + "m: METAD ARG=d SIGMA=0.01 PACE=2 "
HILLS = """\
#! FIELDS time d sigma_d height biasf
#! SET multivariate false
#! SET kerneltype stretched-gaussian
2 0.29 0.01 5 -1
"""


def xyz(rows=ROWS, cell=6):
    header = f"# CELL(abcABC): {cell} {cell} {cell} 90 90 90 positions{{angstrom}} cell{{angstrom}}"
    return "\n".join([str(len(rows)), header, *rows]) + "\n"


def make_job(folder, plumed, *, changes=None, files=None):
    """Write a job. `changes` replaces parts of the input, and a file that is None is left out."""
    text = INPUT
    for old, new in (changes or {}).items():
        assert old in text
        text = text.replace(old, new)
    contents = {"input.xml": text, "init.xyz": xyz(), "own.xyz": xyz(), "plumed.dat": plumed + "\n"}
    contents |= files or {}
    write(folder, {name: content for name, content in contents.items() if content is not None})
    return Path(folder, "input.xml")


def in_ffplumed(tags):
    return {"</ffplumed>": f"{tags} </ffplumed>"}


class Pair(NamedTuple):
    """A faulty job. `cure` replaces a text in any of its files, and so makes the sound twin.

    `outcome` is a part of the message with which the run stops. For a run that goes on, it is
    the name of a measure, with its values in the faulty run and in the sound one.
    """

    code: str
    plumed: str
    cure: tuple[str, str]
    outcome: str | tuple[str, float, float]
    changes: dict | None = None
    files: dict | None = None

    @property
    def stops(self):
        return isinstance(self.outcome, str)

    def make_faulty(self, folder):
        return make_job(folder, self.plumed, changes=self.changes, files=self.files)

    def make_sound(self, folder):
        path = self.make_faulty(folder)
        for file in Path(folder).iterdir():
            file.write_text(file.read_text().replace(*self.cure))
        return path


_TEMPERED = METAD + "HEIGHT=5 BIASFACTOR=2"
_CENTRES = "a: COM ATOMS=1-3\nb: COM ATOMS=4-6\nv: DISTANCE ATOMS=a,b" + PRINT
_COORDINATION = "v: COORDINATION GROUPA=1 GROUPB=2,3,5,6 "
_MOVING = DISTANCE + "MOVINGRESTRAINT ARG=d STEP0=0 AT0=0.29 KAPPA0=2 STEP1=2 AT1=0.49"
_WITH_ENERGY = ("</metaff>", "</metaff> <use_energy> true </use_energy>")
_NO_SMOTION = {SMOTION: "<!-- none -->"}

PAIRS = {
    "brace": Pair("B101", "d: DISTANCE ATOMS={1 4", ("4\n", "4}\n"), "parenthesis"),
    "late units": Pair("B101", DISTANCE + IN_ANGSTROM, (IN_ANGSTROM, ""), "setup"),
    "unit": Pair("B101", "UNITS LENGTH=angstrom", ("H=angstrom", "H=A"), "length unit"),
    "restraint": Pair(
        "B102", DISTANCE + "RESTRAINT ARG=d AT=2.9 KAPPA=20", ("AT=2.9", "AT=0.29"),
        ("first bias", 68.12, 0),
    ),
    "wall": Pair(
        "B102", DISTANCE + "UPPER_WALLS ARG=d AT=2.8 KAPPA=10000", ("AT=2.8", "AT=0.28"),
        ("first bias", 0, 1),
    ),
    "range in angstrom": Pair(
        "B102", _COORDINATION + "R_0=1.3" + PRINT, ("R_0=1.3", "R_0=0.13"), ("variable", 4, 1.74)
    ),
    "range in nm": Pair(
        "B102", IN_ANGSTROM + _COORDINATION + "R_0=0.13" + PRINT, ("R_0=0.13", "R_0=1.3"),
        ("variable", 0, 1.74),
    ),
    "width": Pair(
        "B102", DISTANCE + "METAD ARG=d SIGMA=0.2 HEIGHT=1 PACE=2", ("A=0.2", "A=0.02"),
        ("width in angstrom", 2, 0.2),
    ),
    "grid in angstrom": Pair(
        "B102", METAD + "HEIGHT=1 GRID_MIN=2 GRID_MAX=0.6 GRID_BIN=99", ("MIN=2", "MIN=0.2"),
        "grid",
    ),
    "no temperature": Pair("B103", _TEMPERED, ("METAD", "METAD TEMP=300"), "temperature"),
    "other temperature": Pair(
        "B103", _TEMPERED + " TEMP=600", ("TEMP=600", "TEMP=300"), ("tempered for", 600, 300)
    ),
    "tau": Pair(
        "B104", METAD + "BIASFACTOR=10 TEMP=300 TAU=1", ("TAU=1", "TAU=2000"),
        ("first hill", 49.9, 0.025),
    ),
    "end of updates": Pair(
        "B104", METAD + "HEIGHT=1 UPDATE_UNTIL=1", ("UNTIL=1", "UNTIL=2000"), ("hills", 0, 3)
    ),
    "atom 0": Pair("B105", "d: DISTANCE ATOMS=0,3", ("=0,3", "=1,4"), "serial"),
    "atom 7": Pair("B105", "d: DISTANCE ATOMS=1,7", ("=1,7", "=1,6"), "out of range"),
    "atom count": Pair(
        "B106", DISTANCE, ("own.xyz", "init.xyz"), "Size of atom array",
        files={"own.xyz": xyz(ROWS[:5])},
    ),
    "no file": Pair(
        "B106", DISTANCE, ("<!-- none -->", OWN_FILE), "No such file",
        changes={OWN_FILE: "<!-- none -->"},
    ),
    "no mode": Pair(
        "B106", DISTANCE, ("<file>", "<file mode='xyz'>"), "Unsupported init file",
        changes={OWN_FILE: "<file> own.xyz </file>"},
    ),
    "atom order": Pair(
        "B106", _CENTRES, ("own.xyz", "init.xyz"), ("variable", 0.212, 0.290),
        files={"own.xyz": xyz([ROWS[1], ROWS[0], *ROWS[2:]])},
    ),
    "label": Pair(
        "B107", METAD + "HEIGHT=1", ("metad.bias", "m.bias"), "metad",
        changes=in_ffplumed("<plumed_extras> [d, metad.bias] </plumed_extras>"),
    ),
    "hills lost": Pair(
        "B108", METAD + "HEIGHT=1", ("d: DIST", "RESTART\nd: DIST"), ("first bias", 0, 5),
        changes={"<total_steps>": "<step> 2 </step> <total_steps>"}, files={"HILLS": HILLS},
    ),
    "restart no": Pair(
        "B108", "RESTART NO\n" + METAD + "HEIGHT=1", ("RESTART NO", ""), ("first bias", 0, 5),
        changes=in_ffplumed("<plumed_step> 2 </plumed_step>"), files={"HILLS": HILLS},
    ),
    "energy": Pair("B109", "v: ENERGY" + PRINT, _WITH_ENERGY, ("is zero", 1, 0)),
    "dipole": Pair(
        "B109", "v: DIPOLE GROUP=1-3" + PRINT, ("DIPOLE GROUP=1-3", "DISTANCE ATOMS=1,2"),
        ("is zero", 1, 0),
    ),
    "grid": Pair(
        "B110", METAD + "HEIGHT=1 GRID_MIN=0.3 GRID_MAX=0.6", ("MIN=0.3", "MIN=0.2"), "grid"
    ),
    "no plumed.dat": Pair(
        "G109", DISTANCE, ("other.dat", "plumed.dat"), "other.dat",
        changes=in_ffplumed("<plumed_dat> other.dat </plumed_dat>"),
    ),
    "no include": Pair(
        "G109", "INCLUDE FILE=a.dat", ("a.dat", "b.dat"), "a.dat", files={"b.dat": DISTANCE}
    ),
    "no hills": Pair("G109", "RESTART\n" + METAD + "HEIGHT=1", ("RESTART\n", ""), "HILLS"),
    "no folder": Pair("O104", METAD + "HEIGHT=1 FILE=out/HILLS", ("out/", ""), "file"),
    "bias on beads": Pair(
        "M105", METAD + "HEIGHT=1", ("'p'/>", "'p' nbeads='1'/>"), "AttributeError",
        changes={"'p' nbeads='1'": "'p'", "nbeads='1'": "nbeads='4'"},
    ),
    "no smotion": Pair(
        "M110", METAD + "HEIGHT=1", ("<!-- none -->", SMOTION), ("hills", 0, 3), changes=_NO_SMOTION
    ),
    "restraint stays": Pair(
        "M108", _MOVING, ("<!-- none -->", SMOTION),
        ("last bias", 0, 0.04), changes=_NO_SMOTION,
    ),
    "empty file": Pair(
        "M108", "# none", ("# none", DISTANCE + "RESTRAINT ARG=d AT=0.39 KAPPA=200"),
        ("first bias", 0, 1),
    ),
}  # fmt: skip
