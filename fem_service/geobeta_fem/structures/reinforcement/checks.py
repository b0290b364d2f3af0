"""Refuses reinforcement that cannot work, and warns of an interface that was left to its default."""

import itertools

import numpy as np
import shapely

from geobeta import Beam, InputError, Notice
from geobeta_fem.arrays import Floats
from geobeta_fem.model.case import Case
from geobeta_fem.model.layers import layers_of, reinforcement_of, typed_layers
from geobeta_fem.model.members import members_of
from geobeta_fem.model.stages import Stage, timeline
from geobeta_fem.structures.reinforcement.ends import holders_of


def check_reinforcement(case: Case) -> list[Notice]:
    """Raise InputError for reinforcement that cannot work, or return the warnings.

    A layer may lie in the open in some stages, as before the fill covers it, so all stages are judged together.
    """
    notices = []
    for name, lines in layers_of(case).items():
        stages = [stage for stage in timeline(case) if name in stage.structures]
        buried = np.array([_buried(stage, lines) for stage in stages])  # (stages, layers)
        _check_buried(case, name, buried)
        _check_ends_on_members(case, name)
        _check_connections(stages, name, buried)
        notices += _default_interface(stages, name)
    _check_overlaps(case)
    return notices


def _layer(case: Case, name: str, index: np.integer) -> str:
    """Words that name one layer in a message, to be followed by a verb."""
    lines, frame = typed_layers(case, name), case.section.frame
    where = f"from {frame.name(lines[index, 0])} to {frame.name(lines[index, 1])}"
    return f"layer {index + 1}, {where}," if len(lines) > 1 else f"the line {where}"


def _buried(stage: Stage, lines: Floats) -> Floats:
    """By layer: the geometry of those of its parts that have soil on both sides, and no beam along them."""
    section, margin = stage.section, 1.5 * stage.section.frame.tolerance
    soil = [section.shapes[index] for index, name in stage.regions.items() if not stage.materials[name].elastic]
    members = [member for name, member in members_of(stage.case).items() if name in stage.structures]
    beams = shapely.union_all([member.line for member in members if isinstance(member.spec, Beam)])
    inside = shapely.union_all(soil).buffer(-margin) - beams.buffer(margin)
    return shapely.intersection(shapely.linestrings(lines), inside)


def _check_buried(case: Case, name: str, buried: Floats) -> None:
    for index in np.flatnonzero(shapely.length(buried).max(0) < case.section.frame.snap_distance):
        when = " in any stage in which it stands" if case.model.stages else ""
        advice = "move it into the soil" if index == 0 else "check `layers` and `step`"
        cause = f"{_layer(case, name, index)} does not have soil on both sides{when}; {advice}"
        raise InputError(f"model.structures.{name}.{'layers' if index else 'line'}", cause)


def _check_ends_on_members(case: Case, name: str) -> None:
    """Refuse an end on a beam or pile that stands clear of the soil, since the part in between would be cut off."""
    ends, reach = shapely.points(typed_layers(case, name)), case.section.frame.snap_distance
    outside = ~shapely.dwithin(case.section.whole, ends, reach)
    for member in members_of(case).values():
        for index in np.flatnonzero((outside & shapely.dwithin(member.line, ends, reach)).any(1)):
            cause = f"{_layer(case, name, index)} ends on {member.path} outside the soil, where it carries nothing"
            raise InputError(f"model.structures.{name}.line", f"{cause}; use an anchor, or let the soil reach it")


def _check_connections(stages: list[Stage], name: str, buried: Floats) -> None:
    """Refuse a `connection` that some layer has no use for. Its end was most likely meant to lie on the face."""
    case = stages[0].case
    if reinforcement_of(case.model.structures)[name].connection is None:
        return
    gaps = np.full(buried.shape[1], np.inf)
    for stage, parts in zip(stages, buried, strict=True):
        holders = [holder.shape for holder in holders_of(stage, name) if holder.kind != "symmetry"]
        for index in np.flatnonzero(~shapely.is_empty(parts)):
            ends = shapely.multipoints(shapely.get_coordinates(parts[index]))
            gaps[index] = np.nanmin([gaps[index], *shapely.distance(ends, holders)])
    for index in np.flatnonzero(gaps > case.section.frame.snap_distance):
        cause = f"{_layer(case, name, index)} ends {gaps[index]:.3g} short of the ground or a structure to connect to"
        raise InputError(f"model.structures.{name}.connection", f"{cause}; draw it up to the face or beyond")


def _check_overlaps(case: Case) -> None:
    frame, layers = case.section.frame, layers_of(case)
    lines = {name: shapely.multilinestrings(shapely.linestrings(own)) for name, own in layers.items()}
    widened = {name: line.buffer(frame.tolerance) for name, line in lines.items()}
    for first, second in itertools.combinations(lines, 2):
        if not any({first, second} <= stage.structures.keys() for stage in timeline(case)):
            continue
        for part in shapely.get_parts(lines[second] & widened[first]):
            if part.length > 5 * frame.snap_distance:
                cause = f"runs along model.structures.{first} at {frame.name(part.centroid.coords[0])}"
                raise InputError(f"model.structures.{second}.line", f"{cause}; give one of them the capacity of both")


def _default_interface(stages: list[Stage], name: str) -> list[Notice]:
    """Warn where the soil's whole strength acts on reinforcement only because no `interface` says otherwise."""
    case = stages[0].case
    spec, lines = reinforcement_of(case.model.structures)[name], shapely.linestrings(layers_of(case)[name])
    if spec.interface is not None or not spec.uses_interface:
        return []
    for stage in stages:
        for index, key in stage.regions.items():
            material, along = stage.materials[key], shapely.length(lines & stage.section.shapes[index]).sum()
            if material.interface is None and not material.elastic and along > stage.section.frame.snap_distance:
                message = (
                    f"Neither model.structures.{name} nor the material {key!r} has an `interface`, so the soil's whole "
                    "strength acts between them. Give the share that tests show."
                )
                return [Notice(code="full_interface", message=message)]
    return []
