"""The guide that is made of mechanisms. The load is one more feature of each, so all loads share them all."""

from functools import cache
from typing import Any, cast

import numpy as np

from ..core.cached import cached_property
from ..core.problem import Array
from ..core.run import Run
from ..surrogates.mechanisms import Model, Solved, Values
from ..surrogates.mechanisms.design_points import Points, locate
from ..surrogates.mechanisms.features import Features
from ..surrogates.mechanisms.search import Search
from ..surrogates.mechanisms.surrogate import Surrogate
from ..surrogates.mechanisms.tangents import Tangents
from .faces import Faces
from .guide import FARTHEST, Guide
from .interpolation import Sheet, interpolated
from .loaded import SURVIVED_STATE, LoadedProblem

_SEARCH = 100  # solves
_MOVED = 1.5  # a design point this far from where its mechanism was found is solved again
_MOST = 500  # mechanisms


class Undescribed(Exception):
    """Mechanisms do not explain how this model fails."""


class _Watched:
    """A model whose solves are kept."""

    def __init__(self, model: Model) -> None:
        self._model, self.solves = model, list[Solved]()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)

    def solve(self, u: Array, *, sampled: bool) -> Solved:
        self.solves.append(self._model.solve(u, sampled=sampled))
        return self.solves[-1]


