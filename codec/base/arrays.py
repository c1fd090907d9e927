"""The array types that both packages pass around, and their distinct values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Cells = NDArray[np.uint8]
Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Size = tuple[int, int]  # width, then height


def distinct(numbers: Ints) -> Ints:
    """Sorted, as by `np.unique`. Since NumPy 2.3 that hashes them, which is far slower where they are many."""
    ordered = np.sort(numbers, axis=None)
    is_first = np.ones(len(ordered), bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_first]
