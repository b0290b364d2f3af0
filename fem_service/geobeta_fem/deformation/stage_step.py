"""Solves the deformation of one stage, as one elastoplastic step from the stresses of the stage before."""

from collections.abc import Hashable

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, linear_map, take
from geobeta_fem.deformation.state import DeformedStage
from geobeta_fem.discretisation.meshed_stage import MeshedStage
from geobeta_fem.linalg.conic import StepData, StepSolution, elastoplastic_step
from geobeta_fem.model.case import SampleError
from geobeta_fem.options import Options
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.stability.exclusion import strengthened
from geobeta_fem.stability.limit_analysis import stress_scale
from geobeta_fem.stability.reduction import MIN_COHESION, MechanicalState, StrengthReduction

_ISOTROPIC = np.array([1.0, 0.0, 0.0])
_NEAR_COLLAPSE = 1.005  # so close to collapse, displacements are unbounded for all purposes
_ENERGY_TOLERANCE = 0.01  # the step's tolerance, a share of its energy, against that of ln F
_UNUSED_COMPLIANCE = 1e-6  # of the unit of compliance: for stress points that only fill a block, and would have none


def deform_stage(
    before: DeformedStage | None,
    meshed_stage: MeshedStage,
    sample: StageSample,
    state: MechanicalState,
    options: Options,
) -> DeformedStage | None:
    """The deformation at the end of a stage, or None if the stage collapses.

    Without `before` this is the initial state, whose displacements count as zero.
    """
    assembly, count = meshed_stage.assembly, len(meshed_stage.domain.mesh)
    start, compliance, compliance_unit = _elastic_data(before, meshed_stage, sample)
    if (extra := meshed_stage.stability.skin_cohesion(state.plain(), options)) is None:
        return None
    state = strengthened(state, extra) if extra.any() else state
    height, slope = StrengthReduction(meshed_stage.stability.yield_points, state).radii(1.0)
    # The step is solved in units in which a typical stress is 1 and the compliances sum to about 1.
    scale = stress_scale(getval(state.load), meshed_stage.stability.width) or float(np.abs(getval(start)).max()) or 1.0
    step = StepData(
        state.load / scale, start / scale, compliance / compliance_unit, height / scale + MIN_COHESION, slope
    )
    plain = StepData(*map(getval, step))
    points = meshed_stage.stability.yield_points.points
    solution = elastoplastic_step(
        assembly.equilibrium, points, plain, _ENERGY_TOLERANCE * options.tolerance, options.checkpoint
    )
    if solution is None:
        if meshed_stage.stability.stands(state.plain(), _NEAR_COLLAPSE, options):
            raise SampleError(
                f"{meshed_stage.stage.path}: the displacements did not converge, though the section stands"
            )
        return None
    stress, velocity = _traced(solution, step)
    nodal_displacements = -velocity * (scale * compliance_unit * (before is not None))

    def at(nodes: Ints) -> Traced:
        return assembly.velocities(nodal_displacements, nodes)

    displacement = at(meshed_stage.domain.cells)
    member_displacements = {name: at(nodes) for name, nodes in assembly.nodes.translations.items()}
    elongations = {
        name: anp.sum(at(rod.kinematics.nodes[0]) * rod.kinematics.operator[0, 1]) / rod.unit
        for name, rod in assembly.rods.items()
    }
    if before:
        displacement = displacement + meshed_stage.restrict(before.displacement)
        member_displacements = {
            name: now + before.member_displacements.get(name, 0.0) for name, now in member_displacements.items()
        }
        elongations = {name: now + before.elongations.get(name, 0.0) for name, now in elongations.items()}
    weighted_change = (solution.stress - plain.before) * np.sqrt(plain.compliance * compliance_unit) * scale
    change = weighted_change[: 3 * count].reshape(-1, 3, 3)
    return DeformedStage(
        stress * scale,
        meshed_stage.extend(displacement),
        member_displacements,
        elongations,
        meshed_stage,
        sample,
        change,
    )


