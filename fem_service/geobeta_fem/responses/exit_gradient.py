"""The largest outward hydraulic gradient, averaged over `exit_length` of the outline."""

from geobeta import Notice
from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced
from geobeta_fem.responses.bases import FlowEvaluator
from geobeta_fem.responses.evaluator import SampleSolution
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.water.seepage import error_estimates
from geobeta_fem.water.seepage.flow import Flow, FlowField


class ExitGradient(FlowEvaluator):
    def value_in(self, flow: FlowField) -> Traced:
        return flow.exit_gradient(self.x_range)

    def location(self, solution: SampleSolution) -> Floats | None:
        flow = self.flow(solution)
        return flow.exit_location(self.x_range) if flow.exit_gradient(self.x_range) > 0 else None

    def steady_errors(self, flow: Flow) -> Floats:
        return error_estimates.of_exit_gradient(flow, self.x_range)

    def check(self, sample: StageSample) -> list[Notice]:
        super().check(sample)
        flow = sample.water.flow
        if flow is None or flow.problem.exits.reaches(self.x_range):
            return []
        return [self.empty_zone("head line or seepage face", 0.0)]
