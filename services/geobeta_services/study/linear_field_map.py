"""The map from standard normals to the variables' values, as matrices.

A surrogate needs thousands of samples, and a product of matrices costs less than a call to the field service.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from geobeta_services.reliability.core.problem import Array, Rows, Values

_LARGEST_EXPONENT = 80.0  # within single precision


@dataclass(frozen=True)
class VariableMap:
    """One variable has a score in each element: offset + inputs @ weights. Its value is a function of that score."""

    columns: Rows | slice  # of u
    shares: tuple[float, ...]  # the inputs are those columns, cut into equal parts and summed with these shares
    weights: Array
    offset: Array
    exponential: bool  # the value is exp(score)
    table: Array | None  # or else the values at equal steps of the score; with neither, it is the score itself
    reach: float  # the table runs from −reach to reach
    is_field: bool

    def values(self, u: Array) -> Array:
        """The values at u, (samples, elements)."""
        scores = self._scores(u)
        if self.table is not None:
            below, rise, share = self._steps(self.table, scores)
            return below + rise * share
        if not self.exponential:
            return scores
        if not scores.max(initial=0.0) <= _LARGEST_EXPONENT:  # rare, and looking costs less than limiting
            np.minimum(scores, _LARGEST_EXPONENT, out=scores)
        return np.exp(scores, out=scores)

    def pull_back(self, u: Array, gradient: Array) -> Array:
        """A gradient by the values as one by the variable's columns of u."""
        if self.table is not None:
            gradient = gradient * self._steps(self.table, self._scores(u))[1] * self._steps_a_unit(self.table)
        elif self.exponential:
            gradient = gradient * self.values(u)
        # Far from the medians a gradient can leave the range of single precision.
        scale = np.abs(gradient).max(axis=1, keepdims=True).clip(min=1e-300)
        by_input = (gradient / scale).astype(self.weights.dtype) @ self.weights.T * scale
        return np.hstack([share * by_input for share in self.shares])

    def _scores(self, u: Array) -> Array:
        """The scores at u. A field's are in the precision of u."""
        normals, count = u[:, self.columns], len(self.weights)
        parts = (share * normals[:, i * count : (i + 1) * count] for i, share in enumerate(self.shares))
        inputs = normals if self.shares == (1.0,) else reduce(np.add, parts)
        scores = inputs.astype(self.weights.dtype, copy=False) @ self.weights
        scores = scores.astype(np.result_type(u, scores), copy=False)
        scores += self.offset.astype(scores.dtype)
        return scores

    def _steps_a_unit(self, table: Array) -> float:
        return (table.shape[1] - 1) / (2 * self.reach)

    def _steps(self, table: Array, scores: Array) -> tuple[Array, Array, Array]:
        """The value at the start of each score's step, its rise, and how far along it the score is."""
        position = (np.clip(scores, -self.reach, self.reach) + self.reach) * self._steps_a_unit(table)
        step = np.minimum(np.floor(position), table.shape[1] - 2)
        index, flat = step.astype(np.intp) + table.shape[1] * np.arange(len(table)), table.ravel()
        below = flat.take(index)
        return below, flat.take(index + 1) - below, position - step


@dataclass(frozen=True)
class LinearFieldMap:
    """The maps of all variables. A field has only the elements that were asked for."""

    maps: Mapping[str, VariableMap]
    elements: Mapping[str, Rows]  # by field; one that is left out has all

    @property
    def exact(self) -> bool:
        """Whether it is exact to single precision. A table is good enough for a surrogate, but not for a solve."""
        return all(one.table is None for one in self.maps.values())

    @property
    def exact_fields(self) -> bool:
        """Whether its fields are, whatever the other variables."""
        return all(one.table is None for one in self.maps.values() if one.is_field)

    def narrowed(self, values: Values) -> Values:
        """From all elements to those of the map."""
        return {name: x[:, self.elements[name]] if name in self.elements else x for name, x in values.items()}

    def widened(self, values: Values, fill: Mapping[str, float], elements: int) -> dict[str, Array]:
        """The inverse of `narrowed`, for a mesh of so many elements."""
        whole = dict(values)
        for name, inside in self.elements.items():
            whole[name] = np.full((len(values[name]), elements), fill[name])
            whole[name][:, inside] = values[name]
        return whole

    def realise(self, u: Array) -> dict[str, Array]:
        return {name: one.values(u) if one.is_field else one.values(u)[:, 0] for name, one in self.maps.items()}

    def pull_back(self, u: Array, gradients: Values) -> Array:
        pulled = np.zeros((len(next(iter(gradients.values()), u)), u.shape[1]))
        with np.errstate(invalid="ignore", over="ignore"):
            for name, one in self.maps.items():
                if name in gradients:
                    pulled[:, one.columns] += one.pull_back(u, gradients[name].reshape(len(pulled), -1))
        return with_nan_rows(pulled, gradients)


def with_nan_rows(pulled: Array, gradients: Values) -> Array:
    """Set each row to NaN in which one of the gradients is not finite."""
    for by in gradients.values():
        pulled[~np.isfinite(by.reshape(len(by), -1)).all(axis=1)] = np.nan
    return pulled
