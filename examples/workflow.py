"""From an ASE structure to a checked input, a run, a table and a plot. Run it in an empty folder.

It needs i-PI and pandas: pip install ipi pandas
"""

import subprocess
import sys
from pathlib import Path

from ase.cluster import Icosahedron

import ipi_units

INPUT = """
<simulation verbosity='quiet'>
  <output prefix='neon'>
    <properties filename='out' stride='2'>
      [step, time, temperature, potential, conserved]
    </properties>
    <trajectory filename='pos' stride='10'> positions </trajectory>
  </output>
  <total_steps> 60 </total_steps>
  <fflj name='lj'> <parameters> {eps: 1.16e-4, sigma: 5.2} </parameters> </fflj>
  <system>
    <initialize nbeads='4'>
      <file mode='xyz'> init.xyz </file>
      <velocities mode='thermal' units='kelvin'> 8 </velocities>
    </initialize>
    <forces> <force forcefield='lj'/> </forces>
    <ensemble> <temperature units='kelvin'> 8 </temperature> </ensemble>
    <motion mode='dynamics'>
      <dynamics mode='nvt'>
        <timestep units='femtosecond'> 10 </timestep>
        <thermostat mode='pile_l'> <tau units='picosecond'> 1 </tau> </thermostat>
      </dynamics>
    </motion>
  </system>
</simulation>
"""

cluster = Icosahedron("Ne", 2, latticeconstant=4.3)
cluster.center(vacuum=8)
ipi_units.write_frames("init.xyz", cluster, units="angstrom")

if alarms := [finding for finding in ipi_units.check(INPUT) if finding.severity != "note"]:
    sys.exit("\n".join(map(str, alarms)))
Path("input.xml").write_text(INPUT)
subprocess.run(
    [Path(sys.executable).with_name("i-pi"), "input.xml"], check=True, stdout=subprocess.DEVNULL
)

run = ipi_units.read_run("input.xml")
table = run.properties.to_pandas(units=["ps", "K", "meV"])
print(table.describe())
print(run.centroid("positions"))
table.plot(x="time{picosecond}", y="temperature{kelvin}").figure.savefig("temperature.png")
