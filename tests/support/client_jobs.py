"""Small jobs with a client, and what `check` says of them."""

from ipi_units import check
from support.inputs import CELL, SOCKET, TAGS, make_input, xyz

BAROSTAT = """
<ensemble>
  <temperature units='kelvin'> 300 </temperature> <pressure units='bar'> 1 </pressure>
</ensemble>
<dynamics mode='npt'>
  <timestep units='femtosecond'> 0.5 </timestep>
  <thermostat mode='langevin'> <tau units='femtosecond'> 100 </tau> </thermostat>
  <barostat mode='isotropic'>
    <tau units='femtosecond'> 200 </tau>
    <thermostat mode='langevin'> <tau units='femtosecond'> 100 </tau> </thermostat>
  </barostat>
</dynamics>
"""
SECOND_SOCKET = """
<ffsocket name='other' mode='unix'> <address> other </address> </ffsocket>
<forces> <force forcefield='lj'/> <force forcefield='other'/> </forces>
"""
ALLOY = [("Cu", "0.03 0 0"), ("Cu", "1.9 1.9 0"), ("Au", "1.9 0 1.9"), ("Au", "0 1.9 1.9")]
ALLOY_EDGE = 3.8


def in_cube(edge, atoms=None):
    """Return i-PI's own xyz file, by default of a water molecule."""
    comment = f"{CELL} {TAGS}".replace("10 10 10", f"{edge} {edge} {edge}")
    if atoms is None:
        return xyz(comment)
    return xyz(comment, "".join(f"{label} {position}\n" for label, position in atoms))


def ase_script(atoms='Atoms("OH2", pbc=True)', socket='unixsocket="water"', run="run(atoms)"):
    return (
        "from ase import Atoms\nfrom ase.calculators.emt import EMT\n"
        "from ase.calculators.socketio import SocketClient\nfrom ase.io import read\n"
        f"atoms = {atoms}\natoms.calc = EMT()\nSocketClient({socket}).{run}\n"
    )


def findings(client, *parts, files=None, prefix=None, **options):
    """Check the usual input, with `parts` in it, against a client file with this text."""
    path = make_input(".", SOCKET, *parts, files={"client": client} | (files or {}))
    if prefix is not None:
        text = path.read_text().replace("<simulation", f"<simulation sockets_prefix='{prefix}'")
        path.write_text(text)
    return check(path, client="client", **options)


def codes(*arguments, **options):
    return [f"{finding.code} {finding.severity}" for finding in findings(*arguments, **options)]
