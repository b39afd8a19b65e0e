<?xml-model href="../../schemas/ipi-input.xsd"?>
<!-- Faulty: nothing names the unit of the positions, so they are bohr. -->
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
      <file mode='xyz'> init.xyz </file>
      <cell mode='abc' units='angstrom'> [9.3, 9.3, 9.3] </cell>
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
