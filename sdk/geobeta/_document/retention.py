"""How much water a soil holds under suction."""

import itertools
from collections.abc import Iterator
from typing import Annotated, Literal

from geobeta._document.part import Part, of_type
from geobeta._document.rules import RANDOM, Rule, Uses
from geobeta._document.values import Number, Quantity, sized
from geobeta._errors import Fault
from geobeta.spec import limits

_POSITIVE = Rule(Uses.POSITION, above=0)
_VOLUME = "it is a fraction of the soil's volume"
_Sieve = Annotated[tuple[Number, Number], sized(2, 2, "entries", "[diameter in mm, percent finer]")]


class Curve(Part):
    """The keys that all retention curves share."""

    other_names = {"theta_s": "porosity", "theta_r": "residual_water_content", "gs": "specific_gravity"}

    porosity: Annotated[Quantity | None, Rule(Uses.POSITION, above=0, below=1, hint=_VOLUME)] = None
    """θs, the share of the volume that is water at saturation.

    By default it follows from `unit_weight` and `water_content`.
    """
    residual_water_content: Annotated[Quantity | None, Rule(Uses.POSITION, least=0, below=1, hint=_VOLUME)] = None
    """θr, by volume: the water content at which suction stops adding to the effective stress."""
    specific_gravity: Annotated[Quantity, Rule(Uses.POSITION, above=1, most=6)] = 2.65
    """The specific gravity of the grains."""
    max_suction: Annotated[Quantity | None, Rule(Uses.POSITION, least=0)] = None
    """The most suction that is relied on, in kPa or psf. By default 1,500 kPa."""

    def _faults(self) -> Iterator[Fault]:
        residual, porosity = self.residual_water_content, self.porosity
        if isinstance(residual, float) and isinstance(porosity, float) and residual >= porosity:
            yield Fault("residual_water_content", f"must be below the porosity ({porosity:g}), but is {residual:g}")


class VanGenuchten(Curve):
    """Van Genuchten's retention curve: (θ − θr) / (θs − θr) = (1 + (αψ)ⁿ)⁻ᵐ, for the suction ψ."""

    type: Literal["van_genuchten"] = "van_genuchten"
    """The kind of curve."""
    alpha: Annotated[Quantity, _POSITIVE]
    """α, per unit of suction: in 1/kPa or 1/psf, and not per length of head."""
    n: Annotated[Quantity, Rule(Uses.POSITION, above=1)]
    """The exponent n, which sets how steeply the soil drains."""
    m: Annotated[Quantity | None, _POSITIVE] = None
    """The exponent m. By default 1 − 1/n."""


class FredlundXing(Curve):
    """Fredlund and Xing's retention curve, for the suction ψ.

    θ / θs = [1 − ln(1 + ψ/ψr) / ln(1 + 10⁶ kPa/ψr)] / ln(e + (ψ/a)ⁿ)ᵐ.
    """

    type: Literal["fredlund_xing"] = "fredlund_xing"
    """The kind of curve."""
    a: Annotated[Quantity, _POSITIVE]
    """The suction a, which is near the air-entry suction, in kPa or psf."""
    n: Annotated[Quantity, _POSITIVE]
    """The exponent n, which sets how steeply the soil drains."""
    m: Annotated[Quantity, _POSITIVE]
    """The exponent m, which sets how much it has drained at high suction."""
    residual_suction: Annotated[Quantity, _POSITIVE]
    """The residual suction ψr, in kPa or psf."""


class AryaParis(Curve):
    """Arya and Paris's retention curve, from the grading.

    Each fraction of the grains holds its share of the water in pores of one size.
    """

    type: Literal["arya_paris"] = "arya_paris"
    """The kind of curve."""
    grading: Annotated[tuple[_Sieve, ...], sized(3, limits.SIEVES, "points")]
    """The grading curve as [[diameter in mm, percent finer], ...], in either order, up to 100 percent."""
    a: Annotated[Quantity, RANDOM]
    """The intercept of log₁₀ N = a + b log₁₀(m/R³), with masses in g and radii in cm."""
    b: Annotated[Quantity, Rule(Uses.VARIABLES, above=0)]
    """The slope b of that line."""

    def _faults(self) -> Iterator[Fault]:
        yield from super()._faults()
        sieves = sorted(self.grading)
        if sieves[0][0] <= 0 or sieves[0][1] < 0:
            yield Fault("grading", "needs diameters above 0 and percentages of at least 0")
        elif any(d == next_d or finer > more for (d, finer), (next_d, more) in itertools.pairwise(sieves)):
            yield Fault("grading", "must give each diameter once, and the percent finer must not fall as it grows")
        elif sieves[-1][1] != 100:
            yield Fault("grading", f"must reach 100 percent finer, but ends at {sieves[-1][1]:g}")


Retention = Annotated[
    VanGenuchten | FredlundXing | AryaParis,
    of_type(van_genuchten=VanGenuchten, fredlund_xing=FredlundXing, arya_paris=AryaParis),
]
