"""SHANSEP: an undrained strength that follows the history of the vertical effective stress."""

import numpy as np

from geobeta import Material
from geobeta_fem.autodiff import Traced, bounded
from geobeta_fem.materials.interface import Envelope, SoilModel, SoilState
from geobeta_fem.model.case import Quantity

RANGES = {"ratio": (0.0, np.inf), "exponent": (0.0, 1.0), "pop": (0.0, np.inf), "ocr": (1.0, np.inf)}


class Shansep(SoilModel):
    """su = S σ'v (σy / σ'v)ᵐ. The yield stress σy starts at OCR σ'v + POP, and keeps the greatest σ'v since."""

    def applies(self, material: Material) -> bool:
        return material.shansep is not None

    def is_cohesive(self, material: Material) -> bool:
        return True

    def is_frictional(self, material: Material) -> bool:
        return False

    def envelope(self, state: SoilState) -> Envelope:
        def number(key: str, default: float) -> Traced:
            given: dict[str, Quantity] = {}
            for name, material in state.zones.materials.items():
                own = getattr(material.shansep, key, None)
                given[name] = default if own is None else own
            return state.numbers(f"shansep.{key}", given, RANGES[key])

        stress = state.stress_history()
        yield_stress = bounded(number("ocr", 1.0) * stress.first + number("pop", 0.0), stress.greatest, np.inf)
        strength = number("ratio", 0.0) * stress.present * (yield_stress / stress.present) ** number("exponent", 0.0)
        return Envelope(strength, np.zeros((len(state.zones.mesh), 3)), None, state.property("tensile_strength"))
