"""The largest displacement of soil or concrete."""

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced
from geobeta_fem.deformation.state import DeformedStage
from geobeta_fem.responses.bases import SoilDisplacementEvaluator


class MaxDisplacement(SoilDisplacementEvaluator):
    def measure(self, displacements: Floats) -> Floats:
        return np.hypot(*displacements.T)

    def value_in(self, deformed: DeformedStage) -> Traced:
        """Only the node that moves furthest is differentiated: the length of a vector has no derivative at zero."""
        displacements = self.displacements(deformed)
        furthest = displacements[self.measure(getval(displacements)).argmax()]
        return anp.sqrt(anp.sum(furthest**2) + 1e-300)
