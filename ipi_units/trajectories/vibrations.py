"""Read the frequencies and the Hessian that a run with <motion mode='vibrations'> writes.

i-PI names the files OUTPUT.PREFIX.eigval and OUTPUT.PREFIX.hess, after the prefix of <output> and
that of <vibrations>. They have no rows or columns for fixed coordinates.
"""

import os

from ipi_units.formats.vibrations import read_frequency_rows, read_hessian_matrix
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files, PathLike
from ipi_units.text.lines import Lines
from ipi_units.trajectories.properties import Property
from ipi_units.units.table import ATOMIC_UNIT, Constants


def read_frequencies(path: PathLike, *, constants: Constants = "ipi") -> Property:
    """Return the frequencies of an .eigval file, lowest first. An imaginary one is negative."""
    with open_text(Files(), os.fspath(path)) as stream:
        rows = read_frequency_rows(Lines(stream))
    return Property(rows.numbers[:, 0], "frequency", ATOMIC_UNIT, _constants=constants)


def read_hessian(path: PathLike, *, constants: Constants = "ipi") -> Property:
    """Return the square matrix of a .hess file."""
    with open_text(Files(), os.fspath(path)) as stream:
        matrix = read_hessian_matrix(Lines(stream))
    return Property(matrix, "hessian", ATOMIC_UNIT, _constants=constants)
