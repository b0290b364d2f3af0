"""The table of responses, and how a name such as `dig.wall.max_moment` is read."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from geobeta.spec.wording import quote, suggest

if TYPE_CHECKING:
    from geobeta._document.model import Model

# stability: a factor of safety by strength reduction. ratio: another ratio of a resistance to a load.
# flow: a result of the seepage solution. deformation: a displacement or force, which is +inf after a collapse.
Kind = Literal["stability", "ratio", "flow", "deformation"]


@dataclass(frozen=True)
class ResponseSpec:
    name: str
    kind: Kind
    unit: str = ""
    of_structure: bool = False


RESPONSES = {
    spec.name: spec
    for spec in (
        ResponseSpec("factor_of_safety", "stability"),
        ResponseSpec("uplift_factor", "ratio"),
        ResponseSpec("discharge", "flow", "{length}³/s{per}"),
        ResponseSpec("exit_gradient", "flow"),
        ResponseSpec("max_displacement", "deformation", "{length}"),
        ResponseSpec("max_settlement", "deformation", "{length}"),
        ResponseSpec("max_moment", "deformation", "{force}·{length}{per}", of_structure=True),
        ResponseSpec("max_shear", "deformation", "{force}{per}", of_structure=True),
        ResponseSpec("max_axial", "deformation", "{force}{per}", of_structure=True),
        ResponseSpec("max_stress", "deformation", "{stress}", of_structure=True),
        ResponseSpec("max_deflection", "deformation", "{length}", of_structure=True),
    )
}
FACTOR_OF_SAFETY = "factor_of_safety"
OF_SECTION = tuple(name for name, spec in RESPONSES.items() if not spec.of_structure)
OF_STRUCTURE = tuple(name for name, spec in RESPONSES.items() if spec.of_structure)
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
    quantity: str

    @property
    def deforms(self) -> bool:
        """Whether it is a displacement or a force, which a section that collapses does not have."""
        return RESPONSES[self.quantity].kind == "deformation"


def read(name: str, model: Model) -> Response:
    """Stages and structures may have dots in their names, so a name is matched, not split.

    Raises `ValueError` with the cause.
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
    rests = {None: owner} | {stage: owner[len(stage) + 1 :] for stage in stages if owner.startswith(f"{stage}.")}
    readings = [Response(stage, rest, quantity) for stage, rest in rests.items() if rest in model.structures]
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
