"""The types of array that the whole package uses."""

from typing import Any, TypeVar

import numpy as np

_Item = TypeVar("_Item", bound=np.generic)
NDArray = np.ndarray[Any, np.dtype[_Item]]
"""The same as in `numpy.typing`, which a small check would otherwise have to import."""

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]


def as_items(rows: Bytes) -> NDArray[np.void]:
    """View each row of bytes as one item, which numpy copies and selects much faster."""
    width = rows.shape[-1]
    # The type "V12", for example, is an item of 12 raw bytes. The last axis then has length 1.
    return rows.view(f"V{width}")[..., 0]
