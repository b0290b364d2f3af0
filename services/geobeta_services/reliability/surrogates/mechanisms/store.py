"""The mechanisms that the solves so far have shown, and their design points."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from geobeta.spec.responses import kind_of

from ...core.cached import cached_property
from ...core.events import searched_events
from ...core.problem import Array, Mask, Rows, Traits
from ...core.section_model import SectionModel, Solved, Values
from ...design_points.points import DesignPoints
from ...design_points.search import FARTHEST, SearchLimits, search_together
from ...design_points.surface import Tangent
from .accelerations import AccelerationRegression, AccelerationTangents
from .features import Features
from .flows import FlowRegression, FlowTangents
from .regression import Regression
from .tangents import Tangents

_MOST = 400  # mechanisms; more would cost time and memory, and add little
_FEATURE_SAMPLES = 64  # by which the features are standardised
# A step of 0.1 leaves an error in β of the order of its square. A last step of 0.5 still gives a rough point.
_LIMITS, _ROUGH = SearchLimits(tolerance=0.1, iterations=32, longest_step=4.0, radius=FARTHEST - 1), 0.5
_SECANT_STEPS, _SECANT_TOLERANCE = 5, 0.05
_INWARDS = 0.5  # deep inside another mode's failure a point says nothing of its own, so it moves in by at most this


def _predictors(response: str) -> tuple[type[Tangents], type[Regression | FlowRegression]]:
    """The classes that predict a response of this kind."""
    if kind_of(response) == "flow":
        return FlowTangents, FlowRegression
    if kind_of(response) == "acceleration":
        return AccelerationTangents, AccelerationRegression
    return Tangents, Regression


class Mechanisms:
    """All mechanisms of one section. A load that varies is one more input, so all load states share them."""

    def __init__(self, traits: Traits, model: SectionModel, random: np.random.Generator, load: Values) -> None:
        """`load` holds typical values of the parameters that vary."""
        values = model.realise(random.standard_normal((_FEATURE_SAMPLES, traits.dimension)))
        loads = {name: np.resize(value, _FEATURE_SAMPLES) for name, value in load.items()}
        self.traits, self.features = traits, Features.of(model, {**values, **loads})
        self._tangents: dict[str, Tangents] = {}  # by response
        self._sampled = np.zeros(0, dtype=bool)  # by mechanism: found at a random sample, not at a chosen point

    @property
    def full(self) -> bool:
        return len(self._sampled) >= _MOST

    @cached_property
    def regressions(self) -> dict[str, Regression | FlowRegression]:
        """By response."""
        return {name: _predictors(name)[1].fit(tangents, self._sampled) for name, tangents in self._tangents.items()}

    def add(self, solved: Solved, *, sampled: bool = False) -> dict[str, Tangents]:
        """Keep the mechanisms of these solves, if there is room, and return them by response."""
        features, z = self.features, self.features.encode(solved.values)
        new = {
            name: _predictors(name)[0].of(
                features, z, factor, features.encode_gradients(solved.values, solved.gradients.get(name, {}))
            )
            for name, factor in solved.responses.items()
        }
        if not self.full:
            self._tangents = {n: self._tangents[n].joined(t) if self._tangents else t for n, t in new.items()}
            self._sampled = np.r_[self._sampled, np.full(len(z), sampled)]
            vars(self).pop("regressions", None)
        return new

    def margins(self, model: SectionModel, values: Values) -> Array:
        """The predicted g, (samples, limit states)."""
        z = self.features.encode(values)
        return model.margins({**values, **{n: r.response(r.predict(r.sums(z))) for n, r in self.regressions.items()}})

    def learn(self, model: SectionModel, solved: Solved, u: Array) -> DesignPoints:
        """Keep the mechanisms of solves at chosen points, and return their design points."""
        unsolved = {name: np.isnan(values) for name, values in solved.responses.items()}
        return self.design_points(model, self.add(solved), u, unsolved)

    def design_points(
        self,
        model: SectionModel,
        tangents: Mapping[str, Tangents],
        u: Array,
        unsolved: Mapping[str, Mask] | None = None,
    ) -> DesignPoints:
        """Where each of these mechanisms fails, in each event, searched from the u at which it was found.

        No solve is needed, since a mechanism is a formula. One that cannot fail gets no point. `unsolved` marks the
        rows that lack a response. Without it the rows are random samples, which are worth a search only for an event
        that uses a factor.
        """
        found = DesignPoints.none(self.traits.dimension)
        for place, event in enumerate(searched_events(self.traits)):
            used = tangents.keys() & frozenset[str]().union(*(model.uses[limit_state] for limit_state in event))
            wanted = np.full(len(u), unsolved is not None or any(kind_of(name) != "flow" for name in used))
            wanted &= ~np.any([rows for name, rows in (unsolved or {}).items() if name in used], axis=0)
            if wanted.any():
                own = {name: mechanisms.select(wanted) for name, mechanisms in tangents.items()}
                linearise = partial(self._linearise, model, own, event)
                points, step = search_together(linearise, u[wanted], np.array(place), _LIMITS)
                found += points[(step < _ROUGH) & (abs(points.beta) <= FARTHEST)]
        return found

    def adjusted(self, model: SectionModel, points: DesignPoints) -> DesignPoints:
        """Move each design point of a single limit state along its direction, to where the whole surrogate fails."""
        beta, rate, last = points.beta.copy(), np.ones(len(points)), None
        rows = np.flatnonzero(points.sloped & (points.event < len(self.traits.limit_states)))
        for _ in range(_SECANT_STEPS):
            if not len(rows):
                break
            g = self.margins(model, model.realise(beta[rows, None] * points.direction[rows]))
            gap = np.nan_to_num(g[np.arange(len(rows)), points.event[rows]] / points.slope[rows], posinf=3, neginf=-3)
            if last is not None:
                rate[rows] = np.clip((last[0] - gap) / last[1], 0.1, 5.0)
            step = np.maximum(np.clip(gap / rate[rows], -2.0, 2.0), points.beta[rows] - _INWARDS - beta[rows])
            beta[rows] += step
            moving = np.abs(step) > _SECANT_TOLERANCE
            rows, last = rows[moving], (gap[moving], step[moving])
        return replace(points, beta=beta)

    def _linearise(
        self, model: SectionModel, tangents: Mapping[str, Tangents], event: tuple[int, ...], u: Array, rows: Rows
    ) -> list[Tangent]:
        """The event's limit states at each row of u, by the mechanism in that one of the `rows`."""
        values = model.realise(u)
        z = self.features.encode(values)
        followed = {name: mechanisms.select(rows).follow(z) for name, mechanisms in tangents.items()}
        scope = {**values, **{name: factor for name, (factor, _) in followed.items()}}
        gradient, by_log_factor = np.empty((len(u), len(event), u.shape[1])), np.zeros((len(u), len(event)))
        for place, limit_state in enumerate(event):
            slopes, by_z = model.slopes(scope, limit_state), np.zeros_like(z)
            for name in sorted(
                followed.keys() & slopes.keys()
            ):  # a set's order, and so the sum's bits, vary by process
                by_z += slopes[name][:, None] * followed[name][1]
                by_log_factor[:, place] += slopes[name] * scope[name] * (kind_of(name) == "stability")
            by_value = self.features.decode_gradients(values, by_z)
            for name in sorted(values.keys() & slopes.keys()):
                by_value[name] = by_value.get(name, 0.0) + slopes[name]
            gradient[:, place] = model.pull_back(u, by_value)
        g = model.margins(scope)[:, event]
        return [Tangent(u[i], g[i], gradient[i], by_log_factor=by_log_factor[i]) for i in range(len(u))]
