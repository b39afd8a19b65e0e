"""The dimensions of properties that i-PI's own table has wrong."""

TRUE_DIMENSIONS = {"atom_f_path": "force", "cell_abcABC": "length"}
"""Where what i-PI computes is not what its table says. It converts these by the table all the same."""
LEADING_WITH_UNIT = {"cell_abcABC": 3}
"""A cell's lengths are followed by its angles."""
