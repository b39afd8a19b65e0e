- id: ipi-units
  name: ipi-units check
  description: Find slips of units, cells and grammar in i-PI inputs and their structure files.
  entry: ipi-units check
  language: python
  # An input may have any name.
  types: [text]
  # A structure file has its meaning from the input that names it, so the whole tree is checked.
  pass_filenames: false
