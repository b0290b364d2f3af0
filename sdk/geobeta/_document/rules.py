"""What the numbers under a key may depend on, and their physical range."""

import operator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import core_schema

from geobeta.spec.wording import quote


class Uses(IntEnum):
    """What an expression may depend on. Each level adds to those before it, but a limit state has no position."""

    PARAMETERS = 1
    VARIABLES = 2
    POSITION = 3  # x, y and random fields
    STRESS = 4
    RESPONSES = 5


_BOUNDS = (
    ("above", operator.gt, "above", "exclusiveMinimum"),
    ("least", operator.ge, "at least", "minimum"),
    ("below", operator.lt, "below", "exclusiveMaximum"),
    ("most", operator.le, "at most", "maximum"),
)


@dataclass(frozen=True)
class Rule:
    """The range of a key's numbers, and what they may depend on.

    As an annotation it checks plain numbers at once. Expressions wait until the document's names are known.
    """

    uses: Uses = Uses.PARAMETERS
    above: float | None = None
    least: float | None = None
    below: float | None = None
    most: float | None = None
    hint: str = ""

    def violation(self, value: float) -> str | None:
        """What is wrong with a value, if anything."""
        bounds = [(getattr(self, key), holds, words) for key, holds, words, _ in _BOUNDS]
        bounds = [entry for entry in bounds if entry[0] is not None]
        if all(holds(value, bound) for bound, holds, _ in bounds):
            return None
        allowed = " and ".join(f"{words} {bound:,}" for bound, _, words in bounds)
        return f"must be {allowed}, not {quote(value)}" + (f"; {self.hint}" if self.hint else "")

    def _check(self, given: Any) -> Any:
        for value in given if isinstance(given, tuple) else (given,):
            if isinstance(value, int | float) and (violation := self.violation(value)):
                raise ValueError(violation)
        return given

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.no_info_after_validator_function(self._check, handler(source))

    def __get_pydantic_json_schema__(self, schema: core_schema.CoreSchema, handler: GetJsonSchemaHandler) -> Any:
        bounds = {keyword: getattr(self, key) for key, _, _, keyword in _BOUNDS if getattr(self, key) is not None}
        return {**handler(schema), **bounds}


GEOMETRY = Rule()
POSITIVE = Rule(above=0)
RANDOM = Rule(Uses.VARIABLES)
