"""Takes one sample through the stages of construction, and solves only what its responses ask for."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from autograd.tracer import getval

from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced, checkpointed
from geobeta_fem.deformation.error_estimates import energy_errors
from geobeta_fem.deformation.stage_step import deform_stage
from geobeta_fem.deformation.state import Deformation, DeformedStage
from geobeta_fem.discretisation.meshed_stage import MeshedStage
from geobeta_fem.model.case import Values
from geobeta_fem.model.stages import Stage
from geobeta_fem.options import Options
from geobeta_fem.responses.bases import DeformationEvaluator
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.solver.prepared_stages import PreparedStages
from geobeta_fem.stability.limit_analysis import Collapse
from geobeta_fem.stability.mechanism import Mechanism
from geobeta_fem.stability.reduction import MechanicalState
from geobeta_fem.water.seepage import error_estimates

# Both limits count the elements of all stages together.
# Beyond this one, the earliest stages keep no displacements or forces unless a response needs them.
MAX_PICTURED = 100_000
# Beyond this one, a gradient solves each stage again, since autograd's record of them all would not fit in memory.
_MAX_TRACED = 40_000
_NEGLIGIBLE_ENERGY = 1e-6  # of that of all stages: a stage that hardly moves must not steer the refinement


@dataclass(frozen=True)
class ErrorIndicators:
    """Where the mesh causes errors, by element of the whole mesh."""

    stability: Floats  # their sum estimates the relative error of F
    water: Floats  # their sum estimates the relative error of the results of seepage
    deformation: Floats  # as a share of the elastic energy

    @property
    def total(self) -> Floats:
        return self.stability + self.water + self.deformation


@dataclass(frozen=True)
class WeakestSlip:
    """The collapse that governs a factor of safety, with the stage in which it occurs."""

    meshed_stage: MeshedStage
    state: MechanicalState
    collapse: Collapse

    @cached_property
    def mechanism(self) -> Mechanism | None:
        return self.meshed_stage.stability.mechanism(self.collapse)


@dataclass
class _AtStage:
    """All of a sample that refers to a stage's `MeshedStage`, and so is dropped with it."""

    meshed_stage: MeshedStage
    sample: StageSample

    @cached_property
    def state(self) -> MechanicalState:
        return self.meshed_stage.state(self.sample)


