"""Carries stresses and displacements from each stage to the next. A stage is one elastoplastic step."""

from collections.abc import Hashable
from dataclasses import dataclass

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem._jit import Floats, Ints
from geobeta_fem.case import SampleError
from geobeta_fem.conic import Settled, settle
from geobeta_fem.conic.settling import Step
from geobeta_fem.situation import Options, Situation
from geobeta_fem.soil.sample import Sample
from geobeta_fem.soil.tracing import Traced, linear, take
from geobeta_fem.stability.collapse import stress_scale
from geobeta_fem.stability.exclusion import strengthened
from geobeta_fem.stability.reduction import LEAST_COHESION, Reduction, State

_MEAN = np.array([1.0, 0.0, 0.0])
_BRINK = 1.005  # so close to collapse, displacements are unbounded for all purposes
_ENERGY = 0.01  # the step's tolerance, a share of its energy, against that of ln F


@dataclass(frozen=True)
class Deformed:
    """What one stage hands on to the next. The soil's displacement is by element of the whole mesh."""

    stress: Traced  # (points, 3), as the solver has it
    displacement: Traced  # (elements, 6, 2), since before the first stage
    moved: dict[str, Traced]  # by member: (stations, 2), since its installation
    stretched: dict[str, Traced]  # by anchor

    @property
    def arrays(self) -> list[Traced]:
        return [self.stress, self.displacement, *self.moved.values(), *self.stretched.values()]

    def with_arrays(self, arrays: list[Traced]) -> "Deformed":
        """With other `arrays`, of the same shapes."""
        stress, displacement, *rest = arrays
        moved, stretched = (
            zip(self.moved, rest, strict=False),
            zip(self.stretched, rest[len(self.moved) :], strict=True),
        )
        return Deformed(stress, displacement, dict(moved), dict(stretched))


@dataclass(frozen=True)
class Standing(Deformed):
    """The end of a stage, with its mesh and soil."""

    situation: Situation
    sample: Sample
    # (elements that stand, 3, 3): of the soil's stress in this stage, times the root of its compliance.
    # It is known only as the stage is solved.
    change: Floats | None = None

    @classmethod
    def of(cls, deformed: Deformed, situation: Situation, sample: Sample) -> "Standing":
        return cls(deformed.stress, deformed.displacement, deformed.moved, deformed.stretched, situation, sample)


def advance(
    before: Standing | None, situation: Situation, sample: Sample, state: State, options: Options
) -> Standing | None:
    """None if the stage collapses. Without `before`, this is the state before the first stage, which has not moved."""
    framework, count = situation.framework, len(situation.body.mesh)
    start, compliance, usual = _elastic_data(before, situation, sample)
    if (extra := situation.skin_cohesion(state.plain(), options)) is None:
        return None
    state = strengthened(state, extra) if extra.any() else state
    height, slope = Reduction(situation.yielding, state).radii(1.0)
    scale = stress_scale(getval(state.load), situation.width) or float(np.abs(getval(start)).max()) or 1.0
    step = Step(state.load / scale, start / scale, compliance / usual, height / scale + LEAST_COHESION, slope)
    plain, points = Step(*map(getval, step)), situation.yielding.points
    settled = settle(framework.equilibrium, points, plain, _ENERGY * options.tolerance, options.checkpoint)
    if settled is None:
        if situation.problem(state.plain(), options).stands(_BRINK, options.tolerance):
            raise SampleError(f"{situation.stage.path}: the displacements did not converge, though the section stands")
        return None
    stress, velocity = _traced(settled, step)
    shift = -velocity * (scale * usual * (before is not None))

    def at(nodes: Ints) -> Traced:
        return framework.velocities(shift, nodes)

    displacement = at(situation.body.cells)
    moved = {name: at(nodes) for name, nodes in framework.nodes.moving.items()}
    stretched = {
        name: anp.sum(at(rod.rows.nodes[0]) * rod.rows.operator[0, 1]) / rod.unit
        for name, rod in framework.rods.items()
    }
    if before:
        displacement = displacement + situation.narrow(before.displacement)
        moved = {name: now + before.moved.get(name, 0.0) for name, now in moved.items()}
        stretched = {name: now + before.stretched.get(name, 0.0) for name, now in stretched.items()}
    change = ((settled.stress - plain.before) * np.sqrt(plain.compliance * usual) * scale)[: 3 * count].reshape(
        -1, 3, 3
    )
    return Standing(stress * scale, situation.widen(displacement), moved, stretched, situation, sample, change)


