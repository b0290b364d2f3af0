"""An assessment under a hazard, or after a survived load: builds a surrogate, and runs the estimator on it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..core.estimates import DesignPoint, Probability, Progress
from ..core.events import system_of
from ..core.importance import with_design_points
from ..core.loaded import LoadedProblem
from ..core.options import Options
from ..core.problem import Array
from ..core.run import Run
from ..design_points.points import DesignPoints
from ..surrogates.base import Surrogate
from ..surrogates.mechanisms import MechanismSurrogate, Unexplained
from ..surrogates.planes import FormulaSurrogate, PlaneSurrogate
from . import load_levels
from .density import conditional_design_points
from .estimator import CorrectedEstimator
from .hazard import Hazard
from .notices import notices
from .results import Risk
from .yearly_points import yearly_points

GIVEN_STATE = 0.0  # without a hazard: the state with the parameters as they are given
_SOLVES = 3_000  # the default budget
_UNLIMITED = 10**15  # a formula's budget counts samples, each of which is evaluated at every load


class NoSurvivor(Exception):
    """No sample stands in the state that is said to have been survived."""


class Assessment:
    """Making it finds the design points.

    The caller may then `move` it to a better mesh before asking for the `risk`.
    """

    def __init__(
        self,
        loaded: LoadedProblem,
        options: Options,
        progress: Callable[[Progress], None],
        hazard: Hazard | None = None,
        surrogate: type[Surrogate] | None = None,
    ) -> None:
        """By default it takes the best surrogate that describes the problem."""
        scores = load_levels.FIRST, load_levels.LOWEST, load_levels.HIGHEST
        loads = [hazard.load(score) for score in scores] if hazard else [GIVEN_STATE]
        self._states = np.r_[loads, [] if loaded.survived_state is None else [loaded.survived_state]]
        costly, problem = loaded.traits.costly, loaded.at(loads[0])
        budget = (options.max_evaluations or _SOLVES + (options.samples or 0)) if costly else _UNLIMITED
        self._hazard, self._run = hazard, Run(problem, options, budget, progress)
        best = (MechanismSurrogate if problem.model else PlaneSurrogate) if costly else FormulaSurrogate
        try:
            self._surrogate = self._explored((surrogate or best)(loaded, self._run, self._states))
        except Unexplained:
            self._surrogate = self._explored(PlaneSurrogate(loaded, self._run, self._states))

    def design_load(self, events: Sequence[int] = ()) -> float:
        """The load level about which most of the yearly Pf arises: that of these limit states, by default of all."""
        assert self._hazard
        return load_levels.design_load(self._surrogate, self._hazard, events)

    def serve(self, events: Sequence[int]) -> None:
        """See that there is a load level near that at which these limit states fail."""
        assert self._hazard
        load_levels.serve(self._surrogate, self._hazard, events)

    def is_like_design_load(self, load: float, events: Sequence[int] = ()) -> bool:
        """Whether they fail in the same way under this load as under their design load, and about as often."""
        return load_levels.are_alike(self._surrogate, load, self.design_load(events), events)

    def likeliest_failures(self, events: Sequence[int] = ()) -> dict[float, Array]:
        """By load level, the likeliest u in which one of them fails; that is the origin if it does."""
        levels = self._surrogate.load_levels.tolist()
        found = {load: load_levels.points_at(self._surrogate, load, events).modes(1) for load in levels}
        return {load: points.u(6.0)[0] * (points.beta[0] > 0) for load, points in found.items() if points}

    def move(self, loaded: LoadedProblem) -> None:
        """Move to the same section on another mesh. Design points carry over, since u means the same soil on any."""
        coarse, design = self._surrogate, self.design_load()
        self._surrogate = surrogate = type(coarse)(loaded, self._run, self._states)
        surrogate.notices += coarse.notices
        for state in coarse.points:
            surrogate.explore(state, coarse.modes(state))
        names, collapse = loaded.traits.limit_states, loaded.collapse(design)
        for name, starts in loaded.traits.start_points.items():
            # Any other name is that of a collapse, and one limit state that it affects takes its points there.
            event = names.index(name) if name in names else int(collapse[1].argmax()) if collapse else 0
            surrogate.explore(design, DesignPoints.at(event, starts))
        load_levels.follow_modes(surrogate)

    def risk(self, years: float = 1.0) -> Risk:
        """Sample until the target is met. Raises `NoSurvivor`."""
        surrogate, hazard = self._surrogate, self._hazard
        estimator = CorrectedEstimator(surrogate, hazard, years)
        totals = estimator.estimate()
        if totals.survival()[0] <= 0:
            raise NoSurvivor
        curves, survived = totals.curves(), surrogate.loaded.survived_state is not None
        prior_curves = totals.curves("prior") if survived else []
        if hazard:
            totals.refused_below, totals.refused_above = load_levels.cut_short(surrogate, hazard)
        events = totals.events()
        return Risk(
            method=surrogate.method,
            events=events if hazard else self._explained(events, estimator),
            curves=curves,
            life=totals.life(curves[-1]) if hazard else None,
            prior=totals.events("prior")[-1] if survived else None,
            prior_curves=prior_curves,
            fell=totals.fell() if survived else None,
            evaluations=self._run.evaluations,
            notices=tuple(dict.fromkeys([*surrogate.notices, *notices(events[-1], totals, hazard)])),
            traits=surrogate.traits,
            overlap=totals.overlap(),
            points=dict(surrogate.points),
            yearly_points=yearly_points(surrogate, hazard, curves, events) if hazard else (),
        )

    def _explored(self, surrogate: Surrogate) -> Surrogate:
        if self._hazard:
            load_levels.place_levels(surrogate, self._hazard)
            return surrogate
        given, survived = self._states.tolist()
        surrogate.explore(given, thorough=True)
        surrogate.explore(survived, surrogate.modes(given), thorough=not surrogate.traits.costly)
        surrogate.explore(given, surrogate.modes(survived))
        return surrogate

    def _explained(self, events: list[Probability], estimator: CorrectedEstimator) -> list[Probability]:
        """Add the first-order design points of failure after survival, and the importance factors."""
        surrogate, traits, explained = self._surrogate, self._surrogate.traits, []
        for event, probability in enumerate(events):
            found = conditional_design_points(surrogate, GIVEN_STATE, event) if probability.pf else ()
            points = [DesignPoint(x[: traits.dimension], float(np.linalg.norm(x))) for x in found]
            described = with_design_points(probability, points, traits)
            explained.append(described if surrogate.has_design_points else replace(described, design_points=()))
        explained = estimator.explained(explained)
        return [*explained[:-1], system_of(explained, traits)]
