"""What a model of soil strength must give. `models.py` lists the models.

The conic solver can only bound a stress by a straight line in Mohr's plane. So a model gives such a line at each
stress point, which may depend on the stresses of the soil column and on their history. Stiffness is linear elastic in
all models.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

from geobeta import Material
from geobeta_fem.autodiff import Traced
from geobeta_fem.materials.properties import MaterialZones
from geobeta_fem.model.case import Quantity


class SoilState(Protocol):
    """What a soil model can read of one sample at one stage. Arrays are (elements, 3), at the stress points."""

    zones: MaterialZones

    def property(self, key: str) -> Traced:
        """The materials' value of this key of the document."""

    def effective_overburden(self) -> Traced:
        """σ'v of the soil column, in this stage."""

    def initial_effective_overburden(self) -> Traced:
        """The same in the initial state."""

    def numbers(self, key: str, given: Mapping[str, Quantity], limits: tuple[float, float]) -> Traced:
        """A number that is given by material and clipped to the limits, or 0 where it is not given.

        In it, `sigma_v_eff` is the present stress of `stress_history`.
        """

    def stress_history(self) -> "StressHistory":
        """σ'v with the stress from loads, now and in the stages so far."""


@dataclass(frozen=True)
class StressHistory:
    """The vertical effective stress with that from loads. Arrays are (elements, 3)."""

    present: Traced
    first: Traced  # before the first stage, or else at the end of the stage that added the region
    greatest: Traced  # since then, the present included

    def mapped(self, function: Callable[[Traced], Traced]) -> "StressHistory":
        return StressHistory(function(self.present), function(self.first), function(self.greatest))


@dataclass(frozen=True)
class Envelope:
    """The failure envelope τ = c + σ tan φ, with a tension cut-off. Arrays are (elements, 3)."""

    cohesion: Traced
    friction_angle: Traced  # degrees
    dilation_angle: Traced | None  # degrees; None if it equals the friction angle everywhere
    tensile_strength: Traced  # read only in materials that give one


class SoilModel(ABC):
    """A model of soil strength."""

    @abstractmethod
    def applies(self, material: Material) -> bool:
        """Whether the material's keys ask for this model."""

    @abstractmethod
    def is_cohesive(self, material: Material) -> bool:
        """Whether the envelope's cohesion can be above 0."""

    @abstractmethod
    def is_frictional(self, material: Material) -> bool:
        """Whether the envelope's friction angle can be above 0."""

    @abstractmethod
    def envelope(self, state: SoilState) -> Envelope:
        """The envelope in all elements. Only those of this model's materials are read."""
