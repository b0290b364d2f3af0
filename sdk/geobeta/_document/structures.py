"""Walls, piles, anchors and reinforcement. Strength reduction leaves their own capacities as they are."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

from geobeta._document.part import Part, of_type
from geobeta._document.rules import GEOMETRY, POSITIVE, Rule, Uses
from geobeta._document.values import Count, Flag, Line, Point, Quantity, sized
from geobeta._errors import Fault
from geobeta.spec import limits
from geobeta.spec.responses import ResponseSpec

_POSITIVE = Rule(Uses.VARIABLES, above=0)
_NOT_NEGATIVE = Rule(Uses.VARIABLES, least=0)


class _Structure(Part):
    """What the checks of a document need to know of each type of structure."""

    noun: ClassVar[str]
    """What a message calls it."""
    offers: ClassVar[tuple[str, ...]] = ()
    """Which it meets of the needs `bending` and `deflection` in the table of responses."""
    stiffness_keys: ClassVar[tuple[str, ...]] = ("axial_stiffness",)
    """The keys that displacements and forces need."""

    def has(self, response: ResponseSpec) -> bool:
        """Whether this type of structure has the response."""
        return response.owner == "structure" and {"bending", "deflection"} & {*response.needs} <= {*self.offers}


class _Member(_Structure):
    """The keys that beams and pile rows share. A beam's numbers are per unit length of wall, a pile row's per pile."""

    offers = ("bending", "deflection")
    stiffness_keys = ("axial_stiffness", "bending_stiffness")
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

    noun = "a beam"
    word_keys = ("gap",)

    type: Literal["beam"] = "beam"
    """The kind of structure."""
    impermeable: Flag = True
    """Whether water presses on it below the ground, and it cuts off seepage."""
    gap: Literal["water", "dry", "none"] | None = None
    """What is in a gap that opens beside it; `none` lets none open. By default `water` where free water touches it."""


class PileRow(_Member):
    """A row of piles out of the plane, between which soil can flow. Its numbers are per pile."""

    noun = "a pile row"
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


class Anchor(_Structure):
    """A tie or a prop, which carries axial force alone. Its numbers are per member."""

    noun = "an anchor"
    offers = ("deflection",)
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


class _Reinforcement(_Structure):
    """The keys that geogrids and nails share. A geogrid's numbers are per unit width, and a nail's per nail."""

    other_names = {
        **dict.fromkeys(("ea", "j", "stiffness"), "axial_stiffness"),
        **dict.fromkeys(("strength", "tensile_strength", "rupture"), "capacity"),
        **dict.fromkeys(("count", "rows"), "layers"),
        **dict.fromkeys(("plate", "plate_capacity", "head_capacity", "wrap_around", "facing"), "connection"),
        **dict.fromkeys(("interaction", "interaction_coefficient"), "interface"),
        **dict.fromkeys(("pullout", "pull_out", "bond_strength"), "bond"),
        "vertical_spacing": "step",
        "points": "line",
    }

    line: Annotated[tuple[Point, Point], sized(2, 2, "points"), GEOMETRY]
    """The two ends of the first layer, as [[x, y], [x, y]]. Only the part with soil on both sides acts."""
    layers: Annotated[Count, Rule(least=1, most=limits.LAYERS)] = 1
    """The number of parallel layers, or of rows of nails."""
    step: Annotated[Point | None, GEOMETRY] = None
    """The shift from each layer to the next, as [dx, dy]."""
    capacity: Annotated[Quantity, _POSITIVE]
    """The tension at which it ruptures. Strength reduction does not divide it."""
    axial_stiffness: Annotated[Quantity | None, _POSITIVE] = None
    """The axial stiffness EA. It is needed for displacements and forces, not for the factor of safety."""
    bond: Annotated[Quantity | None, _POSITIVE] = None
    """The pull-out resistance per unit of its length, which strength reduction divides. By default from the soil."""
    interface: Annotated[Quantity | None, Rule(Uses.VARIABLES, above=0, most=1)] = None
    """The share of the soil's strength that acts on it. By default the material's, else 1."""
    connection: Annotated[Quantity | None, _POSITIVE] = None
    """The most force at an end that a facing, a plate, a beam or concrete holds. Strength reduction does not divide it.

    Without it, an end on the ground is free, and an end on a beam or concrete holds the whole `capacity`.
    """
    plate_width: Annotated[Quantity | None, POSITIVE] = None
    """The width of ground that each `connection` bears on.

    By default a facing spans between the layers, and a single layer has a plate 1 m or 3 ft wide.
    """

    @property
    def uses_interface(self) -> bool:
        """Whether any of its resistance is a share of the soil's strength."""
        return True

    def _faults(self) -> Iterator[Fault]:
        if self.step is None and self.layers != 1:
            yield Fault("step", "is required with `layers`; give the shift from one layer to the next, as [dx, dy]")
        if self.step is not None and "layers" not in self.model_fields_set:
            yield Fault("layers", "is required with `step`; give the number of layers")
        if self.plate_width is not None and self.connection is None:
            yield Fault("connection", "is required with `plate_width`; give the most force that a plate holds")


class Geogrid(_Reinforcement):
    """Layers of geogrid or geotextile, which carry tension alone. Its numbers are per unit width of one layer."""

    noun = "a geogrid"

    type: Literal["geogrid"] = "geogrid"
    """The kind of structure."""


class Nail(_Reinforcement):
    """Rows of soil nails, which carry tension alone. Its numbers are per nail."""

    noun = "a nail"

    type: Literal["nail"] = "nail"
    """The kind of structure."""
    spacing: Annotated[Quantity, POSITIVE]
    """The distance between nails, from centre to centre, out of the plane."""
    diameter: Annotated[Quantity | None, _POSITIVE] = None
    """The diameter of the grouted hole. It is needed unless `bond` is given."""
    skin_friction: Annotated[Quantity | None, _POSITIVE] = None
    """The most shear stress on the grout, which strength reduction divides. By default the soil gives it."""

    @property
    def uses_interface(self) -> bool:
        return self.bond is None and self.skin_friction is None

    def _faults(self) -> Iterator[Fault]:
        yield from super()._faults()
        if self.bond is None and self.diameter is None:
            yield Fault("bond", "is required for the pull-out resistance, unless `diameter` is given")
        if self.bond is not None and self.skin_friction is not None:
            yield Fault("skin_friction", "gives the pull-out resistance, as `bond` does; leave one of them out")
        if self.interface is not None and not self.uses_interface:
            yield Fault("interface", "has no effect beside `bond` or `skin_friction`; leave it out")


Structure = Annotated[
    Beam | PileRow | Anchor | Geogrid | Nail,
    of_type(beam=Beam, pile_row=PileRow, anchor=Anchor, geogrid=Geogrid, nail=Nail),
]
