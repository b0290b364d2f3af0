"""The units of a document's keys, which the document itself does not write."""

from typing import Any

from geobeta._document.analysis import Analysis
from geobeta._document.part import Part
from geobeta.spec.quantities import UNITS

ABOVE_WATER = "above_water."
_UNITS = {
    **dict.fromkeys(("unit_weight", "saturated_unit_weight"), "{weight}"),
    **dict.fromkeys(("cohesion", "tensile_strength", "youngs_modulus", "skin_friction"), "{stress}"),
    **dict.fromkeys(("friction_angle", "dilation_angle"), "°"),
    **dict.fromkeys(("line", "spacing", "diameter", "bond_length", "step", "plate_width"), "{length}"),
    **dict.fromkeys(("axial_stiffness", "capacity", "prestress", "tip_resistance", "connection"), "{force}"),
    "specific_storage": "1/{length}",
    "shansep.pop": "{stress}",
    "permeability": "{length}/s",
    "bending_stiffness": "{force}·{length}²",
    "plastic_moment": "{force}·{length}",
    **dict.fromkeys(("weight", "bond"), "{force}/{length}"),
    "area": "{length}²",
    "section_modulus": "{length}³",
    # Of typed limit states.
    **dict.fromkeys(
        ("head", "exit_head", "aquifer_head", "length", "aquifer_thickness", "blanket_thickness"), "{length}"
    ),
    **dict.fromkeys(("d70", "reference_d70", "water_level", "crest", "wave_height"), "{length}"),
    **dict.fromkeys(("blanket_unit_weight", "water_unit_weight", "grain_unit_weight"), "{weight}"),
    **dict.fromkeys(("bedding_angle", "wave_angle"), "°"),
    "gravity": "{length}/s²",
    "viscosity": "{length}²/s",
    **dict.fromkeys(("wave_period", "period"), "s"),
    **dict.fromkeys(("limit", "centimetre"), "{length}"),
    **dict.fromkeys(("yield_acceleration", "spectral_acceleration"), "g"),
    "critical_discharge": "{length}³/s/{length}",
}


def unit_of_key(key: str, units: str) -> str:
    """Empty for a ratio, and for a key that is no number."""
    return _UNITS.get(key.removeprefix(ABOVE_WATER), "").format(**UNITS[units])


def unit_of_load(type: str, units: str) -> str:
    return ("{stress}" if type == "pressure" else "{force}/{length}").format(**UNITS[units])


def keys_of(part: Part) -> dict[str, Any]:
    """The values of a material or a structure, with those of `shansep` by names such as `shansep.pop`."""
    values = part.to_dict()
    above = _with_shansep(values.pop("above_water", {}))
    return _with_shansep(values) | {ABOVE_WATER + key: value for key, value in above.items()}


def _with_shansep(values: dict[str, Any]) -> dict[str, Any]:
    if shansep := values.pop("shansep", None):  # which sets the whole strength
        values = {key: value for key, value in values.items() if key not in ("cohesion", "friction_angle")}
        values |= {f"shansep.{key}": value for key, value in shansep.items()}
    return values


def units_of_variables(analysis: Analysis) -> dict[str, str]:
    """Each variable's own `unit`, or else that of the material's key whose whole value it is."""
    materials = analysis.model.materials.values() if analysis.model else ()
    used = {
        value: unit_of_key(key, analysis.units)
        for material in materials
        for key, value in keys_of(material).items()
        if isinstance(value, str) and key.removeprefix(ABOVE_WATER) in _UNITS
    }
    return {name: variable.unit or used.get(name, "") for name, variable in analysis.variables.items()}
