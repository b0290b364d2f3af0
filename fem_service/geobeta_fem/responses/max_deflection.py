"""The largest displacement across a beam or pile, or an anchor's change of length, since its installation."""

import autograd.numpy as anp

from geobeta_fem.autodiff import Traced
from geobeta_fem.deformation.state import DeformedStage
from geobeta_fem.deformation.structural_forces import member_deflections
from geobeta_fem.responses.bases import StructureEvaluator


class MaxDeflection(StructureEvaluator):
    def along_member(self, deformed: DeformedStage) -> Traced:
        return anp.abs(member_deflections(deformed, self.structure))

    def in_anchor(self, deformed: DeformedStage) -> Traced:
        return anp.abs(deformed.elongations[self.structure])
