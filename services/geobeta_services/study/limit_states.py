"""A document's limit states, as functions of arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np

from geobeta.expressions import Expression, parse
from geobeta.spec.responses import FACTOR_OF_SAFETY
from geobeta_services.reliability.core.problem import Array, Mask
from geobeta_services.reliability.core.section_model import FACTOR_CAP, Values

from .responses import deforms, is_factor

_BISECTIONS = 48  # from one step of the grid of factors down to rounding error


@dataclass(frozen=True)
class LimitState:
    """g = capacity - demand. One that is a single expression has no demand."""

    capacity: Expression
    demand: Expression | None = None

    @classmethod
    def above_one(cls, factor: str) -> Self:
        """That a factor exceeds 1. A stage's name need not be valid in an expression, so it is not parsed."""
        return cls(Expression.from_name(factor), parse(1))

    @property
    def names(self) -> frozenset[str]:
        return self.capacity.names | (self.demand.names if self.demand else frozenset())

    def margin(self, scope: Mapping[str, object], xp: object = None) -> Array:
        g = self.capacity.evaluate(scope, xp)
        with np.errstate(all="ignore"):
            return g - self.demand.evaluate(scope, xp) if self.demand else g

    def collapsed(self, scope: Values) -> Mask:
        """The samples that collapsed before they reached a displacement or force that g uses."""
        lost = [np.isposinf(scope[name]) for name in self.names if name in scope and deforms(name)]
        return np.any(lost, axis=0) if lost else np.zeros(_samples(scope), dtype=bool)


@dataclass(frozen=True)
class LimitStates:
    """All limit states by name. A `scope` holds variables and responses by name, with one number for each sample."""

    states: Mapping[str, LimitState]
    constants: Mapping[str, float]
    system: Literal["series", "parallel"] = "series"
    sections: Mapping[str, float] = field(default_factory=dict)  # by name; see `Traits.sections`

    def __getitem__(self, place: int) -> LimitState:
        return list(self.states.values())[place]

    def margins(self, scope: Values) -> Array:
        """g, (samples, limit states); −inf after a collapse, whatever the expression would make of it."""
        g, known = np.empty((_samples(scope), len(self.states))), {**self.constants, **scope}
        for i, state in enumerate(self.states.values()):
            g[:, i] = state.margin(known)
            g[state.collapsed(scope), i] = -np.inf
        return g

    def ratios(self, scope: Values) -> Array:
        """A factor that is 1 at failure: capacity / demand, or F over its required value. NaN if g has no such form."""
        ratio, known = np.full((_samples(scope), len(self.states)), np.nan), {**self.constants, **scope}
        with np.errstate(all="ignore"):
            for i, state in enumerate(self.states.values()):
                factors = [name for name in state.names if is_factor(name) and name in scope]
                if state.demand:
                    ratio[:, i] = np.divide(state.capacity.evaluate(known), state.demand.evaluate(known))
                elif len(factors) == 1:
                    ratio[:, i] = scope[factors[0]] / _required(state, factors[0], known, len(ratio))
                ratio[state.collapsed(scope), i] = np.nan
        return ratio

    def slopes(self, scope: Values, place: int) -> dict[str, Array]:
        """The exact derivatives of one g by what it uses of the scope."""
        import autograd  # slow to import, and formulas do without it
        import autograd.numpy

        state = self[place]
        used = {name: np.asarray(scope[name], dtype=float) for name in sorted(state.names & scope.keys())}
        if not used:
            return {}
        with np.errstate(all="ignore"):
            pull, g = autograd.make_vjp(lambda x: state.margin({**self.constants, **x}, autograd.numpy))(used)
            return dict(pull(np.ones(np.shape(g))))

    def trial_factor(self) -> float | None:
        """The one F below which all limit states fail, if nothing else decides that."""
        states = self.states.values()
        if any(state.names - self.constants.keys() != {FACTOR_OF_SAFETY} for state in states):
            return None
        required = np.concatenate([_required(state, FACTOR_OF_SAFETY, self.constants, 1) for state in states])
        return float(required[0]) if np.allclose(required, required[0], rtol=1e-9) else None


def _samples(scope: Values) -> int:
    return len(next(iter(scope.values())))


def _required(state: LimitState, factor: str, scope: Mapping[str, object], samples: int) -> Array:
    """For each sample, the factor at which g turns from failure to safety; NaN unless it does so exactly once."""
    grid = np.geomspace(1e-3, FACTOR_CAP, 200)[:, None]

    def stands(value: Array) -> Array:
        return np.broadcast_to(state.margin({**scope, factor: value}) > 0, (len(value), samples))

    safe = stands(grid)
    once = ~safe[0] & (np.diff(safe, axis=0).sum(axis=0) == 1)
    low, high = grid[safe.argmax(axis=0) - 1].T, grid[safe.argmax(axis=0)].T
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = np.where(above := stands(middle), low, middle), np.where(above, middle, high)
    return np.where(once, high[0], np.nan)
