"""The solver's inputs as one standardised vector, in which a mechanism is linear."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...core.problem import Array
from ...core.section_model import SectionModel, Values

_STEEPEST = 85.0  # degrees; larger friction angles are clipped, since their tangent has no bound
_LEAST = 1e-30  # of a value whose logarithm is taken


@dataclass(frozen=True)
class Features:
    """z = (t - centre) / scale, where t is a variable's value.

    Of a friction angle, t is the tangent, in which strength is linear. Of a permeability, it is the logarithm.
    """

    columns: dict[str, slice]
    angles: frozenset[str]
    strengths: frozenset[str]
    logarithms: frozenset[str]
    fields: frozenset[str]
    centre: Array
    scale: Array

    @classmethod
    def of(cls, model: SectionModel, values: Values) -> Self:
        """Standardise by a sample of the values."""
        ends = np.cumsum([0] + [values[name][0].size for name in model.inputs])
        columns = {name: slice(ends[i], ends[i + 1]) for i, name in enumerate(model.inputs)}
        fields = frozenset(name for name in model.inputs if values[name].ndim == 2)
        kinds = model.angles, model.strengths, model.logarithms, fields
        t = cls(columns, *kinds, np.zeros(ends[-1]), np.ones(ends[-1])).encode(values)
        spread = t.std(axis=0)
        for block in columns.values():
            # An element at an observation hardly varies; its own spread would make rounding errors look large.
            spread[block] = np.maximum(spread[block], 0.1 * spread[block].max()) if spread[block].any() else 1.0
        return cls(columns, *kinds, t.mean(axis=0), spread)

    def encode(self, values: Values) -> Array:
        """The values as z, (samples, features), in the precision of the fields."""
        precision = np.result_type(*(values[name] for name in self.fields)) if self.fields else float
        z = np.empty((len(next(iter(values.values()))), len(self.centre)), precision)
        for name, block in self.columns.items():
            x = values[name].reshape(len(z), -1)
            if name in self.logarithms:
                x = np.log(x.clip(min=_LEAST))
            if name in self.angles:
                x = _tangent(x)
            elif name in self.strengths and not x.min(initial=0) >= 0:
                x = np.maximum(x, 0)
            np.subtract(x, self.centre[block], out=z[:, block], dtype=precision)
        z /= self.scale.astype(precision)
        return z

    def encode_gradients(self, values: Values, gradients: Values) -> Array:
        """Derivatives by the variables, as derivatives by z."""
        by_z = np.zeros((len(next(iter(values.values()))), len(self.centre)))
        for name in self.columns.keys() & gradients.keys():
            by_z[:, self.columns[name]] = (gradients[name] / self._rate(name, values)).reshape(len(by_z), -1)
        return by_z * self.scale

    def decode_gradients(self, values: Values, by_z: Array) -> dict[str, Array]:
        """The inverse of `encode_gradients`."""
        by_t = by_z / self.scale
        return {
            name: by_t[:, block].reshape(values[name].shape) * self._rate(name, values)
            for name, block in self.columns.items()
        }

    def _rate(self, name: str, values: Values) -> Array | float:
        if name in self.logarithms:
            return 1 / values[name].clip(min=_LEAST)
        return (1 + _tangent(values[name]) ** 2) * (np.pi / 180) if name in self.angles else 1.0


def _tangent(degrees: Array) -> Array:
    return np.tan(np.clip(degrees, 0.0, _STEEPEST) * (np.pi / 180))  # np.radians is ten times slower
