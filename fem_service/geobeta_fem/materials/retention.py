"""Soil-water retention curves. Each gives Bishop's χ = (θ − θr) / (θs − θr), not yet clipped, at a suction ψ."""

from collections.abc import Callable, Mapping
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta import AryaParis, FredlundXing, VanGenuchten
from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced, bounded, take

Numbers = Mapping[str, Traced]  # a curve's, by key, with suctions in kPa
Curve = Callable[[Traced, Numbers], Traced]  # from ln ψ

DRIEST = 1e6  # kPa: oven-dry soil
WETTEST = 1e-6  # kPa: the least suction, so that it has a logarithm
_CAPILLARITY = 0.01456  # kPa cm: twice the surface tension of water
_BISECTIONS = 32


def _van_genuchten(log_suction: Traced, numbers: Numbers) -> Traced:
    """Van Genuchten's curve: χ = (1 + (α ψ)ⁿ)⁻ᵐ, with m = 1 − 1 / n by default."""
    n = numbers["n"]
    return anp.exp(-numbers.get("m", 1 - 1 / n) * anp.logaddexp(0.0, n * (log_suction + anp.log(numbers["alpha"]))))


def _fredlund_xing(log_suction: Traced, numbers: Numbers) -> Traced:
    """Fredlund and Xing's curve: θ / θs = C(ψ) / ln(e + (ψ / a)ⁿ)ᵐ, where C falls to 0 in oven-dry soil."""
    residual = numbers["residual_suction"]
    correction = 1 - anp.log1p(anp.exp(log_suction) / residual) / anp.log1p(DRIEST / residual)
    drained = anp.logaddexp(1.0, numbers["n"] * (log_suction - anp.log(numbers["a"]))) ** numbers["m"]
    return share(correction / drained, numbers)


def share(saturation: Traced, numbers: Numbers) -> Traced:
    """χ, from the degree of saturation θ / θs."""
    residual = numbers["residual_water_content"] / numbers["porosity"]
    return (saturation - residual) / (1 - residual)


def _arya_paris(grading: Floats) -> Curve:
    """The curve that follows from the grain sizes, after Arya and others (1999), in g and cm.

    A fraction of mass m and radius R has n = 3m / (4π Gs R³) grains, and drains from pores of radius R √(2 e n / 3N),
    where log₁₀ N = a + b log₁₀(m / R³).
    """
    diameters, finer = np.concatenate([np.zeros((1, 2)), grading[np.argsort(grading[:, 0])]]).T
    masses, radii = np.diff(finer) / 100, (diameters[1:] + diameters[:-1]) / 40
    held, radii, masses = (part[masses > 0][::-1] for part in (finer[1:] / 100 - masses / 2, radii, masses))
    saturations = np.concatenate([[1.0], held, [0.0]])

    def curve(log_suction: Traced, numbers: Numbers) -> Traced:
        voids = numbers["porosity"] / (1 - numbers["porosity"])
        common = (
            np.log(_CAPILLARITY)
            + (np.log(10) * numbers["a"] - anp.log(voids / (2 * np.pi * numbers["specific_gravity"]))) / 2
        )
        own = (numbers["b"] - 1) / 2 * np.log(masses / radii**3) - np.log(radii)
        # A fraction with next to no mass would drain before a coarser one, so it drains with it.
        plain = getval(own)
        own = take(own, np.maximum.accumulate(np.arange(len(plain)) * (plain == np.maximum.accumulate(plain))))
        knots = anp.concatenate([own[:1] - np.log(1e3), own, own[-1:] + np.log(1e3)])
        return share(_interpolated(log_suction - common, knots, saturations), numbers)

    return curve


def _interpolated(x: Traced, knots: Traced, heights: Floats) -> Traced:
    """Linear interpolation that is level beyond its ends, with derivatives by x and by the knots."""
    after = np.clip(np.searchsorted(getval(knots), getval(x)), 1, len(heights) - 1)
    start, end = take(knots, after - 1), take(knots, after)
    return heights[after - 1] + (heights[after] - heights[after - 1]) * bounded((x - start) / (end - start), 0.0, 1.0)


CURVES: dict[type, Callable[[Any], Curve]] = {
    VanGenuchten: lambda _: _van_genuchten,
    FredlundXing: lambda _: _fredlund_xing,
    AryaParis: lambda spec: _arya_paris(np.array(spec.grading, float)),
}


def inverse(curve: Curve, wanted: Traced, numbers: Numbers) -> Traced:
    """The ln ψ at which the curve gives that χ, by bisection."""
    plain = {key: getval(number) for key, number in numbers.items()}
    target = getval(wanted)
    found = np.full(target.shape, np.log(DRIEST * WETTEST) / 2)
    step = np.log(DRIEST / WETTEST) / 4
    for _ in range(_BISECTIONS):
        found, step = found + np.where(curve(found, plain) > target, step, -step), step / 2
    slope = (curve(found + 1e-5, plain) - curve(found - 1e-5, plain)) / 2e-5
    # A step of Newton's method that has the value 0, but carries the derivatives.
    residual = curve(found, numbers) - wanted
    inside = (found > np.log(2 * WETTEST)) & (slope < -1e-12)
    return found - inside * (residual - getval(residual)) / np.where(inside, slope, 1.0)
