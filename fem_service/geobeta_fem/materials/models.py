"""The table of soil models, and each material's choice among them."""

from collections.abc import Callable
from functools import partial

import numpy as np

from geobeta import Material
from geobeta_fem.autodiff import Traced, choose
from geobeta_fem.materials.interface import Envelope, SoilModel, SoilState
from geobeta_fem.materials.mohr_coulomb import MohrCoulomb
from geobeta_fem.materials.shansep import Shansep

SOIL_MODELS: list[SoilModel] = [Shansep(), MohrCoulomb()]  # a material has the first that applies to it


def soil_model(material: Material) -> SoilModel:
    return next(model for model in SOIL_MODELS if model.applies(material))


def is_cohesive(material: Material) -> bool:
    """Whether it has a cohesion, below the water or above it."""
    return any(soil_model(side).is_cohesive(side) for side in material.sides())


def can_yield(material: Material) -> bool:
    """False for an elastic material, and for one that gives no strength at all."""
    is_frictional = any(soil_model(side).is_frictional(side) for side in material.sides())
    return not material.elastic and (is_cohesive(material) or is_frictional)


def envelope_of(state: SoilState) -> Envelope:
    """The failure envelope in all elements, each from the model of its own material."""
    zones = state.zones
    models = {name: soil_model(material) for name, material in zones.materials.items()}
    first, *others = dict.fromkeys(models.values())
    envelope = first.envelope(state)
    for model in others:
        elements = zones.where({name: own is model for name, own in models.items()})
        envelope = _merged(partial(choose, np.repeat(elements[:, None], 3, 1)), model.envelope(state), envelope)
    return envelope


def blended(below: Envelope, above: Envelope, wet_share: Traced) -> Envelope:
    """The mean of the envelopes below and above the water, by the share of each element that is wet, (elements, 1).

    So the strength does not jump as the water passes a stress point, and has a derivative by the water's level.
    """
    return _merged(lambda wet, dry: dry + wet_share * (wet - dry), below, above)


def _merged(merge: Callable[[Traced, Traced], Traced], inside: Envelope, outside: Envelope) -> Envelope:
    """The envelope whose every number is `merge` of the two."""
    dilation = None
    if inside.dilation_angle is not None or outside.dilation_angle is not None:
        angles = [
            part.friction_angle if part.dilation_angle is None else part.dilation_angle for part in (inside, outside)
        ]
        dilation = merge(*angles)
    return Envelope(
        cohesion=merge(inside.cohesion, outside.cohesion),
        friction_angle=merge(inside.friction_angle, outside.friction_angle),
        dilation_angle=dilation,
        tensile_strength=merge(inside.tensile_strength, outside.tensile_strength),
    )
