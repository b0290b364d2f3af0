"""The largest normal stress along a beam or pile: |M| / W + |N| / A."""

import autograd.numpy as anp

from geobeta_fem.autodiff import Traced
from geobeta_fem.deformation.state import DeformedStage
from geobeta_fem.deformation.structural_forces import member_forces
from geobeta_fem.responses.bases import StructureEvaluator


class MaxStress(StructureEvaluator):
    is_force = True
    includes_axial_force = True

    def along_member(self, deformed: DeformedStage) -> Traced:
        forces, member = member_forces(deformed, self.structure), self.member
        area = deformed.sample.positive(member.spec.area, f"{member.path}.area")
        modulus = deformed.sample.positive(member.spec.section_modulus, f"{member.path}.section_modulus")
        return anp.abs(forces.moment) / modulus + anp.abs(forces.axial) / area
