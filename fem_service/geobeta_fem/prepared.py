"""The stages of one case on one mesh, each prepared when it is needed."""

import weakref
from typing import Protocol

from geobeta_fem import memory
from geobeta_fem.case import Case
from geobeta_fem.mesh import Mesh
from geobeta_fem.responses import wanted
from geobeta_fem.situation import Situation
from geobeta_fem.stages import timeline


class User(Protocol):
    def forget(self, stage: int) -> None:
        """Let go of all that refers to this stage's `Situation`."""


class Prepared:
    """Stage 0 is the state before the first. Stages after the last one that a response needs are left out."""

    def __init__(self, case: Case, mesh: Mesh) -> None:
        self.case, self.mesh, self.wanted = case, mesh, wanted(case)
        initial, stages = timeline(case)
        self.stages = [initial, *stages[: 1 + max(item.stage for item in self.wanted.values())]]
        self.users = weakref.WeakSet[User]()
        self._situations: dict[int, Situation] = {}

    def situation(self, stage: int) -> Situation:
        stage %= len(self.stages)
        if stage not in self._situations:
            self._situations[stage] = Situation(self.stages[stage], self.mesh)
        situation = self._situations[stage]
        memory.use(situation, self._drop)
        return situation

    def _drop(self, situation: Situation) -> None:
        del self._situations[stage := self.stages.index(situation.stage)]
        for user in self.users:
            user.forget(stage)
