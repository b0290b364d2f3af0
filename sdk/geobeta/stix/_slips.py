"""Which slips count, and the circle to check by slices, from the settings of a calculation."""

from typing import Any

from geobeta._writing import Noted
from geobeta.spec.wording import quote
from geobeta.stix._calculation import Calculation
from geobeta.stix._notes import Notes

_SEARCHES = ("BishopBruteForce", "UpliftVanParticleSwarm", "SpencerGenetic")
_UNDER_LOADS = 1.0  # m: the least depth of a slip, if the model has loads and gives none


def slip_keys(calculation: Calculation, left: float, right: float, notes: Notes) -> dict[str, Any]:
    """`stability` and `cross_check`, for a section between these x."""
    settings = calculation.settings
    given = "search area" if settings.analysis_type in _SEARCHES else "slip plane"
    notes.remark(
        f"The method {quote(settings.analysis_type)} and its {given} are not used for F, which is that of the weakest "
        "slip of any shape, to either side. Set `model.stability.x_range` to judge one slope."
    )
    if settings.minimum_effective_stress:
        notes.left_out(f"The minimum effective stress of {settings.minimum_effective_stress:g} kPa is left out.")
    keys = {"stability": _stability(calculation, left, right, notes), "cross_check": _cross_check(calculation)}
    return {key: value for key, value in keys.items() if value}


def _stability(calculation: Calculation, left: float, right: float, notes: Notes) -> dict[str, Any]:
    given, keys = calculation.settings.method.slip_plane_constraints, dict[str, Any]()
    if given.is_size_constraints_enabled and given.minimum_slip_plane_depth > 0:
        keys["min_depth"] = given.minimum_slip_plane_depth
    elif (loads := calculation.stages[-1].loads).uniform_loads or loads.line_loads:
        keys["min_depth"] = Noted(_UNDER_LOADS, "Not in the model: it keeps the edge of a load from governing.")
        notes.approximated(
            f"Slips that are less than {_UNDER_LOADS:g} m deep are set not to count. Soil with no strength at the "
            "ground would otherwise fail at the edge of a load. Change `model.stability.min_depth` if they matter."
        )
    if given.is_size_constraints_enabled and given.minimum_slip_plane_length > 0:
        notes.left_out(f"The least length of a slip, {given.minimum_slip_plane_length:g} m, is left out.")
    zones = {}
    if given.is_zone_a_constraints_enabled:
        zones["A"] = given.x_left_zone_a, given.x_left_zone_a + given.width_zone_a
    if given.is_zone_b_constraints_enabled:
        zones["B"] = given.x_left_zone_b, given.x_left_zone_b + given.width_zone_b
    if not zones:
        return keys
    ends, slip = [x for zone in zones.values() for x in zone], calculation.result.slip_ends
    if len(zones) == 1:
        ((name, (start, end)),) = zones.items()
        if slip is None:
            notes.left_out(f"Zone {name} is left out, since no stored slip shows which side of a slip it bounds.")
            return keys
        own, other = sorted(slip, key=lambda x: max(start - x, x - end))
        ends.append(right if other > own else left)
    x_range = [round(max(min(ends), left), 3), round(min(max(ends), right), 3)]
    for name, (start, end) in zones.items():
        notes.approximated(
            f"Zone {name}, from x = {start:g} to {end:g}, only bounds `model.stability.x_range`. A slip that ends "
            "short of the zone counts too."
        )
    return keys | ({"x_range": x_range} if x_range[0] < x_range[1] and x_range != [left, right] else {})


def _cross_check(calculation: Calculation) -> Noted | None:
    """The circle that Bishop's method was given, or else the one that its search found."""
    settings = calculation.settings
    if settings.analysis_type not in ("Bishop", "BishopBruteForce"):
        return None
    circle = settings.method.circle if settings.analysis_type == "Bishop" else calculation.result.circle
    if circle.center.x is None or circle.center.z is None or not circle.radius:
        return None
    keys = {"centre": [round(circle.center.x, 4), round(circle.center.z, 4)], "radius": round(circle.radius, 4)}
    return Noted({"circle": keys}, "Bishop's method on D-Stability's circle. Remove it if you change the ground.")
