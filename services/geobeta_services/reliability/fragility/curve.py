"""A fragility curve under a hazard."""

from dataclasses import dataclass

import numpy as np

from ..core.estimates import Probability
from ..core.intervals import Z95, reliability_index
from ..core.problem import Array
from .hazard import Hazard
from .life import in_any_year

_SLIVER = 1e-8  # in the hazard's score: the density over a thinner slice is mostly rounding


@dataclass(frozen=True)
class Curve:
    """The system's Pf, linear between the loads."""

    loads: Array
    pf: Array
    band: Array | None = None  # (2, loads): the ends of each 95% interval
    lasting: bool = False  # a life fails only if its largest load does: nothing else varies, and more load never helps


@dataclass(frozen=True)
class Yearly:
    """The Pf of a year and of a service life."""

    annual: Probability
    life: Probability
    outside: float  # the share of the yearly Pf that comes from loads beyond the curve


def combine(curve: Curve, hazard: Hazard, years: float) -> Yearly:
    """Integrate a curve over a hazard. The errors at all loads are taken as fully correlated, so the interval is wide.

    A load above the curve counts as a failure, and the lower end of the interval counts it as the curve's last.
    """

    def total(pf: Array, years: float, beyond: float) -> float:
        above = float(hazard.exceedance(curve.loads[-1], years))
        return min(float(hazard.weights(curve.loads, years) @ pf) + above * beyond, 1.0)

    def over(years: float) -> tuple[float, float, float]:
        low, high = (curve.pf, curve.pf) if curve.band is None else curve.band
        return total(curve.pf, years, 1.0), total(low, years, low[-1] * curve.lasting), total(high, years, 1.0)

    annual, life = over(1.0), over(years)
    if not curve.lasting:  # between years that fail independently and years that fail together
        pf, high = in_any_year(np.array(annual)[[0, 2]], years).tolist()
        life = pf, annual[1], high
    outside = float(hazard.exceedance(curve.loads[-1])) * (1 - curve.pf[-1])
    outside += (1 - float(hazard.exceedance(curve.loads[0]))) * curve.pf[0]
    sampled = curve.band is not None
    return Yearly(_probability(*annual, sampled), _probability(*life, sampled), outside / max(annual[0], 1e-300))


def contributions(curve: Curve, hazard: Hazard) -> Array:
    """The share of the yearly Pf that comes from each load or a lower one."""
    edges, parts = _parts(curve, hazard)
    summed = np.cumsum(np.r_[(1 - hazard.exceedance(edges[0])) * curve.pf[0], parts])
    return np.interp(curve.loads, edges, summed / max(summed[-1], 1e-300))


def shares_outside(curve: Curve, hazard: Hazard, low: float, high: float) -> tuple[float, float]:
    """Of the yearly Pf, from loads below `low` and from loads above `high`. Beyond its ends the curve is level."""
    loads = np.union1d(curve.loads, [low, high, hazard.loads[-1]])
    shares = contributions(Curve(loads, np.interp(loads, curve.loads, curve.pf)), hazard)
    below, within = np.interp([low, high], loads, shares)
    return float(below), float(1 - within)


def peak(curve: Curve, hazard: Hazard) -> float | None:
    """The load that contributes most per unit of load: the middle of the top, since a sampled curve is rough."""
    edges, parts = _parts(curve, hazard)
    wide = np.diff(hazard.score(edges)) > _SLIVER
    middles, widths, parts = ((edges[:-1] + edges[1:]) / 2)[wide], np.diff(edges)[wide], parts[wide]
    if not parts.any():
        return None
    density = parts / widths
    run = np.cumsum(density < 0.9 * density.max())
    top = (run == run[density.argmax()]) & (density >= 0.9 * density.max())
    return float(np.average(middles[top], weights=parts[top]))


def _parts(curve: Curve, hazard: Hazard) -> tuple[Array, Array]:
    edges, masses = hazard.slices(curve.loads)
    return edges, masses * np.interp((edges[:-1] + edges[1:]) / 2, curve.loads, curve.pf)


def _probability(pf: float, low: float, high: float, sampled: bool) -> Probability:
    if not sampled:
        return Probability(pf=pf, beta=reliability_index(pf))
    cov = (high - low) / (2 * Z95 * pf) if pf else None
    return Probability(pf=pf, beta=reliability_index(pf), cov=cov, interval=(min(low, pf), max(high, pf)))
