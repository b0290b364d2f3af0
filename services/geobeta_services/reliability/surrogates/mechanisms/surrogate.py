"""The mechanisms of a section as a `Surrogate`."""

from functools import cache

import numpy as np

from ...core.estimates import Notice
from ...core.loaded import SURVIVED_STATE, LoadedProblem
from ...core.problem import Array, Evaluation
from ...core.run import Run
from ...core.section_model import SectionModel, Values
from ...design_points.points import DesignPoints
from ..base import SEARCH_RADIUS, Observations, Prediction, Predictor, Surrogate
from ..interpolation import interpolated
from .search import ModeSearch
from .store import Mechanisms

_MOVED = 1.5  # a design point this far from where its mechanism was found is solved again
_SURPRISE = 4.0  # standard errors of the prediction
_LEAST_SEARCH = 8  # solves, for a curve
_CUT_SHORT = Notice(
    "search_cut_short",
    "The budget ended the search for failure modes early, so a mode may be missing from Pf and from its interval. "
    "Raise method.max_evaluations.",
)
_UNFORESEEN = (
    "In {} samples the section could not stand although no mechanism came near failure, as where soil at the surface "
    "has no strength at all. They count in Pf, but such failures are met by chance, so Pf may be above its interval. "
    "Give strengths a distribution that stays above zero, or check with method.type subset."
)


class Unexplained(Exception):
    """Mechanisms do not explain how this model fails."""


