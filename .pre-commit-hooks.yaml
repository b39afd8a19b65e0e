- id: ipi-units
  name: ipi-units check
  description: Find slips of units, cells and grammar in i-PI inputs and their structure files.
  entry: ipi-units check
  language: python
  files: (?i)(\.(xml|json|xyz|extxyz|pdb|chk|restart|toml)|RESTART)$
  # A structure file has its meaning from the input that names it, so the whole tree is checked.
  pass_filenames: false
