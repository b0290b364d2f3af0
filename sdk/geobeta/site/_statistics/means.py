"""The mean along the soundings, as a linear model of the readings or of their logarithms.

A document's trend is linear in the mean itself, also for a lognormal field. ln m(z) is then not linear in its two
coefficients, so the model is linearised about a least-squares line.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geobeta.site._types import Floats


@dataclass(frozen=True)
class MeanModel:
    """score = β0 + β1 regressor + field, where the score is a reading's scaled deviation from a reference line."""

    distribution: Literal["normal", "lognormal"]
    sloped: bool
    pivot: float  # the level at which β1 has no effect
    level: float  # of the reference line, there
    slope: float
    unit: float  # of the score, which keeps it near 1

    def reference(self, down: Floats) -> Floats:
        return self.level + self.slope * (down - self.pivot)

    def score(self, down: Floats, values: Floats) -> Floats:
        if self.distribution == "normal":
            return (values - self.reference(down)) / self.unit
        return np.log(values / np.maximum(self.reference(down), 1e-9 * self.level)) / self.unit

    def regressor(self, down: Floats) -> Floats:
        """The term of β1: the distance from the pivot, for a lognormal field relative to the line's value."""
        distance = down - self.pivot
        return distance if self.distribution == "normal" else distance * self.level / self.reference(down)

    def value(self, down: float, intercept: Floats, gradient: Floats, variance: Floats) -> Floats:
        """The mean of the property itself at a level, for β0 (`intercept`), β1 (`gradient`) and the score's
        variance.
        """
        where = np.array(down)
        deviation = self.unit * (intercept + gradient * self.regressor(where))
        if self.distribution == "normal":
            return self.reference(where) + deviation
        return self.reference(where) * np.exp(np.minimum(deviation + self.unit**2 * variance / 2, 100))

    def log_jacobian(self, values: Floats) -> float:
        """What to add to the log-likelihood of the scores to get that of the readings."""
        of_unit = -len(values) * np.log(self.unit)
        return float(of_unit if self.distribution == "normal" else of_unit - np.log(values).sum())


def normal_mean(down: Floats, values: Floats, sloped: bool) -> MeanModel:
    """The model for a normal field, about the least-squares line or the plain mean."""
    pivot = float(down.mean())
    slope = float(np.polyfit(down - pivot, values, 1)[0]) if sloped else 0.0
    return MeanModel("normal", sloped, pivot, float(values.mean()), slope, float(values.std()))


def lognormal_mean(down: Floats, values: Floats, sloped: bool, ends: tuple[float, float]) -> MeanModel:
    """The model for a lognormal field, about the line that fits the logarithms best between the levels `ends`."""
    logs = np.log(values)
    if not sloped:
        return MeanModel("lognormal", False, float(down.mean()), float(np.exp(logs.mean())), 0.0, float(logs.std()))
    # The line is positive from end to end, so it is a search in one number: the ratio of its two end values.
    share = (down - ends[0]) / (ends[1] - ends[0])
    ratios = np.geomspace(1e-3, 1e3, 41)
    for _ in range(4):
        residuals = logs - np.log1p((ratios[:, None] - 1) * share)
        best = int(np.argmin(residuals.var(axis=1)))
        ratio = ratios[best]
        ratios = np.geomspace(ratios[max(best - 1, 0)], ratios[min(best + 1, len(ratios) - 1)], 21)
    line = 1 + (ratio - 1) * share
    top = np.exp((logs - np.log(line)).mean())
    pivot = float(np.average(down, weights=1 / line))  # makes the errors of β0 and β1 nearly independent
    slope = float(top * (ratio - 1) / (ends[1] - ends[0]))
    return MeanModel("lognormal", True, pivot, float(top + slope * (pivot - ends[0])), slope, float(logs.std()))
