"""Takes one sample through the stages of construction, and solves only what its responses ask for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta import Seismic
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
from geobeta_fem.responses.evaluator import Moment
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.solver.least_in_time import judged_steps, least_factor, linearised
from geobeta_fem.solver.prepared_stages import PreparedStages
from geobeta_fem.solver.stage_samples import AtStage, StageSamples
from geobeta_fem.solver.stage_yielding import StageYielding, stage_yielding
from geobeta_fem.stability.earthquake import Yielding
from geobeta_fem.stability.limit_analysis import MAX_FACTOR, Collapse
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
    sample: StageSample  # at the time of the collapse
    day: float | None  # since the start of the stage, if that has `days`

    @cached_property
    def mechanism(self) -> Mechanism | None:
        return self.meshed_stage.stability.mechanism(self.collapse)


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
        self.samples = StageSamples(prepared, values)
        self._steps: dict[int, int] = {}  # by stage with `days`: the time step of its least F
        self._factors: dict[int, float] = {}  # F of single stages
        self._governing: dict[int, int] = {}  # by the stage of a factor of safety: the weakest stage up to it
        self._collapses: dict[int, Collapse] = {}  # of those weakest stages
        self._yieldings: dict[int, StageYielding] = {}  # by the stage of a yield acceleration
        self._deformations: dict[int, Deformation] = {}
        self._energy_errors: list[tuple[Floats, float]] = []  # by stage
        self._deformed_count = 0  # how many stages have had their deformation solved
        self.collapsed_stage: int | None = None  # the stage that collapsed at full strength

    # What evaluators ask for.

    def sample(self, stage: Stage) -> StageSample:
        return self.samples[stage.index].sample

    def factor_of_safety(self, stage: Stage) -> Traced:
        weakest = self._governing[stage.index] = self._weakest_stage(stage.index)
        collapse = self._collapses[weakest]
        return collapse.traced(self._critical(weakest, True).state) if self._options.gradients else collapse.factor

    def yield_acceleration(self, stage: Stage) -> Traced:
        found = self._fall_before(stage.index) or stage_yielding(
            self.samples[stage.index], self._weakened, self._options
        )
        self._yieldings[stage.index] = found
        return found.traced(self.samples[found.stage]) if self._options.gradients else found.yielding.acceleration

    def least(self, stage: Stage, measure: Callable[[StageSample], Traced]) -> Moment:
        at = self.samples[stage.index]
        if not (stage.lasts and (course := at.sample.water.course)):
            return Moment(at.sample, None if stage.days is None else 0.0, None)
        step = min(reversed(judged_steps(stage, course)), key=lambda step: measure(at.at_step(step).sample))
        if not stage.keeps_section:
            before = self.samples[stage.index - 1].sample
            if getval(measure(before)) < measure(at.at_step(step).sample):
                return Moment(before, 0.0, None)
        return Moment(at.at_step(step, self._options.gradients).sample, course.days * course.shares[step], step)

    def day_of_factor(self, stage: Stage) -> float | None:
        weakest = self._governing[stage.index]
        return 0.0 if weakest < self._first_judged else self._day(weakest)

    def _day(self, stage: int) -> float | None:
        course = self.samples[stage].sample.water.course
        return float(course.days * course.shares[self._steps[stage]]) if course and stage in self._steps else None

    def deformation(self, stage: Stage) -> DeformedStage | None:
        while self._deformed_count <= stage.index and self.collapsed_stage is None:
            self._deform_next()
        return self.known_deformation(stage)

    # What is known once the responses have been evaluated.

    def known_deformation(self, stage: Stage) -> DeformedStage | None:
        """The deformation, without a solve. None if the stage has collapsed, or if no response needed it."""
        if stage.index not in self._deformations:
            return None
        at = self.samples[stage.index]
        return DeformedStage.of(self._deformations[stage.index], at.meshed_stage, at.sample)

    @property
    def stages_with_water(self) -> list[int]:
        """The stages whose weights and water some response needed."""
        return self.samples.with_water

    def clipped(self) -> set[str]:
        """The paths of the numbers that left their physical range."""
        return self.samples.clipped()

    def weakest(self) -> WeakestSlip | None:
        """The slip of the latest factor of safety. None if none was asked for."""
        if not self._governing:
            return None
        stage = self._governing[max(self._governing)]
        at = self._critical(stage)
        return WeakestSlip(at.meshed_stage, at.state.plain(), self._collapses[stage], at.sample, self._day(stage))

    @property
    def latest_factor(self) -> float:
        """F of the latest stage that has one, without the stages before it."""
        return self._factors[max(self._governing)]

    def slip_of_yielding(self) -> WeakestSlip | None:
        """The slip of the latest yield acceleration. None if none was asked for."""
        if not self._yieldings:
            return None
        found = self._yieldings[max(self._yieldings)]
        at = self.samples[found.stage].at_step(found.step).shaken(found.yielding.kh)
        return WeakestSlip(at.meshed_stage, at.state.plain(), found.yielding.collapse, at.sample, None)

    @property
    def yield_rates(self) -> dict[str, float]:
        """By yield acceleration that is neither 0 nor at its cap: ∂ ln F / ∂|kh|."""
        asked = {name: item for name, item in self._prepared.evaluators.items() if item.spec.kind == "acceleration"}
        rates = {name: self._yieldings[item.stage.index].yielding.rate for name, item in asked.items()}
        return {name: rate for name, rate in rates.items() if rate}

    def slip_of_collapse(self) -> WeakestSlip | None:
        """The slip of the stage that collapsed at full strength, if one did. This may cost a solve."""
        if (stage := self.collapsed_stage) is None:
            return None
        at = self.samples[stage]
        if stage not in self._collapses:
            self._collapses[stage] = at.meshed_stage.stability.collapse(at.state, self._options)
        return WeakestSlip(at.meshed_stage, at.state, self._collapses[stage], at.sample, None)

    @cached_property
    def locations(self) -> dict[str, Floats]:
        """By response: where a least or greatest value occurs."""
        points = {name: evaluator.location(self) for name, evaluator in self._prepared.evaluators.items()}
        return {name: point for name, point in points.items() if point is not None}

    @property
    def times(self) -> dict[str, float]:
        """By response that is the least during a stage with `days`: the days from the start of that stage."""
        days = {name: evaluator.day(self) for name, evaluator in self._prepared.evaluators.items()}
        return {name: day for name, day in days.items() if day is not None}

    def errors(self) -> ErrorIndicators:
        """The error indicators. Each element has those of the stage in which they are largest."""
        stability = [
            self._stability_errors(stage, self._collapses[stage], self._steps.get(stage))
            for stage in set(self._governing.values())
        ]
        stability += [
            self._stability_errors(one.stage, one.yielding.collapse, one.step) for one in self._yieldings.values()
        ]
        stages = self._prepared.stages
        water = [self._flow_errors(stage) for stage in self.stages_with_water if stages[stage].water.seepage]
        zeros = np.zeros(len(self._prepared.mesh))
        kinds = stability, water, self._deformation_errors()
        return ErrorIndicators(*(np.max([zeros, *by_stage], axis=0) for by_stage in kinds))

    # The factor of safety.

    def _weakest_stage(self, last: int) -> int:
        """The stage with the least F, from the first to `last`. For a zone, no other than `last` counts.

        A stage that changes the section over some days starts from the one before, whose end then counts too.
        """
        weakest, collapse = last, self._collapse(last)
        first = self._first_judged
        starts_elsewhere = self._prepared.stages[first].lasts and not self._prepared.stages[first].keeps_section
        for stage in range(last - 1, first - 1 - starts_elsewhere, -1):
            if collapse.factor == 0:
                break
            if self._surely_stands(stage, collapse.factor):
                continue
            if (own := self._collapse(stage)).factor < collapse.factor:
                weakest, collapse = stage, own
        self._collapses[weakest] = collapse
        return weakest

    def _fall_before(self, last: int) -> StageYielding | None:
        """An earlier stage that counts in the F of this one, and that does not stand. None if all do."""
        first = self._first_judged
        starts_elsewhere = self._prepared.stages[first].lasts and not self._prepared.stages[first].keeps_section
        for stage in range(first - starts_elsewhere, last):
            if not self._surely_stands(stage, 1.0) and (collapse := self._collapse(stage)).factor <= 1:
                return StageYielding(Yielding(0.0, collapse), stage, self._steps.get(stage))
        return None

    @cached_property
    def _first_judged(self) -> int:
        """The first stage whose whole time counts in a factor of safety."""
        asked = (item.stage.index for item in self._prepared.evaluators.values() if item.slips)
        return next(asked) if self._prepared.case.zone else 1

    def _surely_stands(self, stage: int, factor: float) -> bool:
        """Whether the stage's F is known to be at least this one. A trial at one factor costs less than finding F."""
        if stage in self._factors:
            return self._factors[stage] >= factor
        options, at = self._options, self.samples[stage]
        if options.trial_factor or at.meshed_stage.stability.excludes_slips(options) or at.meshed_stage.stage.lasts:
            return False
        return at.meshed_stage.stability.stands(self._weakened(at), factor, options)

    def _weakened(self, at: AtStage) -> MechanicalState:
        """The state without derivatives, and with its strength times `strength_factors`."""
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
            at = self.samples[stage]
            if at.meshed_stage.stage.days is None:
                collapse = at.meshed_stage.stability.collapse(self._weakened(at), self._options)
            else:
                collapse = self._collapse_in_time(at)
        self._factors[stage] = collapse.factor
        return collapse

    def _collapse_in_time(self, at: AtStage) -> Collapse:
        """The collapse at the weakest time step of a stage with `days`, which it notes."""
        stage, course, trial = at.meshed_stage.stage, at.sample.water.course, self._options.trial_factor
        assert course
        steps, first = judged_steps(stage, course), self._first_judged
        if stage.index < first:
            steps = steps[-1:]
        elif stage.index > first and stage.previous.days is not None and steps[0] == 0 and stage.seismic == Seismic():
            steps = steps[1:]  # its start has been judged as the end of the stage before
        solve = partial(at.meshed_stage.stability.collapse, options=replace(self._options, trial_factor=0.0))
        self._steps[stage.index], found = least_factor(
            stage, course, steps, lambda k: self._weakened(at.at_step(k)), solve
        )
        return Collapse(MAX_FACTOR * (found.factor > trial), 0) if trial else found

    def _critical(self, stage: int, traced: bool = False) -> AtStage:
        """The stage at the time of its least F."""
        return self.samples[stage].at_step(self._steps.get(stage), traced)

    # Error indicators, by element of the whole mesh.

    def _stability_errors(self, stage: int, collapse: Collapse, step: int | None) -> Floats:
        """The error of F, with what the error of a flow's pore pressure adds to it."""
        at = self.samples[stage]
        meshed_stage, water = at.meshed_stage, at.sample.water
        errors = meshed_stage.stability.errors(collapse)
        if (sensitivity := collapse.sensitivity) and water.course:
            of_factor = at.sample.errors_in_time(step, lambda one: linearised(sensitivity, meshed_stage.state(one)))
            errors = errors + of_factor
        elif collapse.sensitivity and water.flow and meshed_stage.size <= self._options.flow_errors_up_to:
            # ∂ ln F / ∂(pore pressure) is the mechanism's rate of volume change.
            dilation = collapse.sensitivity.velocity @ meshed_stage.assembly.equilibrium.dilation
            by_pressure = dilation[: 3 * len(meshed_stage.domain.mesh)].reshape(-1, 3) * at.sample.drained
            by_head = by_pressure * getval(water.unit_weight)
            errors = errors + error_estimates.of_pressure(water.flow_for_errors, by_head)
        return meshed_stage.extend(errors)

    def _flow_errors(self, stage: int) -> Floats:
        """The error of the mean pore pressure, and of this stage's responses that follow from the flow."""
        at = self.samples[stage]
        water = at.sample.water
        assert water.flow
        if water.course:
            # Every response but a deformation estimates its own error, through all the stages that lead to it.
            weights, estimates = error_estimates.mean_weights(water.flow), [np.zeros(len(water.domain.mesh))]
            if stage < self._deformed_count:
                estimates = [at.sample.errors_in_time(None, lambda one: anp.sum(weights * one.water.wet.head))]
        elif at.meshed_stage.size <= self._options.flow_errors_up_to:
            estimates = [error_estimates.of_mean_pressure(water.flow_for_errors)]
        else:
            estimates = [error_estimates.roughly_of_mean_pressure(water.steady_flow)]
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
            earlier = self.samples[stage - 1]
            start = DeformedStage.of(before, earlier.meshed_stage, earlier.sample)
        at = self.samples[stage]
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
        self.samples.own_clipped |= copy.clipped()
        self.samples.dropped_with_water.update(copy.stages_with_water)
        self._energy_errors += copy._energy_errors
        return deformed and deformed.with_arrays(checkpointed(solve_again, inputs, deformed.arrays))
