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
    "ratio",  # another ratio of a resistance to a load
    "flow",  # a result of the pore water alone
    "deformation",  # a displacement or a force, which is +inf after a collapse
]
# What a model must give for a response. A document that lacks it is refused.
Need = Literal[
    "strength",  # of every material that is not elastic, in the response's stage and those before it
    "stiffness",  # of every material and structure, in the same stages
    "seepage",  # in the water of the response's stage
    "aquifer",  # a material with a line of its own in that water, or else seepage
    "bending",  # the structure must be a beam or a pile row, not an anchor
    "cross_section",  # the structure's area and section modulus
]


@dataclass(frozen=True, kw_only=True)
class ResponseSpec:
    """One entry in the table of responses. The fem service computes it in `geobeta_fem/responses/<name>.py`."""

    name: str
    kind: Kind
    description: str  # one or two sentences of plain text, for the manual
    # Empty for a ratio. {length}, {force} and {stress} stand for the document's units. {per} is "per unit length",
    # or "each" for a response of a pile row or an anchor.
    unit: str = ""
    needs: tuple[Need, ...] = ()
    of_structure: bool = False  # its full name then starts with a structure's, as in `wall.max_moment`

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
        description="The largest number by which c and tan φ can be divided while the section still stands. With "
        "stages, the least value of all stages up to this one.",
    ),
    ResponseSpec(
        name="uplift_factor",
        kind="ratio",
        needs=("aquifer",),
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
        description="The largest outward hydraulic gradient where water leaves the soil, averaged over `exit_length`.",
    ),
    ResponseSpec(
        name="max_displacement",
        kind="deformation",
        unit="{length}",
        needs=("strength", "stiffness"),
        description="The largest displacement of soil or concrete at full strength, since before the first stage.",
    ),
    ResponseSpec(
        name="max_settlement",
        kind="deformation",
        unit="{length}",
        needs=("strength", "stiffness"),
        description="The largest downward displacement of soil or concrete at full strength, since before the first "
        "stage.",
    ),
    ResponseSpec(
        name="max_moment",
        kind="deformation",
        unit="{force}·{length}{per}",
        needs=("strength", "stiffness", "bending"),
        of_structure=True,
        description="The largest magnitude of the bending moment along a beam or pile.",
    ),
    ResponseSpec(
        name="max_shear",
        kind="deformation",
        unit="{force}{per}",
        needs=("strength", "stiffness", "bending"),
        of_structure=True,
        description="The largest magnitude of the shear force along a beam or pile.",
    ),
    ResponseSpec(
        name="max_axial",
        kind="deformation",
        unit="{force}{per}",
        needs=("strength", "stiffness"),
        of_structure=True,
        description="The largest magnitude of the axial force in a beam, pile or anchor.",
    ),
    ResponseSpec(
        name="max_stress",
        kind="deformation",
        unit="{stress}",
        needs=("strength", "stiffness", "bending", "cross_section"),
        of_structure=True,
        description="The largest normal stress along a beam or pile: the magnitude of M / W plus that of N / A.",
    ),
    ResponseSpec(
        name="max_deflection",
        kind="deformation",
        unit="{length}",
        needs=("strength", "stiffness"),
        of_structure=True,
        description="The largest displacement across the axis of a beam or pile, since its installation. For an "
        "anchor, its change of length.",
    ),
)

RESPONSES = {spec.name: spec for spec in _TABLE}
OF_SECTION = tuple(spec.name for spec in _TABLE if not spec.of_structure)
OF_STRUCTURE = tuple(spec.name for spec in _TABLE if spec.of_structure)
QUANTITIES = tuple(RESPONSES)


def kind_of(name: str) -> Kind | None:
    """The kind of a response, given its full name; None for the name of a variable or parameter."""
    owner, _, quantity = name.rpartition(".")
    spec = RESPONSES.get(quantity)
    return spec.kind if spec and (owner or not spec.of_structure) else None


class Response(NamedTuple):
    """A name such as `dig.wall.max_moment`, taken apart."""

    stage: str | None  # None for the last
    structure: str | None
    quantity: str  # a key of RESPONSES

    @property
    def spec(self) -> ResponseSpec:
        return RESPONSES[self.quantity]

    @property
    def deforms(self) -> bool:
        """Whether it is a displacement or a force, which a section that collapses does not have."""
        return self.spec.kind == "deformation"


def read(name: str, model: Model) -> Response:
    """Take the full name of a response apart, or raise `ValueError` with the cause.

    Stages and structures may have dots in their names, so the parts are matched against the model's names.
    """
    owner, _, quantity = name.rpartition(".")
    stages = [stage.name for stage in model.stages]
    if quantity in OF_SECTION:
        if name == quantity or owner in stages:
            return Response(owner or None, None, quantity)
        if owner in model.structures:
            raise ValueError(f"{quote(owner)} is a structure, whose responses are {', '.join(OF_STRUCTURE)}")
        raise ValueError(f"no stage is named {quote(owner)}{suggest(owner, stages) or '; the model has no stages'}")
    if quantity not in OF_STRUCTURE:
        choices = OF_SECTION if not owner else QUANTITIES if owner in stages else OF_STRUCTURE
        raise ValueError(f"unknown response {quote(quantity)}{suggest(quantity, choices)}")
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
