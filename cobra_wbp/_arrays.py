"""Names for the array types that the package passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# numpy's stubs lose the element type in mixed arithmetic, so these two only tell the reader.
Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[np.bool_]
