<?xml-model href="../../schemas/ipi-input.xsd"?>
<!-- Argon in a tilted cell, with forces from LAMMPS. run.py runs it. -->
<simulation verbosity='quiet'>
  <output prefix='run'>
    <properties filename='out' stride='1'> [step, potential] </properties>
  </output>
  <total_steps> 5 </total_steps>
  <ffsocket name='lammps' mode='unix' pbc='true'>
    <address> argon </address>
  </ffsocket>
  <system>
    <initialize nbeads='2'>
      <file mode='xyz'> init.xyz </file>
      <velocities mode='thermal' units='kelvin'> 40 </velocities>
    </initialize>
    <forces> <force forcefield='lammps'/> </forces>
    <ensemble>
      <temperature units='kelvin'> 40 </temperature>
    </ensemble>
    <motion mode='dynamics'>
      <dynamics mode='nvt'>
        <timestep units='femtosecond'> 5 </timestep>
        <thermostat mode='pile_l'> <tau units='femtosecond'> 100 </tau> </thermostat>
      </dynamics>
    </motion>
  </system>
</simulation>
