"""A document's variables with their expressions evaluated, and the checks that need those numbers."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import geobeta
from geobeta import InputError, expressions
from geobeta_services.field._types import Floats
from geobeta_services.field.correlation_models import CORRELATION_MODELS, CorrelationModel
from geobeta_services.field.distributions import DISTRIBUTIONS, Distribution
from geobeta_services.field.marginal import Marginal

_LEAST_LOG_MASS = math.log(1e-100)
_LARGEST = 1e100  # so that squares and far tails stay finite
_COV_RANGE = (1e-9, 100.0)
_LEAST_MEAN_RATIO = 1e-3  # of the mean at the end of a trend to that at its top, where the mean must not reach 0


@dataclass(frozen=True)
class Trend:
    """The mean changes by `gradient` for each unit of depth between the elevations `top` and `bottom`."""

    gradient: float
    top: float
    bottom: float
    keeps_cov: bool  # or else the standard deviation

    def apply(self, marginal: Marginal, elevations: Floats) -> Marginal:
        at_top = marginal.distribution
        mean = at_top.mean + self.gradient * (self.top - np.clip(elevations, self.bottom, self.top))
        std = at_top.std * (mean / at_top.mean if self.keeps_cov else np.ones_like(mean))
        return replace(marginal, distribution=type(at_top)(mean, std))


@dataclass(frozen=True, eq=False)
class Field:
    """How a variable varies in space."""

    model: CorrelationModel
    scales: Floats  # (2)
    trend: Trend | None
    observations: Floats  # (observations, 4): x, y, value and the standard deviation of its error


@dataclass(frozen=True, eq=False)
class Variable:
    """A variable of the document, with all its expressions evaluated."""

    name: str
    marginal: Marginal  # without the trend
    field: Field | None

    @property
    def definition(self) -> Hashable:
        """All that defines it. Two variables behave the same if this is equal."""
        kind, field = self.marginal.distribution, self.field
        marginal = type(kind), kind.mean, kind.std, self.marginal.lower, self.marginal.upper
        in_space = field and (field.model, field.scales.tobytes(), field.trend, field.observations.tobytes())
        return self.name, marginal, in_space

    def marginal_at(self, elevations: Floats) -> Marginal:
        """The distribution at each of these elevations, with the trend."""
        return self.field.trend.apply(self.marginal, elevations) if self.field and self.field.trend else self.marginal


@dataclass(frozen=True)
class NumberReader:
    """Reads the numbers of one mapping in the document, which may be expressions in the parameters."""

    path: str
    parameters: Mapping[str, float]

    def number(self, key: str, given: Any, default: float = math.nan, *, positive: bool = False) -> float:
        if given is None:
            return default
        value, shown = given, f"{given}"
        if isinstance(given, str):
            expression = expressions.parse(given)
            if unknown := sorted(expression.names - self.parameters.keys()):
                raise self.error_at(key, f"may use parameters only, and {unknown[0]} is not one")
            value = expression.value(self.parameters)
            shown = f"{given} = {value:g}"
        if not abs(value) < _LARGEST:
            raise self.error_at(key, f"must be a number below {_LARGEST:g} in size, not {shown}")
        if positive and not value > 1 / _LARGEST:
            raise self.error_at(key, f"must be above 0, not {shown}")
        return float(value)

    def error_at(self, key: str, message: str) -> InputError:
        return InputError(f"{self.path}.{key}" if key else self.path, message)


def evaluate(name: str, given: geobeta.Variable, parameters: Mapping[str, float], bounds: Floats | None) -> Variable:
    """Evaluate and check one variable. `bounds` (2, 2) are the section's lower left and upper right corner."""
    reader = NumberReader(f"variables.{name}", parameters)
    marginal = _marginal(reader, given)
    if given.field is None:
        return Variable(name, marginal, None)
    if bounds is None:
        raise reader.error_at("field", "a random field needs a model, in whose materials it is used")
    reader, field = NumberReader(f"{reader.path}.field", parameters), given.field
    scales = [
        reader.number(f"scale_of_fluctuation[{axis}]", scale, positive=True)
        for axis, scale in enumerate(field.scale_of_fluctuation)
    ]
    observations = _observations(reader, field, bounds)
    trend = _trend(reader, given, marginal, min(bounds[0, 1], observations[:, 1].min(initial=np.inf)))
    return Variable(name, marginal, Field(CORRELATION_MODELS[field.correlation], np.array(scales), trend, observations))


