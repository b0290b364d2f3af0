"""What a column can hold, and the names that it goes by."""

import re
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
        None,
        "borehole bh hole drillhole sounding cpt cptu boring loca sondering bohrung sondierung sondage exploration "
        "investigation_point location point",
    ),
    "layer": Quantity(
        None,
        "layer stratum strata soil_unit geological_unit geol_geol geology formation soil soil_type material lithology "
        "grondsoort schicht",
    ),
    "condition": Quantity(
        None,
        "sample_condition specimen_condition sample_state state preparation trig_cond treg_cond shbg_cond zustand",
    ),
    "stage": Quantity(
        None, "test_stage load_stage loading_stage shear_stage shearing_stage trit_tesn tret_tesn trix_tesn"
    ),
    "depth": Quantity(
        "length",
        "corrected_depth gecorrigeerde_diepte depth_bgl depth_bgs depth_below_ground depth_below_ground_level "
        "depth_below_ground_surface depth_below_surface depth_below_seabed depth_below_seafloor specimen_depth "
        "spec_dpth sample_depth test_depth mid_depth scpt_dpth cptt_dpth stcn_dpth penetration_depth "
        "penetration_length diepte sondeerlengte sondeertrajectlengte tiefe teufe profondeur profundidad profondità",
    ),
    "depth_from": Quantity("length", "from from_depth depth_top top_depth sample_top samp_top geol_top top"),
    "depth_to": Quantity("length", "to to_depth depth_base depth_bottom bottom_depth base_depth geol_base base bottom"),
    "elevation": Quantity("length", "elev level reduced_level rl diepte_tov_nap"),
    "z": Quantity("length", "z_coordinate z_coord"),  # a depth or a level, as its values show
    "ground_level": Quantity(
        "length",
        "ground_elevation ground_surface_elevation surface_level surface_elevation collar_elevation gl loca_gl hole_gl "
        "maaiveld maaiveldhoogte",
    ),
    "x": Quantity("length", "easting east x_coordinate x_coord loca_nate hole_nate chainage station"),
    "y": Quantity("length", "northing north y_coordinate y_coord loca_natn hole_natn"),
    "final_depth": Quantity("length", "total_depth hole_depth borehole_depth end_depth loca_fdep hole_fdep einddiepte"),
    "predrilled_depth": Quantity(
        "length",
        "predrill predrilled predrilling predrill_depth predrilling_depth prebore prebored_depth preexcavated_depth "
        "voorboring voorgeboorde_diepte",
    ),
    "area_ratio": Quantity("ratio", "cone_area_ratio net_area_ratio", 0.3, 1),
}
PROPERTIES = {
    "unit_weight": Quantity(
        "weight",
        "gamma γ bulk_unit_weight total_unit_weight bulk_density wet_density density lden_bden volumegewicht wichte",
        5,
        40,
        "unit_weight",
    ),
    "saturated_unit_weight": Quantity("weight", "gamma_sat γsat", 5, 40, "saturated_unit_weight"),
    "cohesion": Quantity("stress", "c effective_cohesion cohesie kohäsion cohésion", 0, inf, "cohesion"),
    "friction_angle": Quantity(
        "angle",
        "phi φ effective_friction_angle angle_of_friction angle_of_internal_friction internal_friction_angle "
        "angle_of_shearing_resistance wrijvingshoek reibungswinkel",
        0,
        70,
        "friction_angle",
    ),
    "undrained_strength": Quantity(
        "stress",
        "su cu undrained_shear_strength undrained_cohesion trit_cu ongedraineerde_schuifsterkte",
        0,
        inf,
        "cohesion",
    ),
    "youngs_modulus": Quantity("stress", "elastic_modulus", 0, inf, "youngs_modulus"),
    "permeability": Quantity("speed", "hydraulic_conductivity coefficient_of_permeability", 0, inf, "permeability"),
    "water_content": Quantity(
        "share", "w moisture_content natural_water_content natural_moisture_content lnmc_mc", 0, inf, "water_content"
    ),
    "liquid_limit": Quantity("share", "ll", 0),
    "plastic_limit": Quantity("share", "", 0),
    "plasticity_index": Quantity("share", "pi", 0),
    "spt_n": Quantity("count", "spt n_spt n_value spt_n_value ispt_nval", 0),
    # Cones measure up to about 150 MPa at the tip and a few MPa on the sleeve. Drift makes small readings negative.
    "qc": Quantity(
        "stress",
        "cone_resistance tip_resistance cone_tip_resistance measured_cone_resistance tip_stress scpt_res cptt_qc "
        "stcn_res cone_res conusweerstand puntdruk puntweerstand spitzendruck spitzenwiderstand résistance_de_pointe",
        -inf,
        200_000,
    ),
    "qt": Quantity(
        "stress",
        "corrected_cone_resistance corrected_tip_resistance total_cone_resistance scpt_qt cptt_qt "
        "gecorrigeerde_conusweerstand",
        -inf,
        200_000,
    ),
    "fs": Quantity(
        "stress",
        "sleeve_friction local_friction sleeve_resistance side_friction sleeve_stress scpt_fres cptt_fs stcn_fres "
        "sleeve_fric plaatselijke_wrijving lokale_wrijving mantelreibung frottement_latéral",
        -500,
        8_000,
    ),
    "u2": Quantity(
        "stress", "pore_pressure pore_water_pressure scpt_pwp2 cptt_u2 waterspanning porenwasserdruck", -8_000, 50_000
    ),
}
QUANTITIES = POSITION_COLUMNS | PROPERTIES
VERTICAL = {"depth", "depth_from", "elevation", "z"}
CONE = ("qc", "qt", "fs", "u2")
# What holds for a whole sounding, and may stand in another table or above the readings.
OF_SOUNDING = ("x", "y", "ground_level", "final_depth", "predrilled_depth", "area_ratio")
# Titles with several meanings. Each names a quantity only with a unit of this dimension, and if no other title does.
BY_UNIT = {
    ("cone", "stress"): "qc",
    ("tip", "stress"): "qc",
    ("friction", "stress"): "fs",
    ("sleeve", "stress"): "fs",
    ("conus", "stress"): "qc",
    ("kleef", "stress"): "fs",
    ("wrijving", "stress"): "fs",
    ("pl", "share"): "plastic_limit",
    ("pore2", "stress"): "u2",
    ("friction", "angle"): "friction_angle",
    ("k", "speed"): "permeability",
}
# Numbers that are no property of the soil.
IGNORED = {"id", "no", "nr", "number", "index", "row", "sample", "specimen", "test", "date", "time", "year"}
IGNORED |= {"lat", "lon", "latitude", "longitude"}

_LABEL = re.compile("(.+?)(?:id|no|nr|name|number|code|ref)")
# Spaces do not count, so that GroundLevel and "ground level" are one. Even ranks are for titles such as "Hole ID".
_BY_NAME = {
    name.replace("_", ""): (key, 2 * rank + 1)
    for key, entry in QUANTITIES.items()
    for rank, name in enumerate([key, *entry.names.split()])
}


def recognise(name: str) -> tuple[str, int] | None:
    """The quantity that a name stands for, and the name's rank among that quantity's names."""
    words = name.split("_")
    if found := _BY_NAME.get("".join(words)):
        return found
    label = _LABEL.fullmatch("".join(words))
    if label and (found := _BY_NAME.get(label[1])) and QUANTITIES[found[0]].dimension is None:
        return found[0], found[1] + (-1 if found[0] == "sounding" else 1)  # a layer's name says more than its number
    # A name with its symbol, such as "Cone resistance qc".
    for cut in range(1, len(words)):
        first, second = _BY_NAME.get("".join(words[:cut])), _BY_NAME.get("".join(words[cut:]))
        if first and second and first[0] == second[0]:
            return first
    return None
