"""The total head at a gauge."""

from geobeta_fem.autodiff import Traced
from geobeta_fem.responses.bases import PiezometerEvaluator
from geobeta_fem.responses.evaluator import SampleSolution


class Head(PiezometerEvaluator):
    def value(self, solution: SampleSolution) -> Traced:
        sample = solution.sample(self.stage)
        place = self.place(sample)
        elevation = place.point[1] + self.stage.section.frame.origin[1]
        return elevation + sample.geostatic.pressure_at(self.gauge) / sample.water.unit_weight