def _marginal(reader: NumberReader, given: geobeta.Variable) -> Marginal:
    kind = DISTRIBUTIONS[given.distribution]
    lower, upper = reader.number("lower", given.lower, -np.inf), reader.number("upper", given.upper, np.inf)
    if lower >= upper:
        raise reader.error_at("upper", f"must be above lower ({lower:g}), not {upper:g}")
    if given.distribution == "uniform":
        return Marginal(kind((lower + upper) / 2, (upper - lower) / math.sqrt(12)))
    marginal = Marginal(_distribution(reader, given, kind), lower, upper)
    if marginal.truncated and not marginal.log_mass > _LEAST_LOG_MASS:
        raise reader.error_at(
            "lower" if lower > marginal.distribution.mean else "upper",
            f"next to nothing of this distribution lies between {lower:g} and {upper:g}; "
            "mean and std are those before truncation",
        )
    return marginal


def _distribution(reader: NumberReader, given: geobeta.Variable, kind: type[Distribution]) -> Distribution:
    mean = reader.number("mean", given.mean, positive=kind.positive)
    if given.distribution == "exponential":
        return kind(mean, mean)
    key = "std" if given.cov is None else "cov"
    std = reader.number(key, getattr(given, key), positive=True) * (1 if given.cov is None else abs(mean))
    if std == 0:
        raise reader.error_at("cov", "gives no spread around a mean of 0; give std instead")
    if kind.positive and not _COV_RANGE[0] <= std / mean <= _COV_RANGE[1]:
        raise reader.error_at(
            key, f"std / mean must be from {_COV_RANGE[0]:g} to {_COV_RANGE[1]:g}, not {std / mean:g}"
        )
    return kind(mean, std)


def _trend(reader: NumberReader, given: geobeta.Variable, marginal: Marginal, lowest: float) -> Trend | None:
    if given.field is None or (trend := given.field.trend) is None:
        return None
    gradient, top = reader.number("trend.gradient", trend.gradient), reader.number("trend.top", trend.top)
    bottom = reader.number("trend.bottom", trend.bottom, -np.inf)
    if bottom >= top:
        raise reader.error_at("trend.bottom", f"is an elevation, and must be below top ({top:g}), not {bottom:g}")
    if top <= lowest:
        raise reader.error_at("trend.top", f"is an elevation, and the whole section lies above y = {top:g}")
    result = Trend(gradient, top, bottom, keeps_cov=given.cov is not None or given.distribution == "exponential")
    at_top, level = marginal.distribution, max(bottom, lowest)
    mean = at_top.mean + gradient * (top - level)
    advice = "give a smaller gradient, or a `bottom` at which the trend stops"
    if (at_top.positive or result.keeps_cov) and mean / at_top.mean < _LEAST_MEAN_RATIO:
        raise reader.error_at("trend", f"takes the mean from {at_top.mean:g} to {mean:g} at y = {level:g}; {advice}")
    if not result.apply(marginal, np.array(level)).log_mass > _LEAST_LOG_MASS:
        raise reader.error_at(
            "trend", f"takes the mean to {mean:g} at y = {level:g}, far past the truncation; {advice}"
        )
    return result


def _observations(reader: NumberReader, field: geobeta.RandomField, bounds: Floats) -> Floats:
    rows = np.zeros((len(field.observations), 4))
    reach = np.ptp(bounds, axis=0).max()
    for index, given in enumerate(field.observations):
        key = f"observations[{index}]"
        rows[index, : len(given)] = [reader.number(key, number) for number in given]
        point, error = rows[index, :2], rows[index, 3]
        if error < 0:
            raise reader.error_at(key, f"the error's std cannot be negative, as {error:g} is")
        if np.abs(point - np.clip(point, *bounds)).max() > reach:
            (left, base), (right, top) = bounds
            raise reader.error_at(
                key,
                f"({point[0]:.9g}, {point[1]:.9g}) is far from the section, which spans x = {left:.9g} to {right:.9g} "
                f"and y = {base:.9g} to {top:.9g}; give x and the elevation y, as for the regions",
            )
    return rows
