"""PLUMED's input, read and never run. Nothing here knows of i-PI's input.

- `reader.read_plumed` gives a `PlumedInput`: actions, units, included files and located errors.
- `actions.Action` gives the value of a keyword as a `words.Word`, whose `place` a fix can rewrite.
- `table` says what an action means: `keywords_meaning`, `dimension_of`, `needs`,
  `needs_temperature` and `hills_files`.
- `atoms.ranges_in` reads an atom list without expanding it.
- `variables.Start` gives the variables of one structure, each with its dimension.
- `switching.switch_of` gives the switching function of a coordination number.
- `lengths.length_slips` finds lengths that fit only in the other of angstrom and nanometres.
- `settings.settings_in` gives the lengths, energies, temperatures and times with their dimensions.

Numbers are in the file's own units, and `PlumedInput.units` gives their sizes in nm, kJ/mol and
ps. None always means "not known", and is no reason for an alarm.
"""
