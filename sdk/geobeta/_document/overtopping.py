"""Wave overtopping of a dike, by the mean-value formulas of EurOtop (2018)."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from geobeta._document.rules import Rule, Uses
from geobeta._document.typed import ABOVE_ZERO, ANY, GRAVITY, METRE, NOT_NEGATIVE, TypedLimitState
from geobeta._document.values import Quantity

_STEEPEST_SLOPE = 2.0  # horizontal per vertical; steeper ones have other coefficients
_LARGEST_BREAKER_PARAMETER = 5.0  # beyond it the foreshore is shallow, and has another formula
_STEEPEST_WAVES = 0.07  # height over length; steeper waves break before they arrive
_WIDEST_ANGLE = 80.0  # degrees
_LARGEST_DISCHARGE = 0.5  # m³/s per m: more than a grass cover takes, and less than a usual limit in l/s per m


class Overtopping(TypedLimitState):
    """Fails if the mean discharge over the crest exceeds a limit, or if the water stands above the crest.

    Its margin is the freeboard, less the freeboard that keeps the discharge at that limit.
    """

    title = "Wave overtopping by EurOtop (2018)"
    varies_along = False
    response_units = {"discharge": "{length}³/s{per}"}
    other_names = {
        **dict.fromkeys(("head", "level"), "water_level"),
        **dict.fromkeys(("hs", "hm0"), "wave_height"),
        "crest_level": "crest",
        "period": "wave_period",
    }

    type: Literal["overtopping"] = "overtopping"
    """Marks the limit state as this rule."""
    water_level: Annotated[Quantity, ANY]
    """The still water level, as an elevation."""
    crest: Annotated[Quantity, ANY]
    """The elevation of the crest."""
    slope: Annotated[Quantity, ABOVE_ZERO]
    """The outer slope, as horizontal per vertical."""
    wave_height: Annotated[Quantity, NOT_NEGATIVE]
    """The significant wave height Hm0 at the toe. With 0, only water above the crest fails."""
    wave_period: Annotated[Quantity, NOT_NEGATIVE]
    """The spectral period Tm−1,0, in seconds."""
    critical_discharge: Annotated[Quantity, ABOVE_ZERO]
    """The mean discharge that the dike takes, in m³/s per m or ft³/s per ft. 10 l/s per m is 0.01."""
    roughness: Annotated[Quantity, Rule(Uses.RESPONSES, above=0, most=1)] = 1.0
    """The influence factor γf of the cover. It is 1 for grass and asphalt."""
    wave_angle: Annotated[Quantity, Rule(Uses.RESPONSES, least=-180, most=180)] = 0.0
    """The angle between the waves' direction and the normal to the dike, in degrees."""
    a1: Annotated[Quantity, ABOVE_ZERO] = 0.023
    """The coefficient of the discharge of breaking waves. Its standard deviation is 0.003."""
    b1: Annotated[Quantity, ABOVE_ZERO] = 2.7
    """The coefficient of the freeboard for breaking waves. Its standard deviation is 0.20."""
    a2: Annotated[Quantity, ABOVE_ZERO] = 0.09
    """The coefficient of the discharge of waves that do not break. Its standard deviation is 0.0135."""
    b2: Annotated[Quantity, ABOVE_ZERO] = 1.5
    """The coefficient of the freeboard for waves that do not break. Its standard deviation is 0.15."""

    def steps(self) -> Mapping[str, str]:
        """The formula, step by step."""
        # A sample may have a wave height, period or coefficient below zero. It then has no waves to speak of.
        return {
            "freeboard": "crest - water_level",
            "H": "max(wave_height, 1e-9)",
            "steepness": "H / (gravity * max(wave_period, 1e-9) ** 2 / (2 * pi))",
            "xi": "1 / slope / sqrt(steepness)",
            "gamma": f"roughness * (1 - 0.0033 * min(abs(wave_angle), {_WIDEST_ANGLE:g}))",
            # Each formula is q = q0 exp(−(freeboard / R0)^1.3).
            "q1": "max(a1, 1e-9) * sqrt(slope) * xi * sqrt(gravity * H ** 3)",
            "R1": "xi * H * gamma / b1",
            "q2": "max(a2, 1e-9) * sqrt(gravity * H ** 3)",
            "R2": "H * gamma / b2",
            "by_waves": "min(q1 * exp(-(max(freeboard, 0) / R1) ** 1.3), q2 * exp(-(max(freeboard, 0) / R2) ** 1.3))",
            # Water above the crest also flows over it, as over a broad-crested weir.
            "discharge": "by_waves + where(freeboard < 0, sqrt(-8 / 27 * gravity * freeboard ** 3), 0)",
            "q": "max(critical_discharge, 1e-12)",
            "needed": "where(min(q1, q2) > q, min(R1 * log(q1 / q) ** (1 / 1.3), R2 * log(q2 / q) ** (1 / 1.3)), 0)",
            "g": "freeboard - needed",
        }

    def constants(self, units: str) -> Mapping[str, float]:
        """The constants in these units."""
        return {"gravity": GRAVITY * METRE[units]}

    def doubts(self, values: Mapping[str, float], units: str) -> Iterator[tuple[str, str]]:
        """The inputs that are outside the range of the formula, or look to be in another unit."""
        if values["critical_discharge"] > _LARGEST_DISCHARGE * METRE[units] ** 2:
            unit = "m³/s per m" if units == "si" else "ft³/s per ft"
            yield "critical_discharge", f"{values['critical_discharge']:.3g} {unit} is very large; check its unit"
        if values["wave_height"] <= 0:
            return
        if values["slope"] < _STEEPEST_SLOPE:
            cause = f"the formula is for slopes of {_STEEPEST_SLOPE:g} horizontal per vertical or flatter"
            yield "slope", f"is {values['slope']:.3g}, but {cause}"
        elif values["xi"] > _LARGEST_BREAKER_PARAMETER:
            cause = f"the formula holds up to {_LARGEST_BREAKER_PARAMETER:g}"
            yield "wave_period", f"gives a breaker parameter of {values['xi']:.3g}, but {cause}"
        if values["steepness"] > _STEEPEST_WAVES:
            cause = f"waves break beyond {_STEEPEST_WAVES:g}"
            yield "wave_period", f"gives a wave steepness of {values['steepness']:.3g}, but {cause}"
        if abs(values["wave_angle"]) > _WIDEST_ANGLE:
            yield "wave_angle", f"is taken as {_WIDEST_ANGLE:g}°, where the formula ends; that is on the safe side"
