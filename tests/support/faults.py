"""The faulty inputs of all the families of rules that are about reading."""

from lint.rules import (
    test_cells,
    test_files,
    test_grammar,
    test_physics,
    test_structures,
    test_units,
)

FAULTY = {
    name: case
    for family in (test_files, test_grammar, test_units, test_cells, test_structures, test_physics)
    for name, case in family.FAULTY.items()
}
