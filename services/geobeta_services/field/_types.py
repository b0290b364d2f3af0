"""Names that the whole package shares."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Window: TypeAlias = tuple[tuple[int, int], tuple[int, int]]  # a block of cells: (start, stop) along x and along y
