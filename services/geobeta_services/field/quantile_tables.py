"""Turns many scores of a field into values, by cubic interpolation in a table where the exact quantile is slow."""

import threading
from collections.abc import Callable

import numpy as np
from cachetools import LRUCache, cached

from geobeta_services.field._types import Floats
from geobeta_services.field.elements import LARGE_BATCH, Elements
from geobeta_services.field.marginal import Marginal
from geobeta_services.field.variables import Variable

_TABLE_LIMIT = 6.0  # the few scores beyond this take the exact formula
_STEPS, _STEPS_WITH_TREND = 512, 96  # with a trend, each element has a table of its own
_CACHE_BYTES = 160 * 2**20  # holds a trend's tables for the largest mesh
_VALUES_AT_ONCE = 2**14  # values: their temporaries stay in the processor's cache


def values_in_place(variable: Variable, elements: Elements, z: Floats) -> Floats:
    """Overwrite z (samples, elements) with its values."""
    marginal = variable.marginal_at(elements.centroids[:, 1])
    table = _cubics(variable, elements) if _table_is_faster(marginal, z) else None
    values = _overwrite(z, marginal.value, table)
    return np.clip(values, marginal.lower, marginal.upper, out=values) if marginal.truncated else values


def slopes_in_place(variable: Variable, elements: Elements, z: Floats) -> Floats:
    """Overwrite z with the derivatives of its values."""
    marginal = variable.marginal_at(elements.centroids[:, 1])
    if not _table_is_faster(marginal, z):
        return _overwrite(z, marginal.slope, None)
    cubics = _cubics(variable, elements)
    derivative_factors = np.array([3, 2, 1]) * cubics.shape[2] / (2 * _TABLE_LIMIT)
    return _overwrite(z, marginal.slope, cubics[:3] * derivative_factors[:, None, None])


def _table_is_faster(marginal: Marginal, z: Floats) -> bool:
    return len(z) >= LARGE_BATCH and (marginal.truncated or not marginal.distribution.elementary)


def _overwrite(z: Floats, formula: Callable[[Floats], Floats], table: Floats | None) -> Floats:
    rows = max(1, _VALUES_AT_ONCE // z.shape[1])
    for start in range(0, len(z), rows):
        part = z[start : start + rows]
        part[:] = formula(part) if table is None else _interpolate(part, formula, table)
    return z


@cached(LRUCache(_CACHE_BYTES, lambda table: max(table.nbytes, _CACHE_BYTES // 32)), lock=threading.Lock())
def _cubics(variable: Variable, elements: Elements) -> Floats:
    """(4, columns, steps): the Hermite cubic of each step, highest power first."""
    marginal = variable.marginal_at(elements.centroids[:, 1])
    columns = np.size(marginal.distribution.mean)
    z, width = np.linspace(
        -_TABLE_LIMIT, _TABLE_LIMIT, 1 + (_STEPS if columns == 1 else _STEPS_WITH_TREND), retstep=True
    )
    table = np.empty((4, columns, len(z) - 1))
    value, slope = marginal.value(z[:1]), marginal.slope(z[:1]) * width
    for step, end in enumerate(z[1:, None]):
        next_value, next_slope = marginal.value(end), marginal.slope(end) * width
        rise = next_value - value
        table[:, :, step] = np.broadcast_arrays(
            slope + next_slope - 2 * rise, 3 * rise - 2 * slope - next_slope, slope, value
        )
        value, slope = next_value, next_slope
    return table


def _interpolate(z: Floats, formula: Callable[[Floats], Floats], table: Floats) -> Floats:
    """Evaluate the table's polynomials by Horner's rule, and the formula for scores beyond the table."""
    _, columns, steps = table.shape
    position = np.clip((z + _TABLE_LIMIT) * (steps / (2 * _TABLE_LIMIT)), 0, steps - 1e-9)
    index = position.astype(np.intp)
    position -= index
    index += steps * np.arange(columns)
    values = table[0].take(index)
    for coefficients in table[1:]:
        values *= position
        values += coefficients.take(index)
    if (far := np.abs(z) > _TABLE_LIMIT).any():
        rows = far.any(axis=1)
        values[far] = formula(z[rows])[far[rows]]
    return values
