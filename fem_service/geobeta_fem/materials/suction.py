"""Bishop's suction stress χψ, from the height above the water table or from the water content."""

from collections.abc import Iterator

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta import AryaParis, Material
from geobeta_fem.autodiff import Traced, bounded
from geobeta_fem.materials import retention
from geobeta_fem.materials.properties import RANGES, MaterialZones
from geobeta_fem.model.case import Quantity, SampleError, Values, names_in
from geobeta_fem.model.stages import Stage

_DEFAULT_MAX_SUCTION = 1500.0  # kPa, by default: the usual end of a measured curve
_POSITIVE = 1e-12, np.inf
_POROSITY = 0.01, 0.99
_RANGES = {
    "porosity": _POROSITY,
    "residual_water_content": (0.0, 0.99),
    "specific_gravity": (1.0, 6.0),
    "max_suction": (0.0, np.inf),
    "van_genuchten.n": (1.0001, np.inf),
    "arya_paris.a": (-np.inf, np.inf),
}
# The power of the unit of stress in each number that has one.
_STRESS_POWERS = {
    "max_suction": 1,
    "van_genuchten.alpha": -1,
    "fredlund_xing.a": 1,
    "fredlund_xing.residual_suction": 1,
}


def with_suction(stage: Stage) -> dict[str, Material]:
    """The materials of a stage whose strength includes suction, by name."""
    return {name: item for name, item in stage.materials.items() if item.retention and item.drainage == "drained"}


def numbers_of(material: Material) -> Iterator[tuple[str, Quantity, tuple[float, float]]]:
    """The numbers that a material's retention curve gives: each one's key, its quantity and its range."""
    spec = material.retention
    assert spec
    for key, quantity in spec:
        if key not in ("type", "grading") and quantity is not None:
            yield key, quantity, _RANGES.get(key) or _RANGES.get(f"{spec.type}.{key}", _POSITIVE)


def suction_names(stage: Stage) -> frozenset[str]:
    """The variables that suction depends on."""
    materials = with_suction(stage).values()
    return names_in([[item.water_content, [number for _, number, _ in numbers_of(item)]] for item in materials])


def suction_stress(
    zones: MaterialZones,
    values: Values,
    hydrostatic: Traced,
    unit_weight: Traced,
    water_weight: Traced,
    clipped: set[str],
) -> Traced:
    """(elements, 3): χψ for soil above the water. `hydrostatic` is the suction in equilibrium with the water table."""
    parts = []
    kilopascal = zones.stage.units.kilopascal
    materials = with_suction(zones.stage)
    for name, elements in zones.elements.items():
        if (material := materials.get(name)) is None or material.retention is None:
            parts.append(np.zeros((len(elements), 3)))
            continue
        numbers = curve_numbers(zones, name, values, clipped)
        curve = retention.CURVES[type(material.retention)](material.retention)
        if material.water_content is None:
            _check_residual(name, numbers, clipped)
            suction = bounded(zones.part(name, hydrostatic) / kilopascal, 0.0, retention.DRIEST)
            share = curve(anp.log(suction + retention.WETTEST), numbers)
        else:
            content = zones.within(
                name, "water_content", material.water_content, values, RANGES["water_content"], clipped
            )
            if "porosity" not in numbers:
                solids = zones.part(name, unit_weight) / (1 + content) / (numbers["specific_gravity"] * water_weight)
                numbers["porosity"] = _porosity(name, 1 - solids, values, clipped)
            _check_residual(name, numbers, clipped)
            voids = numbers["porosity"] / (1 - numbers["porosity"])
            share = retention.share(content * numbers["specific_gravity"] / voids, numbers)
            suction = anp.exp(retention.inverse(curve, share, numbers))
        parts.append(
            kilopascal
            * bounded(share, 0.0, 1.0)
            * bounded(suction, 0.0, numbers.get("max_suction", _DEFAULT_MAX_SUCTION))
        )
    return zones.join(parts)


def curve_numbers(zones: MaterialZones, name: str, values: Values, clipped: set[str]) -> dict[str, Traced]:
    """The numbers of a material's retention curve at its stress points, with stresses in kPa."""
    material, numbers = zones.stage.materials[name], {}
    assert material.retention
    for key, quantity, limits in numbers_of(material):
        power = _STRESS_POWERS.get(key) or _STRESS_POWERS.get(f"{material.retention.type}.{key}", 0)
        number = zones.within(name, f"retention.{key}", quantity, values, limits, clipped)
        numbers[key] = number / zones.stage.units.kilopascal**power
    if isinstance(material.retention, AryaParis):
        numbers["b"] = numbers["b"][0, 0]  # it shapes the curve, and cannot vary in space
    return numbers


def _porosity(name: str, porosity: Traced, values: Values, clipped: set[str]) -> Traced:
    """Clip a porosity that was derived from the unit weight. At the means, an impossible one is an error."""
    plain, path = getval(porosity), f"model.materials.{name}.retention.porosity"
    if not values and plain.max() < _POROSITY[0]:
        raise SampleError(
            f"{path}: comes to {plain.max():.2g} from unit_weight, water_content and specific_gravity; check those"
        )
    if plain.min() < _POROSITY[0] or plain.max() > _POROSITY[1]:
        clipped.add(path)
    return bounded(porosity, *_POROSITY)


def _check_residual(name: str, numbers: dict[str, Traced], clipped: set[str]) -> None:
    """Clip the residual water content in `numbers` to just below the porosity."""
    if {"porosity", "residual_water_content"} <= numbers.keys():
        residual, most = numbers["residual_water_content"], 0.999 * numbers["porosity"]
        if (getval(residual) > getval(most)).any():
            clipped.add(f"model.materials.{name}.retention.residual_water_content")
        numbers["residual_water_content"] = bounded(residual, 0.0, most)
