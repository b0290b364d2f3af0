"""The stresses and displacements at the end of a stage."""

from dataclasses import dataclass

from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced
from geobeta_fem.discretisation.meshed_stage import MeshedStage
from geobeta_fem.soil.sample import StageSample


@dataclass(frozen=True)
class Deformation:
    """What one stage hands on to the next. The soil's displacement is by element of the whole mesh."""

    stress: Traced  # (points, 3), as the solver has it
    displacement: Traced  # (elements, 6, 2), since before the first stage
    member_displacements: dict[str, Traced]  # by member: (stations, 2), since its installation
    elongations: dict[str, Traced]  # by anchor

    @property
    def arrays(self) -> list[Traced]:
        return [self.stress, self.displacement, *self.member_displacements.values(), *self.elongations.values()]

    def with_arrays(self, arrays: list[Traced]) -> "Deformation":
        """A copy with other `arrays`, of the same shapes."""
        stress, displacement, *rest = arrays
        members = len(self.member_displacements)
        of_members = dict(zip(self.member_displacements, rest[:members], strict=True))
        of_anchors = dict(zip(self.elongations, rest[members:], strict=True))
        return Deformation(stress, displacement, of_members, of_anchors)


@dataclass(frozen=True)
class DeformedStage(Deformation):
    """The deformation at the end of a stage, with that stage's mesh and sample."""

    meshed_stage: MeshedStage
    sample: StageSample
    # (elements that are present, 3, 3): the change of the soil's stress in this stage, times the root of its
    # compliance. It is known only as the stage is solved.
    change: Floats | None = None

    @classmethod
    def of(cls, deformed: Deformation, meshed_stage: MeshedStage, sample: StageSample) -> "DeformedStage":
        return cls(
            deformed.stress,
            deformed.displacement,
            deformed.member_displacements,
            deformed.elongations,
            meshed_stage,
            sample,
        )
