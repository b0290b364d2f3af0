"""What a document asks beyond a probability: a design, a check with partial factors, and where to drill."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import TypeAdapter

from geobeta._document.part import Part
from geobeta._document.rules import POSITIVE, Rule
from geobeta._document.values import Formula, Number, Quantity, Span, Symbol, one_of, sized
from geobeta._errors import Fault
from geobeta.spec import limits


class Design(Part):
    """Seeks the values of some parameters that meet `target` at the least cost."""

    other_names = dict.fromkeys(("minimize", "cost", "objective"), "minimise")

    vary: Annotated[dict[Symbol, Span], sized(1, limits.DESIGN_PARAMETERS, "parameters")]
    """The range of each parameter that may change, as [low, high]."""
    minimise: Formula
    """The cost, as an expression in parameters. To make something as large as possible, give its negative."""

    def _faults(self) -> Iterator[Fault]:
        for name, ends in self.vary.items():
            if not all(isinstance(end, float) for end in ends):
                yield Fault(f"vary.{name}", "must be two plain numbers")


_FACTOR = Rule(least=1, most=10, hint="strengths are divided by their factors, and loads multiplied")


class PartialFactors(Part):
    """The factors of a semi-probabilistic check. One that is left out is 1."""

    other_names = {"phi": "friction", "c": "cohesion", "cu": "undrained", "su": "undrained", "loads": "variable_loads"}

    friction: Annotated[Number, _FACTOR] = 1.0
    """It divides tan φ′."""
    cohesion: Annotated[Number, _FACTOR] = 1.0
    """It divides c′."""
    undrained: Annotated[Number, _FACTOR] = 1.0
    """It divides the strength of soil with φ = 0, `total_stress` or `shansep`."""
    variable_loads: Annotated[Number, _FACTOR] = 1.0
    """It multiplies the loads that have `variable: true`."""
    effects: Annotated[Number, _FACTOR] = 1.0
    """It multiplies the moments, forces and stresses that are found in structures."""


# Eurocode 7, design approach 1, with its recommended values. Combination 1 factors the effects of permanent actions, so
# a variable load takes only what its own factor has beyond that.
_NAMED_FACTORS = {
    "ec7-da1-1": {"variable_loads": 1.5 / 1.35, "effects": 1.35},
    "ec7-da1-2": {"friction": 1.25, "cohesion": 1.25, "undrained": 1.4, "variable_loads": 1.3},
}
FactorSet = Literal["ec7-da1-1", "ec7-da1-2"]
_NAME = TypeAdapter[str](FactorSet)
Factors = Annotated[
    FactorSet | PartialFactors,
    one_of(
        lambda given: _NAME.validate_python(given) if isinstance(given, str) else PartialFactors.model_validate(given)
    ),
]


def factors_of(given: Any) -> PartialFactors:
    """The factors that a set's name stands for, or those that are given."""
    return PartialFactors.model_validate(_NAMED_FACTORS[given] if isinstance(given, str) else given)


Measured = Literal["strength", "unit_weight", "permeability", "youngs_modulus"]
_COV = Rule(least=0, most=2, hint="it is a fraction, so 10% is 0.1")


class Investigation(Part):
    """Asks what one more vertical sounding would tell, at each place along the section."""

    word_keys = ("measures",)

    places: Annotated[tuple[Quantity, ...], sized(0, limits.SOUNDINGS, "places")] = ()
    """The x of each sounding that could be made. By default 41 places, evenly over the section."""
    measures: Annotated[tuple[Measured, ...], sized(1, 4, "properties")] = ("strength",)
    """What each reading measures. `strength` is the cohesion and the friction angle, or the undrained strength."""
    spacing: Annotated[Quantity | None, POSITIVE] = None
    """The distance between readings. By default 0.5 m."""
    depth: Annotated[Quantity | None, POSITIVE] = None
    """How far a sounding reaches below the ground. By default to the base of the section."""
    error: Annotated[Number, _COV] = 0.1
    """The COV of the error of each reading, which averages out over many."""
    bias: Annotated[Number, _COV] = 0.05
    """The COV of the error that all readings of one property in one material share, as that of a cone factor."""
