"""The files that a short run of the real i-PI leaves."""

from support.cases import THERMAL
from support.inputs import FILE, TAGS, initialize, make_input, xyz
from support.real_ipi import run_ipi

OUTPUT = """<output prefix='run'>
  <properties filename='out' stride='1'>
    [step, time{picosecond}, potential{electronvolt}, temperature{kelvin},
     atom_x{angstrom}(1), cell_h, potential]
  </properties>
  <trajectory filename='pos' cell_units='angstrom'> positions{angstrom} </trajectory>
  <trajectory filename='vel'> velocities{m/s} </trajectory>
  <trajectory filename='mom'> momenta </trajectory>
  <trajectory filename='for'> forces{piconewton} </trajectory>
  <trajectory filename='rare' stride='2'> forces </trajectory>
  <trajectory filename='pdb' format='pdb'> positions </trajectory>
  <trajectory filename='ase' format='ase'> positions </trajectory>
  <checkpoint filename='chk' stride='1'/>
</output>"""


def short_run(folder):
    """Ten steps of two beads in a tilted cell. Returns i-PI's last state."""
    files = {"init.xyz": xyz(f"# CELL(abcABC): 10 11 12 80 85 95 {TAGS}")}
    path = make_input(
        folder,
        OUTPUT,
        "<total_steps> 10 </total_steps>",
        initialize(FILE, THERMAL, nbeads=2),
        files=files,
    )
    return run_ipi(path, keep=True).final[0]
