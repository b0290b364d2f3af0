"""One case of a sweep in the load states that `hazard` and `survived` put it in."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from geobeta import Fault, InputError
from geobeta_services.reliability.core.cached import cached_property
from geobeta_services.reliability.core.problem import Array
from geobeta_services.reliability.fragility import SURVIVED_STATE

from .sweep_case import SweepCase, in_time_last


@dataclass(frozen=True)
class LoadStates:
    """A state is a value of the parameter `load`, or `SURVIVED_STATE`.

    Without a load, all others are the case's own.
    """

    base: SweepCase
    load: str | None
    survived: Mapping[str, float] | None  # all parameters
    _cases: dict[float, SweepCase] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, case: SweepCase, load: str | None = None, usual: float = 0.0) -> Self:
        """The `usual` load replaces the case's own, so that a sweep over the load gives one curve."""
        analysis = case.analysis
        variables = in_time_last(analysis.variables)
        parameters = {**case.parameters, load: usual} if load else case.parameters
        base = replace(case, analysis=analysis.model_copy(update={"variables": variables}), parameters=parameters)
        return cls(base, load, {**case.parameters, **analysis.survived} if analysis.survived else None)

    def covering(self, loads: Iterable[float]) -> Self:
        """Let the fields cover the section in every shape that these loads, or the survived one, give it."""
        if not (self.change_geometry and self.base.space.layout.fields):
            return self
        states = filter(self.admits, [*loads, *([] if self.survived_state is None else [self.survived_state])])
        corners = np.array([self.base.bounds, *(self.case(state).bounds for state in states)])
        field_bounds = (*corners[:, :2].min(axis=0).tolist(), *corners[:, 2:].max(axis=0).tolist())
        return replace(self, base=replace(self.base, field_bounds=field_bounds))

    @cached_property
    def varied(self) -> frozenset[str]:
        changed = {name for name, value in (self.survived or {}).items() if value != self.base.parameters[name]}
        return frozenset(changed | ({self.load} if self.load else set()))

    @property
    def survived_state(self) -> float | None:
        if self.survived is None:
            return None
        return self.survived[self.load] if self.load and self.varied == {self.load} else SURVIVED_STATE

    @property
    def change_variables(self) -> bool:
        return bool(self.varied & self.base.usage.in_variables)

    @property
    def change_geometry(self) -> bool:
        return bool(self.varied & self.base.usage.in_geometry)

    def parameters(self, states: Array) -> dict[str, Array]:
        """The parameters that vary, in each state."""
        now = {name: states if name == self.load else self.base.parameters[name] for name in sorted(self.varied)}
        return {
            name: np.where(states == SURVIVED_STATE, (self.survived or {}).get(name, 0.0), x) for name, x in now.items()
        }

    def case(self, state: float) -> SweepCase:
        if state not in self._cases:
            own = {name: float(value[0]) for name, value in self.parameters(np.array([state])).items()}
            self._cases[state] = replace(self.base, parameters={**self.base.parameters, **own})
        return self._cases[state]

    def check(self, state: float, cause: str) -> None:
        """Raise `InputError` if the model refuses that state. The `cause` says what led to it."""
        try:
            self.case(state).check()
        except InputError as error:
            values = ", ".join(f"{name} = {self.case(state).parameters[name]:.6g}" for name in sorted(self.varied))
            faults = (Fault(fault.path, f"{fault.message} (with {values}, {cause})") for fault in error.faults)
            raise InputError.from_faults(faults) from None

    def admits(self, state: float) -> bool:
        try:
            if self.change_variables or self.change_geometry:
                self.case(state).check()
        except InputError:
            return False
        return True
