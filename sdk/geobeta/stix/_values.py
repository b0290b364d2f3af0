"""The value of each parameter: a number, or in a probabilistic calculation a lognormal variable."""

import math
from collections.abc import Hashable, Iterable
from statistics import NormalDist
from typing import Any, NamedTuple

from geobeta._errors import InputError
from geobeta._imported import ImportedValues
from geobeta._writing import Noted, number
from geobeta.stix._format import Stochastic
from geobeta.stix._notes import Names, Notes

Quantity = float | str
_DESIGN = NormalDist().inv_cdf(0.05)  # a design value is the 5% quantile


class Parameter(NamedTuple):
    key: Hashable  # by which correlations refer to it
    name: str  # that a variable gets
    title: str  # for messages and the report
    unit: str | None = None


class _Lognormal(NamedTuple):
    median: float
    spread: float  # the standard deviation of its logarithm


def rounded(value: float) -> float:
    """A number that the import has worked out, to as many digits as can matter."""
    return float(f"{value:.6g}")


def term(quantity: Quantity) -> str:
    """A quantity as a part of an expression. It is a number, a name or a call, and so needs no brackets."""
    return quantity if isinstance(quantity, str) else number(quantity)


def interpolation(at: str, points: Iterable[tuple[Quantity, Quantity]]) -> Quantity:
    """The expression that is linear between these points, or their one value."""
    points = list(points)
    if len({value for _, value in points}) == 1:
        return points[0][1]
    return f"interpolate({at}, {', '.join(term(one) for point in points for one in point)})"


class Values:
    """Collects the variables and definitions of the parameters that are asked for."""

    def __init__(self, kind: ImportedValues, notes: Notes) -> None:
        self.kind, self._notes, self._names = kind, notes, Names()
        self.variables: dict[str, Any] = {}
        self.definitions: dict[str, Any] = {}
        self._without_distribution: list[str] = []
        self._known: dict[Hashable, Quantity] = {}
        self._groups: dict[Hashable, frozenset[Hashable]] = {}
        self._first_of_group: dict[frozenset[Hashable], tuple[str, _Lognormal]] = {}

    def correlate(self, keys: Iterable[Hashable]) -> None:
        """Make these parameters fully correlated. Call it before any of them is asked for."""
        group = frozenset[Hashable]().union(*(self._groups.get(key, {key}) for key in keys))
        self._groups |= dict.fromkeys(group, group)

    def define(self, name: str, expression: Quantity, remark: str) -> Quantity:
        """A name for an expression, or the number itself."""
        if not isinstance(expression, str) or expression.isidentifier():
            return expression
        known = (known for known, noted in self.definitions.items() if noted.value == expression)
        self.definitions.setdefault(
            name := next(known, None) or self._names.new(name, "value"),
            Noted(expression, remark[0].upper() + remark[1:]),
        )
        return name

    def of(self, parameter: Parameter, value: float | None, stochastic: Stochastic | None = None) -> Quantity:
        """`stochastic` is None if the parameter's soil or state is not probabilistic."""
        if (known := (parameter.key, value, stochastic)) not in self._known:  # a script may have repeated an id
            self._known[known] = self._of(parameter, value, stochastic)
        return self._known[known]

    def _of(self, parameter: Parameter, value: float | None, stochastic: Stochastic | None) -> Quantity:
        is_random = stochastic is not None and stochastic.is_probabilistic
        if stochastic is None or not is_random or self.kind == "deterministic":
            if value is None:
                raise InputError("", f"{parameter.title} is missing; give it in D-Stability")
            self._without_distribution += [parameter.title] * is_random
            return value
        mean, std = stochastic.mean, stochastic.standard_deviation
        if mean is None or std is None or std < 0 or (std > 0 and mean <= 0):
            raise InputError(
                "", f"{parameter.title} is lognormal, and so needs a mean above 0 and a standard deviation"
            )
        if std == 0:
            return mean
        spread = math.sqrt(math.log1p((std / mean) ** 2))
        own = _Lognormal(mean * math.exp(-(spread**2) / 2), spread)
        if self.kind != "probabilistic":
            self._without_distribution.append(parameter.title)
            return mean if self.kind == "mean" else rounded(own.median * math.exp(_DESIGN * spread))
        group = self._groups.get(parameter.key, frozenset([parameter.key]))
        if len(group) > 1 and group in self._first_of_group:
            first, other = self._first_of_group[group]
            median, base, power = (number(rounded(x)) for x in (own.median, other.median, spread / other.spread))
            remark = (
                f"{parameter.title}: lognormal with mean {mean:g} and std {std:g}, and fully correlated with {first}"
            )
            expression = first if own == other else f"{median} * ({first} / {base})**{power}"
            return self.define(parameter.name, expression, remark)
        name = self._names.new(parameter.name, "variable")
        self._first_of_group[group] = name, own
        self.variables[name] = {"distribution": "lognormal", "mean": mean, "std": std, "description": parameter.title}
        self.variables[name] |= {"unit": parameter.unit} if parameter.unit else {}
        return name

    def tell(self) -> None:
        """Say what became of the distributions, once all parameters have been asked for."""
        if self._without_distribution:
            self._notes.remark(
                f"The {self.kind} values are used, so these distributions are left out: "
                f"{', '.join(self._without_distribution)}. Import the probabilistic values for them."
            )
        if self.kind == "probabilistic" and not self.variables:
            self._notes.left_out("No parameter has a distribution, so there is no probability. Add `variables`.")
