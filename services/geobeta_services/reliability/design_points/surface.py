"""One failure surface as a search sees it: margins and gradients, within an allowance of evaluations."""

from dataclasses import dataclass

import numpy as np

from ..core.cached import cached_property
from ..core.problem import Array, Traits, evaluate_some
from ..core.run import Run

_WIDEST_STEP = 0.5  # in standard deviations
_SCREENED = 0.01  # of the gradient's length


class BudgetSpent(Exception):
    """The search's allowance does not cover the next evaluation."""


@dataclass(frozen=True)
class Tangent:
    """The limit states linearised at a point."""

    u: Array
    g: Array  # (limit states)
    gradient: Array  # (limit states, dimension)
    complete: bool = True  # false if screening carried some derivatives over from an earlier point
    by_log_factor: Array | float = 0.0  # (limit states): ∂g/∂ ln F, where the search is to give ∂β/∂ ln F

    @cached_property
    def usable(self) -> bool:
        finite = np.isfinite(self.g).all() and np.isfinite(self.gradient).all()
        return bool(finite and length(self.gradient[self.g.argmax()]) > 0)


def length(x: Array) -> np.float64:
    """As `np.linalg.norm` of all its entries, without the checks that take longer than the sum in a search."""
    flat = x.ravel()
    return np.sqrt(flat.dot(flat))


def evaluations_per_gradient(traits: Traits) -> int:
    """The evaluations that one linearisation counts."""
    if traits.gradient_cost is not None:
        return 1 + traits.gradient_cost
    return 1 + traits.dimension * (2 if traits.noise else 1)


class LimitSurface:
    """The boundary of the event that all the given limit states fail; with sign −1, that the one given is safe."""

    def __init__(self, run: Run, columns: tuple[int, ...], allowance: int, sign: float = 1.0) -> None:
        self.run, self.traits = run, run.traits
        self.columns, self.sign = list(columns), sign
        self._limit = min(run.evaluations + allowance, run.budget)
        self._last: tuple[Array, Array, Array | None] | None = None
        self.undefined = 0  # evaluations without a g
        self.nearest: Array | None = None  # the point of the event nearest the origin since this was last cleared

    def margins(self, u: Array) -> Array:
        """At most zero inside the event; infinite where g is undefined."""
        return self._evaluate(u)[0].max(axis=1)

    def margin(self, u: Array) -> float:
        """The margin of one point, remembered for `tangent`."""
        return float(self._at(u, gradient=self.traits.gradient_cost == 0)[0].max())

    def tangent(self, u: Array, earlier: Tangent | None = None) -> Tangent:
        """Linearise at u. Where differences cost solves, variables that did not matter `earlier` are not varied."""
        g, gradient = self._at(u, gradient=self.traits.gradient_cost is not None)
        if gradient is not None and np.isfinite(gradient).all():
            return Tangent(u, g, gradient)
        gradient = np.zeros((len(g), len(u)))
        if not np.isfinite(g).all():
            return Tangent(u, g, gradient)
        varied = np.ones(len(u), dtype=bool)
        if earlier is not None and self.traits.costly:
            gradient = earlier.gradient.copy()
            varied = (abs(gradient) >= _SCREENED * np.linalg.norm(gradient, axis=1, keepdims=True)).any(axis=0)
        # The step balances the noise in g against its curvature. It widens if g seems flat, as a rounded g does.
        step = float(np.clip(3 * np.sqrt(self.traits.noise), 1e-4 if self.traits.costly else 1e-6, _WIDEST_STEP))
        base, at_base = u, g
        if not self.traits.costly and not self.traits.noise:
            # On a kink, differences mix the slopes of its sides. A point just beside it gives those of one side.
            beside = u + 1e-4 * np.sin(np.arange(1, len(u) + 1) ** 2)
            if np.isfinite(value := self._evaluate(beside[None])[0][0]).all():
                base, at_base = beside, value
        while True:
            gradient[:, varied] = self._differences(base, at_base, np.flatnonzero(varied), step)
            if gradient.any() or step >= _WIDEST_STEP:
                return Tangent(u, g, gradient, complete=bool(varied.all()))
            step = min(step * 1000, _WIDEST_STEP)

    def _differences(self, u: Array, g: Array, axes: np.ndarray, step: float) -> Array:
        def slopes(h: float) -> Array:
            parts = []
            for chunk in np.array_split(axes, 1 + len(axes) * len(u) // 2**20):
                points = np.tile(u, (len(chunk), 1))
                points[np.arange(len(chunk)), chunk] += h
                parts.append((self._evaluate(points)[0] - g).T / h)
            return np.hstack(parts)

        self._afford(len(axes))
        forward = slopes(step)
        if not self.traits.noise and np.isfinite(forward).all():
            return forward
        backward = slopes(-step)
        # Next to an undefined region, the side that is defined serves for both.
        forward = np.where(np.isfinite(forward), forward, backward)
        return (forward + np.where(np.isfinite(backward), backward, forward)) / 2

    def _at(self, u: Array, *, gradient: bool) -> tuple[Array, Array | None]:
        last = self._last
        if last is None or not np.array_equal(last[0], u) or (gradient and last[2] is None):
            g, gradients = self._evaluate(u[None], gradient=gradient)
            last = self._last = (u, g[0], None if gradients is None else gradients[0])
        return last[1], last[2]

    def _afford(self, count: int) -> None:
        if self.run.evaluations + count > self._limit:
            raise BudgetSpent

    def _evaluate(self, u: Array, *, gradient: bool = False) -> tuple[Array, Array | None]:
        price = evaluations_per_gradient(self.traits) if gradient else 1
        self._afford(len(u) * price)
        # Not `run.evaluate`: a search roams far beyond any likely sample, and an undefined g there needs no warning.
        evaluation = evaluate_some(self.run.problem, self.columns, u, gradient=gradient)
        self.run.charge(len(u) * price)
        self.run.report("searching")
        g = evaluation.g
        self.undefined += int(np.isnan(g).any(axis=1).sum())
        g = self.sign * np.where(np.isnan(g), -np.inf, g)
        if self.sign < 0:
            g[g == 0] = 1e-300  # zero fails, so it is outside the safe event
        inside = [*u[g.max(axis=1) <= 0], *([] if self.nearest is None else [self.nearest])]
        self.nearest = min(inside, key=lambda point: point @ point, default=None)
        if not gradient or evaluation.gradient is None:
            return g, None
        return g, self.sign * evaluation.gradient
