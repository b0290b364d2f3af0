"""The table of pore pressure models."""

from geobeta_fem.materials.properties import MaterialZones
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.water.consolidation import STEADY_MODELS, PartlyDrained
from geobeta_fem.water.interface import PorePressure
from geobeta_fem.water.transient.pore_pressure import TransientSeepage

# A stage has the first that applies to it.
PORE_PRESSURE_MODELS: list[type[PorePressure]] = [TransientSeepage, PartlyDrained, *STEADY_MODELS]


def pore_pressure_model(domain: Domain, zones: MaterialZones) -> PorePressure:
    """The model that the stage's `water` asks for, prepared on its mesh."""
    model = next(model for model in PORE_PRESSURE_MODELS if model.applies(domain.stage))
    return model(domain, zones)
