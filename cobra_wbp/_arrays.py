"""Names for the array types that the package passes around, and how exact their numbers are."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# numpy's stubs lose the element type in mixed arithmetic, so these two only tell the reader.
Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[np.bool_]

# A result that is below this share of the numbers that went into it is rounding error. That leaves
# four of a double's 16 digits for errors to build up in, and twelve for a model's real figures.
ROUNDING = 1e-12
