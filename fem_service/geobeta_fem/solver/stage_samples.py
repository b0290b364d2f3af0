"""One sample's soil and water at each stage, and at the times within a stage."""

from dataclasses import dataclass, field
from functools import cached_property

from geobeta_fem.autodiff import Traced
from geobeta_fem.discretisation.meshed_stage import MeshedStage
from geobeta_fem.materials.interface import StressHistory
from geobeta_fem.model.case import Values
from geobeta_fem.model.stages import Stage
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.solver.prepared_stages import PreparedStages
from geobeta_fem.stability.reduction import MechanicalState
from geobeta_fem.water.interface import PoreWater


@dataclass
class AtStage:
    """All of a sample that refers to a stage's `MeshedStage`, and so is dropped with it."""

    meshed_stage: MeshedStage
    sample: StageSample
    _steps: dict[tuple[int, bool], "AtStage"] = field(default_factory=dict)

    @cached_property
    def state(self) -> MechanicalState:
        return self.meshed_stage.state(self.sample)

    def shaken(self, kh: float) -> "AtStage":
        """The same with another horizontal acceleration."""
        return AtStage(self.meshed_stage, self.sample.shaken(kh))

    def at_step(self, step: int | None, traced: bool = False) -> "AtStage":
        """The same at a time step, with or without derivatives. None stands for the stage as it is."""
        if step is None:
            return self
        if (step, traced) not in self._steps:
            course = self.sample.water.course
            assert course
            sample = self.sample.with_water(course.water(step, traced), course.shares[step], traced)
            self._steps[step, traced] = AtStage(self.meshed_stage, sample)
        return self._steps[step, traced]


class StageSamples:
    """Makes the sample of a stage when it is needed, with what it inherits from those before it.

    A stage is known by its index, where 0 is the initial state.
    """

    def __init__(self, prepared: PreparedStages, values: Values) -> None:
        self._prepared, self._values = prepared, values
        self._at_stage: dict[int, AtStage] = {}
        self.own_clipped = set[str]()
        self.dropped_with_water = set[int]()  # stages whose water was worked out before they were dropped
        self._waters: dict[int, PoreWater] = {}
        self._histories: list[StressHistory] = []
        prepared.observers.add(self)

    def __getitem__(self, stage: int) -> AtStage:
        """The sample at one stage, which is made again if the stage was dropped."""
        meshed_stage = self._prepared.meshed_stage(stage)
        if stage not in self._at_stage:
            if stage > 0 and self._prepared.case.model.stages:
                earlier = (lambda: self._water(stage - 1)), (lambda: self._history(stage - 1))
                sample = meshed_stage.sample(self._values, lambda: self._initial_overburden, self.own_clipped, *earlier)
            else:
                sample = meshed_stage.sample(self._values, None, self.own_clipped)
            self._at_stage[stage] = AtStage(meshed_stage, sample)
        return self._at_stage[stage]

    @property
    def with_water(self) -> list[int]:
        """The stages whose weights and water some response needed."""
        return sorted(self.dropped_with_water | {stage for stage, at in self._at_stage.items() if at.sample.has_water})

    def clipped(self) -> set[str]:
        """The paths of the numbers that left their physical range."""
        states = (at.sample.geostatic for at in self._at_stage.values() if at.sample.has_geostatic)
        return self.own_clipped.union(*(state.clipped | state.water.clipped for state in states))

    def forget(self, stage: Stage) -> None:
        at = self._at_stage.pop(stage.index, None)
        if at and at.sample.has_geostatic:
            self.own_clipped |= at.sample.geostatic.clipped | at.sample.water.clipped
            if at.sample.has_water:
                self.dropped_with_water.add(stage.index)

    @cached_property
    def _initial_overburden(self) -> Traced:
        return self[0].meshed_stage.extend(self[0].sample.effective_overburden())

    # Both of these work forwards from the earliest stage that is missing, since recursion would go too deep.

    def _water(self, stage: int) -> PoreWater:
        first = stage
        while first not in self._waters and self._prepared.stages[first].has_memory:
            first -= 1
        for index in range(first, stage + 1):
            if index not in self._waters:
                self._waters[index] = self[index].sample.water
        return self._waters[stage]

    def _history(self, stage: int) -> StressHistory:
        """By element of the whole mesh."""
        while len(self._histories) <= stage:
            at = self[len(self._histories)]
            self._histories.append(at.sample.stress_history().mapped(at.meshed_stage.extend))
        return self._histories[stage]
