"""Names that the whole package shares."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Window: TypeAlias = tuple[slice | Indices, slice | Indices]  # some columns of a grid, and some of its rows

WHOLE_GRID: Window = slice(None), slice(None)
