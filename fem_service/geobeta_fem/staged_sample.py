"""One sample on its way through the stages."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from autograd.tracer import getval

from geobeta_fem._jit import Floats
from geobeta_fem.case import Values
from geobeta_fem.deformation.history import Deformed, Standing, advance
from geobeta_fem.deformation.responses import energy_errors, location, response
from geobeta_fem.prepared import Prepared
from geobeta_fem.responses import SAFETY, Wanted
from geobeta_fem.situation import Options, Situation
from geobeta_fem.soil import tracing
from geobeta_fem.soil.sample import Sample
from geobeta_fem.soil.tracing import Traced
from geobeta_fem.stability.collapse import Collapse
from geobeta_fem.stability.mechanism import Mechanism
from geobeta_fem.stability.reduction import State

# Both count the elements of all stages together.
MOST_PICTURED = 100_000  # beyond it, the earliest stages keep no displacements or forces unless a response needs them
_MOST_TRACED = 40_000  # beyond it, a gradient solves each stage again, since a record of them all would not fit


@dataclass(frozen=True)
class Errors:
    """By element of the whole mesh. The first two sum to estimates of a relative error."""

    stability: Floats
    water: Floats
    deformation: Floats  # a share of the energy

    @property
    def total(self) -> Floats:
        return self.stability + self.water + self.deformation


@dataclass(frozen=True)
class Weakest:
    """The stage that governs the latest factor of safety."""

    situation: Situation
    state: State
    collapse: Collapse

    @cached_property
    def mechanism(self) -> Mechanism | None:
        return self.situation.mechanism(self.collapse)


@dataclass
class _AtStage:
    """All of a sample that refers to a stage's `Situation`, and so is dropped with it."""

    situation: Situation
    sample: Sample

    @cached_property
    def state(self) -> State:
        return self.situation.state(self.sample)


