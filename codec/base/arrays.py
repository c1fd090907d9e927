"""Names for the array types that both packages pass around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Cells = NDArray[np.uint8]
Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Size = tuple[int, int]  # width, then height
