"""The check of a section by the method of slices."""

from typing import Annotated

from geobeta._document.part import Part
from geobeta._document.rules import GEOMETRY, POSITIVE
from geobeta._document.values import Point, Quantity


class Circle(Part):
    """A slip circle."""

    other_names = {"center": "centre"}

    centre: Annotated[Point, GEOMETRY]
    """Its centre, as [x, y]."""
    radius: Annotated[Quantity, POSITIVE]
    """Its radius."""


class CrossCheck(Part):
    """Bishop's simplified method on the same soil and water, for the last stage at the means."""

    circle: Circle | None = None
    """The circle to check. By default the weakest is searched for, within the limits of `stability`."""
