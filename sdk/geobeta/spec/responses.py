"""The table of responses, and how a name such as `dig.wall.max_moment` is read."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from geobeta.spec.wording import quote, suggest

if TYPE_CHECKING:
    from geobeta._document.model import Model

# What sort of number a response is. That decides how estimators, meshes and reports treat it.
Kind = Literal[
    "stability",  # a factor of safety by strength reduction
    "acceleration",  # the seismic coefficient at which that factor is 1; it is 0 for a section that does not stand
    "ratio",  # another ratio of a resistance to a load
    "flow",  # a result of the pore water alone
    "deformation",  # a displacement or a force, which is +inf after a collapse
]
OF_SLIPS: tuple[Kind, ...] = "stability", "acceleration"  # the kinds that come from a limit analysis
# What a model must give for a response. A document that lacks it is refused.
Need = Literal[
    "strength",  # of every material that is not elastic, in the response's stage and those before it
    "stiffness",  # of every material and structure, in the same stages
    "seepage",  # in the water of the response's stage
    "aquifer",  # a material with a line of its own in that water, or else reference lines or seepage
    "bending",  # the structure must be a beam or a pile row
    "deflection",  # the structure must be one of those or an anchor, not reinforcement
    "cross_section",  # the structure's area and section modulus
]


@dataclass(frozen=True, kw_only=True)
class ResponseSpec:
    """One entry in the table of responses. The fem service computes it in `geobeta_fem/responses/<name>.py`."""

    name: str
    kind: Kind
    description: str  # one or two sentences of plain text, for the manual
    # Empty for a ratio. {length}, {force} and {stress} stand for the document's units. {per} is "per unit length",
    # or "each" for a response of a pile row, an anchor or a nail.
    unit: str = ""
    needs: tuple[Need, ...] = ()
    # The full name of a structure's or a gauge's response has that name in it, as in `wall.max_moment`.
    owner: Literal["section", "structure", "gauge"] = "section"
    in_zones: bool = False  # whether a zone has it too
    reserved: bool = True  # whether a document may not give its name to anything else

    @property
    def title(self) -> str:
        """The name as a heading, such as "Factor of safety"."""
        return self.name.replace("_", " ").capitalize()


FACTOR_OF_SAFETY = "factor_of_safety"

_TABLE = (
    ResponseSpec(
        name=FACTOR_OF_SAFETY,
        kind="stability",
        needs=("strength",),
        in_zones=True,
        description="The largest number by which c and tan φ can be divided while the section still stands. With "
        "stages, the least value of all stages up to this one; a zone has that of its own stage alone.",
    ),
    ResponseSpec(
        name="yield_acceleration",
        kind="acceleration",
        unit="g",
        needs=("strength",),
        in_zones=True,
        reserved=False,
        description="The least horizontal seismic coefficient, in either direction, at which the factor of safety is "
        "1. It is 0 if that factor is at most 1 at rest.",
    ),
    ResponseSpec(
        name="uplift_factor",
        kind="ratio",
        needs=("aquifer",),
        in_zones=True,
        description="The least ratio of the weight of the soil and water above an aquifer to the pore pressure at the "
        "aquifer's top.",
    ),
    ResponseSpec(
        name="discharge",
        kind="flow",
        unit="{length}³/s{per}",
        needs=("seepage",),
        description="The flow through the section, per unit length.",
    ),
    ResponseSpec(
        name="exit_gradient",
        kind="flow",
        needs=("seepage",),
        in_zones=True,
        description="The largest outward hydraulic gradient where water leaves the soil, averaged over `exit_length`.",
    ),
    ResponseSpec(
        name="max_displacement",
        kind="deformation",
        unit="{length}",
        needs=("strength", "stiffness"),
        in_zones=True,
        description="The largest displacement of soil or concrete at full strength, since before the first stage.",
    ),
    ResponseSpec(
        name="max_settlement",
        kind="deformation",
        unit="{length}",
        needs=("strength", "stiffness"),
        in_zones=True,
        description="The largest downward displacement of soil or concrete at full strength, since before the first "
        "stage.",
    ),
    ResponseSpec(
        name="max_moment",
        kind="deformation",
        unit="{force}·{length}{per}",
        needs=("strength", "stiffness", "bending"),
        owner="structure",
        description="The largest magnitude of the bending moment along a beam or pile.",
    ),
    ResponseSpec(
        name="max_shear",
        kind="deformation",
        unit="{force}{per}",
        needs=("strength", "stiffness", "bending"),
        owner="structure",
        description="The largest magnitude of the shear force along a beam or pile.",
    ),
    ResponseSpec(
        name="max_axial",
        kind="deformation",
        unit="{force}{per}",
        needs=("strength", "stiffness"),
        owner="structure",
        description="The largest magnitude of the axial force in a beam, pile or anchor, or in any layer of a "
        "geogrid or nail.",
    ),
    ResponseSpec(
        name="max_stress",
        kind="deformation",
        unit="{stress}",
        needs=("strength", "stiffness", "bending", "cross_section"),
        owner="structure",
        description="The largest normal stress along a beam or pile: the magnitude of M / W plus that of N / A.",
    ),
    ResponseSpec(
        name="max_deflection",
        kind="deformation",
        unit="{length}",
        needs=("strength", "stiffness", "deflection"),
        owner="structure",
        description="The largest displacement across the axis of a beam or pile, since its installation. For an "
        "anchor, its change of length.",
    ),
    ResponseSpec(
        name="head",
        kind="flow",
        unit="{length}",
        owner="gauge",
        description="The total head at the gauge, as an elevation: its y plus the pressure head. Where the soil is "
        "dry, it is the gauge's own y. It is not limited to the head that lifts a blanket.",
    ),
    ResponseSpec(
        name="pore_pressure",
        kind="flow",
        unit="{stress}",
        owner="gauge",
        description="The pore pressure at the gauge, with any excess. It is 0 above the water table, and like `head` "
        "is not limited to what lifts a blanket.",
    ),
    ResponseSpec(
        name="settlement",
        kind="deformation",
        unit="{length}",
        needs=("strength", "stiffness"),
        owner="gauge",
        description="The downward displacement at the gauge at full strength, since before the first stage.",
    ),
)

RESPONSES = {spec.name: spec for spec in _TABLE}
OF_SECTION, OF_STRUCTURE, OF_GAUGE = (
    tuple(spec.name for spec in _TABLE if spec.owner == owner) for owner in ("section", "structure", "gauge")
)
OF_ZONE = tuple(spec.name for spec in _TABLE if spec.in_zones)
# No stage or structure may have one of these names. A gauge's are not among them: older documents may use those.
QUANTITIES = tuple(name for name in (*OF_SECTION, *OF_STRUCTURE) if RESPONSES[name].reserved)


def kind_of(name: str) -> Kind | None:
    """The kind of a response, given its full name; None for the name of a variable or parameter."""
    owner, _, quantity = name.rpartition(".")
    spec = RESPONSES.get(quantity)
    return spec.kind if spec and (owner or spec.owner == "section") else None


class Response(NamedTuple):
    """A name such as `dig.wall.max_moment`, taken apart."""

    stage: str | None  # None for the last
    structure: str | None
    quantity: str  # a key of RESPONSES
    zone: str | None = None
    gauge: str | None = None

    @property
    def spec(self) -> ResponseSpec:
        return RESPONSES[self.quantity]

    @property
    def deforms(self) -> bool:
        """Whether it is a displacement or a force, which a section that collapses does not have."""
        return self.spec.kind == "deformation"

    @property
    def owners(self) -> tuple[str, ...]:
        """The names that come before the quantity in its full name."""
        return (self.zone,) if self.zone else tuple(filter(None, (self.stage, self.structure, self.gauge)))


def read(name: str, model: Model) -> Response:
    """Take the full name of a response apart, or raise `ValueError` with the cause.

    Stages and structures may have dots in their names, so the parts are matched against the model's names.
    """
    owner, _, quantity = name.rpartition(".")
    stages = [stage.name for stage in model.stages]
    if quantity in OF_GAUGE:
        return _of_gauge(owner, quantity, model)
    if owner in model.zones:
        if quantity not in OF_ZONE:
            raise ValueError(f"{quote(owner)} is a zone, whose responses are {', '.join(OF_ZONE)}")
        return Response(model.zones[owner].stage, None, quantity, zone=owner)
    if quantity in OF_SECTION:
        if name == quantity or owner in stages:
            return Response(owner or None, None, quantity)
        raise ValueError(_not_a_stage_or_zone(owner, model))
    if quantity not in OF_STRUCTURE:
        choices = OF_SECTION if not owner else QUANTITIES if owner in stages else OF_STRUCTURE
        choices = OF_GAUGE if owner.rpartition(".")[2] in model.gauges else choices
        raise ValueError(f"unknown response {quote(quantity)}{suggest(quantity, choices)}")
    return _of_structure(owner, quantity, model)


def _not_a_stage_or_zone(owner: str, model: Model) -> str:
    stages, last = [stage.name for stage in model.stages], owner.rpartition(".")[2]
    if owner in model.structures:
        return f"{quote(owner)} is a structure, whose responses are {', '.join(OF_STRUCTURE)}"
    if last in model.gauges and last not in model.zones:
        return f"{quote(last)} is a gauge, whose responses are {', '.join(OF_GAUGE)}"
    if last in model.zones:
        return f"a zone has one stage; leave the stage out here, and give it as model.zones.{last}.stage"
    if model.zones:
        return f"no stage or zone is named {quote(owner)}{suggest(owner, [*stages, *model.zones])}"
    return f"no stage is named {quote(owner)}{suggest(owner, stages) or '; the model has no stages'}"


def _of_gauge(owner: str, quantity: str, model: Model) -> Response:
    """The owner is a gauge's name, which has no dot, or a stage's name followed by one."""
    stages, (stage, _, gauge) = [stage.name for stage in model.stages], owner.rpartition(".")
    if not model.gauges:
        raise ValueError(f"{quantity} is a response of a gauge, but the model has no gauges")
    if gauge in stages and stage in model.gauges and gauge not in model.gauges:
        raise ValueError(f"the stage comes first: write {quote(f'{gauge}.{stage}.{quantity}')}")
    if gauge not in model.gauges:
        raise ValueError(f"no gauge is named {quote(gauge)}{suggest(gauge, model.gauges)}")
    if stage and stage not in stages:
        raise ValueError(f"no stage is named {quote(stage)}{suggest(stage, stages) or '; the model has no stages'}")
    return Response(stage or None, None, quantity, gauge=gauge)


def _of_structure(owner: str, quantity: str, model: Model) -> Response:
    name, stages = f"{owner}.{quantity}", [stage.name for stage in model.stages]
    # The owner is a structure's name, or a stage's name followed by one.
    splits: list[tuple[str | None, str]] = [(None, owner)]
    splits += [(stage, owner.removeprefix(f"{stage}.")) for stage in stages if owner.startswith(f"{stage}.")]
    readings = [Response(stage, rest, quantity) for stage, rest in splits if rest in model.structures]
    if len(readings) == 1:
        return readings[0]
    if readings:
        raise ValueError(f"{quote(name)} can be read in two ways; take the dots out of the names that it is made of")
    if not model.structures:
        raise ValueError(f"{quantity} is a response of a structure, but the model has no structures")
    if not owner or owner in stages:
        example = ".".join(filter(None, (owner, next(iter(model.structures)), quantity)))
        raise ValueError(f"{quantity} is a response of a structure; name that too, as in {quote(example)}")
    stage, _, structure = owner.rpartition(".")
    if stage in model.structures and structure in stages:
        raise ValueError(f"the stage comes first: write {quote(f'{structure}.{stage}.{quantity}')}")
    if stage and stage not in stages:
        raise ValueError(f"no stage is named {quote(stage)}{suggest(stage, stages) or '; the model has no stages'}")
    raise ValueError(f"no structure is named {quote(structure)}{suggest(structure, model.structures)}")
