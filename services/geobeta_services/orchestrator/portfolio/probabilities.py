"""Probabilities of failure along a line. A chance is the SDK's `Chance`, as plain data."""

import math
from collections.abc import Iterable, Sequence
from statistics import NormalDist

from geobeta_services.store import Json

_NORMAL = NormalDist()


def beta_of(pf: float) -> float:
    """Infinite at 0 and 1."""
    return -_NORMAL.inv_cdf(pf) if 0 < pf < 1 else math.copysign(math.inf, 0.5 - pf)


def cautious(chance: Json) -> float:
    """Pf or, if no failure was seen, its bound. Without a bound that is 0, which says nothing."""
    return float(chance["pf"] or (chance.get("interval") or [0.0])[-1])


def length_factor(length: float, independent_length: float, sensitive_fraction: float) -> float:
    """N = 1 + a L / b."""
    return 1 + sensitive_fraction * length / independent_length


def in_series(parts: Sequence[tuple[Json, float]]) -> Json:
    """1 − Π (1 − p)^N, for parts of N independent cross-sections each.

    The interval takes all parts at their lower ends, and all at their upper ends: analyses that share a template
    and a seed err together. There is none unless every part has one.
    """

    def any_fails(chances: Iterable[float]) -> float:
        pairs = zip(chances, (count for _, count in parts), strict=True)
        return abs(math.expm1(math.fsum(count * math.log1p(-p) if p < 1 else -math.inf for p, count in pairs)))

    pf, intervals = any_fails(chance["pf"] for chance, _ in parts), [chance.get("interval") for chance, _ in parts]
    known = [interval for interval in intervals if interval]
    ends = [any_fails(interval[end] for interval in known) for end in (0, 1)] if len(known) == len(parts) else None
    return {"pf": pf, "beta": beta_of(pf) if 0 < pf < 1 else None, "cov": None, "interval": ends}
