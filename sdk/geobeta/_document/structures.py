"""Walls, piles and anchors. Strength reduction leaves their own capacities as they are."""

from collections.abc import Iterator
from typing import Annotated, Literal

from geobeta._document.part import Part, of_type
from geobeta._document.rules import GEOMETRY, POSITIVE, Rule, Uses
from geobeta._document.values import Flag, Line, Point, Quantity, sized
from geobeta._errors import Fault

_POSITIVE = Rule(Uses.VARIABLES, above=0)
_NOT_NEGATIVE = Rule(Uses.VARIABLES, least=0)


class _Member(Part):
    """The keys that beams and pile rows share. A beam's numbers are per unit length of wall, a pile row's per pile."""

    other_names = {
        "ea": "axial_stiffness",
        "ei": "bending_stiffness",
        "mp": "plastic_moment",
        "w": "section_modulus",
        "points": "line",
    }

    line: Annotated[Line, GEOMETRY]
    """Its axis, as [[x, y], ...]."""
    axial_stiffness: Annotated[Quantity | None, _POSITIVE] = None
    """The axial stiffness EA. It is needed for displacements and forces, not for the factor of safety."""
    bending_stiffness: Annotated[Quantity | None, _POSITIVE] = None
    """The bending stiffness EI. It is needed for displacements and forces, not for the factor of safety."""
    plastic_moment: Annotated[Quantity | None, _POSITIVE] = None
    """The moment at which it forms a hinge. By default it never does."""
    weight: Annotated[Quantity, _NOT_NEGATIVE] = 0.0
    """Its own weight, as a force per unit length along its axis."""
    area: Annotated[Quantity | None, _POSITIVE] = None
    """The area A of its cross-section. It is needed for `max_stress`."""
    section_modulus: Annotated[Quantity | None, _POSITIVE] = None
    """The section modulus W of its cross-section. It is needed for `max_stress`."""
    interface: Annotated[Quantity | None, Rule(Uses.VARIABLES, least=0, most=1)] = None
    """The share of the soil's strength that acts on it; 0 is smooth. By default the material's, else 1."""


class Beam(_Member):
    """A sheet pile, a diaphragm wall or a deck. Its numbers are per unit length of wall."""

    word_keys = ("gap",)

    type: Literal["beam"] = "beam"
    """The kind of structure."""
    impermeable: Flag = True
    """Whether water presses on it below the ground, and it cuts off seepage."""
    gap: Literal["water", "dry", "none"] | None = None
    """What is in a gap that opens beside it; `none` lets none open. By default `water` where free water touches it."""


class PileRow(_Member):
    """A row of piles out of the plane, between which soil can flow. Its numbers are per pile."""

    word_keys = ("head",)

    type: Literal["pile_row"] = "pile_row"
    """The kind of structure."""
    spacing: Annotated[Quantity, POSITIVE]
    """The distance between piles, from centre to centre, out of the plane."""
    diameter: Annotated[Quantity, POSITIVE]
    """The diameter of one pile."""
    head: Literal["fixed", "pinned"] | None = None
    """How its upper end is held. By default it is rigidly joined to what it touches, or else free."""
    skin_friction: Annotated[Quantity | None, _NOT_NEGATIVE] = None
    """The most shear stress on the shaft. By default it follows from the soil's strength, and is reduced with it."""
    tip_resistance: Annotated[Quantity | None, _NOT_NEGATIVE] = None
    """The most force on the tip. By default it follows from the soil's strength, and is reduced with it."""

    def _faults(self) -> Iterator[Fault]:
        if isinstance(self.spacing, float) and isinstance(self.diameter, float) and self.spacing < self.diameter:
            cause = f"is from centre to centre, so it cannot be less than the diameter ({self.diameter:g})"
            yield Fault("spacing", f"{cause}, but is {self.spacing:g}")


class Anchor(Part):
    """A tie or a prop, which carries axial force alone. Its numbers are per member."""

    other_names = {"ea": "axial_stiffness", "points": "line", "preload": "prestress", "strength": "capacity"}

    type: Literal["anchor"] = "anchor"
    """The kind of structure."""
    line: Annotated[tuple[Point, Point], sized(2, 2, "points"), GEOMETRY]
    """Its two ends, as [[x, y], [x, y]]. An end that touches nothing is fixed."""
    axial_stiffness: Annotated[Quantity | None, _POSITIVE] = None
    """The axial stiffness EA. It is needed for displacements and forces, not for the factor of safety."""
    capacity: Annotated[Quantity | None, _POSITIVE] = None
    """The force at which it yields. By default it never does."""
    prestress: Annotated[Quantity, Rule(Uses.VARIABLES)] = 0.0
    """The force that it is locked off at. Tension is positive, so a jacked prop has a negative one."""
    spacing: Annotated[Quantity, POSITIVE] = 1.0
    """The distance between anchors, from centre to centre, out of the plane."""
    bond_length: Annotated[Quantity | None, POSITIVE] = None
    """For an end in soil: the length next to that end over which the force passes into the soil."""

    def _faults(self) -> Iterator[Fault]:
        prestress, capacity = self.prestress, self.capacity
        if isinstance(prestress, float) and isinstance(capacity, float) and abs(prestress) > capacity:
            yield Fault("prestress", f"cannot exceed the capacity ({capacity:g}) in size, but is {prestress:g}")


Structure = Annotated[Beam | PileRow | Anchor, of_type(beam=Beam, pile_row=PileRow, anchor=Anchor)]
