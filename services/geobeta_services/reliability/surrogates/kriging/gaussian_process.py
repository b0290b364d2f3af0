"""Ordinary kriging: a constant plus a Gaussian process, with a length scale for each input by maximum likelihood."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # which loads its slower parts on first use

from ...core.problem import Array

# From h = Σ θ (x − x')² to the correlation and its derivative by h.
Kernel = Callable[[Array], tuple[Array, Array]]
_MOST_SCALES = 30  # beyond so many inputs, all share one length scale
_LOG_THETA = (-12.0, 3.0)


def squared_exponential(h: Array) -> tuple[Array, Array]:
    correlation = np.exp(-h)
    return correlation, -correlation


def matern(h: Array) -> tuple[Array, Array]:
    """Matérn's 5/2. It expects a less smooth g, and so is less sure of itself next to a kink."""
    r = np.sqrt(5 * h)
    decay = np.exp(-r)
    return (1 + r + r * r / 3) * decay, -5 / 6 * (1 + r) * decay


def rough_matern(h: Array) -> tuple[Array, Array]:
    """Matérn's 3/2."""
    r = np.sqrt(3 * h)
    decay = np.exp(-r)
    return (1 + r) * decay, -1.5 * decay


@dataclass(frozen=True)
class Process:
    x: Array  # (points, inputs)
    theta: Array  # (inputs)
    kernel: Kernel
    factor: Array  # L, with L Lᵀ = R
    ones: Array  # L⁻¹ 1
    coefficients: Array  # R⁻¹ (y − constant)
    constant: float
    variance: float

    @property
    def objective(self) -> float:
        """(N ln σ² + ln det R) / 2, which the best θ minimises."""
        return float(len(self.x) * np.log(self.variance) / 2 + np.log(np.diag(self.factor)).sum())

    def correlation(self, a: Array, b: Array) -> Array:
        return self.kernel(_distances(a, b, self.theta))[0]

    def mean(self, x: Array) -> Array:
        return self.constant + self.correlation(x, self.x) @ self.coefficients

    def predict(self, x: Array) -> tuple[Array, Array]:
        """The mean and the standard deviation."""
        r = self.correlation(x, self.x)
        whitened = scipy.linalg.solve_triangular(self.factor, r.T, lower=True, check_finite=False)
        left = 1 - np.einsum("ij,ij->j", whitened, whitened) + (self.ones @ whitened - 1) ** 2 / (self.ones @ self.ones)
        return self.constant + r @ self.coefficients, np.sqrt(self.variance * np.maximum(left, 1e-16))

    def error_correlation(self, x: Array, std: Array, index: int) -> Array:
        """The correlation of the prediction errors at x, whose standard deviations are given, with that at x[index]."""
        point = x[index][None]
        weights = scipy.linalg.cho_solve((self.factor, True), self.correlation(self.x, point)[:, 0], check_finite=False)
        covariance = self.correlation(x, point)[:, 0] - self.correlation(x, self.x) @ weights
        return np.clip(self.variance * covariance / (std * std[index]), -1, 1)


def _distances(a: Array, b: Array, theta: Array) -> Array:
    return scipy.spatial.distance.cdist(a * np.sqrt(theta), b * np.sqrt(theta), "sqeuclidean")


def condition(x: Array, y: Array, theta: Array, kernel: Kernel, nugget: float) -> Process:
    """The process through the points for a given θ. The nugget grows if the points are too alike for it."""
    correlation = kernel(_distances(x, x, theta))[0]
    while True:
        try:
            factor = scipy.linalg.cholesky(correlation + nugget * np.eye(len(x)), lower=True, check_finite=False)
            break
        except scipy.linalg.LinAlgError:
            nugget = max(100 * nugget, 1e-12)
    ones, values = scipy.linalg.solve_triangular(factor, np.column_stack([np.ones(len(x)), y]), lower=True).T
    constant = float(ones @ values / (ones @ ones))
    residual = values - constant * ones
    coefficients = scipy.linalg.solve_triangular(factor, residual, lower=True, trans="T")
    return Process(x, theta, kernel, factor, ones, coefficients, constant, max(residual @ residual / len(x), 1e-200))


def train(x: Array, y: Array, kernel: Kernel, nugget: float, start: Array | None = None) -> Process:
    """The most likely process. The search starts from the best of a few equal θ and `start`."""
    inputs = x.shape[1]
    if np.ptp(y) == 0:  # nothing to learn from
        return condition(x, y, np.ones(inputs), kernel, nugget)
    scales = inputs if inputs <= _MOST_SCALES else 1

    def objective(log_theta: Array) -> tuple[float, Array]:
        theta = np.exp(log_theta) * np.ones(inputs)
        process = condition(x, y, theta, kernel, nugget)
        inverse = scipy.linalg.cho_solve((process.factor, True), np.eye(len(x)), check_finite=False)
        pull = inverse - np.outer(process.coefficients, process.coefficients) / process.variance
        pull *= kernel(_distances(x, x, theta))[1]
        gradient = theta * (pull.sum(axis=1) @ x**2 - np.einsum("ij,ij->j", x, pull @ x))
        return process.objective, gradient if scales > 1 else gradient.sum(keepdims=True)

    starts = [np.full(inputs, value / inputs) for value in (0.003, 0.05, 1.0)] + ([] if start is None else [start])
    best = min(starts, key=lambda theta: condition(x, y, theta, kernel, nugget).objective)
    found = scipy.optimize.minimize(
        objective,
        np.log(best[:scales]),
        jac=True,
        method="L-BFGS-B",
        bounds=[_LOG_THETA] * scales,
        options={"maxfun": 30, "ftol": 1e-4},
    )
    return condition(x, y, np.exp(found.x) * np.ones(inputs), kernel, nugget)
