"""Loads on the ground, and earthquakes."""

from typing import Annotated, Literal

from geobeta._document.materials import OneOrTwo
from geobeta._document.part import Part, of_type
from geobeta._document.rules import GEOMETRY, POSITIVE, RANDOM, Rule, Uses
from geobeta._document.values import Flag, Label, Line, Pair, Point, Quantity

_ACCELERATION = "it is a fraction of gravity"


class PressureLoad(Part):
    """A pressure normal to the ground and into it."""

    type: Literal["pressure"] = "pressure"
    """The kind of load."""
    line: Annotated[Line, GEOMETRY]
    """The stretch of ground that it acts on, as [[x, y], ...]."""
    value: Annotated[OneOrTwo, RANDOM]
    """The pressure in kPa or psf: one number, or [start, end] for one that changes linearly along the line."""
    name: Label | None = None
    """A name, by which a stage can add or remove the load."""
    variable: Flag = False
    """True for a load that comes and goes, such as traffic. It matters only to `partial_factors`."""


class PointLoad(Part):
    """A force per unit length out of the plane."""

    type: Literal["point"] = "point"
    """The kind of load."""
    at: Annotated[Point, GEOMETRY]
    """The point that it acts on, as [x, y]."""
    value: Annotated[Pair, RANDOM]
    """The force [fx, fy] in kN/m or lbf/ft. y points up, so a weight has a negative fy."""
    width: Annotated[Quantity | None, POSITIVE] = None
    """The width of ground that the force is spread over."""
    name: Label | None = None
    """A name, by which a stage can add or remove the load."""
    variable: Flag = False
    """True for a load that comes and goes, such as traffic. It matters only to `partial_factors`."""


Load = Annotated[PressureLoad | PointLoad, of_type(pressure=PressureLoad, point=PointLoad)]


class Seismic(Part):
    """A pseudo-static earthquake."""

    kh: Annotated[Quantity, Rule(Uses.VARIABLES, least=-2, most=2, hint=_ACCELERATION)] = 0.0
    """The horizontal inertia force as a fraction of gravity, positive towards +x."""
    kv: Annotated[Quantity, Rule(Uses.VARIABLES, above=-1, most=2, hint=_ACCELERATION)] = 0.0
    """The vertical inertia force as a fraction of gravity, positive downwards."""
