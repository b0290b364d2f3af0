"""What the typed limit states have in common: each is a published formula, whose inputs are its keys."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar

from geobeta._document.part import Part
from geobeta._document.rules import Rule, Uses
from geobeta.expressions import Expression, parse

METRE = {"si": 1.0, "us": 1 / 0.3048}  # in the document's unit of length
GRAVITY = 9.81  # m/s²

ANY = Rule(Uses.RESPONSES)
ABOVE_ZERO = Rule(Uses.RESPONSES, above=0)
NOT_NEGATIVE = Rule(Uses.RESPONSES, least=0)


class TypedLimitState(Part):
    """A limit state with a built-in formula. Each of its numbers may be an expression, as in any limit state."""

    title: ClassVar[str]
    """The rule and its source, for a report."""
    own_variables: ClassVar[tuple[str, ...]] = ()
    """The standard normal variables of the formula's own scatter, which its steps name as `own.NAME`."""
    varies_along: ClassVar[bool] = True
    """Whether its resistance should vary along a structure, as soil does."""
    response_units: ClassVar[Mapping[str, str]]
    """The steps that are reported as responses, each with its unit as `ResponseSpec.unit` writes it."""

    @abstractmethod
    def steps(self) -> Mapping[str, str]:
        """The formula, as named expressions in its inputs and in earlier steps. The last is the margin, `g`."""

    @abstractmethod
    def constants(self, units: str) -> Mapping[str, float]:
        """The physical constants of the formula, and the defaults of its keys that depend on the units."""

    @abstractmethod
    def doubts(self, values: Mapping[str, float], units: str) -> Iterator[tuple[str, str]]:
        """The key and the cause of each input that is outside the formula's range, from the values of all steps."""

    def inputs(self, units: str) -> dict[str, float | str]:
        """Each input as it is given, or its default."""
        return {**self.constants(units), **self.model_dump(exclude={"type"}, exclude_none=True)}

    def expression(self, step: str, units: str, owner: str | None = None) -> Expression:
        """An input or a step, in the names of the document.

        Its own variables are named after the limit state, `owner`. Without one, they are at their means.
        """
        found = parse(step)
        for name, text in reversed(list(self.steps().items())):
            found = found.given({name: parse(text)})
        own = {
            f"own.{name}": Expression.from_name(f"{owner}.{name}") if owner else parse(0) for name in self.own_variables
        }
        return found.given(own | {name: parse(value) for name, value in self.inputs(units).items()})
