"""The arrays of one solved sample."""

from typing import Any

import numpy as np

from geobeta import details
from geobeta_fem._jit import Floats
from geobeta_fem.case import Values
from geobeta_fem.deformation.history import Standing
from geobeta_fem.deformation.responses import borne_by
from geobeta_fem.geometry.frame import Frame
from geobeta_fem.mesh.triangles import EDGE_ENDS, STRESS_POINTS
from geobeta_fem.pictures.drawing import draw
from geobeta_fem.pictures.rounding import listed, placed
from geobeta_fem.seepage.flow import Flow
from geobeta_fem.seepage.water import Seeping
from geobeta_fem.situation import Situation
from geobeta_fem.soil.gravity import Gravity
from geobeta_fem.soil.sample import Sample
from geobeta_fem.solver import Outcome, Solver
from geobeta_fem.staged_sample import MOST_PICTURED, Weakest
from geobeta_fem.structures.members import left_of

_TO_CORNERS = np.linalg.inv(STRESS_POINTS)


def solution(solver: Solver, values: Values, outcome: Outcome) -> details.Solution:
    """The outcome must have been found without gradients."""
    case, mesh, frame, staged = solver.case, solver.mesh, solver.case.section.frame, outcome.staged
    assert staged
    first = 0 if case.model.stages else 1  # without stages, the state before the loads is not shown
    weakest, extremes, fallen = outcome.governing_slip(), outcome.locations(), staged.fallen
    slipping = max(solver.stages.index(weakest.situation.stage), first) if weakest else None
    states, with_water = [], staged.with_water
    for index in range(first, len(solver.stages)):
        parts: dict[str, Any] = {}
        standing = staged.standing(index)
        if index == slipping or (len(solver.stages) - index) * len(mesh) <= MOST_PICTURED:
            situation = solver.situation(index)
            parts["elements"] = situation.body.elements.tolist()
            # The water of a stage that no response needs was never worked out, and seepage costs a solve.
            parts |= _soil(situation, staged.sample(index), standing) if index in with_water else {}
        parts |= _structures(standing, frame) if standing else {}
        here = (name for name in extremes if solver.wanted[name].stage + 1 == index)
        parts["locations"] = {name: placed(extremes[name], frame) for name in here}
        states.append(details.State(drawing=draw(solver.stages[index], values), **parts))
    return details.Solution(
        mesh=details.Mesh(
            nodes=placed(mesh.nodes, frame), triangles=mesh.triangles.tolist(), regions=mesh.regions.tolist()
        ),
        responses={name: value if np.isfinite(value) else None for name, value in outcome.responses.items()},
        stages=states,
        slip=_slip(weakest, slipping - first, frame) if weakest and slipping is not None else None,
        collapsed=None if fallen is None else max(fallen - first, 0),
    )


def _soil(situation: Situation, sample: Sample, standing: Standing | None) -> dict:
    gravity = sample.gravity
    parts = {key: listed(np.mean(sample.property(key), axis=1)) for key in ("cohesion", "friction_angle")}
    if np.any(gravity.pressure):
        parts["pore_pressure"] = listed(_pressure(gravity) @ _TO_CORNERS)
    if np.any(gravity.suction):
        parts["suction"] = listed(np.mean(gravity.suction, axis=1))
    if isinstance(gravity.water, Seeping):
        flow, frame = gravity.water.flow, situation.stage.section.frame
        levels = (flow.network.y + flow.depths)[flow.network.cells[:, :3]]
        parts["head"] = listed(levels + frame.origin[1], frame.size)
        parts["free_surface"] = placed(_free_surface(flow), frame)
    if standing and np.any(standing.displacement):
        parts["displacement"] = listed(situation.narrow(standing.displacement)[:, :3])
    return parts


def _pressure(gravity: Gravity) -> Floats:
    """An element that the water table cuts is loaded by a linear fit, which would look like teeth on that table."""
    water = gravity.water
    share, plain = water.wet[0].sum(1), np.isclose(gravity.pressure, water.unit_weight * water.wet[1]).all(1)
    cut = plain & (share > 1e-9) & (share < 1 - 1e-9)
    return np.where(cut[:, None], -water.unit_weight * water.heights, gravity.pressure)


def _free_surface(flow: Flow) -> Floats:
    """(segments, 2, 2): where the pressure passes through zero."""
    mesh = flow.network.mesh
    depths, ends = flow.depths[mesh.triangles][:, EDGE_ENDS], mesh.corners[:, EDGE_ENDS]
    crossed = (depths[..., 0] > 0) != (depths[..., 1] > 0)  # none of a triangle's edges, or two
    (start, end), (a, b) = depths[crossed].T, ends[crossed].transpose(1, 0, 2)
    return (a + (b - a) * (start / (start - end))[:, None]).reshape(-1, 2, 2)


def _structures(standing: Standing, frame: Frame) -> dict:
    framework, members = standing.situation.framework, {}
    for name, bending in framework.bending.items():
        member = bending.member
        axial, shear, moment = bending.forces(standing.stress[framework.places[bending]], borne_by(standing, name))
        points, moved = (np.stack([x[:-1], x[1:]], 1) for x in (member.stations, standing.moved[name]))
        members[name] = details.Member(
            points=placed(points.reshape(-1, 2), frame),
            displacement=listed(moved.reshape(-1, 2)),
            deflection=listed(np.sum(moved * left_of(member.tangents)[:, None], axis=2).ravel()),
            moment=listed(moment.ravel()),
            shear=listed(shear.ravel()),
            axial=listed(axial.ravel()),
        )
    anchors = {
        name: listed(standing.stress[framework.places[rod][0], 1] * rod.unit * rod.spacing)
        for name, rod in framework.rods.items()
    }
    return {"members": members, "anchors": anchors}


def _slip(weakest: Weakest, stage: int, frame: Frame) -> details.Slip | None:
    collapse, framework, mesh = weakest.collapse, weakest.situation.framework, weakest.situation.body.mesh
    if collapse.work is None or (mechanism := weakest.mechanism) is None:
        return None
    work = np.maximum(collapse.work[: 3 * len(mesh)].reshape(-1, 3).sum(1), 0.0)
    motion = {}
    if collapse.tangent:
        # The multipliers of equilibrium are the derivatives of ln F by the loads, so motion is their opposite.
        velocity = -collapse.tangent.velocity
        soil = framework.velocities(velocity, framework.body.cells)
        speeds = np.hypot(*soil[:, 3:].mean(1).T)
        typical = (mesh.areas @ speeds**2) / max(mesh.areas @ speeds, 1e-300) or 1.0
        motion = {
            "velocity": listed(soil[:, :3] / typical, 10.0),
            "stations": {name: placed(member.stations, frame) for name, member in framework.nodes.members.items()},
            "members": {
                name: listed(framework.velocities(velocity, nodes) / typical, 10.0)
                for name, nodes in framework.nodes.moving.items()
            },
        }
    return details.Slip(
        stage=stage,
        factor_of_safety=collapse.factor,
        x_range=(mechanism.x_from + frame.origin[0], mechanism.x_to + frame.origin[0]),
        work=listed(work / mesh.areas),
        **motion,
    )