class StagedSample:
    """Stage 0 is the state before the first. `kept` weakens each element for the factor of safety."""

    def __init__(self, prepared: Prepared, values: Values, options: Options, kept: Floats | None = None) -> None:
        self._prepared, self._values, self._options, self._kept = prepared, values, options, kept
        self._at_stage: dict[int, _AtStage] = {}
        self._clipped, self._forgotten = set[str](), set[int]()  # the second: stages whose water was worked out
        self._factors: dict[int, float] = {}  # of single stages
        self._governing: dict[int, int] = {}  # by the stage of a factor of safety: the weakest stage up to it
        self._collapses: dict[int, Collapse] = {}  # of those weakest stages
        self._deformed: dict[int, Deformed] = {}
        self._energy_errors: list[tuple[Floats, float]] = []  # by stage
        self._solved = 0  # how many stages have their deformation
        self.fallen: int | None = None  # the stage that collapsed at full strength
        prepared.users.add(self)

    def response(self, item: Wanted) -> Traced:
        stage = item.stage + 1
        if item.name == SAFETY:
            weakest = self._governing[stage] = self._least_safe(stage)
            collapse = self._collapses[weakest]
            return collapse.traced(self._at(weakest).state) if self._options.gradients else collapse.factor
        if not item.deforms:
            return self.sample(stage).gravity.response(item.name)
        while self._solved <= stage and self.fallen is None:
            self._deform_next()
        standing = self.standing(stage)
        return response(standing, item.structure, item.name) if standing else np.inf

    def sample(self, stage: int) -> Sample:
        return self._at(stage).sample

    def standing(self, stage: int) -> Standing | None:
        """None if the stage has collapsed, or if its deformation was not needed."""
        if stage not in self._deformed:
            return None
        at = self._at(stage)
        return Standing.of(self._deformed[stage], at.situation, at.sample)

    def forget(self, stage: int) -> None:
        if (at := self._at_stage.pop(stage, None)) and "gravity" in vars(at.sample):
            self._clipped |= at.sample.gravity.clipped
            self._forgotten.add(stage)

    @property
    def with_water(self) -> list[int]:
        """The stages whose weights and water some response needed."""
        return sorted(self._forgotten | {stage for stage, at in self._at_stage.items() if "gravity" in vars(at.sample)})

    def clipped(self) -> set[str]:
        held = (at.sample for at in self._at_stage.values())
        return self._clipped.union(*(sample.gravity.clipped for sample in held if "gravity" in vars(sample)))

    def weakest(self) -> Weakest | None:
        if not self._governing:
            return None
        at = self._at(stage := self._governing[max(self._governing)])
        return Weakest(at.situation, at.state.plain(), self._collapses[stage])

    @property
    def latest_factor(self) -> float:
        """F of the latest stage that has one, without the stages before it."""
        return self._factors[max(self._governing)]

    def slip_of_collapse(self) -> Weakest | None:
        if self.fallen is None:
            return None
        at = self._at(self.fallen)
        if self.fallen not in self._collapses:
            self._collapses[self.fallen] = at.situation.collapse(at.state, self._options)
        return Weakest(at.situation, at.state, self._collapses[self.fallen])

    @cached_property
    def locations(self) -> dict[str, Floats]:
        found = {}
        for name, item in self._prepared.wanted.items():
            if item.deforms and (standing := self.standing(item.stage + 1)):
                found[name] = location(standing, item.structure, item.name)
            elif not item.deforms and item.name != SAFETY:
                found[name] = self.sample(item.stage + 1).gravity.location(item.name)
        return {name: point for name, point in found.items() if point is not None}

    def errors(self) -> Errors:
        """Each is that of the stage where it is largest, element by element."""
        wanted, none = self._prepared.wanted.values(), np.zeros(len(self._prepared.mesh))
        stability, water = [self._stability_errors(stage) for stage in set(self._governing.values())], []
        for stage in (stage for stage in self.with_water if self._prepared.stages[stage].water.seepage):
            at, asked = self._at(stage), {item.name for item in wanted if item.stage + 1 == stage}
            water.append(at.situation.widen(getval(at.sample.gravity.indicators(asked))))
        # Forces carry the state before the first stage with them, but displacements do not.
        forces = any(item.structure and item.name != "max_deflection" for item in wanted)
        steps = self._energy_errors[0 if forces else 1 :]
        floor = 1e-6 * sum(energy for _, energy in steps) + 1e-300
        deformation = [errors / (energy + floor) for errors, energy in steps]
        return Errors(*(np.max([none, *parts], axis=0) for parts in (stability, water, deformation)))

    def _at(self, stage: int) -> _AtStage:
        situation = self._prepared.situation(stage)
        if stage not in self._at_stage:
            staged = stage > 0 and self._prepared.case.model.stages
            initial = (lambda: self._initial_overburden) if staged else None
            self._at_stage[stage] = _AtStage(situation, situation.sample(self._values, initial, self._clipped))
        return self._at_stage[stage]

    @cached_property
    def _initial_overburden(self) -> Traced:
        at = self._at(0)
        return at.situation.widen(at.sample.effective_overburden)

    # The factor of safety.

    def _least_safe(self, last: int) -> int:
        """An earlier stage that stands at the least F so far needs no F of its own, and that trial costs less."""
        options, weakest, collapse = self._options, last, self._collapse(last)
        for stage in range(last - 1, 0, -1):
            if collapse.factor == 0:
                break
            if stage in self._factors:
                stands = self._factors[stage] >= collapse.factor
            else:
                situation = self._at(stage).situation
                worth_a_trial = not (options.trial_factor or situation.excludes_slips(options))
                stands = worth_a_trial and situation.problem(self._weakened(stage), options).stands(
                    collapse.factor, options.tolerance
                )
            if not stands and (own := self._collapse(stage)).factor < collapse.factor:
                weakest, collapse = stage, own
        self._collapses[weakest] = collapse
        return weakest

    def _weakened(self, stage: int) -> State:
        at = self._at(stage)
        state = at.state.plain()
        if self._kept is None:
            return state
        kept, strength = np.repeat(at.situation.narrow(self._kept), 3), state.strength._asdict()
        return state.with_strength(**{key: strength[key] * kept for key in ("cohesion", "friction", "dilation")})

    def _collapse(self, stage: int) -> Collapse:
        found = self._collapses.get(stage) or self._at(stage).situation.collapse(self._weakened(stage), self._options)
        self._factors[stage] = found.factor
        return found

    def _stability_errors(self, stage: int) -> Floats:
        """With what the error of seepage's pore pressure does to F."""
        at, collapse = self._at(stage), self._collapses[stage]
        situation, errors = at.situation, at.situation.errors(collapse)
        if collapse.tangent and situation.stage.water.seepage and situation.size <= self._options.flow_errors_up_to:
            dilation = collapse.tangent.velocity @ situation.framework.equilibrium.dilation
            weights = dilation[: 3 * len(situation.body.mesh)].reshape(-1, 3) * at.sample.drained
            errors = errors + at.sample.gravity.pressure_errors(weights)
        return situation.widen(errors)

    # Deformation.

    def _deform_next(self) -> None:
        prepared, stage, before = self._prepared, self._solved, self._deformed.get(self._solved - 1)
        elements, count = len(prepared.mesh), len(prepared.stages)
        if before and self._options.gradients and elements * count > _MOST_TRACED:
            found = self._advance_untraced(stage, before)
        else:
            standing = self._advance(stage, before)
            found = standing and standing.with_arrays(standing.arrays)
        if found is None:
            self.fallen = stage
            return
        self._deformed[stage], self._solved = found, stage + 1
        asked = any(item.deforms and item.stage + 1 == stage - 1 for item in prepared.wanted.values())
        if not asked and (count - stage + 1) * elements > MOST_PICTURED:
            self._deformed.pop(stage - 1, None)

    def _advance(self, stage: int, before: Deformed | None) -> Standing | None:
        earlier = self._at(stage - 1) if before else None
        standing = Standing.of(before, earlier.situation, earlier.sample) if before and earlier else None
        at = self._at(stage)
        found = advance(standing, at.situation, at.sample, at.state, self._options)
        if found and self._options.indicators:
            self._energy_errors.append(energy_errors(found))
        return found

    def _advance_untraced(self, stage: int, before: Deformed) -> Deformed | None:
        prepared, names, count = self._prepared, list(self._values), len(before.arrays)
        inputs, pattern = [*before.arrays, *self._values.values()], before.with_arrays([None] * len(before.arrays))

        def solved(given: list[Traced], options: Options) -> tuple[StagedSample, Standing | None]:
            twin = StagedSample(prepared, dict(zip(names, given[count:], strict=True)), options)
            return twin, twin._advance(stage, pattern.with_arrays(given[:count]))

        def again(given: list[Traced]) -> list[Traced]:
            _, standing = solved(given, replace(self._options, indicators=False))
            assert standing  # it stood the first time
            return standing.arrays

        twin, found = solved([getval(part) for part in inputs], self._options)
        self._clipped |= twin.clipped()
        self._forgotten.update(twin.with_water)
        self._energy_errors += twin._energy_errors
        return found and found.with_arrays(tracing.recomputed(again, inputs, found.arrays))
