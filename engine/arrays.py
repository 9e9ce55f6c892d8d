"""Array types used across the engine."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# Always 64 bits: NumPy's default integer has 32 in WebAssembly.
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
