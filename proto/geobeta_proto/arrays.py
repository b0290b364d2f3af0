"""Converts NumPy arrays to and from the message `Array`."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geobeta_proto.v1.common_pb2 import Array

_DTYPES: dict[int, np.dtype[Any]] = {
    Array.TYPE_FLOAT64: np.dtype("<f8"),
    Array.TYPE_INT32: np.dtype("<i4"),
    Array.TYPE_FLOAT32: np.dtype("<f4"),
}


def encode(values: ArrayLike, *, single: bool = False) -> Array:
    """Integers and booleans travel as int32, all else as float64, or as float32 if `single`."""
    array = np.asarray(values)
    float_type = Array.TYPE_FLOAT32 if single else Array.TYPE_FLOAT64
    kind = Array.TYPE_INT32 if array.dtype.kind in "iub" else float_type
    return Array(type=kind, shape=array.shape, data=array.astype(_DTYPES[kind], copy=False).tobytes())


def decode(message: Array) -> NDArray[Any]:
    """Return a read-only view of the message's data."""
    if message.type not in _DTYPES:
        raise ValueError("an array is missing, or has an unknown type")
    dtype, shape, data = _DTYPES[message.type], tuple(message.shape), message.data
    if min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize != len(data):
        raise ValueError(f"an array of shape {shape} cannot have {len(data)} bytes")
    return np.frombuffer(data, dtype).reshape(shape)
