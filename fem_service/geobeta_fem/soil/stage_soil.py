"""The soil of one stage on one mesh: what all samples share."""

from functools import cached_property

import autograd.numpy as anp
import numpy as np

from geobeta_fem.loads.spreading import LoadStress
from geobeta_fem.materials.properties import MaterialZones
from geobeta_fem.materials.suction import suction_names
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.model.case import Values
from geobeta_fem.soil.geostatic import GeostaticState
from geobeta_fem.water.interface import PorePressure, PreviousWater, UnitWeights
from geobeta_fem.water.models import pore_pressure_model

_WEIGHT_KEYS = "unit_weight", "saturated_unit_weight", "ru"


class StageSoil:
    """The materials and the pore pressure model of the elements that are present in a stage."""

    def __init__(self, domain: Domain) -> None:
        self.stage = domain.stage
        self.domain = domain
        self.zones = MaterialZones(domain.stage, domain.mesh)

    @cached_property
    def pore_pressure(self) -> PorePressure:
        return pore_pressure_model(self.domain, self.zones)

    @cached_property
    def load_stress(self) -> LoadStress:
        """The vertical stress from the loads, at the stress points."""
        return LoadStress(self.stage, self.domain.mesh.points.reshape(-1, 2))

    @property
    def has_pore_pressure(self) -> bool:
        """Whether the model has been prepared."""
        return "pore_pressure" in vars(self)

    def geostatic(self, values: Values, previous: PreviousWater | None) -> GeostaticState:
        """A sample's weights and water. If none of its variables changes them, they are worked out only once.

        In `values`, a random field has a number for each element that is present.
        """
        # The next stage reads this one's storage and loads too, so its water must then hold the sample's own values.
        is_read_later = values and self.stage.is_remembered
        if self.pore_pressure.uses_previous or is_read_later or self._geostatic_names & values.keys():
            return self._geostatic(values, previous)
        return self._at_means

    @cached_property
    def _geostatic_names(self) -> frozenset[str]:
        return self.zones.names(*_WEIGHT_KEYS) | self.pore_pressure.names | suction_names(self.stage)

    @cached_property
    def _at_means(self) -> GeostaticState:
        return self._geostatic({}, None)

    def _geostatic(self, values: Values, previous: PreviousWater | None) -> GeostaticState:
        clipped = set[str]()
        dry = self.zones.property("unit_weight", values, clipped)
        extra = np.zeros(len(self.domain.mesh))
        if self.zones.has("saturated_unit_weight").any():
            saturated = self.zones.property("saturated_unit_weight", values, clipped)
            extra = anp.mean(saturated - dry, axis=1)
        water = self.pore_pressure.at(values, UnitWeights(anp.mean(dry, axis=1), extra), previous)
        return GeostaticState(self.zones, values, dry, water, clipped)