class StagedSample:
    """One sample in all stages. It is the `SampleSolution` that evaluators read.

    Inside, a stage is known by its index, where 0 is the initial state. `strength_factors`, by element, weaken the soil
    for the factor of safety.
    """

    def __init__(
        self, prepared: PreparedStages, values: Values, options: Options, strength_factors: Floats | None = None
    ) -> None:
        self._prepared, self._values, self._options = prepared, values, options
        self._strength_factors = strength_factors
        self._at_stage: dict[int, _AtStage] = {}
        self._clipped = set[str]()
        self._dropped_with_water = set[int]()  # stages whose water was worked out before they were dropped
        self._factors: dict[int, float] = {}  # F of single stages
        self._governing: dict[int, int] = {}  # by the stage of a factor of safety: the weakest stage up to it
        self._collapses: dict[int, Collapse] = {}  # of those weakest stages
        self._deformations: dict[int, Deformation] = {}
        self._energy_errors: list[tuple[Floats, float]] = []  # by stage
        self._deformed_count = 0  # how many stages have had their deformation solved
        self.collapsed_stage: int | None = None  # the stage that collapsed at full strength
        prepared.observers.add(self)

    # What evaluators ask for.

    def sample(self, stage: Stage) -> StageSample:
        return self._at(stage.index).sample

    def factor_of_safety(self, stage: Stage) -> Traced:
        weakest = self._governing[stage.index] = self._weakest_stage(stage.index)
        collapse = self._collapses[weakest]
        return collapse.traced(self._at(weakest).state) if self._options.gradients else collapse.factor

    def deformation(self, stage: Stage) -> DeformedStage | None:
        while self._deformed_count <= stage.index and self.collapsed_stage is None:
            self._deform_next()
        return self.known_deformation(stage)

    # What is known once the responses have been evaluated.

    def known_deformation(self, stage: Stage) -> DeformedStage | None:
        """The deformation, without a solve. None if the stage has collapsed, or if no response needed it."""
        if stage.index not in self._deformations:
            return None
        at = self._at(stage.index)
        return DeformedStage.of(self._deformations[stage.index], at.meshed_stage, at.sample)

    @property
    def stages_with_water(self) -> list[int]:
        """The stages whose weights and water some response needed."""
        held = {stage for stage, at in self._at_stage.items() if at.sample.has_geostatic}
        return sorted(self._dropped_with_water | held)

    def clipped(self) -> set[str]:
        """The paths of the numbers that left their physical range."""
        samples = (at.sample for at in self._at_stage.values())
        return self._clipped.union(*(sample.geostatic.clipped for sample in samples if sample.has_geostatic))

    def weakest(self) -> WeakestSlip | None:
        """The slip of the latest factor of safety. None if none was asked for."""
        if not self._governing:
            return None
        stage = self._governing[max(self._governing)]
        at = self._at(stage)
        return WeakestSlip(at.meshed_stage, at.state.plain(), self._collapses[stage])

    @property
    def latest_factor(self) -> float:
        """F of the latest stage that has one, without the stages before it."""
        return self._factors[max(self._governing)]

    def slip_of_collapse(self) -> WeakestSlip | None:
        """The slip of the stage that collapsed at full strength, if one did. This may cost a solve."""
        if (stage := self.collapsed_stage) is None:
            return None
        at = self._at(stage)
        if stage not in self._collapses:
            self._collapses[stage] = at.meshed_stage.stability.collapse(at.state, self._options)
        return WeakestSlip(at.meshed_stage, at.state, self._collapses[stage])

    @cached_property
    def locations(self) -> dict[str, Floats]:
        """By response: where a least or greatest value occurs."""
        points = {name: evaluator.location(self) for name, evaluator in self._prepared.evaluators.items()}
        return {name: point for name, point in points.items() if point is not None}

    def errors(self) -> ErrorIndicators:
        """The error indicators. Each element has those of the stage in which they are largest."""
        stability = [self._stability_errors(stage) for stage in set(self._governing.values())]
        stages = self._prepared.stages
        water = [self._flow_errors(stage) for stage in self.stages_with_water if stages[stage].water.seepage]
        zeros = np.zeros(len(self._prepared.mesh))
        kinds = stability, water, self._deformation_errors()
        return ErrorIndicators(*(np.max([zeros, *by_stage], axis=0) for by_stage in kinds))

    # The stages that are held in memory.

    def forget(self, stage: Stage) -> None:
        at = self._at_stage.pop(stage.index, None)
        if at and at.sample.has_geostatic:
            self._clipped |= at.sample.geostatic.clipped
            self._dropped_with_water.add(stage.index)

    def _at(self, stage: int) -> _AtStage:
        """The sample at one stage, which is made again if the stage was dropped."""
        meshed_stage = self._prepared.meshed_stage(stage)
        if stage not in self._at_stage:
            has_earlier = stage > 0 and self._prepared.case.model.stages
            initial_overburden = (lambda: self._initial_overburden) if has_earlier else None
            previous_water = (lambda: self._at(stage - 1).sample.water) if has_earlier else None
            sample = meshed_stage.sample(self._values, initial_overburden, self._clipped, previous_water)
            self._at_stage[stage] = _AtStage(meshed_stage, sample)
        return self._at_stage[stage]

    @cached_property
    def _initial_overburden(self) -> Traced:
        at = self._at(0)
        return at.meshed_stage.extend(at.sample.effective_overburden())

    # The factor of safety.

    def _weakest_stage(self, last: int) -> int:
        """The stage with the least F, from the first to `last`. For a zone, no other than `last` counts."""
        weakest, collapse = last, self._collapse(last)
        for stage in range(0 if self._prepared.case.zone else last - 1, 0, -1):
            if collapse.factor == 0:
                break
            if self._surely_stands(stage, collapse.factor):
                continue
            if (own := self._collapse(stage)).factor < collapse.factor:
                weakest, collapse = stage, own
        self._collapses[weakest] = collapse
        return weakest

    def _surely_stands(self, stage: int, factor: float) -> bool:
        """Whether the stage's F is known to be at least this one. A trial at one factor costs less than finding F."""
        if stage in self._factors:
            return self._factors[stage] >= factor
        options, stability = self._options, self._at(stage).meshed_stage.stability
        if options.trial_factor or stability.excludes_slips(options):
            return False
        return stability.stands(self._weakened(stage), factor, options)

    def _weakened(self, stage: int) -> MechanicalState:
        """The stage's state without derivatives, and with its strength times `strength_factors`."""
        at = self._at(stage)
        state = at.state.plain()
        if self._strength_factors is None:
            return state
        factors = np.repeat(at.meshed_stage.restrict(self._strength_factors), 3)
        strength = state.strength
        return state.with_strength(
            cohesion=strength.cohesion * factors,
            friction=strength.friction * factors,
            dilation=strength.dilation * factors,
        )

    def _collapse(self, stage: int) -> Collapse:
        collapse = self._collapses.get(stage)
        if collapse is None:
            collapse = self._at(stage).meshed_stage.stability.collapse(self._weakened(stage), self._options)
        self._factors[stage] = collapse.factor
        return collapse

    # Error indicators, by element of the whole mesh.

    def _stability_errors(self, stage: int) -> Floats:
        """The error of F, with what the error of a flow's pore pressure adds to it."""
        at, collapse = self._at(stage), self._collapses[stage]
        meshed_stage, water = at.meshed_stage, at.sample.water
        errors = meshed_stage.stability.errors(collapse)
        if collapse.sensitivity and water.flow and meshed_stage.size <= self._options.flow_errors_up_to:
            # ∂ ln F / ∂(pore pressure) is the mechanism's rate of volume change.
            dilation = collapse.sensitivity.velocity @ meshed_stage.assembly.equilibrium.dilation
            by_pressure = dilation[: 3 * len(meshed_stage.domain.mesh)].reshape(-1, 3) * at.sample.drained
            by_head = by_pressure * getval(water.unit_weight)
            errors = errors + error_estimates.of_pressure(water.flow_for_errors, by_head)
        return meshed_stage.extend(errors)

    def _flow_errors(self, stage: int) -> Floats:
        """The error of the mean pore pressure, and of this stage's responses that follow from the flow."""
        at = self._at(stage)
        water = at.sample.water
        assert water.flow
        if at.meshed_stage.size <= self._options.flow_errors_up_to:
            estimates = [error_estimates.of_mean_pressure(water.flow_for_errors)]
        else:
            estimates = [error_estimates.roughly_of_mean_pressure(water.flow)]
        evaluators = self._prepared.evaluators.values()
        here = {(item.spec.name, item.zone, item.gauge): item for item in evaluators if item.stage.index == stage}
        for name in sorted(here):  # the order of a sum decides its last bits
            if (errors := here[name].flow_errors(self)) is not None:
                estimates.append(errors)
        return at.meshed_stage.extend(getval(error_estimates.combined(estimates)))

    def _deformation_errors(self) -> list[Floats]:
        """For each stage that counts, the energy of its error as a share of its own energy."""
        evaluators = self._prepared.evaluators.values()
        forces = any(isinstance(item, DeformationEvaluator) and item.is_force for item in evaluators)
        steps = self._energy_errors if forces else self._energy_errors[1:]
        negligible = _NEGLIGIBLE_ENERGY * sum(energy for _, energy in steps) + 1e-300
        return [errors / (energy + negligible) for errors, energy in steps]

    # Deformation.

    def _deform_next(self) -> None:
        """Solve the first stage that has no deformation yet."""
        prepared, stage = self._prepared, self._deformed_count
        before = self._deformations.get(stage - 1)
        elements, stages = len(prepared.mesh), len(prepared.stages)
        if before and self._options.gradients and elements * stages > _MAX_TRACED:
            deformation = self._deform_checkpointed(stage, before)
        else:
            deformed = self._deform(stage, before)
            deformation = deformed and deformed.with_arrays(deformed.arrays)  # a copy that holds no `MeshedStage`
        if deformation is None:
            self.collapsed_stage = stage
            return
        self._deformations[stage], self._deformed_count = deformation, stage + 1
        needed = any(item.deforms and item.stage.index == stage - 1 for item in prepared.evaluators.values())
        if not needed and (stages - stage + 1) * elements > MAX_PICTURED:
            self._deformations.pop(stage - 1, None)

    def _deform(self, stage: int, before: Deformation | None) -> DeformedStage | None:
        start = None
        if before:
            earlier = self._at(stage - 1)
            start = DeformedStage.of(before, earlier.meshed_stage, earlier.sample)
        at = self._at(stage)
        deformed = deform_stage(start, at.meshed_stage, at.sample, at.state, self._options)
        if deformed and self._options.indicators:
            self._energy_errors.append(energy_errors(deformed))
        return deformed

    def _deform_checkpointed(self, stage: int, before: Deformation) -> Deformation | None:
        """Solve the stage without recording its steps for autograd. It is solved again when a gradient needs them."""
        prepared, names, count = self._prepared, list(self._values), len(before.arrays)
        inputs = [*before.arrays, *self._values.values()]
        template = before.with_arrays([None] * count)

        def solve(given: list[Traced], options: Options) -> tuple[StagedSample, DeformedStage | None]:
            copy = StagedSample(prepared, dict(zip(names, given[count:], strict=True)), options)
            return copy, copy._deform(stage, template.with_arrays(given[:count]))

        def solve_again(given: list[Traced]) -> list[Traced]:
            _, deformed = solve(given, replace(self._options, indicators=False))
            assert deformed  # it did not collapse the first time
            return deformed.arrays

        copy, deformed = solve([getval(part) for part in inputs], self._options)
        self._clipped |= copy.clipped()
        self._dropped_with_water.update(copy.stages_with_water)
        self._energy_errors += copy._energy_errors
        return deformed and deformed.with_arrays(checkpointed(solve_again, inputs, deformed.arrays))
