"""The yield acceleration of one sample at one stage, with its derivatives."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from geobeta_fem.autodiff import Traced, with_adjoints
from geobeta_fem.options import Options
from geobeta_fem.solver.least_in_time import judged_steps, least_factor, linearised
from geobeta_fem.solver.stage_samples import AtStage
from geobeta_fem.stability.earthquake import Earthquake, Yielding
from geobeta_fem.stability.reduction import MechanicalState

PlainState = Callable[[AtStage], MechanicalState]  # gives the state to solve, without derivatives


@dataclass(frozen=True)
class StageYielding:
    """A yielding, with the stage and the time step in which it occurs."""

    yielding: Yielding
    stage: int
    step: int | None  # None if the stage has no `days`

    def traced(self, at: AtStage) -> Traced:
        """The yield acceleration, whose derivatives follow from ln F = 0 by the implicit function theorem."""
        found = self.yielding
        if not (found.rate and found.collapse.sensitivity):
            return found.acceleration
        log_factor = linearised(found.collapse.sensitivity, at.at_step(self.step, traced=True).shaken(found.kh).state)
        return with_adjoints(found.acceleration, (log_factor, lambda g: -g / found.rate))


def stage_yielding(at: AtStage, plain_state: PlainState, options: Options) -> StageYielding:
    """In a stage with `days` it is the least over time, as the factor of safety is."""
    stage, stability = at.meshed_stage.stage, at.meshed_stage.stability
    options = replace(options, trial_factor=0.0)

    def at_step(step: int | None) -> StageYielding:
        now = at.at_step(step)
        at_rest = plain_state(now.shaken(0.0))
        inertia = now.shaken(1.0).state.plain().load - at_rest.load
        return StageYielding(Earthquake(stability, at_rest, inertia, options).yielding(), stage.index, step)

    def state(kh: float, step: int) -> MechanicalState:
        return plain_state(at.at_step(step).shaken(kh))

    if stage.days is None:
        return at_step(None)
    course = at.sample.water.course
    assert course
    steps, solve = judged_steps(stage, course), partial(stability.collapse, options=options)
    least = at_step(steps[0] if stage.only_waits else steps[-1])
    for direction in (1, -1) if len(steps) > 1 else ():
        # Any step at which F is below 1 under the least acceleration so far has a lower one.
        while size := least.yielding.acceleration:
            step, collapse = least_factor(stage, course, steps, partial(state, direction * size), solve)
            if step == least.step or collapse.factor >= 1 or (other := at_step(step)).yielding.acceleration >= size:
                break
            least = other
    return least
