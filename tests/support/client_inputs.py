"""Small inputs of CP2K and DFTB+ for a water molecule, and reading them."""

import random
from pathlib import Path

from ipi_units.clients.cp2k import read_cp2k
from ipi_units.clients.dftb import read_dftb
from ipi_units.text.files import Files

POSITIONS = ("1.50 3.00 3.00", "2.46 3.00 3.00", "1.26 3.93 3.00")
LATTICE = "6 0 0\n0 6 0\n0 0 6"


def rows(labels):
    pairs = zip(labels.split(), POSITIONS, strict=False)
    return "\n".join(f"{label} {position}" for label, position in pairs)


def coord(labels):
    return f"&COORD\n{rows(labels)}\n&END COORD"


def cp2k_text(
    *, top="", run_type="RUN_TYPE DRIVER", driver="", force_eval="", cell="", subsys=None
):
    return f"""{top}
&GLOBAL
  {run_type}
&END GLOBAL
&MOTION
  &DRIVER
    {driver}
  &END DRIVER
&END MOTION
&FORCE_EVAL
  {force_eval}
  &DFT
    &QS
      METHOD xTB
    &END
  &END
  &SUBSYS
    &CELL
      ABC 6 6 6
      {cell}
    &END CELL
{subsys or coord("O H H")}
  &END SUBSYS
&END FORCE_EVAL
"""


def gen(kind="C", names="O H", types="1 2 2"):
    atoms = [f"{number} {row}" for number, row in enumerate(rows(types).splitlines(), 1)]
    cell = [] if kind == "C" else ["0 0 0", LATTICE]
    return "\n".join([f"{len(atoms)} {kind}", names, *atoms, *cell]) + "\n"


def dftb_text(*, socket='File = "water"', driver=None, geometry=None, periodic=False):
    if driver is None:
        driver = f"Driver = Socket {{\n{socket}\n}}"
    if geometry is None:
        geometry = f"GenFormat {{\n{gen()}}}"
    k_points = "KPointsAndWeights { 0 0 0 1 }" if periodic else ""
    hamiltonian = f'Hamiltonian = xTB {{\nMethod = "GFN1-xTB"\n{k_points}\n}}'
    return f"Geometry = {geometry}\n{driver}\n{hamiltonian}\n"


def cp2k(**parts):
    Path("job.inp").write_text(cp2k_text(**parts))
    return read_cp2k(Files(), "job.inp")


def dftb(**parts):
    Path("dftb_in.hsd").write_text(dftb_text(**parts))
    return read_dftb(Files(), "dftb_in.hsd")


_EXPLICIT = f'TypeNames = {{ "H" "O" }}\nTypesAndCoordinates [Angstrom] = {{\n{rows("2 1 1")}\n}}'
_VASP = f"1.0\n{LATTICE}\nO H\n1 2\nCartesian\n" + "\n".join(POSITIONS)
DFTB_GEOMETRIES = {
    "gen": (f"GenFormat {{\n{gen(names='H O', types='2 1 1')}}}", False),
    "periodic gen": (f"genformat {{\n# water\n{gen('S')}}}", True),
    "xyz": (f"xyzFormat {{\n3\nwater\n{rows('O H H')}\n}}", False),
    "xyz with no comment": (f"xyzFormat {{\n3\n\n{rows('O H H')}\n}}", False),
    "VASP": (f"VaspFormat {{\nwater\n{_VASP}\n}}", True),
    "explicit": (f"{{\n{_EXPLICIT}\n}}", False),
    "periodic explicit": (
        f"{{\n{_EXPLICIT}\nPeriodic = Yes\nLatticeVectors [Angstrom] {{\n{LATTICE}\n}}\n}}",
        True,
    ),
}
"""Each is O H H, and is periodic or not."""


def damaged_texts(texts, pieces, *, seed):
    """An endless supply of the texts, with parts cut out, repeated or replaced."""
    chance = random.Random(seed)
    while True:
        text = chance.choice(texts)
        for _ in range(chance.randint(1, 4)):
            start = chance.randrange(len(text) + 1)
            end = start + chance.choice([0, 0, 1, 3, 10, 40])
            insertion = chance.choice([chance.choice(pieces), "", text[start:end] * 2])
            text = text[:start] + insertion + text[end:]
        yield text
