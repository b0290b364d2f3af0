"""The flow through the section, per unit length."""

from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced
from geobeta_fem.responses.bases import FlowEvaluator
from geobeta_fem.responses.evaluator import SampleSolution
from geobeta_fem.water.seepage import error_estimates


class Discharge(FlowEvaluator):
    def value(self, solution: SampleSolution) -> Traced:
        return self.flow(solution).discharge()

    def flow_errors(self, solution: SampleSolution) -> Floats:
        return error_estimates.of_discharge(self.flow(solution))
