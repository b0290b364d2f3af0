"""The largest displacements and forces at the end of a stage."""

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem._jit import Floats, Ints
from geobeta_fem.deformation.history import Standing
from geobeta_fem.soil.tracing import Traced, linear
from geobeta_fem.structures.members import left_of

OF_SOIL = "max_displacement", "max_settlement"
OF_STRUCTURES = "max_moment", "max_shear", "max_axial", "max_stress", "max_deflection"


def response(standing: Standing, structure: str | None, name: str) -> Traced:
    if structure is None:
        moves = anp.reshape(standing.displacement, (-1, 2))
        if name == "max_settlement":
            return anp.maximum(_largest(-moves[:, 1]), 0.0)
        furthest = moves[np.hypot(*getval(moves).T).argmax()]
        return anp.sqrt(anp.sum(furthest**2) + 1e-300)
    framework = standing.situation.framework
    if rod := framework.rods.get(structure):
        force = standing.stress[framework.places[rod][0], 1] * rod.unit * rod.spacing
        return anp.abs({"max_axial": force, "max_deflection": standing.stretched[structure]}.get(name, 0.0))
    return _largest(_along_member(standing, structure, name))


def location(standing: Standing, structure: str | None, name: str) -> Floats | None:
    """Where a response occurs. An anchor has one force and one change of length, and so no such place."""
    situation = standing.situation
    if structure is None:
        moves, body = situation.narrow(standing.displacement).reshape(-1, 2), situation.body
        sizes = -moves[:, 1] if name == "max_settlement" else np.hypot(*moves.T)
        return body.places[body.cells.ravel()[sizes.argmax()]] if sizes.max() > 0 else None
    if structure in situation.framework.rods:
        return None
    sizes = _along_member(standing, structure, name)
    segment, end = np.unravel_index(sizes.argmax(), sizes.shape)
    return situation.framework.bending[structure].member.stations[segment + end] if sizes.max() > 0 else None


def _along_member(standing: Standing, structure: str, name: str) -> Traced:
    """(segments, 2 ends): the magnitude whose largest value is the response."""
    framework = standing.situation.framework
    bending = framework.bending[structure]
    member, moved = bending.member, standing.moved[structure]
    if name == "max_deflection":
        ends = anp.stack([moved[:-1], moved[1:]], 1)
        return anp.abs(anp.sum(ends * left_of(member.tangents)[:, None], axis=2))
    axial, shear, moment = map(
        anp.abs, bending.forces(standing.stress[framework.places[bending]], borne_by(standing, structure))
    )
    if name == "max_stress":
        area, modulus = (
            standing.sample.positive(getattr(member.spec, key), f"{member.path}.{key}")
            for key in ("area", "section_modulus")
        )
        return moment / modulus + axial / area
    return {"max_moment": moment, "max_shear": shear, "max_axial": axial}[name]


def _largest(values: Traced) -> Traced:
    return anp.ravel(values)[np.argmax(getval(values))]


def borne_by(standing: Standing, name: str) -> Traced:
    """(segments, 2 ends, 2): the forces that act along a member's segments, the soil's among them."""
    framework, sample = standing.situation.framework, standing.sample
    borne = framework.loading[name].forces(sample)[1]
    shape = np.shape(getval(borne))
    for family in framework.families:
        if family.bears_on and family.bears_on[0] == name:
            total = standing.stress[framework.places[family]] - anp.outer(family.pressure(sample), np.eye(3)[0])
            forces = -anp.einsum("ps,psnd->pnd", total, family.rows.operator[:, :, 1:])
            borne = borne + _summed(forces, family.bears_on[1], shape)
    return borne


def _summed(forces: Traced, segments: Ints, shape: tuple[int, ...]) -> Traced:
    def forward(x: Floats) -> Floats:
        out = np.zeros(shape)
        np.add.at(out, segments, x)
        return out

    return linear(forces, forward, lambda g: g[segments])


def energy_errors(standing: Standing) -> tuple[Floats, float]:
    """By element, the energy of the difference between the stage's change of stress and its smoothed self, which
    measures the mesh's error (Zienkiewicz and Zhu 1987); and the energy of the change."""
    body, change = standing.situation.body, standing.change
    assert change is not None
    root = np.sqrt(body.mesh.areas)[:, None]
    errors = sum((body.smoothed(change[..., i] / root) * root - change[..., i]) ** 2 for i in range(3))
    return standing.situation.widen(np.sum(errors, axis=1)), float((change**2).sum())
