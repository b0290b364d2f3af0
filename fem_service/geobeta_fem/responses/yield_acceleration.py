"""The horizontal acceleration at which a section starts to slide. `stability/earthquake.py` finds it."""

from geobeta import Notice
from geobeta_fem.autodiff import Traced
from geobeta_fem.responses.evaluator import Evaluator, SampleSolution
from geobeta_fem.stability.earthquake import MAX_ACCELERATION


class YieldAcceleration(Evaluator):
    def value(self, solution: SampleSolution) -> Traced:
        return solution.yield_acceleration(self.stage)

    def notices(self, value: float) -> list[Notice]:
        where = f"model.zones.{self.zone}: " if self.zone else ""
        if value == 0:
            message = "At the means, the factor of safety is at most 1 at rest, so the yield acceleration is 0."
            return [Notice(code="fails_at_rest", message=where + message)]
        if value >= MAX_ACCELERATION:
            message = f"Nothing slides at {MAX_ACCELERATION:g} g, the cap of the yield acceleration."
            return [Notice(code="cannot_fail", message=where + message)]
        return []
