"""The largest axial force in a beam, pile, anchor, geogrid or nail."""

import autograd.numpy as anp

from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced
from geobeta_fem.deformation.state import DeformedStage
from geobeta_fem.deformation.structural_forces import anchor_force, member_forces, reinforcement_tension
from geobeta_fem.model.layers import reinforcement_of
from geobeta_fem.responses.bases import StructureEvaluator, largest


class MaxAxial(StructureEvaluator):
    is_force = True
    includes_axial_force = True

    def along_member(self, deformed: DeformedStage) -> Traced:
        return anp.abs(member_forces(deformed, self.structure).axial)

    def in_anchor(self, deformed: DeformedStage) -> Traced:
        return anp.abs(anchor_force(deformed, self.structure))

    def value_in(self, deformed: DeformedStage) -> Traced:
        if self.structure not in reinforcement_of(self.stage.structures):
            return super().value_in(deformed)
        places, tension = reinforcement_tension(deformed, self.structure)
        return largest(tension) if len(places) else 0.0

    def location_in(self, deformed: DeformedStage) -> Floats | None:
        if self.structure not in reinforcement_of(self.stage.structures):
            return super().location_in(deformed)
        places, tension = reinforcement_tension(deformed, self.structure)
        return places.reshape(-1, 2)[tension.argmax()] if tension.any() else None
