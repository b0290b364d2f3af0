"""The variables' values without a call to the field service: a product of matrices costs less than its answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np

from geobeta_proto.arrays import decode
from geobeta_proto.v1 import field_pb2
from geobeta_services.reliability.mechanisms import Values
from geobeta_services.reliability.mechanisms.model import Rows
from geobeta_services.reliability.problem import Array

_LARGEST_EXPONENT = 80.0  # within single precision


@dataclass(frozen=True)
class Outline:
    """One variable; see the message of this name."""

    columns: Rows | slice
    shares: tuple[float, ...]
    weights: Array
    offset: Array
    exponential: bool
    table: Array | None
    reach: float
    is_field: bool

    @classmethod
    def of(cls, message: field_pb2.Outline, is_field: bool) -> Self:
        places, table = decode(message.columns), decode(message.table.values) if message.HasField("table") else None
        columns = slice(places[0], places[-1] + 1) if places[-1] - places[0] < len(places) else places
        arrays = decode(message.weights), decode(message.offset)
        return cls(columns, tuple(message.shares), *arrays, message.exponential, table, message.table.reach, is_field)

    def values(self, u: Array) -> Array:
        """(samples, scores)."""
        scores = self._scores(u)
        if self.table is not None:
            below, rise, share = self._steps(self.table, scores)
            return below + rise * share
        return np.exp(np.minimum(scores, _LARGEST_EXPONENT, out=scores), out=scores) if self.exponential else scores

    def pull_back(self, u: Array, gradient: Array) -> Array:
        """(samples, columns)."""
        if self.table is not None:
            gradient = gradient * self._steps(self.table, self._scores(u))[1] * self._steps_a_unit(self.table)
        elif self.exponential:
            gradient = gradient * self.values(u)
        # Far from the medians a gradient can leave the range of single precision.
        scale = np.abs(gradient).max(axis=1, keepdims=True).clip(min=1e-300)
        by_input = (gradient / scale).astype(self.weights.dtype) @ self.weights.T * scale
        return np.hstack([share * by_input for share in self.shares])

    def _scores(self, u: Array) -> Array:
        """A field's are in the precision of u."""
        normals, count = u[:, self.columns], len(self.weights)
        inputs = reduce(
            np.add, (share * normals[:, i * count : (i + 1) * count] for i, share in enumerate(self.shares))
        )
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
class Sketch:
    """It stands in for a `Space`. A field has only the elements that were asked for."""

    outlines: Mapping[str, Outline]
    elements: Mapping[str, Rows]  # by field; one that is left out has all

    @property
    def exact(self) -> bool:
        """To single precision. A table is good for a surrogate, but not for a sample that is solved."""
        return all(outline.table is None for outline in self.outlines.values())

    def narrowed(self, values: Values) -> Values:
        """From all elements to those of the sketch."""
        return {name: x[:, self.elements[name]] if name in self.elements else x for name, x in values.items()}

    def widened(self, values: Values, fill: Mapping[str, float], elements: int) -> dict[str, Array]:
        """The inverse of `narrowed`, for a mesh of so many elements."""
        whole = dict(values)
        for name, inside in self.elements.items():
            whole[name] = np.full((len(values[name]), elements), fill[name])
            whole[name][:, inside] = values[name]
        return whole

    def realise(self, u: Array) -> dict[str, Array]:
        return {name: one.values(u) if one.is_field else one.values(u)[:, 0] for name, one in self.outlines.items()}

    def pull_back(self, u: Array, gradients: Values) -> Array:
        pulled = np.zeros((len(next(iter(gradients.values()), u)), u.shape[1]))
        with np.errstate(invalid="ignore", over="ignore"):
            for name, outline in self.outlines.items():
                if name in gradients:
                    pulled[:, outline.columns] += outline.pull_back(u, gradients[name].reshape(len(pulled), -1))
        return spoilt(pulled, gradients)


def spoilt(pulled: Array, gradients: Values) -> Array:
    """With NaN in each row of which a gradient is not finite."""
    for by in gradients.values():
        pulled[~np.isfinite(by.reshape(len(by), -1)).all(axis=1)] = np.nan
    return pulled
