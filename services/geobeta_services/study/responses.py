"""What the flat names of responses mean."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from geobeta import Model
from geobeta.spec.responses import OF_SECTION, Response, read

FACTOR = "factor_of_safety"


def is_safety_factor(name: str) -> bool:
    """Of any stage."""
    return name.rpartition(".")[2] == FACTOR


def is_factor(name: str) -> bool:
    """Whether it is a ratio of a resistance to a load, which mechanisms describe."""
    return name.rpartition(".")[2] in (FACTOR, "uplift_factor")


def deforms(name: str) -> bool:
    """Whether a name is that of a displacement or a force. Such a response is +inf in a sample that collapsed."""
    return ("." in name or name in OF_SECTION) and Response(None, None, name.rpartition(".")[2]).deforms


@dataclass(frozen=True)
class Stages:
    """Which stage each response of a model belongs to."""

    model: Model

    @classmethod
    def of(cls, model: str) -> Self:
        return cls(Model.model_validate_json(model))

    def place(self, name: str) -> int:
        names, stage = [stage.name for stage in self.model.stages], read(name, self.model).stage
        return names.index(stage) if stage else len(names) - 1

    def latest(self, names: Iterable[str]) -> str | None:
        return max(sorted(names), key=self.place, default=None)

    def factor_beside(self, name: str) -> str:
        """The factor of safety of the same stage. Below 1, the section has collapsed by then."""
        place = self.place(name)
        return FACTOR if place == len(self.model.stages) - 1 else f"{self.model.stages[place].name}.{FACTOR}"


def nested(values: Mapping[str, Any], model: Model) -> dict[str, Any]:
    """`dig.wall.max_moment` as {dig: {wall: {max_moment: …}}}."""
    tree: dict[str, Any] = {}
    for name, value in values.items():
        *owners, quantity = read(name, model)
        branch = tree
        for owner in filter(None, owners):
            branch = branch.setdefault(owner, {})
        branch[str(quantity)] = value
    return tree
