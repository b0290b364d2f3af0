"""The design points of a yearly Pf, in the variables' own values."""

import math
from dataclasses import dataclass

from geobeta import YearlyChance
from geobeta_services.reliability import Probability
from geobeta_services.reliability.fragility import SURVIVED_STATE, Risk, YearlyPoint

from .hazard import chance
from .loaded import LoadedFormula, LoadedSection
from .recorder import SampleToPicture


@dataclass(frozen=True)
class YearlyPoints:
    risk: Risk
    loaded: LoadedFormula | LoadedSection | None  # None if only the load is uncertain
    load: str  # the name of its parameter

    def chances(self) -> list[YearlyChance]:
        """Each limit state, and then the system."""
        points = self.risk.yearly_points or [None] * len(self.risk.events)
        return [self._chance(event, point) for event, point in zip(self.risk.events, points, strict=True)]

    def to_picture(self) -> dict[str, SampleToPicture]:
        """Those of the limit states that use a response, the likeliest first."""
        if not isinstance(loaded := self.loaded, LoadedSection):
            return {}
        found = {}
        each = zip(loaded.traits.limit_states, self.risk.events, self.risk.yearly_points, strict=False)
        for name, _, point in sorted(each, key=lambda row: -(row[1].pf or 0.0)):
            if point and point.u is not None and loaded.shared.responses_in(name):
                state = self._state(point)
                found[name] = SampleToPicture(loaded.states.case(state), loaded.at(state), point.u, "design_point")
        return found

    def _chance(self, event: Probability, point: YearlyPoint | None) -> YearlyChance:
        if point is None or self.loaded is None:
            return YearlyChance(**chance(event))
        variables, design_point = self.risk.traits.variables, None
        if point.u is not None:
            values = self.loaded.at(self._state(point)).physical(point.u[None])
            own = {name: float(values[name][0]) for name in variables}
            design_point = {self.load: point.load} | {n: x if math.isfinite(x) else None for n, x in own.items()}
        importance = {self.load: point.load_share} | dict(zip(variables, point.shares.tolist(), strict=True))
        return YearlyChance(**chance(event), design_point=design_point, importance=importance)

    def _state(self, point: YearlyPoint) -> float:
        """Where each load needs a mesh of its own, the nearest one that has one."""
        if not (self.loaded and self.loaded.mesh_per_state):
            return point.load
        return min(self.risk.points.keys() - {SURVIVED_STATE}, key=lambda level: abs(level - point.load))
