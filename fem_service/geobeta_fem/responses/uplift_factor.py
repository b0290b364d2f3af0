"""The least ratio of a blanket's weight to the pore pressure in the aquifer under it."""

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta import Notice
from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced
from geobeta_fem.responses.evaluator import Evaluator, SampleSolution
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.water.seepage import error_estimates
from geobeta_fem.water.uplift import NO_UPLIFT


class UpliftFactor(Evaluator):
    def value(self, solution: SampleSolution) -> Traced:
        return self.least(solution.least(self.stage, self.least).sample)

    def least(self, sample: StageSample) -> Traced:
        """The factor at one time."""
        return sample.water.uplift.within(self.x_range).least

    def day(self, solution: SampleSolution) -> float | None:
        moment = solution.least(self.stage, self.least)
        return moment.day if self.least(moment.sample) < NO_UPLIFT else None

    def location(self, solution: SampleSolution) -> Floats | None:
        uplift = solution.least(self.stage, self.least).sample.water.uplift.within(self.x_range)
        return uplift.points[uplift.critical] if uplift.least < NO_UPLIFT else None

    def flow_errors(self, solution: SampleSolution) -> Floats | None:
        """The error of the pore pressure at the point with the least factor."""
        water = solution.sample(self.stage).water
        if water.course:
            moment = solution.least(self.stage, self.least)
            step = moment.step if moment.sample.stage is self.stage else 0
            return solution.sample(self.stage).errors_in_time(step, lambda one: anp.log(self.least(one) + 1e-9))
        uplift = water.uplift.within(self.x_range)
        if water.flow is None or uplift.nodes is None or getval(uplift.least) == NO_UPLIFT:
            return np.zeros(len(water.domain.mesh))
        return error_estimates.of_node(water.flow_for_errors, int(uplift.nodes[uplift.critical]))

    def check(self, sample: StageSample) -> list[Notice]:
        is_empty = self.zone and not len(sample.water.uplift.within(self.x_range).points)
        return [self.empty_zone("aquifer under a blanket", NO_UPLIFT)] if is_empty else []

    def notices(self, value: float) -> list[Notice]:
        message = (
            "An aquifer's head lifts the soil above it. For stability, its pressure there is limited to the weight of "
            "that soil."
        )
        where = f"model.zones.{self.zone}: " if self.zone else ""
        return [Notice(code="uplift", message=where + message)] if value < 1 else []

    @property
    def depends_on_mesh(self) -> bool:
        """Uplift under a line of water is the same on any mesh."""
        return self.stage.water.seepage is not None
