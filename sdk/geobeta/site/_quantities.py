"""What a column can hold, and the names that it goes by."""

from math import inf
from typing import NamedTuple


class Quantity(NamedTuple):
    """Something that a column can hold. `names` are its other titles, separated by spaces."""

    dimension: str | None  # None for text
    names: str  # if a table has several of them, the first is taken
    least: float = -inf  # in SI units; a value beyond these is a typing error, or in another unit
    most: float = inf
    material_key: str | None = None


POSITION_COLUMNS = {
    "sounding": Quantity(
        None, "borehole bore_hole bh hole sounding cpt boring loca sondering bohrung sondage location point"
    ),
    "layer": Quantity(None, "layer stratum soil_unit geological_unit geology formation soil soil_type material"),
    "depth": Quantity(
        "length",
        "corrected_depth depth_bgl sample_depth test_depth mid_depth penetration_length diepte tiefe profondeur",
    ),
    "depth_from": Quantity("length", "from from_depth depth_top top_depth sample_top top"),
    "depth_to": Quantity("length", "to to_depth depth_base depth_bottom bottom_depth base_depth base bottom"),
    "elevation": Quantity("length", "elev level reduced_level rl"),
    "ground_level": Quantity("length", "ground_elevation surface_level surface_elevation gl maaiveld"),
    "x": Quantity("length", "easting east x_coordinate x_coord chainage station"),
    "y": Quantity("length", "northing north y_coordinate y_coord"),
}
PROPERTIES = {
    "unit_weight": Quantity(
        "weight", "gamma γ bulk_unit_weight total_unit_weight bulk_density density", 5, 40, "unit_weight"
    ),
    "saturated_unit_weight": Quantity("weight", "gamma_sat γsat γ_sat", 5, 40, "saturated_unit_weight"),
    "cohesion": Quantity("stress", "c effective_cohesion", 0, inf, "cohesion"),
    "friction_angle": Quantity(
        "angle", "phi φ effective_friction_angle angle_of_friction angle_of_internal_friction", 0, 70, "friction_angle"
    ),
    "undrained_strength": Quantity("stress", "su cu s_u c_u undrained_shear_strength", 0, inf, "cohesion"),
    "youngs_modulus": Quantity("stress", "young_s_modulus elastic_modulus", 0, inf, "youngs_modulus"),
    "permeability": Quantity("speed", "hydraulic_conductivity", 0, inf, "permeability"),
    "water_content": Quantity("share", "w moisture_content natural_water_content", 0, inf, "water_content"),
    "liquid_limit": Quantity("share", "ll"),
    "plastic_limit": Quantity("share", ""),
    "plasticity_index": Quantity("share", "pi"),
    "spt_n": Quantity("count", "spt n_spt n_value"),
    "qc": Quantity("stress", "q_c cone_resistance tip_resistance"),
    "qt": Quantity("stress", "q_t corrected_cone_resistance"),
    "fs": Quantity("stress", "f_s sleeve_friction local_friction"),
    "u2": Quantity("stress", "u_2 pore_pressure"),
}
QUANTITIES = POSITION_COLUMNS | PROPERTIES
CONE = ("qc", "qt", "fs", "u2")
# Numbers that are no property of the soil.
IGNORED = {"id", "no", "nr", "number", "index", "row", "sample", "specimen", "test", "date", "time", "year"}
IGNORED |= {"lat", "lon", "latitude", "longitude"}

_BY_NAME = {
    name: (key, rank) for key, entry in QUANTITIES.items() for rank, name in enumerate([key, *entry.names.split()])
}


def recognise(name: str) -> tuple[str, int] | None:
    """The quantity that a name stands for, and the name's rank among that quantity's names."""
    if name in _BY_NAME:
        return _BY_NAME[name]
    stem, _, last = name.rpartition("_")
    found = _BY_NAME.get(stem)
    if found and QUANTITIES[found[0]].dimension is None and last in ("id", "no", "nr", "name", "number"):
        return found
    # A name with its symbol, such as "Cone resistance qc".
    return found if found and found[0] == _BY_NAME.get(last, ("",))[0] else None
