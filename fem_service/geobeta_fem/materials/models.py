"""The table of soil models, and each material's choice among them."""

import numpy as np

from geobeta import Material
from geobeta_fem.arrays import Bools
from geobeta_fem.autodiff import choose
from geobeta_fem.materials.interface import Envelope, SoilModel, SoilState
from geobeta_fem.materials.mohr_coulomb import MohrCoulomb
from geobeta_fem.materials.shansep import Shansep

SOIL_MODELS: list[SoilModel] = [Shansep(), MohrCoulomb()]  # a material has the first that applies to it


def soil_model(material: Material) -> SoilModel:
    return next(model for model in SOIL_MODELS if model.applies(material))


def can_yield(material: Material) -> bool:
    """False for an elastic material, and for one that gives no strength at all."""
    model = soil_model(material)
    return not material.elastic and (model.is_cohesive(material) or model.is_frictional(material))


def envelope_of(state: SoilState) -> Envelope:
    """The failure envelope in all elements, each from the model of its own material."""
    zones = state.zones
    models = {name: soil_model(material) for name, material in zones.stage.materials.items()}
    first, *others = dict.fromkeys(models.values())
    envelope = first.envelope(state)
    for model in others:
        elements = zones.where({name: own is model for name, own in models.items()})
        envelope = _merged(np.repeat(elements[:, None], 3, 1), model.envelope(state), envelope)
    return envelope


def _merged(points: Bools, inside: Envelope, outside: Envelope) -> Envelope:
    """One envelope at these stress points, and the other elsewhere."""
    dilation = None
    if inside.dilation_angle is not None or outside.dilation_angle is not None:
        angles = [
            part.friction_angle if part.dilation_angle is None else part.dilation_angle for part in (inside, outside)
        ]
        dilation = choose(points, *angles)
    return Envelope(
        cohesion=choose(points, inside.cohesion, outside.cohesion),
        friction_angle=choose(points, inside.friction_angle, outside.friction_angle),
        dilation_angle=dilation,
        tensile_strength=choose(points, inside.tensile_strength, outside.tensile_strength),
    )
