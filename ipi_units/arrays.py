"""The array types used throughout."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Bytes = NDArray[np.uint8]


def as_items(rows: Bytes) -> NDArray[np.void]:
    """Each row of bytes as one item, which numpy copies and gathers much faster."""
    return rows.view(f"V{rows.shape[-1]}")[..., 0]
