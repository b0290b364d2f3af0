"""The largest downward displacement of soil or concrete."""

from geobeta_fem.autodiff import Traced
from geobeta_fem.responses.bases import SoilDisplacementEvaluator


class MaxSettlement(SoilDisplacementEvaluator):
    def measure(self, displacements: Traced) -> Traced:
        return -displacements[:, 1]
