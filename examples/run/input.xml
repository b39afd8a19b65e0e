<?xml-model href="../../schemas/ipi-input.xsd"?>
<!-- The run.* files beside this input are what i-PI makes of it, less the descriptions of the columns. -->
<simulation verbosity='quiet'>
  <output prefix='run'>
    <properties filename='out' stride='1'> [step, time{picosecond}, temperature{kelvin}, potential{electronvolt}] </properties>
    <trajectory filename='pos'> positions </trajectory>
    <trajectory filename='vel'> velocities </trajectory>
  </output>
  <total_steps> 2 </total_steps>
  <fflj name='model'>
    <parameters> {eps: 0.0001, sigma: 1.5} </parameters>
  </fflj>
  <system>
    <initialize nbeads='2'>
      <file mode='xyz'> init.xyz </file>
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
