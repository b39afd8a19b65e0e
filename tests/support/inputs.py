"""A small sound input, into which a test puts the part that it is about."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
WATER = "O 0.000 0.000 0.000\nH 0.757 0.586 0.000\nH -0.757 0.586 0.000\n"
CELL = "# CELL(abcABC): 10 10 10 90 90 90"
TAGS = "positions{angstrom} cell{angstrom}"
FILE = "<file mode='xyz'> init.xyz </file>"
INPUT = f"""\
<simulation verbosity='quiet' threading='false'>
  <output prefix='run'>
    <properties filename='out' stride='1'> [step, potential, kinetic_md, conserved] </properties>
  </output>
  <total_steps> 3 </total_steps>
  <prng> <seed> 7 </seed> </prng>
  <fflj name='lj'> <parameters> {{eps: 0.0001, sigma: 1.5}} </parameters> </fflj>
  <system>
    <initialize nbeads='1'>
      {FILE}
    </initialize>
    <forces> <force forcefield='lj'> </force> </forces>
    <ensemble>
      <temperature units='kelvin'> 300 </temperature>
    </ensemble>
    <motion mode='dynamics'>
      <fixcom> false </fixcom>
      <dynamics mode='nvt'>
        <timestep units='femtosecond'> 0.5 </timestep>
        <thermostat mode='langevin'> <tau units='femtosecond'> 100 </tau> </thermostat>
      </dynamics>
    </motion>
  </system>
</simulation>
"""
SCRIPT = "units metal\nread_data water.data\nfix 1 all ipi water 0 unix\nrun 1000\n"
DATA = """\
water

3 atoms
2 atom types
0 10 xlo xhi
0 10 ylo yhi
0 10 zlo zhi

Masses

1 15.999
2 1.008

Atoms

1 1 0.000 0.000 0.000
2 2 0.757 0.586 0.000
3 2 -0.757 0.586 0.000
"""
SOCKET = "<ffsocket name='lj' mode='unix'> <address> water </address> </ffsocket>"
_PARENT_OF_NEW = dict.fromkeys(("trajectory", "checkpoint"), "output")
_PARENT_OF_NEW |= dict.fromkeys(("total_time", "step", "smotion"), "simulation")
_STANDS_FOR = {"ffsocket": "ff(?:lj|socket)", "system_template": "system"}


def xyz(comment=f"{CELL} {TAGS}", rows=WATER):
    return f"{rows.count(chr(10))}\n{comment}\n{rows}"


def initialize(*children, nbeads=1):
    return "\n".join([f"<initialize nbeads='{nbeads}'>", *children, "</initialize>"])


def with_parts(*parts):
    """Each outer element of `parts` replaces the first of its tag in the input, or is added."""
    text = INPUT
    rest = "\n".join(parts)
    while True:
        span = _first_element(rest, r"\w+")
        if span is None:
            return text
        start, end = span
        text = _with_part(text, rest[start:end])
        rest = rest[end:]


def _with_part(text, part):
    tag = re.match(r"<(\w+)", part)[1].lower()
    is_another_field = tag == "ffsocket" and "name='lj'" not in part
    old = _first_element(text, _STANDS_FOR.get(tag, tag))
    if old and not is_another_field:
        start, end = old
        return text[:start] + part + text[end:]

    usual_parent = "simulation" if tag.startswith("ff") else "system"
    end_tag = f"</{_PARENT_OF_NEW.get(tag, usual_parent)}>"
    return text.replace(end_tag, f"{part}\n{end_tag}")


def _first_element(text, tag):
    """Return the span of the first element with this tag. It may hold others of its own tag."""
    first = re.search(rf"<({tag})\b", text)
    if first is None:
        return None
    depth = 0
    for mark in re.finditer(rf"<(?P<closes>/?){first[1]}\b[^>]*?(?P<is_empty>/?)>", text):
        if mark["closes"]:
            depth -= 1
        elif not mark["is_empty"]:
            depth += 1
        if depth == 0:
            return first.start(), mark.end()
    return None


def write(folder, files):
    for name, content in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())


def make_input(folder, *parts, files=None):
    """Write the input with `parts` in it, a water molecule, a LAMMPS client, and any `files`."""
    usual = {
        "input.xml": with_parts(*parts),
        "init.xyz": xyz(),
        "in.lmp": SCRIPT,
        "water.data": DATA,
    }
    write(folder, usual | (files or {}))
    return Path(folder, "input.xml")


def contents(folder):
    return {
        str(path.relative_to(folder)): path.read_bytes()
        for path in Path(folder).rglob("*")
        if path.is_file()
    }


def pdb_atom(name, x, y, z=0.0, element=""):
    position = f"{x:8.3f}{y:8.3f}{z:8.3f}"
    return f"ATOM      1 {name:<4} HOH A   1    {position}  1.00  0.00          {element:>2}\n"


CRYST1 = "CRYST1   10.000   10.000   10.000  90.00  90.00  90.00 P 1           1\n"
PDB_ATOMS = (
    pdb_atom(" O", 0, 0, 0, "O")
    + pdb_atom(" H", 0.757, 0.586, 0, "H")
    + pdb_atom(" H", -0.757, 0.586, 0, "H")
)
PDB = f"{CRYST1}{PDB_ATOMS}END\n"
