"""The properties for which i-PI's own table of dimensions is wrong."""

TRUE_DIMENSIONS = {"atom_f_path": "force", "cell_abcABC": "length"}
"""The dimension of what i-PI computes. It still converts these properties as its table says."""
LEADING_WITH_UNIT = {"cell_abcABC": 3}
"""How many of the first columns have the unit. The lengths of a cell are followed by its angles."""
