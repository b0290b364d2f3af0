"""From a count or a standard error to a probability with its 95% interval."""

from dataclasses import replace

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri

from .estimates import Probability

Z95 = 1.959963984540054


def reliability_index(pf: float) -> float | None:
    return float(-ndtri(pf)) + 0.0 if 0 < pf < 1 else None


def bound_without_failures(samples: float) -> float:
    """The one-sided 95% bound on a probability after so many samples without a failure: about 3 / samples."""
    return float(-np.expm1(np.log(0.05) / samples)) if samples > 0 else 1.0


def from_count(failures: int, samples: int, undefined: int = 0) -> Probability:
    """Clopper and Pearson's interval. The failures include the undefined samples; the lower end leaves them out."""
    pf, certain = failures / samples, failures - undefined
    if failures == 0:
        return without_failures(bound_without_failures(samples))
    low = float(betaincinv(certain, samples - certain + 1, 0.025)) if certain else 0.0
    high = float(betaincinv(failures + 1, samples - failures, 0.975)) if failures < samples else 1.0
    # Were all to fail, the plain formula would claim a COV of zero.
    cov = float(np.sqrt(max(samples - failures, 1) / (samples * failures)))
    return Probability(pf=pf, beta=reliability_index(pf), cov=cov, interval=(low, high))


def from_error(pf: float, error: float, quantile: float = Z95) -> Probability:
    """The probability for an estimate above zero and its standard error.

    The interval is symmetric in the log-odds: a small Pf scatters like a lognormal, and neither end can leave (0, 1).
    """
    if pf >= 1:
        return Probability(pf=1.0, beta=None, cov=error, interval=(max(1 - quantile * error, 0.0), 1.0))
    factor = float(np.exp(min(quantile * error / (pf * (1 - pf)), 30.0)))
    odds = pf / (1 - pf)
    interval = (odds / (odds + factor), odds * factor / (1 + odds * factor))
    return Probability(pf=float(pf), beta=reliability_index(pf), cov=float(error / pf), interval=interval)


def with_lower_end(estimate: Probability, certain: Probability) -> Probability:
    """The estimate, with the lower end of another in which undefined samples count as safe."""
    if estimate.interval is None or certain.interval is None:
        return estimate
    return replace(estimate, interval=(min(estimate.interval[0], certain.interval[0]), estimate.interval[1]))


def from_index(beta: float) -> Probability:
    """A first-order result, which has no interval."""
    return Probability(pf=float(ndtr(-beta)), beta=float(beta) + 0.0)


def from_sum(pf: float, variance: float, certain: float, quantile: float = Z95) -> Probability:
    """`from_error`, with the lower end scaled to the part of Pf that undefined samples do not explain."""
    estimate = from_error(pf, float(np.sqrt(max(variance, 0.0))), quantile)
    assert estimate.interval is not None
    return replace(estimate, interval=(estimate.interval[0] * min(float(certain / pf), 1.0), estimate.interval[1]))


def without_failures(bound: float) -> Probability:
    """The result where no sample failed: only an upper bound is known."""
    return Probability(pf=0.0, beta=None, interval=(0.0, min(float(bound), 1.0)))


UNKNOWN = Probability(pf=None, beta=None)