def _traced(solution: StepSolution, step: StepData) -> tuple[Traced, Traced]:
    """The step's stresses and multipliers, with their derivatives by its data from one adjoint solve."""

    def transposed(seed: Floats) -> Floats:
        by_stress, by_velocity = np.split(seed, [solution.stress.size])
        if not seed.any():
            return np.zeros(sum(np.size(getval(part)) for part in step))
        return np.concatenate([part.ravel() for part in solution.adjoint(by_stress.reshape(-1, 3), by_velocity)])

    data = anp.concatenate([anp.ravel(part) for part in step])
    results = linear_map(data, lambda _: np.concatenate([solution.stress.ravel(), solution.velocity]), transposed)
    return anp.reshape(results[: solution.stress.size], (-1, 3)), results[solution.stress.size :]


def _elastic_data(
    before: DeformedStage | None, meshed_stage: MeshedStage, sample: StageSample
) -> tuple[Traced, Traced, float]:
    """The stress that the stage starts from and the compliances, both (points, 3), and a unit for the compliances."""
    assembly, areas = meshed_stage.assembly, meshed_stage.domain.mesh.areas[:, None]
    shear = areas / 3 / sample.shear_modulus
    bulk = shear * (1 - 2 * sample.property("poissons_ratio"))
    unit = float(np.sum(getval(shear)))

    # A structural point that the stage before had keeps its stresses. Its key finds it there.
    earlier_point: dict[Hashable, int] = {}
    if before:
        for group, points in before.meshed_stage.assembly.points_of.items():
            earlier_point |= zip(group.kinematics.keys, points.tolist(), strict=True)
    earlier_stress = before.stress if before else np.zeros((1, 3))
    first_stress, second_stress, first_compliance, second_compliance = [], [], [], []
    for group in assembly.groups:
        index = np.array([earlier_point.get(key, -1) for key in group.kinematics.keys])
        existed = index >= 0
        prestress, softening = group.at_installation(sample)
        first, second = group.compliance(sample)
        first_stress.append(take(earlier_stress[:, 0], np.maximum(index, 0)) * existed)
        second_stress.append(take(earlier_stress[:, 1], np.maximum(index, 0)) * existed + prestress * ~existed)
        first_compliance.append(first)
        second_compliance.append(second * np.where(existed, 1.0, softening))
        unit += float(np.sum(getval(second) + np.zeros(len(index))))

    soil = _soil_stress(before, meshed_stage, sample)
    of_structures = first_stress, second_stress, [0.0] * len(assembly.groups)
    start = anp.stack([assembly.by_point(soil[:, :, i], of_structures[i]) for i in range(3)], axis=1)
    pairs = (bulk, first_compliance), (shear, second_compliance), (shear, second_compliance)
    compliance = anp.stack([assembly.by_point(*pair) for pair in pairs], axis=1)
    return start, compliance + unit * _UNUSED_COMPLIANCE * (getval(compliance) == 0), unit


def _soil_stress(before: DeformedStage | None, meshed_stage: MeshedStage, sample: StageSample) -> Traced:
    """(elements, 3 points, 3 stresses): the soil's stress at the start of the step.

    New soil starts with none. In the initial state, soil with `k0` starts at rest under its column. SHANSEP soil is
    solved in total stress but strains with the effective stress, so its change of pore pressure is added here.
    """
    consolidates = meshed_stage.soil.zones.has("shansep")[:, None]
    if before:
        earlier = before.meshed_stage
        stress = anp.reshape(before.stress[: 3 * len(earlier.domain.mesh)], (-1, 3, 3))
        # A material may change between drained and total stress, so the total is what carries over.
        total = meshed_stage.restrict(earlier.extend(stress - before.sample.drained_pressure[:, :, None] * _ISOTROPIC))
        pressure = meshed_stage.restrict(earlier.extend(before.sample.geostatic.pressure))
        if consolidates.any():
            total = total - (consolidates * (sample.geostatic.pressure - pressure))[:, :, None] * _ISOTROPIC
        return total + (pressure * sample.drained + sample.drying(before.sample))[:, :, None] * _ISOTROPIC
    given = meshed_stage.soil.zones.has("k0")
    afloat = np.zeros((len(given), 3, 3))
    if consolidates.any():
        afloat = -(consolidates * ~given[:, None] * sample.geostatic.pressure)[:, :, None] * _ISOTROPIC
    if not given.any():
        return afloat
    vertical, k0 = sample.effective_overburden(), sample.property("k0")
    mean = -vertical * (1 + k0) / 2 - sample.geostatic.pressure * (1 - sample.drained)
    return anp.stack([mean, vertical * (1 - k0) / 2, 0 * mean], axis=2) * given[:, None, None] + afloat
