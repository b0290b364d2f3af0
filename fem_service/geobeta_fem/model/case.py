"""A case: a model with one value for each parameter, and all that follows from it without a mesh."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from geobeta import InputError, Model
from geobeta.expressions import parse
from geobeta.spec.responses import OF_SLIPS, kind_of
from geobeta_fem.arrays import Floats
from geobeta_fem.geometry import SectionGeometry, build_section, without_area
from geobeta_fem.model.units import Units

_MAX_ELEMENTS = 50_000
LARGEST_NUMBER = 1e15  # no physical quantity of a model is this large

Quantity = float | str
Values = Mapping[str, Any]  # by variable: a number, or one for each element; autograd's boxes while it traces


@dataclass(frozen=True, eq=False)
class Case:
    """What the service is asked to solve. Caches hold a case by its identity."""

    model: Model
    units: Units
    parameters: Mapping[str, float]
    means: Mapping[str, float]
    responses: tuple[str, ...]
    mean_fields: Mapping[str, Floats] = field(default_factory=dict)  # see `MeanFields`; they replace those `means`
    time_steps: Mapping[int, int] = field(default_factory=dict)  # by the index of a stage with `days`, if chosen

    @cached_property
    def section(self) -> SectionGeometry:
        """The cleaned geometry of all regions, whichever stage they belong to."""
        return build_section(
            [polygon[:0] if i in self.vanished else polygon for i, polygon in enumerate(self._polygons)]
        )

    @cached_property
    def vanished(self) -> frozenset[int]:
        """The regions that their parameters have shrunk to nothing, such as a berm of width 0. No stage has them."""
        shaped = [index for index, region in enumerate(self.model.regions) if names_in(region.polygon)]
        found = without_area(self._polygons, shaped) if shaped else frozenset[int]()
        return found if len(found) < len(self.model.regions) else frozenset()

    @cached_property
    def _polygons(self) -> list[Floats]:
        return [self.points(one.polygon, f"model.regions[{i}].polygon") for i, one in enumerate(self.model.regions)]

    @cached_property
    def zone(self) -> str | None:
        """The zone whose slips are asked about, if any. Its limits then replace `model.stability`."""
        owners = {name.rpartition(".")[0] for name in self.responses if kind_of(name) in OF_SLIPS}
        return next((name for name in self.model.zones if name in owners), None)

    @cached_property
    def elements(self) -> int | None:
        """The number of elements that the user asks for, if any."""
        if self.model.mesh.elements is None:
            return None
        count = round(self.number(self.model.mesh.elements, "model.mesh.elements"))
        if not 1 <= count <= _MAX_ELEMENTS:
            raise InputError("model.mesh.elements", f"must be from 1 to {_MAX_ELEMENTS:,}, but comes to {count:,}")
        return count

    def evaluate(self, quantity: Quantity, values: Values, xp: Any = np) -> Any:
        """The value of a number or an expression. Variables that `values` lacks are at their means.

        `xp` is NumPy, or autograd's NumPy for values that may be traced.
        """
        if not isinstance(quantity, str):
            return quantity
        return parse(quantity).evaluate({**self.parameters, **self.means, **values}, xp)

    def number(self, quantity: Quantity, path: str) -> float:
        """The value of a quantity at the means. `path` names it in the error for an unphysical one."""
        value = float(self.evaluate(quantity, {}))
        if not abs(value) < LARGEST_NUMBER:
            raise InputError(path, f"must be a finite number of a physical size, but comes to {value:g}")
        return value

    def line(self, line: Any, path: str) -> Floats:
        """The points of a line at the means, (points, 2), in the section's frame."""
        return self.points(line, path) - self.section.frame.origin

    def points(self, line: Any, path: str) -> Floats:
        """The points of a line at the means, (points, 2), in the document's coordinates."""
        return np.array([[self.number(number, f"{path}[{i}]") for number in point] for i, point in enumerate(line)])


def names_in(*parts: Any) -> frozenset[str]:
    """The names that the expressions among these numbers, or nested tuples of them, use."""

    def walk(part: Any) -> Iterator[str]:
        if isinstance(part, str):
            yield from parse(part).names
        elif isinstance(part, tuple | list):
            for item in part:
                yield from walk(item)

    return frozenset(walk(parts))


class SampleError(ArithmeticError):
    """One sample cannot be solved. Its message tells the user why."""
