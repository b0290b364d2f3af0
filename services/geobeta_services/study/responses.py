"""The kind and the stage of a response, from its name."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from geobeta import Model
from geobeta.spec.responses import FACTOR_OF_SAFETY, OF_SLIPS, kind_of, read


def is_safety_factor(name: str) -> bool:
    """Whether it is the factor of safety of any stage."""
    return kind_of(name) == "stability"


def is_factor(name: str) -> bool:
    """Whether it is a ratio of a resistance to a load, which the mechanism surrogate can predict."""
    return kind_of(name) in ("stability", "ratio")


def is_acceleration(name: str) -> bool:
    """Whether it is a yield acceleration. That is 0 throughout the samples that do not stand at rest."""
    return kind_of(name) == "acceleration"


def refines(name: str) -> bool:
    """Whether a first mesh is too coarse for it, even for a rough β. It is fine enough for a flow and for uplift."""
    return kind_of(name) not in ("flow", "ratio")


def deforms(name: str) -> bool:
    """Whether it is a displacement or a force. Such a response is +inf in a sample that collapsed."""
    return kind_of(name) == "deformation"


@dataclass(frozen=True)
class Stages:
    """Which stage each response of a model belongs to."""

    model: Model

    def place(self, name: str) -> int:
        names, stage = [stage.name for stage in self.model.stages], read(name, self.model).stage
        return names.index(stage) if stage else len(names) - 1

    def zone(self, name: str) -> str | None:
        """The zone whose slips give this response, and on whose mesh it is solved. None for any other response."""
        return read(name, self.model).zone if self.model.zones and kind_of(name) in OF_SLIPS else None

    def latest(self, names: Iterable[str]) -> str | None:
        return max(sorted(names), key=self.place, default=None)

    def factor_beside(self, name: str) -> str:
        """The factor of safety of the same stage. Below 1, the section has collapsed by then."""
        if self.zone(name):
            return name
        place = self.place(name)
        return (
            FACTOR_OF_SAFETY
            if place == len(self.model.stages) - 1
            else f"{self.model.stages[place].name}.{FACTOR_OF_SAFETY}"
        )


def nested(values: Mapping[str, Any], model: Model | None, derived: Collection[str] = ()) -> dict[str, Any]:
    """`dig.wall.max_moment` as {dig: {wall: {max_moment: …}}}. The `derived` responses are not the model's."""
    tree: dict[str, Any] = {}
    for name, value in values.items():
        (owner, _, quantity), branch = name.rpartition("."), tree
        for step in read(name, model).owners if model and name not in derived else filter(None, [owner]):
            branch = branch.setdefault(step, {})
        branch[quantity] = value
    return tree
