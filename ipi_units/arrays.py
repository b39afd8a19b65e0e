"""The types of array that the whole package uses."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Bytes = NDArray[np.uint8]


def as_items(rows: Bytes) -> NDArray[np.void]:
    """View each row of bytes as one item, which numpy copies and selects much faster."""
    width = rows.shape[-1]
    # The type "V12", for example, is an item of 12 raw bytes. The last axis then has length 1.
    return rows.view(f"V{width}")[..., 0]
