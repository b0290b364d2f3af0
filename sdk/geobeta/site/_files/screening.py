"""Takes out of a site's readings those that cannot have been measured in the soil."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from geobeta.site import _units as units
from geobeta.site._files.numbers import are_few
from geobeta.site._quantities import CONE
from geobeta.site._readings import Readings
from geobeta.site._types import Floats

_ROUNDING = 0.005  # m or ft; the first reading's depth, corrected for inclination, is a little less than the hole's
_BELOW_BASE = 1.0  # m; a sampler or an SPT is driven below the base of its hole
_DEEP = 100.0  # m; few soundings go deeper
_JUMP = 5  # a deep reading at so many times the depth of the next has lost its decimal point


def without_idle_cone(readings: Readings, predrilled_depth: Floats) -> Readings:
    """Take out the rows in a predrilled hole, those without resistance, and the zeros of an absent sensor."""
    if not readings.values.keys() & {"qc", "qt"}:
        return readings
    soundings = np.unique(readings.sounding, return_inverse=True)[1]
    for name in (name for name in CONE if name in readings.values):
        column = readings.values[name]
        is_absent = np.bincount(soundings, np.nan_to_num(np.abs(column))) == 0
        readings = _without_zeros(readings, name, (column == 0) & is_absent[soundings])
    qc, qt = (readings.values.get(name, np.full(len(soundings), np.nan)) for name in ("qc", "qt"))
    resistance = np.where(np.isnan(qc), qt, qc)  # in a hole full of water, qt is above 0
    in_hole = ~np.isnan(resistance) & (readings.depth < np.abs(predrilled_depth) - _ROUNDING)
    readings = _left_out(readings, in_hole, "lie above the predrilled depth")
    readings = _left_out(readings, resistance <= 0, "have a cone resistance of 0 or less, as in a predrilled hole")
    return _without_zeros(readings, "qt", readings.values.get("qt", qt) <= 0)


def _without_zeros(readings: Readings, name: str, zeros: NDArray[np.bool_]) -> Readings:
    if not zeros.any():
        return readings
    values = {**readings.values, name: np.where(zeros, np.nan, readings.values[name])}
    message = f"{zeros.sum()} of the cells of {name} are left out as zeros that stand for no reading"
    return replace(readings, values=values).warned(
        "readings_skipped", f"{message}, first at {readings.place[zeros][0]}"
    )


def without_impossible_depths(readings: Readings, final_depth: Floats) -> Readings:
    """Take out the readings above the ground, below the base of their hole, or far below all others."""
    metre, depth = 1 / units.size("length", readings.units), readings.depth
    final_depth = np.where(final_depth > 0, final_depth, np.nan)  # exports write 0 where it is not known
    levels = np.unique(depth[depth > 0])
    jumps = levels[1:][(levels[1:] > _DEEP * metre) & (levels[1:] > _JUMP * levels[:-1])]
    far = (depth >= jumps.min(initial=np.inf)) & np.isnan(final_depth)
    readings = _left_out(readings, depth < 0, "lie above the ground")
    readings = _left_out(readings, depth > final_depth + _BELOW_BASE * metre, "lie below the final depth of their hole")
    return _left_out(readings, far & are_few(far.sum(), (~far).sum()), "lie far below all others")


def has_values(readings: Readings) -> NDArray[np.bool_]:
    """Which rows have a reading of any property."""
    return np.asarray(np.isfinite(list(readings.values.values())).any(axis=0))


def _left_out(readings: Readings, rows: NDArray[np.bool_], why: str) -> Readings:
    """A copy in which these rows have no values, with a warning if any had one."""
    if not rows.any() or not (lost := np.flatnonzero(rows & has_values(readings))).size:
        return readings
    depth = readings.depth[lost[0]]
    first = readings.place[lost[0]] + ("" if np.isnan(depth) else f", at a depth of {depth:g}")
    values = {name: np.where(rows, np.nan, column) for name, column in readings.values.items()}
    message = f"{lost.size} of the rows {why}, and are left out, first {first}"
    return replace(readings, values=values).warned("rows_skipped", message)
