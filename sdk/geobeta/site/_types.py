"""Names of types that the whole package shares."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Texts: TypeAlias = NDArray[np.object_]
System: TypeAlias = Literal["si", "us"]
