"""The permanent displacement of a slope in an earthquake, by the regression of Bray and Travasarou (2007)."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from geobeta._document.rules import Rule, Uses
from geobeta._document.typed import ABOVE_ZERO, METRE, NOT_NEGATIVE, TypedLimitState
from geobeta._document.values import Quantity

_MAGNITUDES = 5.5, 7.6  # of the earthquakes that the regression was fitted to
_LONGEST_PERIOD, _STRONGEST = 2.0, 2.7  # s, and g


class SeismicDisplacement(TypedLimitState):
    """Fails if an earthquake moves the slope further than a limit, or if the slope does not stand at rest.

    The regression's scatter and its chance of no displacement are two standard normal variables of its own,
    `NAME.scatter` and `NAME.onset`.
    """

    title = "Seismic displacement by Bray and Travasarou (2007)"
    response_units = {"displacement": "{length}"}
    own_variables = ("scatter", "onset")
    other_names = {"ky": "yield_acceleration", "sa": "spectral_acceleration", "ts": "period", "mw": "magnitude"}

    type: Literal["seismic_displacement"] = "seismic_displacement"
    """Marks the limit state as this rule."""
    limit: Annotated[Quantity, ABOVE_ZERO]
    """The largest displacement that is allowed, in m or ft."""
    yield_acceleration: Annotated[Quantity, NOT_NEGATIVE] = "yield_acceleration"
    """The horizontal acceleration at which the slope starts to slide, in g. By default the model's."""
    period: Annotated[Quantity, NOT_NEGATIVE]
    """The fundamental period Ts of the sliding mass, in seconds; 0 for a rigid block."""
    spectral_acceleration: Annotated[Quantity, NOT_NEGATIVE]
    """The spectral acceleration at 1.5 Ts and 5% damping, in g. For a rigid block, the peak ground acceleration."""
    magnitude: Annotated[Quantity, Rule(Uses.RESPONSES, above=0, most=10)]
    """The moment magnitude."""

    def steps(self) -> Mapping[str, str]:
        """The formula, step by step."""
        return {
            "s": "log(max(spectral_acceleration, 1e-6))",
            # The regression is a parabola in k = ln ky: ln D = constant + linear k − 0.333 k², with D in cm.
            "linear": "0.566 * s - 2.83",
            "constant": "where(period < 0.05, -0.22, -1.10) + 3.04 * s - 0.244 * s ** 2 + 1.5 * period "
            "+ 0.278 * (magnitude - 7)",
            # Below the parabola's top, a weaker slope would seem to move less.
            "k": "max(log(max(yield_acceleration, 1e-9)), linear / 0.666)",
            "displacement": "exp(constant + linear * k - 0.333 * k ** 2) * centimetre / (yield_acceleration > 0)",
            # The margin is one of ky, in which it is linear right down to a slope that does not stand at rest.
            "discriminant": "linear ** 2 + 1.332 * (constant + 0.66 * own.scatter - log(limit / centimetre))",
            "passes_limit_below": "where(discriminant > 0, exp((linear + sqrt(max(discriminant, 1e-12))) / 0.666), 0)",
            # It moves at all with the probability Φ(−1.76 − (3.22 + 0.484 Ts) k + 3.52 s).
            "moves_below": "exp((own.onset - 1.76 + 3.52 * s) / (3.22 + 0.484 * period))",
            "g": "yield_acceleration - min(passes_limit_below, moves_below)",
        }

    def constants(self, units: str) -> Mapping[str, float]:
        """The constants in these units."""
        return {"centimetre": METRE[units] / 100}

    def doubts(self, values: Mapping[str, float], units: str) -> Iterator[tuple[str, str]]:
        """The inputs that are outside the range of the formula, or look to be in another unit."""
        if not _MAGNITUDES[0] <= values["magnitude"] <= _MAGNITUDES[1]:
            fitted = f"{_MAGNITUDES[0]:g} to {_MAGNITUDES[1]:g}"
            yield "magnitude", f"is {values['magnitude']:.3g}, but the regression was fitted for {fitted}"
        if values["period"] > _LONGEST_PERIOD:
            yield "period", f"is {values['period']:.3g} s, but the regression reaches {_LONGEST_PERIOD:g} s"
        if values["spectral_acceleration"] > _STRONGEST:
            cause = f"the regression reaches {_STRONGEST:g}; it is a fraction of gravity"
            yield "spectral_acceleration", f"is {values['spectral_acceleration']:.3g}, but {cause}"
        if values["limit"] > 10 * METRE[units]:
            yield "limit", f"{values['limit']:.3g} {'m' if units == 'si' else 'ft'} is very large; check its unit"
