"""The downward displacement at a gauge."""

import autograd.numpy as anp

from geobeta import Notice
from geobeta_fem.autodiff import Traced
from geobeta_fem.deformation.state import DeformedStage
from geobeta_fem.elements.quadratic_triangle import shape_functions
from geobeta_fem.responses.bases import DeformationEvaluator
from geobeta_fem.soil.sample import StageSample


class Settlement(DeformationEvaluator):
    def value_in(self, deformed: DeformedStage) -> Traced:
        domain = deformed.meshed_stage.domain
        place = domain.gauge(self.gauge, reads_water=False)
        return -anp.dot(deformed.displacement[domain.elements[place.element], :, 1], shape_functions(place.coordinates))

    def location_in(self, deformed: DeformedStage) -> None:
        """A gauge has no place to report but its own."""

    def check(self, sample: StageSample) -> list[Notice]:
        sample.soil.domain.gauge(self.gauge, reads_water=False)
        return []
