"""Rounds arrays to nested lists of short numbers."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geobeta_fem.arrays import Floats
from geobeta_fem.geometry import Frame


def rounded(values: ArrayLike, scale: float | None = None) -> Any:
    """The values, rounded to five digits of the scale, which is by default the largest of them."""
    array = np.nan_to_num(np.asarray(values, float))
    largest = max(scale or np.abs(array).max(initial=0.0), 1e-15)
    return (array.round(4 - int(np.floor(np.log10(largest)))) + 0.0).tolist()


def to_document(points: Floats, frame: Frame) -> Any:
    """Points in the document's coordinates, rounded well within the size of the smallest element."""
    return rounded(points + frame.origin, frame.size / 1000)
