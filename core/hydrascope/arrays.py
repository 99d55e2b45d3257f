"""Names for the NumPy array types used throughout."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Signs = NDArray[np.int8]

TINY = 1e-300
"""About the least positive double. Added to a divisor that may be 0, it changes no other."""

IRRATIONAL = 0.4142
"""A share of a grid's step that keeps its points off round numbers, where special values lie."""
