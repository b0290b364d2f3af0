"""A piezometric line or an aquifer's head line."""

from dataclasses import dataclass
from typing import Any, Self

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced, scatter, with_adjoints
from geobeta_fem.model.case import SampleError, Values
from geobeta_fem.model.stages import Stage


@dataclass(frozen=True)
class WaterLine:
    """A level of water for every x: linear between its points, and constant beyond its ends."""

    x: Traced  # ascending, in the section's frame
    y: Traced

    @classmethod
    def of(cls, line: Any, path: str, stage: Stage, values: Values) -> Self:
        """The document's line in one sample. Raises SampleError if it turns back or is not a number."""
        frame = stage.section.frame
        numbers = ([stage.evaluate(point[axis], values, anp) for point in line] for axis in (0, 1))
        x, y = (
            scatter((len(line),), list(enumerate(along))) - origin
            for along, origin in zip(numbers, frame.origin, strict=True)
        )
        if not np.isfinite([getval(x), getval(y)]).all():
            raise SampleError(f"{path}: is not a number")
        if getval(x)[0] > getval(x)[-1]:
            x, y = x[::-1], y[::-1]
        highest = np.maximum.accumulate(getval(x))
        if (back := np.flatnonzero(highest - getval(x) > frame.tolerance)).size:
            place = frame.name([getval(x)[back[0]], getval(y)[back[0]]])
            raise SampleError(f"{path}: turns back at {place}; its points must run from one side to the other")
        return cls(x + (highest - getval(x)), y)

    def level(self, x: Floats) -> Traced:
        """The level at each x, with derivatives by the line's points."""
        xs, ys = getval(self.x), getval(self.y)
        after = np.searchsorted(xs, x, side="right")
        before, after = np.maximum(after - 1, 0), np.minimum(after, len(xs) - 1)
        start, low = xs[before], ys[before]
        run, rise = xs[after] - start + (before == after), ys[after] - low

        def by_height(g: Floats) -> Traced:
            far = g * (x - start) / run * (before < after)
            return np.bincount(before, g - far, len(xs)) + np.bincount(after, far, len(xs))

        level = low + rise * (x - start) / run
        return with_adjoints(level, (self.y, by_height), (self.x, lambda g: by_height(-g * rise / run)))

    def steps(self, tolerance: float) -> Floats:
        """(steps, 3): the x of each vertical step in the line, with its lower and its higher y."""
        x, y = getval(self.x), getval(self.y)
        at = np.flatnonzero((np.diff(x) <= tolerance) & (np.abs(np.diff(y)) > tolerance))
        return np.stack([x[at], np.minimum(y[at], y[at + 1]), np.maximum(y[at], y[at + 1])], 1)
