"""Describes one solved sample: its mesh, pressures, displacements, forces and slip."""

from typing import Any

import numpy as np

from geobeta import details
from geobeta_fem.arrays import Floats
from geobeta_fem.deformation.state import DeformedStage
from geobeta_fem.deformation.structural_forces import (
    anchor_force,
    member_deflections,
    member_forces,
    reinforcement_tension,
)
from geobeta_fem.discretisation.meshed_stage import MeshedStage
from geobeta_fem.elements.quadratic_triangle import EDGE_ENDS, STRESS_POINTS
from geobeta_fem.geometry import Frame
from geobeta_fem.model.case import Values
from geobeta_fem.pictures.drawing import draw
from geobeta_fem.pictures.rounding import rounded, to_document
from geobeta_fem.pictures.slip_profile import slip_profile
from geobeta_fem.soil.geostatic import GeostaticState
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.solver.solver import Outcome, Solver
from geobeta_fem.solver.staged_sample import MAX_PICTURED, WeakestSlip
from geobeta_fem.water.seepage.flow import FlowField

_TO_CORNERS = np.linalg.inv(STRESS_POINTS)


def solution(solver: Solver, values: Values, outcome: Outcome) -> details.Solution:
    """The details of a solved sample. The outcome must have been found without gradients."""
    case = solver.case
    mesh = solver.mesh
    frame = solver.case.section.frame
    staged = outcome.staged
    assert staged
    first = 0 if case.model.stages else 1  # without stages, the state before the loads is not shown
    weakest = outcome.reported_slip()
    extremes = outcome.locations()
    collapsed_stage = staged.collapsed_stage
    slipping = max(weakest.meshed_stage.stage.index, first) if weakest else None
    states, with_water = [], staged.stages_with_water
    for index, stage in enumerate(solver.stages[first:], first):
        parts: dict[str, Any] = {}
        deformed_stage = staged.known_deformation(stage)
        if index == slipping or (len(solver.stages) - index) * len(mesh) <= MAX_PICTURED:
            meshed_stage = solver.meshed_stage(index)
            parts["elements"] = meshed_stage.domain.elements.tolist()
            # The water of a stage that no response needs was never worked out, and seepage costs a solve.
            parts |= _soil(meshed_stage, staged.sample(stage), deformed_stage) if index in with_water else {}
        parts |= _structures(deformed_stage, frame) if deformed_stage else {}
        here = (name for name in extremes if solver.evaluators[name].stage is stage)
        parts["locations"] = {name: to_document(extremes[name], frame) for name in here}
        states.append(details.State(drawing=draw(stage, values, case.zone), **parts))
    return details.Solution(
        mesh=details.Mesh(
            nodes=to_document(mesh.nodes, frame), triangles=mesh.triangles.tolist(), regions=mesh.regions.tolist()
        ),
        responses={name: value if np.isfinite(value) else None for name, value in outcome.responses.items()},
        stages=states,
        slip=_slip(weakest, slipping - first, frame) if weakest and slipping is not None else None,
        collapsed=None if collapsed_stage is None else max(collapsed_stage - first, 0),
    )


def _soil(meshed_stage: MeshedStage, sample: StageSample, deformed_stage: DeformedStage | None) -> dict:
    """The fields of `details.State` for the soil and its water."""
    geostatic = sample.geostatic
    parts = {
        "cohesion": rounded(np.mean(sample.envelope.cohesion, axis=1)),
        "friction_angle": rounded(np.mean(sample.envelope.friction_angle, axis=1)),
    }
    if np.any(geostatic.pressure):
        parts["pore_pressure"] = rounded(_pressure(geostatic) @ _TO_CORNERS)
    if np.any(geostatic.suction):
        parts["suction"] = rounded(np.mean(geostatic.suction, axis=1))
    if flow := sample.water.flow:
        frame = meshed_stage.stage.section.frame
        levels = (flow.network.y + flow.pressure_heads)[flow.network.cells[:, :3]]
        parts["head"] = rounded(levels + frame.origin[1], frame.size)
        parts["free_surface"] = to_document(_free_surface(flow), frame)
    if deformed_stage and np.any(deformed_stage.displacement):
        parts["displacement"] = rounded(meshed_stage.restrict(deformed_stage.displacement)[:, :3])
    return parts


