"""The stages of one case on one mesh, each prepared when it is needed."""

import weakref
from typing import Protocol

from geobeta_fem.discretisation.meshed_stage import MeshedStage
from geobeta_fem.mesh import Mesh
from geobeta_fem.model.case import Case
from geobeta_fem.model.stages import Stage, timeline
from geobeta_fem.responses.evaluator import evaluators_of
from geobeta_fem.solver import memory


class StageObserver(Protocol):
    """Something that holds parts of prepared stages, and must let go of them when memory runs short."""

    def forget(self, stage: Stage) -> None:
        """Drop all that refers to this stage's `MeshedStage`."""


class PreparedStages:
    """A cache of `MeshedStage`s, from the initial state to the last stage that a response needs."""

    def __init__(self, case: Case, mesh: Mesh) -> None:
        self.case, self.mesh, self.evaluators = case, mesh, evaluators_of(case)
        last = max(evaluator.stage.index for evaluator in self.evaluators.values())
        self.stages = timeline(case)[: last + 1]
        self.observers = weakref.WeakSet[StageObserver]()
        self._meshed_stages: dict[Stage, MeshedStage] = {}

    def meshed_stage(self, index: int) -> MeshedStage:
        """The stage with this index, prepared on the mesh. 0 is the initial state, and −1 the last stage."""
        stage = self.stages[index]
        if stage not in self._meshed_stages:
            self._meshed_stages[stage] = MeshedStage(stage, self.mesh)
        meshed_stage = self._meshed_stages[stage]
        memory.use(meshed_stage, self._drop)
        return meshed_stage

    def _drop(self, meshed_stage: MeshedStage) -> None:
        del self._meshed_stages[meshed_stage.stage]
        for observer in self.observers:
            observer.forget(meshed_stage.stage)
