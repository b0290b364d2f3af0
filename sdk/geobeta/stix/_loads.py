"""The loads and the earthquake of a stage."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from geobeta.spec import limits
from geobeta.stix import _format as stix
from geobeta.stix._calculation import Calculation
from geobeta.stix._lines import Floats, simplified, top_of, written
from geobeta.stix._notes import Notes, called
from geobeta.stix._section import Section
from geobeta.stix._values import rounded

_LEVEL = 0.05  # the gradient of the ground up to which a pressure on it counts as vertical
_NARROWEST = 0.1  # m, over which a force is spread
_STRAIGHT = 0.05  # m by which the ground under one vertical force may leave a straight line
_LINE_LOAD_WIDTH = 1.0  # m; soil cannot carry a force on a line
_BESIDE = 1e-6  # m from a corner, so that a step in the ground has two levels


class Item(NamedTuple):
    """A load or a structure of one stage."""

    label: str
    keys: dict[str, Any]  # as the document has them
    consolidations: list[stix.Consolidation] = []  # noqa: RUF012


def loads_of(section: Section, notes: Notes) -> Iterator[Item]:
    loads = section.stage.loads
    for kind, given, convert in ("uniform load", loads.uniform_loads, _uniform), ("line load", loads.line_loads, _line):
        for index, load in enumerate[Any](given):
            title = called(kind, load.label, index)
            found = list(convert(load, title, section, notes)) if load.magnitude else []
            if load.magnitude and not found:
                notes.left_out(f"{title} does not act on the ground, and is left out.")
            if found and load.spread:
                notes.approximated(f"The spread of {title}, {load.spread:g}°, is left out. Loads spread elastically.")
            yield from (Item(load.label or kind, keys, load.consolidations) for keys in found)
    for index, tree in enumerate(loads.trees):
        notes.left_out(f"{called('tree', tree.label, index)} and the wind on it are left out. Add them as point loads.")


def _uniform(load: stix.UniformLoad, title: str, section: Section, notes: Notes) -> Iterator[dict[str, Any]]:
    """A pressure acts normal to the ground, so on a slope the load becomes vertical forces with a width."""
    left, _, right, _ = section.whole.bounds
    start, end = np.clip(sorted([load.start, load.end]), left, right)
    if end <= start:
        return
    ground = _ground(section, start, end)
    least = max(_NARROWEST, 5 * limits.SAME_POINT * (right - left))  # a mesh cannot hold a narrower load
    for first, last in pairwise(simplified(ground, _STRAIGHT)):
        (run, rise), middle = last - first, (first[0] + last[0]) / 2
        if abs(rise) <= _LEVEL * run and run >= least:
            line = ground[(ground[:, 0] >= first[0]) & (ground[:, 0] <= last[0])]
            yield {"type": "pressure", "value": load.magnitude, "line": written(line)}
        elif run > 10 * _BESIDE:
            at, width = written([middle, top_of(section.whole, middle)]), written(max(math.hypot(run, rise), least))
            yield {"type": "point", "value": [0.0, rounded(-load.magnitude * run)], "at": at, "width": width}


def _ground(section: Section, start: float, end: float) -> Floats:
    corners = np.unique(shapely.get_coordinates(section.whole)[:, 0])
    corners = corners[(corners > start) & (corners < end)]
    x = np.sort(np.r_[start + _BESIDE, corners - _BESIDE, corners + _BESIDE, end - _BESIDE])
    ground = np.stack([x, top_of(section.whole, x)], 1)
    return simplified(ground[np.isfinite(ground[:, 1])], 100 * _BESIDE)


def _line(load: stix.LineLoad, title: str, section: Section, notes: Notes) -> Iterator[dict[str, Any]]:
    """It acts where its line of action meets the ground, so its moment about any point stays the same."""
    down = np.array([math.sin(math.radians(load.angle)), -math.cos(math.radians(load.angle))])
    place = np.array([load.location.x, load.location.z])
    reach = section.whole.length + shapely.distance(section.whole, shapely.Point(place))
    met = shapely.get_coordinates(
        section.whole.intersection(shapely.LineString([place - reach * down, place + reach * down]))
    )
    if not len(met):
        return
    at = met[(met @ down).argmin()]
    if not at[1] > top_of(section.whole, at[0]) - _STRAIGHT:
        return
    moved = f", and acts at ({at[0]:.5g}, {at[1]:.5g}), where its line of action meets the ground"
    tilted = f" Its angle of {load.angle:g}° is taken from the vertical towards +x, which is unconfirmed."
    notes.approximated(
        f"{title} is spread over {_LINE_LOAD_WIDTH:g} m{moved * bool(np.hypot(*(at - place)) > _STRAIGHT)}."
        + tilted * bool(load.angle)
    )
    force = [rounded(part) + 0.0 for part in load.magnitude * down]
    yield {"type": "point", "value": force, "at": written(at), "width": _LINE_LOAD_WIDTH}


def earthquake_of(calculation: Calculation, notes: Notes) -> dict[str, float] | None:
    """`model.seismic`, from the last stage. It pushes the way that the stored slip moves."""
    given, slip = calculation.stages[-1].loads.earthquake, calculation.result.slip_ends
    if not given.is_enabled:
        return None
    kh = math.copysign(given.horizontal_factor, slip[1] - slip[0]) if slip else given.horizontal_factor
    ways = f"towards {'-' if kh < 0 else '+'}x, and {'up' if given.vertical_factor < 0 else 'down'}wards"
    notes.approximated(f"The earthquake is taken to push {ways}. Check both signs in `model.seismic`.")
    if given.free_water_factor:
        notes.left_out(f"The earthquake's free water factor, {given.free_water_factor:g}, is left out.")
    if any(one.degree < 100 for one in given.consolidations):
        notes.left_out("The earthquake's degrees of consolidation are left out, so it causes no excess pore pressure.")
    return {"kh": kh, "kv": given.vertical_factor}
