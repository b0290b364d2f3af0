"""The geometry of reinforcement: the parallel, straight layers of a geogrid, or rows of nails."""

from functools import lru_cache

import numpy as np
import shapely

from geobeta import Beam, Geogrid, InputError, Nail, PileRow
from geobeta.spec import limits
from geobeta_fem.arrays import Floats
from geobeta_fem.model.case import Case

Reinforcement = Geogrid | Nail


def reinforcement_of(structures: dict) -> dict[str, Reinforcement]:
    """The geogrids and nails among these structures."""
    return {name: item for name, item in structures.items() if isinstance(item, Reinforcement)}


@lru_cache(maxsize=32)
def layers_of(case: Case) -> dict[str, Floats]:
    """By geogrid or nail: the ends of its layers, (layers, 2, 2), in the section's frame.

    A layer is cut off where it sticks out of the section. Raises InputError for layers that cannot be placed.
    """
    typed = {name: typed_layers(case, name) for name in reinforcement_of(case.model.structures)}
    if not typed:
        return {}
    if (count := sum(map(len, typed.values()))) > limits.LAYERS:
        raise InputError("model.structures", f"have {count:,} layers of reinforcement; the limit is {limits.LAYERS}")
    members = [
        shapely.LineString(case.line(item.line, f"model.structures.{name}.line"))
        for name, item in case.model.structures.items()
        if isinstance(item, Beam | PileRow)
    ]
    borders = shapely.GeometryCollection([*shapely.boundary(case.section.shapes), *members])
    return {name: np.array([_fitted(line, case, borders) for line in lines]) for name, lines in typed.items()}


def typed_layers(case: Case, name: str) -> Floats:
    """The ends of a structure's layers as the document gives them, (layers, 2, 2), in the section's frame."""
    spec, path, least = case.model.structures[name], f"model.structures.{name}", 2 * case.section.frame.snap_distance
    assert isinstance(spec, Reinforcement)
    line = case.line(spec.line, f"{path}.line")
    if np.hypot(*(line[1] - line[0])) < least:
        raise InputError(f"{path}.line", f"is shorter than {least:.3g}")
    count = round(case.number(spec.layers, f"{path}.layers"))
    if not 1 <= count <= limits.LAYERS:
        raise InputError(f"{path}.layers", f"must be from 1 to {limits.LAYERS}, but comes to {count:,}")
    if count == 1:
        return line[None]
    (step,), (dx, dy) = case.points([spec.step], f"{path}.step"), direction(line)
    if (gap := abs(step @ [-dy, dx])) < least:
        raise InputError(f"{path}.step", f"puts the layers {gap:.3g} apart; they must be at least {least:.3g} apart")
    return line + np.arange(count)[:, None, None] * step


def direction(line: Floats) -> Floats:
    """The unit vector from the start of a straight line to its end."""
    return (line[1] - line[0]) / np.hypot(*(line[1] - line[0]))


def _fitted(line: Floats, case: Case, borders: shapely.Geometry) -> Floats:
    """The line without what sticks out of the section, and with each end moved onto a border that it nearly meets.

    The ends move along the line only, so the layers stay parallel.
    """
    section, along = case.section, direction(line)
    reach = section.frame.snap_distance

    def distances(shape: shapely.Geometry) -> Floats:
        longer = shapely.LineString(line + np.outer([-reach, reach], along))
        return (shapely.get_coordinates(shapely.intersection(longer, shape)) - line[0]) @ along

    inside, crossings = distances(section.whole), distances(borders)
    ends = np.array([0.0, (line[1] - line[0]) @ along])
    if not len(inside) or np.ptp(inside) < 4 * reach:  # the checks refuse it, and name it as it was typed
        return line
    ends = np.clip(ends, inside.min(), inside.max())
    for index, end in enumerate(ends):
        if np.abs(crossings - end).min(initial=np.inf) <= reach:
            ends[index] = crossings[np.abs(crossings - end).argmin()]
    return line[0] + np.outer(ends, along)