class MechanismSurrogate(Surrogate):
    """Predicts each factor from all mechanisms so far, and g from those factors."""

    method, pool_size, warm_up_rounds = "mechanisms", 2000, 1

    def __init__(self, loaded: LoadedProblem, run: Run, states: Array) -> None:
        super().__init__(loaded, run, states)
        self._single_load, self._usual = len(states) == 1, self._model(float(states[0]))
        self.mechanisms = Mechanisms(self.traits, self._usual, run.random("features"), loaded.parameters(states))
        self.width = len(self.mechanisms.features.centre)
        self._located: dict[float, DesignPoints] = {}  # as `points`, but each by its own mechanism alone
        self._unforeseen = 0

    def predict(self, u: Array) -> Predictor:
        features, regressions = self.mechanisms.features, self.mechanisms.regressions
        values = self._usual.realise(u.astype(np.float32) if features.fields else u)  # the mechanisms' precision
        # The columns of the load come last, so the sums over all others serve every state.
        loads = [name for name in features.columns if name not in self.traits.variables]
        soil, load = slice(self.width - len(loads)), slice(self.width - len(loads), None)
        z = features.encode(values)[:, soil]
        shared = [(regression, regression.sums(z, soil)) for regression in regressions.values()]
        scalars = {name: value for name, value in values.items() if value.ndim == 1}
        first = {name: value[:1].copy() for name, value in values.items()}

        @cache
        def at_level(state: float) -> Array:
            of_load = features.encode({**first, **self.loaded.parameters(np.array([state]))})[:, load]
            return np.column_stack([one.predict(sums + one.sums(of_load, load)) for one, sums in shared])

        between = interpolated(self.load_levels, at_level)

        def predictor(states: Array) -> Prediction:
            columns = zip(regressions.items(), between(states).reshape(-1, len(regressions)).T, strict=True)
            factors = {name: regression.response(column) for (name, regression), column in columns}
            scope = {name: np.repeat(value, len(states)) for name, value in scalars.items()}
            scope |= {**self.loaded.parameters(np.tile(states, len(u))), **factors}
            g = self._usual.margins(scope)
            return Prediction(self._score(scope, g).reshape(len(u), len(states), -1), Evaluation(g, responses=factors))

        return predictor

    def margins(self, u: Array, states: Array) -> Array:
        return self.mechanisms.margins(self._usual, {**self._usual.realise(u), **self.loaded.parameters(states)})

    def solve(self, u: Array, states: Array) -> Observations:
        solved = self._usual.solve(u, self.loaded.parameters(states), True)
        self.run.record(g := self._usual.margins_of(solved))
        return Observations(u, states, g, solved)

    def update(self, observations: Observations) -> None:
        u, states, solved = observations.u, observations.states, observations.solved
        assert solved
        self._count_unforeseen(observations, (solved.factors == 0).any(axis=1))
        if self.mechanisms.full:
            return
        tangents, levels = self.mechanisms.add(solved, sampled=True), self.load_levels
        # Each shows another slip to sample about, at the load level that is nearest to it.
        nearest = np.where(states == SURVIVED_STATE, states, levels[abs(states[:, None] - levels).argmin(axis=1)])
        for state in np.unique(nearest).tolist():
            model, own = self._model(state), {name: t.select(nearest == state) for name, t in tangents.items()}
            self._located[state] += self.mechanisms.design_points(model, own, u[nearest == state])
            self.points[state] = self.mechanisms.adjusted(model, self._located[state])

    def _model(self, state: float) -> SectionModel:
        model = self.loaded.at(state).model
        assert model
        return model

    def _score(self, scope: Values, g: Array) -> Array:
        """g over its standard error, which follows from that of each factor."""
        variance = np.zeros_like(g)
        with np.errstate(divide="ignore", invalid="ignore"):
            for name, regression in self.mechanisms.regressions.items():
                factors = (regression.off_by(scope[name], sign) for sign in (1, -1))
                high, low = (self._usual.margins({**scope, name: factor}) for factor in factors)
                variance += np.nan_to_num((high - low) / 2, posinf=0.0, neginf=0.0) ** 2
            return np.where((g == 0) & (variance == 0), -np.inf, g / np.sqrt(variance))

    def _count_unforeseen(self, observations: Observations, without_strength: Array) -> None:
        """Warn of samples that failed at any strength, although they were predicted to be safe."""
        before = self._unforeseen
        for row in np.flatnonzero(without_strength):
            score = self.predict(observations.u[row, None])(observations.states[row, None]).score[0, 0]
            self._unforeseen += bool(((observations.g[row] <= 0) & (score > _SURPRISE)).any())
        if self._unforeseen > before:
            others = [notice for notice in self.notices if notice.code != "unforeseen_failures"]
            self.notices = [*others, Notice("unforeseen_failures", _UNFORESEEN.format(self._unforeseen))]

    def _add(self, state: float, located: DesignPoints, adjusted: DesignPoints | None = None) -> None:
        self._located[state] = self._located.get(state, self._none) + located
        self.points[state] = self.points.get(state, self._none) + (adjusted or located)

    def _search(self, state: float) -> None:
        run, model = self.run, self._model(state)
        if self._single_load:  # two thirds of the budget, less a fixed count of samples
            budget = max(run.remaining * 2 // 3 - (run.options.samples or 0), run.remaining // 3)
        else:
            budget = max(run.remaining // 6, _LEAST_SEARCH)
        search = ModeSearch(self.mechanisms, model, run.random(f"search {state}"), budget, self._charge)
        solved, g = search.at_medians, model.margins_of(search.at_medians)[0]
        used = frozenset[str]().union(*model.uses) & solved.responses.keys()
        if any(name not in solved.gradients and solved.responses[name][0] > 0 for name in used):
            raise Unexplained
        search.explore()
        # A curve also has loads under which everything fails. Those need no explanation.
        if not search.explains_all_failures and (self._single_load or (g > 0).all()):
            raise Unexplained
        self.notices += [_CUT_SHORT] * search.cut_short
        self._add(state, search.located, search.points)
        self._add_constants(state, g)

    def _charge(self, g: Array) -> None:
        self.run.charge(len(g))
        self.run.report("searching for failure modes")

    def _follow(self, state: float, starts: DesignPoints) -> None:
        """A new state is also solved at the medians: a mode that only this load brings out shows there first."""
        model, new = self._model(state), state not in self.points
        u, at_medians = np.vstack([np.zeros((int(new), self.traits.dimension)), starts.u(SEARCH_RADIUS)]), None
        events = np.r_[np.full(int(new), -1), starts.event]
        for _ in range(1 + new):
            solved = model.solve_for(u, events)
            self.run.charge(len(u))
            at_medians = model.margins_of(solved)[0] if at_medians is None else at_medians
            self._add(state, self.mechanisms.learn(model, solved, u))
            aims = self.modes(state)
            aims = aims[np.linalg.norm(aims.u(SEARCH_RADIUS)[:, None] - u, axis=2).min(axis=1) > _MOVED]
            if not aims:
                break
            u, events = aims.u(SEARCH_RADIUS), aims.event
        if new and at_medians is not None:
            self._add_constants(state, at_medians)

    def _add_constants(self, state: float, g: Array) -> None:
        """For limit states without a design point, and those that fail at the medians without a mechanism."""
        points, count = self.points[state], len(self.traits.limit_states)
        unexplained = [i for i in range(count) if not g[i] > 0 and not (points.beta[points.event == i] < 1).any()]
        self._add(state, DesignPoints.constant({*points.lacking(count), *unexplained}, g, self.traits.dimension))
