"""Types of ASE, MDAnalysis and pandas, for annotations.

Importing one of these libraries takes longer than a whole check. So a type checker sees the
real classes, and at run time the names stand for `Any`, which lets `typing.get_type_hints` work.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ase import Atoms
    from MDAnalysis import Universe  # type: ignore[import-untyped]
    from pandas import DataFrame
else:
    Atoms = Any
    DataFrame = Any
    Universe = Any

__all__ = ["Atoms", "DataFrame", "Universe"]
