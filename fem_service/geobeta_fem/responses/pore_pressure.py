"""The pore pressure at a gauge."""

from geobeta_fem.autodiff import Traced
from geobeta_fem.responses.bases import PiezometerEvaluator
from geobeta_fem.responses.evaluator import SampleSolution


class PorePressure(PiezometerEvaluator):
    def value(self, solution: SampleSolution) -> Traced:
        sample = solution.sample(self.stage)
        return sample.geostatic.pressure_at(self.gauge)
