"""The hazard: the distribution of the largest load of a year."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any

from pydantic import BeforeValidator

from geobeta._document.part import Part
from geobeta._document.rules import Rule
from geobeta._document.values import Number, Quantity, Symbol, sized
from geobeta._document.variables import Distribution, Variable
from geobeta._errors import Fault, InputError
from geobeta.spec import limits
from geobeta.spec.wording import quote

SERVICE_LIFE = 50  # years, unless the document says otherwise

_Row = Annotated[tuple[Number, Number], sized(2, 2, "entries", "[years, value]")]


class Hazard(Part):
    """The yearly maximum of a parameter: a distribution, as a variable has, or a table of return periods."""

    other_names = {**Variable.other_names, "table": "return_periods"}

    distribution: Distribution | None = None
    """The distribution of the yearly maximum; `gumbel` is the usual one.

    `exponential` takes `mean` alone, and `uniform` takes `lower` and `upper`.
    """
    mean: Quantity | None = None
    """The mean of the yearly maximum itself, before truncation."""
    std: Quantity | None = None
    """The standard deviation, before truncation. Give this or `cov`."""
    cov: Quantity | None = None
    """The coefficient of variation, std / |mean|, as a fraction. Give this or `std`."""
    lower: Quantity | None = None
    """The lower end of `uniform`; any other distribution is truncated here."""
    upper: Quantity | None = None
    """The upper end of `uniform`; any other distribution is truncated here."""
    return_periods: Annotated[tuple[_Row, ...], sized(2, limits.RETURN_PERIODS, "rows")] | None = None
    """Rows of [years, value], in place of a distribution. Each value is exceeded with probability 1 / years.

    The value is linear in log(years) between the rows, and is extended beyond both ends.
    """

    def variable(self) -> Variable:
        """The hazard as a `Variable`. It must be given as a distribution, not as a table."""
        return Variable(**self.to_dict())

    def _faults(self) -> Iterator[Fault]:
        if self.return_periods is not None:
            if others := [key for key in self.to_dict() if key != "return_periods"]:
                yield Fault(others[0], "cannot stand beside return_periods; give a distribution or a table")
            yield from _table(self.return_periods)
        elif self.distribution is None:
            yield Fault("", "needs a distribution with its mean and std, or return_periods")
        else:
            try:
                self.variable()
            except InputError as error:
                yield from error.faults


def _table(rows: tuple[tuple[float, float], ...]) -> Iterator[Fault]:
    for index, (years, _) in enumerate(rows):
        if years < 1:
            cause = "a row is [years, value], and the value is exceeded with probability 1 / years"
            yield Fault(f"return_periods[{index}][0]", f"must be at least 1 year, not {quote(years)}; {cause}")
            return
    for (_, (years, value)), (index, (longer, higher)) in pairwise(sorted(enumerate(rows), key=lambda row: row[1])):
        if longer == years:
            yield Fault(f"return_periods[{index}]", f"{years:g} years already have a value")
        elif higher <= value:
            cause = f"a rarer load must be larger, but {longer:g} years have {higher:g} and {years:g} have {value:g}"
            yield Fault(f"return_periods[{index}]", f"{cause}; for a low water, let the parameter be its depth")


def _one_parameter(given: Any) -> Any:
    if isinstance(given, dict) and given.keys() & {"distribution", "return_periods"}:
        raise ValueError("must name its parameter, as in {flood: {distribution: gumbel, mean: 2.5, std: 0.3}}")
    if isinstance(given, dict) and len(given) > 1:
        raise ValueError(f"takes one parameter, not {len(given):,}; make the others variables with varies_in_time")
    return given or None if isinstance(given, dict) else given


Hazards = Annotated[dict[Symbol, Hazard] | None, BeforeValidator(_one_parameter)]
Years = Annotated[Number | None, Rule(least=1, most=limits.SERVICE_LIFE)]


class NewHazard(Part):
    """Another hazard for a stored fragility curve."""

    hazard: Hazards
    """The hazard, written as in a document and for the same parameter."""
    service_life: Years = None
    """The service life in years. By default that of the analysis."""

    def _faults(self) -> Iterator[Fault]:
        if not self.hazard:
            yield Fault("hazard", "is empty; give one as in {flood: {distribution: gumbel, mean: 2.5, std: 0.3}}")
