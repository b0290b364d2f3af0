"""Mechanisms: what each solve says of the factor in other soil.

A mechanism found at z₀, with factor F₀, keeps its velocities. Its factor is then a ratio of two linear forms,

    F(z) = F₀ (1 + r·(z - z₀)) / (1 - d·(z - z₀)),

where r and d split ∂ ln F/∂z between the variables that resist and those that drive. For φ = 0 and any cohesion,
weight and load this is exact, and an upper bound of the true factor. Otherwise it is right to first order.
Where strength is a product of variables, F₀ exp((r + d)·(z - z₀)) is the upper bound: the `exponential` form.
"""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from ...core.problem import Array
from ...core.section_model import FACTOR_CAP, Rows
from .features import Features

_FLOOR = 1e-3  # of the two linear forms, which a distant sample can drive through zero
_UNSEEN = 0.003  # the least weight of a plain variable in a distance: a zero gradient may hide a jump


@dataclass(frozen=True)
class Tangents:
    """One mechanism in each row.

    Single precision halves the cost of the products, and errs far less than the solver.
    """

    log_factor: Array  # ln F₀; NaN for a solve without a mechanism, which predicts the cap
    point: Array  # z₀
    resisting: Array
    driving: Array
    weight: Array  # of each feature in the distance from z₀

    @classmethod
    def of(cls, features: Features, z: Array, factor: Array, gradient: Array) -> Self:
        """From solves: their factors, and the gradients of those by z."""
        usable = (factor > 0) & (factor < 0.999 * FACTOR_CAP) & np.isfinite(gradient).all(axis=1)
        factor = np.where(usable, factor, np.nan)
        slope = np.where(usable[:, None], gradient / factor[:, None], 0.0)
        resists, weight = np.empty(slope.shape, dtype=bool), np.abs(slope)
        for name, block in features.columns.items():
            resists[:, block] = slope[:, block].sum(axis=1, keepdims=True) >= 0
            if name not in features.fields:
                weight[:, block] += _UNSEEN
        arrays: list[Any] = [a.astype(np.float32) for a in (z, slope * resists, slope * ~resists, weight)]
        return cls(np.log(factor), *arrays)

    def joined(self, other: Self) -> Self:
        return type(self)(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))

    def select(self, rows: Rows) -> Self:
        return type(self)(*(getattr(self, f.name)[rows] for f in fields(self)))

    def sums(self, z: Array, columns: slice = slice(None), *, exponential: bool) -> Array:
        """What these columns of z add to r·(z − z₀), to d·(z − z₀) and to the squared distance from z₀.

        It is (3, samples, mechanisms). In the `exponential` form, the first holds both linear forms.
        """
        z, point, weight = z.astype(np.float32, copy=False), self.point[:, columns], self.weight[:, columns]
        resisting, driving = self.resisting[:, columns], self.driving[:, columns]
        found: Any = np.zeros((3, len(z), len(point)), dtype=np.float32)
        if not point.size:  # `einsum` reads uninitialised memory if it sums over an empty axis, and may then give NaN
            return found
        moment, forms = weight * point, [resisting + driving] if exponential else [resisting, driving]
        rows = [row for row, slope in enumerate(forms) if slope.any()]
        # One product for all, since z is large and would else be read several times.
        *products, by_moment = np.split(z @ np.vstack([*(forms[row] for row in rows), moment]).T, len(rows) + 1, axis=1)
        for row, product in zip(rows, products, strict=True):
            found[row] = product - np.einsum("kp,kp->k", forms[row], point)
        found[2] = (z * z) @ weight.T - 2 * by_moment + np.einsum("kp,kp->k", moment, point)
        return found

    def predict(self, sums: Array, *, exponential: bool) -> tuple[Array, Array]:
        """ln F of every sample by every mechanism, and its squared distance from where that was found."""
        log_factor = (
            np.fmin(self.log_factor + sums[0], np.log(FACTOR_CAP))
            if exponential
            else self._log_factor(sums[0], sums[1])
        )
        return log_factor, np.maximum(sums[2], 0.0).astype(float)

    def follow(self, z: Array) -> tuple[Array, Array]:
        """F and ∂F/∂z of each mechanism at its own row of z."""
        step = z - self.point
        resistance, drive = (self.resisting * step).sum(axis=1), (self.driving * step).sum(axis=1)
        factor = np.exp(self._log_factor(resistance, drive))
        # Not the derivative of the floored form, which is zero and would stop a search.
        start = np.exp(self._log_factor(0.0, drive))
        slope = start[:, None] * self.resisting + (factor / np.maximum(1 - drive, _FLOOR))[:, None] * self.driving
        return factor, slope

    def _log_factor(self, resistance: Array | float, drive: Array | float) -> Array:
        log_factor = self.log_factor + np.log(np.maximum(1 + resistance, _FLOOR) / np.maximum(1 - drive, _FLOOR))
        return np.fmin(log_factor, np.log(FACTOR_CAP))
