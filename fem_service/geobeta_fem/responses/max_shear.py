"""The largest shear force along a beam or pile."""

import autograd.numpy as anp

from geobeta_fem.autodiff import Traced
from geobeta_fem.deformation.state import DeformedStage
from geobeta_fem.deformation.structural_forces import member_forces
from geobeta_fem.responses.bases import StructureEvaluator


class MaxShear(StructureEvaluator):
    is_force = True

    def along_member(self, deformed: DeformedStage) -> Traced:
        return anp.abs(member_forces(deformed, self.structure).shear)