class Slips(Guide):
    method = "mechanisms"

    def __init__(self, loaded: LoadedProblem, run: Run, states: Array) -> None:
        """`states` show how far the parameters range."""
        super().__init__(loaded, run)
        self._model = Model(loaded.at(float(states[0])))
        values = self._model.realise(run.random("features").standard_normal((64, self.traits.dimension)))
        self._features = Features.of(self._model, {**values, **loaded.parameters(np.resize(states, 64))})
        self._tangents: dict[str, Tangents] = {}
        self._sampled = np.zeros(0, dtype=bool)
        self._met: list[tuple[Array, Array, Solved]] = []

    def sheet(self, u: Array) -> Sheet:
        values, surrogates = self._model.realise(u), self._surrogates
        z: Any = self._features.encode(values).astype(np.float32)
        plain = {name: value for name, value in values.items() if value.ndim == 1}

        @cache
        def at(state: float) -> Array:
            self._put(z, np.full(1, state))
            return np.column_stack([surrogate.predict(z) for surrogate in surrogates.values()])

        levels = interpolated(self.load_levels, at)

        def sheet(states: Array) -> Array:
            scope = {name: np.repeat(value, len(states)) for name, value in plain.items()}
            scope |= self.loaded.parameters(np.tile(states, len(u)))
            scope |= zip(surrogates, np.exp(levels(states)).reshape(-1, len(surrogates)).T, strict=True)
            return self._in_doubts(scope).reshape(len(u), len(states), -1)

        return sheet

    def safety(self, u: Array, states: Array) -> Array:
        values = {**self._model.realise(u), **self.loaded.parameters(states)}
        z = self._features.encode(values)
        return self._model.margins(values | {name: np.exp(s.predict(z)) for name, s in self._surrogates.items()})

    def solve(self, u: Array, states: Array) -> Array:
        solved = self._model.m.solve(u, self.loaded.parameters(states), True)
        self._met.append((u, states, solved))
        self.run.record(g := self._margins(solved))
        return g

    def absorb(self) -> None:
        load_levels = np.array([*self.faces])
        for u, states, solved in self._met:
            tangents = self._keep(solved, sampled=True)
            # Each shows another slip to sample about, in the anchor that is nearest to it.
            gaps = abs(np.nan_to_num(states)[:, None] - np.nan_to_num(load_levels, neginf=-1e300))
            nearest = np.where(states == SURVIVED_STATE, SURVIVED_STATE, load_levels[gaps.argmin(axis=1)])
            for state in np.unique(nearest).tolist():
                own = {name: found.select(nearest == state) for name, found in tangents.items()}
                self._add(state, locate(Model(self.loaded.at(state)), self._features, own, u[nearest == state]))
        self._met = []

    @cached_property
    def _surrogates(self) -> dict[str, Surrogate]:
        return {name: Surrogate.fit(tangents, self._sampled) for name, tangents in self._tangents.items()}

    def _put(self, z: Array, states: Array) -> None:
        features = self._features
        for name, value in self.loaded.parameters(states).items():
            if block := features.columns.get(name):
                z[:, block] = (value[:, None] - features.centre[block]) / features.scale[block]

    def _in_doubts(self, scope: Values) -> Array:
        g = self._model.margins(scope)
        variance = np.zeros_like(g)
        with np.errstate(divide="ignore", invalid="ignore"):
            for name, surrogate in self._surrogates.items():
                change = self._model.margins({**scope, name: scope[name] * np.exp(surrogate.scatter)}) - g
                variance += np.nan_to_num(change, posinf=0.0, neginf=0.0) ** 2
            return np.where(g == 0, -np.inf, g / np.sqrt(variance))

    def _margins(self, solved: Solved) -> Array:
        return self._model.margins({**solved.values, **solved.responses})

    def _keep(self, solved: Solved, *, sampled: bool = False) -> dict[str, Tangents]:
        features, z = self._features, self._features.encode(solved.values)
        new = {
            name: Tangents.of(
                features, z, factor, features.encode_gradients(solved.values, solved.gradients.get(name, {}))
            )
            for name, factor in solved.responses.items()
        }
        if len(self._sampled) < _MOST:
            self._tangents = {n: self._tangents[n].joined(t) if n in self._tangents else t for n, t in new.items()}
            self._sampled = np.r_[self._sampled, np.full(len(z), sampled)]
            vars(self).pop("_surrogates", None)
        return new

    def _add(self, state: float, points: Points) -> Faces:
        found = Faces(points.event.astype(np.intp), points.direction, points.beta)
        self.faces[state] = self.faces.get(state, found[:0]) + found
        return found

    def _search(self, state: float) -> None:
        model = _Watched(Model(self.loaded.at(state)))
        budget = min(_SEARCH, max(self.run.remaining // 6, 8))
        search = Search(cast(Model, model), self.run.random(f"search {state}"), budget, self._count)
        search.explore()
        if not search.explains_all_failures and (self._margins(model.solves[0]) > 0).all():
            raise Undescribed
        for solved in model.solves:
            self._keep(solved)
        self._add(state, search.atlas.settled)
        self._level(state, self._margins(model.solves[0])[0])

    def _count(self, g: Array) -> None:
        self.run.charge(len(g))
        self.run.report("searching for failure modes")

    def _follow(self, state: float, starts: Faces) -> None:
        """The mechanism at the medians is taken too: a mode that only this load brings out shows there first."""
        model, u, new = Model(self.loaded.at(state)), starts.points(FARTHEST), state not in self.faces
        u, g = np.vstack([np.zeros((int(new), self.traits.dimension)), u]), None
        for _ in range(2):
            solved = model.solve(u, sampled=False)
            self.run.charge(len(u))
            g = self._margins(solved)[0] if g is None else g
            self._add(state, locate(model, self._features, self._keep(solved), u))
            aims = self.modes(state).points(FARTHEST)
            u = aims[np.linalg.norm(aims[:, None] - u, axis=2).min(axis=1) > _MOVED]
            if not (new and len(u)):
                break
        if new and g is not None:
            self._level(state, g)

    def _level(self, state: float, g: Array) -> None:
        """Where the medians fail without a mechanism, as when no strength holds, no other face counts."""
        faces, count = self.faces[state], len(self.traits.limit_states)
        unexplained = [c for c in range(count) if not g[c] > 0 and not (faces.beta[faces.column == c] < 1).any()]
        self.faces[state] += Faces.level({*faces.lacking(count), *unexplained}, g, self.traits.dimension)
