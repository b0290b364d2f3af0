"""The slips on a circle that a document gives."""

import numpy as np

from geobeta import Circle, InputError
from geobeta_fem.arrays import Floats
from geobeta_fem.model.stages import Stage
from geobeta_fem.slices.bishop import Arcs
from geobeta_fem.slices.ground import Ground
from geobeta_fem.slices.profile import Profile

_PATH = "model.cross_check.circle"
_CHECKED = 2_000  # points of each arc


def arcs_of(circle: Circle, stage: Stage, profile: Profile) -> Arcs:
    """One arc for each stretch of ground inside the circle. Raises InputError if it is no slip circle."""
    ground, frame = profile.ground, profile.frame
    (centre,) = stage.case.line([circle.centre], f"{_PATH}.centre")
    if (radius := stage.number(circle.radius, f"{_PATH}.radius")) <= 0:
        raise InputError(f"{_PATH}.radius", f"must be above 0, but comes to {radius:g}")
    gaps = np.hypot(*(ground.points - centre).T) - radius
    if gaps.min() > -frame.tolerance:
        where = f"it stays {abs(gaps.min()):.3g} {stage.units.length} from {frame.name(ground.points[gaps.argmin()])}"
        raise InputError(_PATH, f"misses the ground: {where}; move its centre or enlarge its radius")
    for side, end in ("left", 0), ("right", -1):
        if gaps[end] < -frame.tolerance:
            place = f"the {side} end of the ground, {frame.name(ground.points[end])}"
            raise InputError(_PATH, f"leaves the model beyond {place}; widen the section or make the circle smaller")
    gaps[[0, -1]] = gaps[[0, -1]].clip(0.0)
    stations = _crossings(ground, gaps).reshape(-1, 2)
    stations = stations[np.diff(ground.at(stations)[..., 0])[:, 0] > frame.tolerance]
    if not len(stations):
        raise InputError(_PATH, f"only grazes the ground at {frame.name(ground.points[gaps.argmin()])}")
    for point in ground.at(stations.ravel()):
        if point[1] > centre[1] + frame.tolerance:
            cause = f"meets the ground at {frame.name(point)}, above its centre, where a slice would overhang"
            raise InputError(_PATH, f"{cause}; raise the centre")
    arcs = Arcs(stations, np.tile(centre, (len(stations), 1)), np.full(len(stations), radius))
    _check_soil(arcs, profile)
    return arcs


def _crossings(ground: Ground, gaps: Floats) -> Floats:
    """The stations at which the gap between the ground and the circle changes its sign."""
    before = np.flatnonzero(np.diff(gaps < 0))
    shares = gaps[before] / (gaps[before] - gaps[before + 1])
    return ground.stations[before] + shares * np.diff(ground.stations)[before]


def _check_soil(arcs: Arcs, profile: Profile) -> None:
    x, y = arcs.points(arcs.angles(profile.ground, (np.arange(_CHECKED) + 0.5) / _CHECKED))
    soil, top = profile.soil(x, y), profile.ground.at(profile.ground.station_above(x))[..., 1]
    outside = ~soil.inside & (y < top - profile.frame.tolerance)
    for wrong, cause in (outside, "leaves the model"), (soil.elastic, "cuts elastic material, which cannot shear,"):
        if wrong.any():
            place = profile.frame.name([x[wrong][0], y[wrong][0]])
            raise InputError(_PATH, f"{cause} at {place}; move its centre or change its radius")
