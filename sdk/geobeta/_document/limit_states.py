"""What counts as failure. A new type of limit state is a `TypedLimitState`, and an entry in `_TYPES` and the union."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import TypeAdapter

from geobeta._document.overtopping import Overtopping
from geobeta._document.part import Part, of_type
from geobeta._document.piping import Piping
from geobeta._document.seismic_displacement import SeismicDisplacement
from geobeta._document.typed import TypedLimitState
from geobeta._document.values import Formula, one_of


class CapacityDemand(Part):
    """The limit state capacity − demand."""

    other_names = {"resistance": "capacity", "load": "demand"}

    capacity: Formula
    """What resists: an expression or a number."""
    demand: Formula
    """What must be resisted: an expression or a number."""


_FORMULA = TypeAdapter[str](Formula)
_TYPES = of_type(piping=Piping, overtopping=Overtopping, seismic_displacement=SeismicDisplacement)


def _read_limit_state(given: Any) -> Any:
    if isinstance(given, TypedLimitState) or (isinstance(given, Mapping) and _is_typed(given)):
        return _TYPES.func(given)
    if isinstance(given, Mapping | CapacityDemand):
        return CapacityDemand.model_validate(given)
    return _FORMULA.validate_python(given)


def _is_typed(given: Mapping[Any, Any]) -> bool:
    """A mapping with more keys than a capacity and a demand, and with neither of those, only lacks its `type`."""
    return "type" in given or (len(given) > 2 and given.keys().isdisjoint(CapacityDemand.model_fields))


LimitState = Annotated[Formula | CapacityDemand | Piping | Overtopping | SeismicDisplacement, one_of(_read_limit_state)]
