"""The largest axial force in a beam, pile or anchor."""

import autograd.numpy as anp

from geobeta_fem.autodiff import Traced
from geobeta_fem.deformation.state import DeformedStage
from geobeta_fem.deformation.structural_forces import anchor_force, member_forces
from geobeta_fem.responses.bases import StructureEvaluator


class MaxAxial(StructureEvaluator):
    is_force = True
    includes_axial_force = True

    def along_member(self, deformed: DeformedStage) -> Traced:
        return anp.abs(member_forces(deformed, self.structure).axial)

    def in_anchor(self, deformed: DeformedStage) -> Traced:
        return anp.abs(anchor_force(deformed, self.structure))