def _pressure(geostatic: GeostaticState) -> Floats:
    """The pore pressure to draw, at the stress points.

    An element that the water table cuts is loaded by a linear fit, which would make that table look jagged. It is drawn
    with the hydrostatic pressure instead.
    """
    water = geostatic.water
    share = water.wet.shares.sum(1)
    plain = np.isclose(geostatic.pressure, water.unit_weight * water.wet.head).all(1)
    cut = plain & (share > 1e-9) & (share < 1 - 1e-9)
    return np.where(cut[:, None], -water.unit_weight * water.heights, geostatic.pressure)


def _free_surface(flow: FlowField) -> Floats:
    """(segments, 2, 2): where the pressure passes through zero."""
    mesh = flow.network.mesh
    pressure_heads = flow.pressure_heads[mesh.triangles][:, EDGE_ENDS]
    ends = mesh.corners[:, EDGE_ENDS]
    crossed = (pressure_heads[..., 0] > 0) != (pressure_heads[..., 1] > 0)  # none of a triangle's edges, or two
    (start, end), (a, b) = pressure_heads[crossed].T, ends[crossed].transpose(1, 0, 2)
    return (a + (b - a) * (start / (start - end))[:, None]).reshape(-1, 2, 2)


def _structures(deformed: DeformedStage, frame: Frame) -> dict:
    """The fields of `details.State` for structures."""
    assembly, members = deformed.meshed_stage.assembly, {}
    for name, bending in assembly.bending.items():
        forces = member_forces(deformed, name)
        members[name] = details.Member(
            points=to_document(_at_segment_ends(bending.member.stations), frame),
            displacement=rounded(_at_segment_ends(deformed.member_displacements[name])),
            deflection=rounded(member_deflections(deformed, name).ravel()),
            moment=rounded(forces.moment.ravel()),
            shear=rounded(forces.shear.ravel()),
            axial=rounded(forces.axial.ravel()),
        )
    anchors = {name: rounded(anchor_force(deformed, name)) for name in assembly.rods}
    reinforcement = {name: _layers(deformed, name, frame) for name in assembly.reinforced}
    return {"members": members, "anchors": anchors, "reinforcement": reinforcement}


def _layers(deformed: DeformedStage, name: str, frame: Frame) -> list[details.Layer]:
    """The tension along each bar of a geogrid or nail."""
    layout = deformed.meshed_stage.assembly.reinforced[name].layout
    firsts = np.flatnonzero(layout.starts_bar)
    places, tensions = (np.split(part, 2 * firsts[1:]) for part in reinforcement_tension(deformed, name))
    return [
        details.Layer(number=layer + 1, points=to_document(ends.reshape(-1, 2), frame), tension=rounded(own.ravel()))
        for layer, ends, own in zip(layout.layer_of_edge[firsts].tolist(), places, tensions, strict=True)
    ]


def _at_segment_ends(at_stations: Floats) -> Floats:
    """From (stations, 2) to (2 · segments, 2): the start and the end of each segment."""
    return np.stack([at_stations[:-1], at_stations[1:]], 1).reshape(-1, 2)


def _slip(weakest: WeakestSlip, stage: int, frame: Frame) -> details.Slip | None:
    """The work and the velocities of a slip. Velocities are scaled so that a typical one is 1."""
    collapse = weakest.collapse
    assembly = weakest.meshed_stage.assembly
    mesh = weakest.meshed_stage.domain.mesh
    if collapse.work is None or (mechanism := weakest.mechanism) is None:
        return None
    work = np.maximum(weakest.meshed_stage.stability.soil_work(collapse).reshape(-1, 3).sum(1), 0.0)
    motion = {}
    if collapse.sensitivity:
        # The multipliers of equilibrium are the derivatives of ln F by the loads, so motion is their opposite.
        velocity = -collapse.sensitivity.velocity
        soil = assembly.velocities(velocity, assembly.domain.cells)
        speeds = np.hypot(*soil[:, 3:].mean(1).T)
        typical = (mesh.areas @ speeds**2) / max(mesh.areas @ speeds, 1e-300) or 1.0
        motion = {
            "velocity": rounded(soil[:, :3] / typical, 10.0),
            "stations": {name: to_document(member.stations, frame) for name, member in assembly.nodes.members.items()},
            "members": {
                name: rounded(assembly.velocities(velocity, nodes) / typical, 10.0)
                for name, nodes in assembly.nodes.translations.items()
            },
        }
    return details.Slip(
        stage=stage,
        factor_of_safety=collapse.factor,
        x_range=(mechanism.x_from + frame.origin[0], mechanism.x_to + frame.origin[0]),
        work=rounded(work / mesh.areas),
        day=weakest.day,
        profile=slip_profile(weakest),
        **motion,
    )
