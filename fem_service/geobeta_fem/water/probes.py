"""The points at which excess pore pressure is followed from stage to stage."""

from functools import cached_property

import numpy as np

from geobeta.spec.stages import b_bar
from geobeta_fem.arrays import Bools, Ints
from geobeta_fem.autodiff import Traced, take
from geobeta_fem.loads.spreading import LoadStress
from geobeta_fem.materials.properties import MaterialZones
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.model.case import Values

_B_BAR_RANGE = 0.0, 2.0


class Probes:
    """The stress points of a stage, flattened, and after them the gauges that stand in its soil."""

    def __init__(self, domain: Domain, zones: MaterialZones) -> None:
        self.stage, self._zones, self.first_gauge = domain.stage, zones, 3 * len(domain.mesh)
        names, reach = list(self.stage.case.model.gauges), self.stage.section.frame.snap_distance
        nearest = {name: domain.nearest_to_gauge(name, reads_water=True) for name in names}
        self.gauges = {name: place for name, (place, distance) in nearest.items() if distance <= reach}
        places = self.gauges.values()
        self.points = np.vstack([domain.mesh.points.reshape(-1, 2), *(place.point for place in places)])
        # Each probe has the properties of a stress point, and a key that is the same in all stages.
        beside = [3 * place.element + place.coordinates.argmax() for place in places]
        self.stress_points = np.array([*range(self.first_gauge), *beside])
        own = 3 * domain.elements[:, None] + np.arange(3)
        self._keys = np.array([*own.ravel(), *(-1 - names.index(name) for name in self.gauges)])

    def index(self, gauge: str) -> int:
        return self.first_gauge + list(self.gauges).index(gauge)

    def among(self, before: "Probes") -> tuple[Ints, Bools]:
        """Each probe's index among those of an earlier stage, and whether it was there at all."""
        order = np.argsort(before._keys)
        places = order[np.minimum(np.searchsorted(before._keys[order], self._keys), len(order) - 1)]
        return places, before._keys[places] == self._keys

    @cached_property
    def load_stress(self) -> LoadStress:
        return LoadStress(self.stage, self.points)

    def b_bar(self, values: Values, clipped: set[str]) -> Traced:
        """(probes): the share of a change in total vertical stress that the pore water takes at once."""
        given = {name: b_bar(self.stage.case.model, name) for name in self.stage.materials}
        return take(self._zones.numbers("b_bar", given, values, _B_BAR_RANGE, clipped), self.stress_points)
