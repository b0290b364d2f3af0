"""One point of a sweep in the states that `hazard` and `survived` put it in."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from geobeta import Fault, InputError
from geobeta_services.reliability import Traits
from geobeta_services.reliability.cached import cached_property
from geobeta_services.reliability.problem import Array, Mask
from geobeta_services.reliability.risk import THEN

from .formula import FormulaProblem
from .point import Point
from .space import Space


@dataclass(frozen=True)
class States:
    """A state is a value of the parameter `load`, or `THEN`. Without a load, every other state is the point's own."""

    base: Point
    load: str | None
    survived: Mapping[str, float] | None  # all parameters
    _points: dict[float, Point] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, point: Point, load: str | None = None, usual: float = 0.0) -> Self:
        """The point's own value of a `load` gives way to the `usual` one, so a sweep over it changes nothing."""
        analysis = point.analysis
        # The normals of a variable are then what it has beyond those before it, and can be drawn anew alone.
        variables = dict(sorted(analysis.variables.items(), key=lambda item: bool(item[1].varies_in_time)))
        parameters = {**point.parameters, load: usual} if load else point.parameters
        base = replace(point, analysis=analysis.model_copy(update={"variables": variables}), parameters=parameters)
        return cls(base, load, {**point.parameters, **analysis.survived} if analysis.survived else None)

    def covering(self, loads: Iterable[float]) -> Self:
        """With fields that are the same soil whatever shape these loads, or the survived one, give the section."""
        if not (self.shape_mesh and self.base.space.fields):
            return self
        states = filter(self.admits, [*loads, *([] if self.then is None else [self.then])])
        corners = np.array([self.base.bounds, *(self.point(state).bounds for state in states)])
        frame = (*corners[:, :2].min(axis=0).tolist(), *corners[:, 2:].max(axis=0).tolist())
        return replace(self, base=replace(self.base, frame=frame))

    @cached_property
    def varied(self) -> frozenset[str]:
        changed = {name for name, value in (self.survived or {}).items() if value != self.base.parameters[name]}
        return frozenset(changed | ({self.load} if self.load else set()))

    @property
    def then(self) -> float | None:
        if self.survived is None:
            return None
        return self.survived[self.load] if self.load and self.varied == {self.load} else THEN

    @property
    def shift_variables(self) -> bool:
        return bool(self.varied & self.base.usage.in_variables)

    @property
    def shape_mesh(self) -> bool:
        return bool(self.varied & self.base.usage.in_geometry)

    def parameters(self, states: Array) -> dict[str, Array]:
        """Those that vary, in each state."""
        now = {name: states if name == self.load else self.base.parameters[name] for name in sorted(self.varied)}
        return {name: np.where(states == THEN, (self.survived or {}).get(name, 0.0), x) for name, x in now.items()}

    def point(self, state: float) -> Point:
        if state not in self._points:
            own = {name: float(value[0]) for name, value in self.parameters(np.array([state])).items()}
            self._points[state] = replace(self.base, parameters={**self.base.parameters, **own})
        return self._points[state]

    def check(self, state: float, cause: str) -> None:
        """Raises `InputError`, which says what led to that state."""
        try:
            self.point(state).check()
        except InputError as error:
            values = ", ".join(f"{name} = {self.point(state).parameters[name]:.6g}" for name in sorted(self.varied))
            faults = (Fault(fault.path, f"{fault.message} (with {values}, {cause})") for fault in error.faults)
            raise InputError.from_faults(faults) from None

    def admits(self, state: float) -> bool:
        try:
            if self.shift_variables or self.shape_mesh:
                self.point(state).check()
        except InputError:
            return False
        return True

    def transient(self, traits: Traits) -> Mask:
        mask = np.zeros(traits.dimension, dtype=bool)
        for name, block in traits.variables.items():
            mask[block] = bool(self.base.analysis.variables[name].varies_in_time)
        return mask

    def realise(self, space: Callable[[float], Space], u: Array, states: Array) -> dict[str, Array]:
        """The variables and the varying parameters of each sample in its own state."""
        groups = np.unique(states, return_inverse=True) if self.shift_variables else (states[:1], np.zeros(len(u)))
        values: dict[str, Array] = {}
        for place, state in enumerate(groups[0].tolist()):
            for name, value in space(state).realise(u[groups[1] == place]).items():
                values.setdefault(name, np.empty((len(u), *value.shape[1:])))[groups[1] == place] = value
        return values | self.parameters(states)


@dataclass(frozen=True)
class LoadedFormula:
    """Limit states that need no solve, as the risk estimator sees them."""

    states: States
    stepped = False
    mechanical = None
    _spaces: dict[float, Space] = field(default_factory=dict, init=False)

    @cached_property
    def _base(self) -> FormulaProblem:
        base = self.states.base
        return FormulaProblem(base.space_without_fields, base.limit_states, base.analysis.system)

    @property
    def traits(self) -> Traits:
        return self._base.traits

    @cached_property
    def transient(self) -> Mask:
        return self.states.transient(self.traits)

    @property
    def then(self) -> float | None:
        return self.states.then

    def admits(self, state: float) -> bool:
        return self.states.admits(state)

    def at(self, state: float) -> FormulaProblem:
        limit_states = replace(self._base.limit_states, constants=self.states.point(state).parameters)
        return replace(self._base, space=self._space(state), limit_states=limit_states)

    def collapse(self, state: float) -> None:
        return None

    def margins(self, u: Array, states: Array) -> Array:
        return self._base.limit_states.margins(self.states.realise(self._space, u, states))

    def across(self, u: Array) -> Callable[[float], Array]:
        if self.states.shift_variables:
            return lambda state: self.at(state).evaluate(u).g
        values = self._base.space.realise(u)
        return lambda state: self.at(state).limit_states.margins(values)

    def _space(self, state: float) -> Space:
        if not self.states.shift_variables:
            return self._base.space
        if state not in self._spaces:
            self._spaces[state] = self.states.point(state).space_without_fields
        return self._spaces[state]