def _traced(settled: Settled, step: Step) -> tuple[Traced, Traced]:
    def transposed(seed: Floats) -> Floats:
        by_stress, by_velocity = np.split(seed, [settled.stress.size])
        if not seed.any():
            return np.zeros(sum(np.size(getval(part)) for part in step))
        return np.concatenate([part.ravel() for part in settled.adjoint(by_stress.reshape(-1, 3), by_velocity)])

    data = anp.concatenate([anp.ravel(part) for part in step])
    results = linear(data, lambda _: np.concatenate([settled.stress.ravel(), settled.velocity]), transposed)
    return anp.reshape(results[: settled.stress.size], (-1, 3)), results[settled.stress.size :]


def _elastic_data(before: Standing | None, situation: Situation, sample: Sample) -> tuple[Traced, Traced, float]:
    """The stress that the stage starts from and the compliances, (points, 3), and a unit for those."""
    framework, areas = situation.framework, situation.body.mesh.areas[:, None]
    shear = areas / 3 / sample.shear_modulus
    bulk = shear * (1 - 2 * sample.property("poissons_ratio"))
    known: dict[Hashable, int] = {}
    for family, points in before.situation.framework.places.items() if before else ():
        known |= zip(family.rows.keys, points.tolist(), strict=True)
    earlier = before.stress if before else np.zeros((1, 3))
    first, second, compliances, usual = [], [], [], float(np.sum(getval(shear)))
    for family in framework.families:
        index = np.array([known.get(key, -1) for key in family.rows.keys])
        old, (fresh, softening), (along, across) = index >= 0, family.when_new(sample), family.compliance(sample)
        first.append(take(earlier[:, 0], np.maximum(index, 0)) * old)
        second.append(take(earlier[:, 1], np.maximum(index, 0)) * old + fresh * ~old)
        compliances.append((along, across * np.where(old, 1.0, softening)))
        usual += float(np.sum(getval(across) + np.zeros(len(index))))
    soil = _soil_stress(before, situation, sample)
    zeros = [0.0] * len(first)
    start = [framework.by_point(soil[:, :, i], links) for i, links in enumerate((first, second, zeros))]
    along, across = ([pair[i] for pair in compliances] for i in (0, 1))
    compliance = [framework.by_point(*parts) for parts in ((bulk, along), (shear, across), (shear, across))]
    stacked = anp.stack(compliance, axis=1)
    return anp.stack(start, axis=1), stacked + usual * 1e-6 * (getval(stacked) == 0), usual


def _soil_stress(before: Standing | None, situation: Situation, sample: Sample) -> Traced:
    """(elements, 3, 3). New soil starts with none. Soil with `k0` starts at rest under its column."""
    if before:
        earlier, stress = (
            before.situation,
            anp.reshape(before.stress[: 3 * len(before.situation.body.mesh)], (-1, 3, 3)),
        )
        # A material may change between drained and total stress, so the total is what carries over.
        total = situation.narrow(earlier.widen(stress - before.sample.drained_pressure[:, :, None] * _MEAN))
        pressure = situation.narrow(earlier.widen(before.sample.gravity.pressure))
        return total + (pressure * sample.drained + sample.drying(before.sample))[:, :, None] * _MEAN
    given = situation.soil.zones.has("k0")
    if not given.any():
        return np.zeros((len(given), 3, 3))
    vertical, k0 = sample.effective_overburden, sample.property("k0")
    mean = -vertical * (1 + k0) / 2 - sample.gravity.pressure * (1 - sample.drained)
    return anp.stack([mean, vertical * (1 - k0) / 2, 0 * mean], axis=2) * given[:, None, None]
