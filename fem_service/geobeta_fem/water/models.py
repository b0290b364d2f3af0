"""The table of pore pressure models."""

from geobeta_fem.materials.properties import MaterialZones
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.water.interface import PorePressure
from geobeta_fem.water.lines.pore_pressure import WaterLines
from geobeta_fem.water.seepage.pore_pressure import SteadySeepage

PORE_PRESSURE_MODELS: list[type[PorePressure]] = [SteadySeepage, WaterLines]  # a stage has the first that applies to it


def pore_pressure_model(domain: Domain, zones: MaterialZones) -> PorePressure:
    """The model that the stage's `water` asks for, prepared on its mesh."""
    model = next(model for model in PORE_PRESSURE_MODELS if model.applies(domain.stage))
    return model(domain, zones)
