"""The flow through the section, per unit length."""

from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced
from geobeta_fem.responses.bases import FlowEvaluator
from geobeta_fem.water.seepage import error_estimates
from geobeta_fem.water.seepage.flow import Flow, FlowField


class Discharge(FlowEvaluator):
    def value_in(self, flow: FlowField) -> Traced:
        return flow.discharge()

    def steady_errors(self, flow: Flow) -> Floats:
        return error_estimates.of_discharge(flow)
