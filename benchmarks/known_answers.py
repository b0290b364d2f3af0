"""Reliability problems with known failure probabilities, for the benchmarks and the tests.

TNO holds the 23 problems of the TNO reliability challenge (Rozsas and Slobbe 2019) and the three textbook problems
that otbenchmark 0.2.1 collects, with its probabilities. Where a comment says so, quadrature gives another.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr

from geobeta_services.reliability import Evaluation, Traits
from geobeta_services.reliability.core.problem import Array

Marginal = Callable[[Array], Array]  # from a standard normal to the variable
ROOT2 = np.sqrt(2)


def normal(mean: float = 0.0, std: float = 1.0) -> Marginal:
    return lambda u: mean + std * u


def lognormal(mean: float, std: float) -> Marginal:
    spread = np.sqrt(np.log1p((std / mean) ** 2))
    return lambda u: mean * np.exp(spread * u - spread**2 / 2)


def uniform(lower: float, upper: float) -> Marginal:
    return lambda u: lower + (upper - lower) * ndtr(u)


def gumbel(mean: float, std: float) -> Marginal:
    return lambda u: mean - std * np.sqrt(6) / np.pi * (np.euler_gamma + np.log(-log_ndtr(u)))


def exponential(u: Array) -> Array:
    return -log_ndtr(-u)


@dataclass(frozen=True)
class Formula:
    """A `Problem` whose g takes one array for each variable, and returns one limit state or a list of them."""

    marginals: int | Sequence[Marginal]  # a number stands for so many standard normals
    g: Callable[..., Any]
    pf: float = np.nan  # of the system
    limit_states: int = 1
    system: Any = "series"
    costly: bool = False
    gradients: bool = False  # they come free with g, as a solver's do
    noise: float = 0.0
    trial: Any = None
    model: Any = None

    @property
    def traits(self) -> Traits:
        count = self.marginals if isinstance(self.marginals, int) else len(self.marginals)
        return Traits(
            limit_states=tuple(f"g{i + 1}" for i in range(self.limit_states)),
            variables={f"x{i + 1}": slice(i, i + 1) for i in range(count)},
            system=self.system,
            costly=self.costly,
            gradient_cost=0 if self.gradients else None,
            noise=self.noise,
        )

    def evaluate(self, u: Array, *, gradient: bool = False) -> Evaluation:
        with np.errstate(all="ignore"):
            if gradient and self.gradients:
                steps = 1e-6 * np.eye(u.shape[1])
                slopes = [(self.evaluate(u + step).g - self.evaluate(u - step).g) / 2e-6 for step in steps]
                return replace(self.evaluate(u), gradient=np.stack(slopes, axis=2))
            x = u.T if isinstance(self.marginals, int) else [f(v) for f, v in zip(self.marginals, u.T, strict=True)]
            return Evaluation(np.atleast_2d(self.g(*x)).T.astype(float), responses={"x1": x[0]})

    def evaluate_shifted(self, steps: Array) -> Evaluation:
        """Right for normal variables only."""
        return self.evaluate(steps)


def least(*values: Array) -> Array:
    return np.min(values, axis=0)


def most(*values: Array) -> Array:
    return np.max(values, axis=0)


def linear(dimension: int, beta: float) -> Formula:
    return Formula(dimension, lambda *x: beta - sum(x) / np.sqrt(dimension), float(ndtr(-beta)))


def _four_branch(a: Array, b: Array) -> Array:
    return least(3 + 0.1 * (a - b) ** 2 - abs(a + b) / ROOT2, 7 / ROOT2 - abs(a - b))


def _rp38(a: Array, b: Array, c: Array, d: Array, e: Array, f: Array, g: Array) -> Array:
    shape = (d**2 - 4 * e * f * g**2 + d * (f + 4 * e + 2 * f * g)) / (d * e * (d + f + 2 * f * g))
    return 155_900 - a * b**3 / (2 * c**3) * shape


def _rp55(a: Array, b: Array) -> Array:
    return least(0.2 + 0.6 * (a - b) ** 4 - abs(a - b) / ROOT2, 5 / ROOT2 - 2.2 - abs(a - b))


def _rp60(a: Array, b: Array, c: Array, d: Array, load: Array) -> Array:
    return least(a - load, most(least(b, c, d) - load / 2, d - load, least(b, c) - load))


def _rp91(a: Array, b: Array, c: Array, d: Array, e: Array) -> Array:
    fitted = 0.847 + 0.96 * b + 0.986 * c - 0.216 * d + 0.077 * b**2 + 0.11 * c**2 + 7 / 378 * d**2
    fitted -= c * b + 0.106 * b * d + 0.11 * c * d
    return least(fitted, 84_000 * a / np.sqrt(c**2 + d**2 - c * d + 3 * e**2) - 1, 84_000 * a / abs(d) - 1)


def _rp110(a: Array, b: Array) -> Array:
    return least(np.where(a <= 3.5, 0.85 - 0.1 * a, 4 - a), np.where(b <= 2, 2.3 - b, 0.5 - 0.1 * b))


TNO = {
    "RP8": Formula(
        [*[lognormal(120, 12)] * 4, lognormal(50, 10), lognormal(40, 8)],
        lambda a, b, c, d, e, f: a + 2 * b + 2 * c + d - 5 * e - 5 * f,
        7.8979e-4,
    ),
    "RP14": Formula(
        [uniform(70, 80), normal(39, 0.1), gumbel(1500, 350), normal(400, 0.1), normal(250_000, 35_000)],
        lambda a, b, c, d, e: a - 32 / (np.pi * b**3) * np.sqrt(c**2 * d**2 / 16 + e**2),
        7.7285e-4,
    ),
    "RP22": Formula(2, lambda a, b: 2.5 - (a + b) / ROOT2 + 0.1 * (a - b) ** 2, 4.2073e-3),
    "RP24": Formula([normal(10, 3)] * 2, lambda a, b: 2.5 - 0.2357 * (a - b) + 0.00463 * (a + b - 20) ** 4, 2.86e-3),
    "RP25": Formula(2, lambda a, b: most(a**2 - 8 * b + 16, -16 * a + b + 32), 4.1486e-5),
    "RP28": Formula([normal(78_064, 11_710), normal(0.0104, 0.00156)], lambda a, b: a * b - 146.14, 1.4533e-7),
    "RP31": Formula(2, lambda a, b: 2 - b + 256 * a**4, 3.2267e-3),
    "RP33": Formula(3, lambda a, b, c: least(3 * np.sqrt(3) - a - b - c, 3 - c), 2.57e-3),
    "RP35": Formula(2, lambda a, b: least(2 - b + np.exp(-0.1 * a**2) + (0.2 * a) ** 4, 4.5 - a * b), 3.4789e-3),
    "RP38": Formula([normal(m, m / 10) for m in (350, 50.8, 3.81, 173, 9.38, 33.1, 0.036)], _rp38, 8.1e-3),
    "RP53": Formula([normal(1.5), normal(2.5)], lambda a, b: np.sin(2.5 * a) + 2 - (a**2 + 4) * (b - 1) / 20, 3.13e-2),
    "RP54": Formula([exponential] * 20, lambda *x: sum(x) - 8.951, 9.98e-4),
    "RP55": Formula([uniform(-1, 1)] * 2, _rp55, 0.56001),
    "RP57": Formula(
        2, lambda a, b: least(most(3 - a**2 + b**3, 2 - a - 8 * b), (a + 3) ** 2 + (b + 3) ** 2 - 4), 2.84e-2
    ),
    "RP60": Formula([*(lognormal(m, m / 10) for m in (2200, 2100, 2300, 2000)), lognormal(1200, 480)], _rp60, 4.56e-2),
    "RP63": Formula(100, lambda a, *x: 0.1 * np.square(x).sum(axis=0) - 4.5 - a, 3.79e-4),
    "RP75": Formula(2, lambda a, b: 3 - a * b, 9.8193e-3),
    "RP77": Formula(  # by quadrature; listed as 2.87e-7
        [normal(10, 0.5), normal(), normal(4)], lambda a, b, c: np.where(c <= 5, a - b - c, c - b), 2.6908e-7
    ),
    "RP89": Formula(2, lambda a, b: least(8 - a**2 - b, 6 - a / 5 - b), 5.43e-3),
    "RP91": Formula(
        [normal(0.07433, 0.005), normal(0.1, 0.01), normal(13, 60), normal(4751, 48), normal(-684, 11)], _rp91, 6.97e-4
    ),
    "RP107": linear(10, 5.0),  # in closed form; listed as 2.92e-7
    "RP110": Formula(2, _rp110, 3.19e-5),
    "RP111": Formula(2, lambda a, b: 12.5 - abs(a * b), 8.0351e-7),  # by quadrature; listed as 7.65e-7
    "four-branch": Formula(2, _four_branch, 2.2228e-3),
    "R-S": Formula([normal(4), normal(2)], lambda r, s: r - s, 7.865e-2),
    "axial beam": Formula([lognormal(300, 30), normal(75_000, 5000)], lambda r, f: r - f / (100 * np.pi), 2.9198e-2),
}
