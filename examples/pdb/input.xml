<?xml-model href="../../schemas/ipi-input.xsd"?>
<!-- A PDB file is in angstrom unless it says otherwise. -->
<simulation verbosity='quiet'>
  <output prefix='run'>
    <properties filename='out' stride='1'> [step, time{picosecond}, temperature{kelvin}, potential{electronvolt}] </properties>
  </output>
  <total_steps> 10 </total_steps>
  <fflj name='model'>
    <parameters> {eps: 0.0001, sigma: 1.5} </parameters>
  </fflj>
  <system>
    <initialize nbeads='4'>
      <file mode='pdb'> init.pdb </file>
      <velocities mode='thermal' units='kelvin'> 300 </velocities>
    </initialize>
    <forces> <force forcefield='model'/> </forces>
    <ensemble>
      <temperature units='kelvin'> 300 </temperature>
    </ensemble>
    <motion mode='dynamics'>
      <dynamics mode='nvt'>
        <timestep units='femtosecond'> 0.5 </timestep>
        <thermostat mode='pile_l'> <tau units='femtosecond'> 100 </tau> </thermostat>
      </dynamics>
    </motion>
  </system>
</simulation>
