"""Random variables, their fields and their correlations."""

from collections.abc import Iterator
from typing import Annotated, Literal

from geobeta._document.part import Part
from geobeta._document.rules import POSITIVE, Rule
from geobeta._document.values import Flag, Label, Note, Pair, Quantity, sized
from geobeta._errors import Fault
from geobeta.spec import limits
from geobeta.spec.wording import quote

Observation = Annotated[tuple[Quantity, ...], sized(3, 4, "entries", "[x, y, value] or [x, y, value, std]")]

Distribution = Literal["normal", "lognormal", "gumbel", "weibull", "gamma", "exponential", "uniform"]

# Of the distributions that are not given by a mean and a spread.
NEEDED_AND_BARRED_KEYS = {
    "uniform": (("lower", "upper"), ("mean", "std", "cov")),
    "exponential": (("mean",), ("std", "cov")),
}
_POSITIVE_DISTRIBUTIONS = ("lognormal", "weibull", "gamma", "exponential")


def _not_below(low: float | str | None, high: float | str | None) -> bool:
    return isinstance(low, float) and isinstance(high, float) and low >= high


class Trend(Part):
    """A mean that changes linearly with depth."""

    gradient: Quantity
    """The change of the mean per unit of depth."""
    top: Quantity
    """The elevation at and above which the variable's `mean` holds."""
    bottom: Quantity | None = None
    """The elevation below which the mean changes no further."""

    def _faults(self) -> Iterator[Fault]:
        if _not_below(self.bottom, self.top):
            yield Fault("bottom", "must lie below top; both are elevations, and y points up")


class RandomField(Part):
    """Makes a variable vary in space. Only materials can use it."""

    other_names = {"theta": "scale_of_fluctuation", "correlation_length": "scale_of_fluctuation"}

    scale_of_fluctuation: Annotated[Pair, POSITIVE]
    """The scales of fluctuation, as [horizontal, vertical].

    Each is Vanmarcke's θ, the integral of the correlation function of the underlying Gaussian field.
    """
    correlation: Literal[
        "exponential",
        "elliptic_exponential",
        "gaussian",
        "second_order_markov",
        "cosine_exponential",
        "triangular",
        "spherical",
    ] = "exponential"
    """How the correlation decays with distance. `exponential` is exp(−2|dx|/θx − 2|dy|/θy)."""
    observations: Annotated[tuple[Observation, ...], sized(0, limits.OBSERVATIONS, "observations")] = ()
    """Measurements that the field is conditioned on: [x, y, value], and optionally the std of their error."""
    trend: Trend | None = None
    """A mean that changes linearly with depth."""

    def _faults(self) -> Iterator[Fault]:
        for index, (_, _, _, *error) in enumerate(self.observations):
            if error and isinstance(error[0], float) and error[0] < 0:
                yield Fault(f"observations[{index}][3]", "the std of an error cannot be negative")


class Variable(Part):
    """An uncertain quantity. Its numbers may be expressions in parameters."""

    other_names = {
        **dict.fromkeys(("sd", "sigma", "stdev", "stddev", "standard_deviation"), "std"),
        "mu": "mean",
        "cv": "cov",
        "min": "lower",
        "max": "upper",
        "type": "distribution",
        "dist": "distribution",
        "units": "unit",
        "reference": "source",
    }
    word_keys = ("unit", "description", "source")

    distribution: Distribution
    """The probability distribution. `gumbel` is that of maxima.

    `exponential` takes `mean` alone, and `uniform` takes `lower` and `upper`.
    """
    mean: Quantity | None = None
    """The mean of the variable itself, never of its logarithm, and before truncation."""
    std: Annotated[Quantity | None, Rule(above=0, hint="a quantity without spread is a parameter")] = None
    """The standard deviation, before truncation. Give this or `cov`."""
    cov: Annotated[Quantity | None, POSITIVE] = None
    """The coefficient of variation, std / |mean|, as a fraction. Give this or `std`."""
    lower: Quantity | None = None
    """The lower end of `uniform`; any other distribution is truncated here."""
    upper: Quantity | None = None
    """The upper end of `uniform`; any other distribution is truncated here."""
    field: RandomField | None = None
    """Makes the variable vary in space. Only materials can use it."""
    varies_in_time: Flag | None = None
    """True for a quantity that is drawn anew for each load event. It matters to `survived` and to a service life."""
    along: Annotated[Quantity | None, POSITIVE] = None
    """The scale of fluctuation along the structure, for `length`. The correlation is exp(−π (distance / along)²).

    By default the variable is the same over the whole length.
    """
    characteristic: Quantity | None = None
    """Its cautious value, for `partial_factors`. With a trend, it is that at the trend's `top`, as `mean` is."""
    unit: Note | None = None
    """Its unit, which the report prints. Nothing is converted."""
    description: Note | None = None
    """What it stands for, which the report prints."""
    source: Note | None = None
    """Where its figures come from, which the report prints."""

    def _faults(self) -> Iterator[Fault]:
        needed, barred = NEEDED_AND_BARRED_KEYS.get(self.distribution, (("mean",), ()))
        for key in needed:
            if getattr(self, key) is None:
                yield Fault(key, f"is required for the {self.distribution} distribution")
        for key in barred:
            if getattr(self, key) is not None:
                yield Fault(key, f"the {self.distribution} distribution takes {' and '.join(needed)} alone")
        if not barred and (self.std is None) == (self.cov is None):
            yield Fault("", "needs std or cov" if self.std is None else "has both std and cov; give one")
        if self.distribution in _POSITIVE_DISTRIBUTIONS and _not_below(0.0, self.mean):
            yield Fault("mean", f"must be above 0 for the {self.distribution} distribution, not {quote(self.mean)}")
        elif self.mean == 0 and self.cov is not None:
            yield Fault("cov", "gives no spread to a mean of 0; give std")
        if _not_below(self.lower, self.upper):
            yield Fault("upper", f"must be above lower ({quote(self.lower)}), not {quote(self.upper)}")


class Correlation(Part):
    """Pearson's correlation between two variables themselves, not between their logarithms or normal scores."""

    between: Annotated[tuple[Label, Label], sized(2, 2, "names")]
    """The names of the two variables."""
    value: Annotated[Quantity, Rule(above=-1, below=1, hint="for full correlation, use one variable in both places")]
    """The correlation coefficient, between −1 and 1."""

    def _faults(self) -> Iterator[Fault]:
        if self.between[0] == self.between[1]:
            yield Fault("between", f"names {quote(self.between[0])} twice; a correlation is between two variables")
