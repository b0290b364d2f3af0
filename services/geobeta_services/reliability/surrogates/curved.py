"""The surrogate of a single load on any response: tangent planes, bent to follow the gradients of the solves."""

import numpy as np

from ..core.loaded import LoadedProblem
from ..core.problem import Array, Evaluation, Rows
from ..core.run import Run
from ..design_points.points import REMOTE, DesignPoints
from .base import Observations, Prediction, Predictor
from .calibration import calibrate
from .curvature import Curvature
from .planes import PlaneSurrogate

_LEARNED = 128  # solves whose gradients it learns from; later ones do without, which is faster
_FOLDS = 4  # of the cross-validation that gives its error
_LEAST_SCATTER = 0.08  # a smaller one would leave the samples that it is surest of all but unsolved
# Failures spread along an axis by 1 / √(1 − β κ), where κ is the curvature towards the origin. From this β κ on,
# samples are also drawn about points to either side, at that many times the spread.
_SPREADING, _ASIDE = 0.15, 1.5
_WIDEST = 0.85  # of β κ, for that spread


class CurvedSurrogate(PlaneSurrogate):
    """It is given its design points."""

    pool_size, warm_up_rounds = 8000, 0

    def __init__(self, loaded: LoadedProblem, run: Run, state: float, points: DesignPoints) -> None:
        super().__init__(loaded, run, np.array([state]))
        self.points[state], self._state, self._planes = points, state, points
        self._u, self.g = np.zeros((0, self.traits.dimension)), np.zeros((0, self._count))  # of all solves
        self._gradient = np.zeros((0, self._count, self.traits.dimension))  # of the first of them
        self._curvatures = self._fitted_to(np.zeros(0, dtype=np.intp))

    def predict(self, u: Array) -> Predictor:
        score = (self._bent_distance(u, self._curvatures) + self._bias) / self.scatter
        return lambda states: Prediction(np.repeat(score[:, None], len(states), axis=1))

    def margins(self, u: Array, states: Array) -> Array:
        return self._bent_distance(u, self._curvatures) + self._bias

    def solve(self, u: Array, states: Array) -> Observations:
        evaluation = self.run.evaluate(u, gradient=len(self._u) < _LEARNED)
        return Observations(u, states, evaluation.g, gradient=evaluation.gradient)

    def update(self, observations: Observations) -> None:
        self.learn(observations.u, Evaluation(observations.g, observations.gradient))

    def learn(self, u: Array, solved: Evaluation) -> None:
        self._u, self.g = np.vstack([self._u, u]), np.vstack([self.g, solved.g])
        if solved.gradient is not None:
            self._gradient = np.concatenate([self._gradient, solved.gradient])
        rows = np.arange(len(self._gradient))
        self._curvatures = self._fitted_to(rows)
        self.points[self._state] = self._planes + self._flanks()
        # A sample that the bend was fitted to would flatter it, so each is predicted without its own gradient.
        distance = self._bent_distance(self._u, self._curvatures)
        for fold in (rows % _FOLDS == remainder for remainder in range(_FOLDS)):
            distance[rows[fold]] = self._bent_distance(self._u[rows[fold]], self._fitted_to(rows[~fold]))
        self._bias, scatter = np.array([calibrate(*pair) for pair in zip(distance.T, self.g.T, strict=True)]).T
        self.scatter = np.maximum(scatter, _LEAST_SCATTER)

    def _fitted_to(self, rows: Rows) -> list[Curvature]:
        """The bend at each design point, from those of these samples to which it is the nearest of its limit state."""
        planes, u = self._planes, self._u[rows]
        distance, found = planes.beta - u @ planes.direction.T, []
        for place, event in enumerate(planes.event.tolist()):
            own = distance[:, place] <= distance[:, planes.event == event].min(axis=1)
            found.append(Curvature.fit(planes.direction[place], u[own], self._gradient[rows[own], event]))
        return found

    def _bent_distance(self, u: Array, curvatures: list[Curvature]) -> Array:
        planes = self._planes
        distance = planes.beta - u @ planes.direction.T + np.column_stack([one.offset(u) for one in curvatures])
        return np.column_stack([distance[:, planes.event == i].min(axis=1, initial=REMOTE) for i in range(self._count)])

    def _flanks(self) -> DesignPoints:
        """Points of the bent surface beside each design point, where failures are hardly less likely."""
        found, planes = self._none, self._planes
        for event, direction, beta, bend in zip(
            planes.event, planes.direction, planes.beta, self._curvatures, strict=True
        ):
            inwards = np.minimum(-beta * bend.curvatures, _WIDEST)
            wide = inwards > _SPREADING
            steps = bend.axes[wide] * (_ASIDE / np.sqrt(1 - inwards[wide]))[:, None]
            aside = np.vstack([steps, -steps])
            found += DesignPoints.at(event, aside + (beta + bend.offset(aside))[:, None] * direction)
        return found
