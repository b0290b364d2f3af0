"""Probabilities of failure along a line of defence.

An estimate is the SDK's `Chance` as plain data: a mapping with `pf` and, if the method gives one, an `interval`.
"""

import math
from collections.abc import Iterable, Sequence
from statistics import NormalDist

from geobeta_services.store import Json

_NORMAL = NormalDist()


def beta_of(pf: float) -> float:
    """The reliability index. It is infinite at a Pf of 0 or 1."""
    return -_NORMAL.inv_cdf(pf) if 0 < pf < 1 else math.copysign(math.inf, 0.5 - pf)


def pf_of(beta: float) -> float:
    return math.erfc(beta / math.sqrt(2)) / 2


def as_estimate(pf: float, interval: list[float] | None) -> Json:
    """The estimate for a Pf that is derived from others, and so has no coefficient of variation."""
    return {"pf": pf, "beta": beta_of(pf) if 0 < pf < 1 else None, "cov": None, "interval": interval}


def pf_or_bound(estimate: Json) -> float:
    """Pf or, if no failure was seen, its upper bound. Without a bound this is 0, which must not be taken for safe."""
    if estimate["pf"]:
        return float(estimate["pf"])
    interval = estimate.get("interval")
    return float(interval[-1]) if interval else 0.0


def length_factor(length: float, independent_length: float, sensitive_fraction: float) -> float:
    """The number of independent cross-sections that a length stands for (the length effect): N = 1 + a L / b."""
    return 1 + sensitive_fraction * length / independent_length


def in_series(parts: Sequence[tuple[Json, float]]) -> Json:
    """The Pf of a series system, 1 − Π (1 − p)^N. Each part is an estimate p and its count N of independent sections.

    The interval takes all parts at their lower ends, and all at their upper ends, because analyses that share a
    template and a seed err in the same direction. There is no interval unless every part has one.
    """
    estimates = [estimate for estimate, _ in parts]
    counts = [count for _, count in parts]
    pf = _any_fails((estimate["pf"] for estimate in estimates), counts)
    if not all(estimate.get("interval") for estimate in estimates):
        return as_estimate(pf, None)
    lower = _any_fails((estimate["interval"][0] for estimate in estimates), counts)
    upper = _any_fails((estimate["interval"][1] for estimate in estimates), counts)
    return as_estimate(pf, [lower, upper])


def _any_fails(pfs: Iterable[float], counts: Sequence[float]) -> float:
    """1 − Π (1 − p)^N, through logarithms so that small probabilities keep their digits."""
    log_survival = math.fsum(
        count * math.log1p(-pf) if pf < 1 else -math.inf for pf, count in zip(pfs, counts, strict=True)
    )
    return abs(math.expm1(log_survival))
