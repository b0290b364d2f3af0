"""Tables of a soil's water content and conductivity under suction."""

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta import VanGenuchten
from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced, bounded
from geobeta_fem.materials import retention
from geobeta_fem.materials.properties import MaterialZones
from geobeta_fem.materials.suction import curve_numbers
from geobeta_fem.model.case import Values

KNOTS = 128
_LEAST_CONDUCTIVITY = 1e-8  # of that at saturation: it keeps the head of very dry soil determined


def suction_heads(metre: float) -> Floats:
    """The knots of all tables. They are even in ψ / (ψ + 1 m), so that finding one needs no search."""
    shares = np.arange(KNOTS) / KNOTS
    return metre * shares / (1 - shares)


def tables(zones: MaterialZones, name: str, varies: bool, values: Values, clipped: set[str]) -> Traced:
    """(3, rows, knots): a material's saturation Se, its water content above θr, and Kirchhoff's potential ∫ kr dψ.

    There is a row for each of its elements if its curve `varies` in space, and else one. kr is Mualem's:
    √Se (∫ dSe / ψ up to Se, over the same up to 1)².
    """
    spec, units = zones.stage.materials[name].retention, zones.stage.units
    assert spec
    numbers = {
        key: anp.mean(number if varies else number[:1], axis=1, keepdims=True) if np.ndim(getval(number)) else number
        for key, number in curve_numbers(zones, name, values, clipped).items()
    }
    curve, knots = retention.CURVES[type(spec)](spec), suction_heads(units.metre)
    middles = (knots[1:] + knots[:-1]) / 2

    def saturation(heads: Floats) -> Traced:
        suction = heads * units.water_weight / units.kilopascal + retention.WETTEST
        return bounded(curve(np.log(suction), numbers), 1e-12, 1.0)

    at_knots, between = saturation(knots), saturation(middles)
    if isinstance(spec, VanGenuchten) and spec.m is None:
        m = 1 - 1 / numbers["n"]
        integral = 1 - bounded(1 - between ** (1 / m), 1e-300, 1.0) ** m
    else:
        parts = (at_knots[:, :-1] - at_knots[:, 1:]) / middles + 1e-300
        integral = anp.dot(parts, np.tri(KNOTS - 1) - np.eye(KNOTS - 1) / 2) / anp.sum(parts, axis=1, keepdims=True)
    conductivity = anp.sqrt(between) * integral**2 + _LEAST_CONDUCTIVITY
    potential = anp.dot(conductivity * np.diff(knots), np.tri(KNOTS - 1, KNOTS))
    drainable = bounded(numbers["porosity"] - numbers["residual_water_content"], 0.0, 1.0)
    return anp.stack([at_knots, drainable * at_knots, potential])
