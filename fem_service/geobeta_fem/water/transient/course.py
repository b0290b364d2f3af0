"""The flow of one sample through a stage with `days`."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import autograd.numpy as anp
import numpy as np
from autograd import make_vjp
from autograd.tracer import getval

from geobeta.spec.stages import b_bar
from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced, bounded, choose, linear_map, multiply, scatter, take
from geobeta_fem.model.case import SampleError, Values
from geobeta_fem.model.stages import Stage
from geobeta_fem.water.interface import PoreWater, UnitWeights
from geobeta_fem.water.seepage.outside import boundary_conditions, conditions
from geobeta_fem.water.transient import above_table, error_estimates
from geobeta_fem.water.transient.changes import StageChanges
from geobeta_fem.water.transient.instant import FlowAtTime, Undrained, WaterAtTime, at_probes
from geobeta_fem.water.transient.march import Drive, March
from geobeta_fem.water.transient.network import Coefficients, StorageNetwork

FEWEST_STEPS = 8
_DAY = 86_400.0  # s
_SHORTEST = 1e-6  # days: a sampled duration is clipped to this
_WAITING_GROWTH = 3.5  # ln of the last step over the first, where nothing changes and the flow only dies away
_LEAST_FALL = 1e-3  # of the section's size


def steady_state(network: StorageNetwork, coefficients: Coefficients, heads: Traced, guess: Floats | None) -> March:
    """The steady state of the equations of flow in time, as one step that is infinitely long."""
    level, fixed, tie = boundary_conditions(network.problem, heads)
    drive = Drive(np.array([0.0, 1.0]), 0.0, level[None], fixed[None], tie[None], np.zeros((1, network.count)))
    saturated = np.maximum(network.y, getval(level)[fixed].max())
    return March(network, coefficients, drive, saturated if guess is None else guess)


def time_shares(stage: Stage) -> Floats:
    """The ends of the time steps, from 0 to 1. They are the same in all samples, so that responses are smooth."""
    if not stage.lasts:
        return np.array([0.0, 1.0])
    even = np.linspace(0, 1, stage.case.time_steps.get(stage.index, FEWEST_STEPS) + 1)
    return np.expm1(_WAITING_GROWTH * even) / np.expm1(_WAITING_GROWTH) if stage.only_waits else even


class TransientCourse:
    """The `Course` of one sample. An undrained stage has no `march`: its heads stay, and it adds to `undrained`."""

    def __init__(
        self,
        changes: StageChanges,
        network: StorageNetwork,
        values: Values,
        weights: UnitWeights,
        before: WaterAtTime,
        origin: "TransientCourse | March",
        coefficients: Coefficients | None,
    ) -> None:
        """`origin` is how the water `before` came about. `coefficients` may be given if they are known."""
        self._changes, self._network, self._values, self._origin = changes, network, values, origin
        self._model, self._weights, self._before, self.clipped = changes.now, weights, before, set(before.clipped)
        stage, problem = changes.stage, network.problem
        self.shares = time_shares(stage)
        self.last, self.days = len(self.shares) - 1, 0.0
        self.coefficients = coefficients or network.coefficients(values, self.clipped)
        self._levels = changes.levels(before.flow.heads, problem.heads(values), self.shares)
        self._start = bounded(changes.heads(before, network.foot), network.floor, np.inf)
        self._waters: dict[tuple[int, bool], WaterAtTime] = {}
        self._at_start = self._water(values, weights, self._levels[0], self._start, None, None)
        self._seconds: Traced = 0.0
        self._loading: Traced | None = None  # (times, probes): B̄ Δσv since the heads were last solved
        squeezed = self._load()
        self.march = self._solve(squeezed) if stage.lasts else None
        self._above_table = self._follow_above_table() if stage.lasts and stage.shansep_regions else []

    def _load(self) -> Traced:
        """Set `undrained`, and return the volume that loading has pressed out at each node and time."""
        changes, network, before, stage = self._changes, self._network, self._before, self._changes.stage
        count, probes, elastic = network.count, self._model.probes, self.coefficients.elastic
        start, old = self._at_start, before.undrained
        outside = np.where(changes.existed, changes.carry @ (old.outside if old else before.outside), start.outside)
        squeezed, saturation = np.zeros((self.last + 1, count)), 1.0
        loading = np.zeros((self.last + 1, len(probes.points)))
        if old or any(b_bar(stage.case.model, name) for name in stage.materials):
            share, full = (
                probes.b_bar(self._values, self.clipped),
                network.saturation(self._start, self.coefficients.tables),
            )
            by_element = self.coefficients.storage * anp.dot(
                anp.reshape(share[: probes.first_gauge], (-1, 3)), np.ones(3) / 3
            )
            cells = network.problem.network.cells
            loaded = linear_map(
                by_element[:, None] * network.volumes * full,
                lambda x: np.bincount(cells.ravel(), x.ravel(), count),
                lambda g: g[cells],
            )
            squeezed = self._stresses[:, :count] * (loaded / start.unit_weight)
            loading, saturation = share * self._stresses[:, count:], at_probes(self._model, full)
        if old:
            places, existed = probes.among(changes.before.probes)
            loading = loading + existed * take(old.at_probes, places)
            squeezed = squeezed + elastic * multiply(changes.carry, old.at_nodes)
        self._loading, instant = loading, 0 if stage.lasts else 1
        self.undrained = Undrained(loading[instant], saturation, squeezed[instant] / elastic, outside)
        return squeezed

    @cached_property
    def _stresses(self) -> Traced:
        return self._changes.stresses(self._before, self._at_start, self._levels, self.shares, self._values)

    @property
    def stress_change(self) -> Floats:
        count = self._network.count
        return getval(self._stresses)[-1, count : count + self._model.probes.first_gauge].reshape(-1, 3)

    @cached_property
    def _carried_above_table(self) -> Traced:
        """(probes): the excess above the water table that the stage before has left."""
        probes, earlier = self._model.probes, self._before.excess_above_table
        if earlier is None:
            return np.zeros(len(probes.points))
        places, existed = probes.among(self._changes.before.probes)
        return existed * take(earlier, places)

    def _follow_above_table(self) -> list[above_table.ExcessAboveTable]:
        """The excess above the water table at the end of each time step."""
        decay = self._seconds * above_table.decay_rates(self._model, self.coefficients)
        return above_table.through_stage(self._at_start, self._carried_above_table, self._loading, decay, self.shares)

    def _solve(self, squeezed: Traced) -> March:
        stage, problem = self._changes.stage, self._network.problem
        assert stage.days is not None
        days = stage.evaluate(stage.days, self._values, anp)
        if not np.isfinite(getval(days)):
            raise SampleError(f"{stage.path}.days: is not a finite number")
        if getval(days) < _SHORTEST:
            self.clipped.add(f"{stage.path}.days")
        days = bounded(days, _SHORTEST, np.inf)
        self.days, self._seconds = float(getval(days)), _DAY * days
        level, fixed, tie = conditions(problem, self._levels[1:])
        level = choose(problem.in_solid, -problem.network.size, level) if problem.in_solid.any() else level
        drive = Drive(self.shares, 1 / self._seconds, level, fixed | problem.in_solid, tie, squeezed[1:])
        return March(self._network, self.coefficients, drive, self._start)

    def _water(
        self,
        values: Values,
        weights: UnitWeights,
        levels: Traced,
        head: Traced,
        inflow: Traced,
        undrained: Undrained | None,
    ) -> WaterAtTime:
        permeability = self.coefficients.permeability
        flow = FlowAtTime(
            self._network.problem,
            permeability if values is self._values else getval(permeability),
            levels,
            head,
            inflow,
        )
        return WaterAtTime(self._model, values, weights, flow, undrained)

    def water(self, step: int, traced: bool) -> WaterAtTime:
        if (step, traced) not in self._waters:
            self._waters[step, traced] = self._at(step, traced, None)
        return self._waters[step, traced]

    def _at(self, step: int, traced: bool, solved: Traced | None) -> WaterAtTime:
        """The water at a step. `solved`, (2, nodes), replaces its heads and inflows."""
        own: Callable[[Traced], Traced] = (lambda x: x) if traced else getval
        values = self._values if traced else {name: getval(value) for name, value in self._values.items()}
        head, inflow, undrained = own(self._start), np.zeros(self._network.count), None
        if self.march and step:
            results = own(self.march.results)
            head, inflow = results[step], results[-1] if step == self.last else self.march.inflows[step]
        else:
            parts = {key: own(getattr(self.undrained, key)) for key in ("at_probes", "saturation", "at_nodes")}
            undrained = replace(self.undrained, **parts)
        if solved is not None:
            head, inflow = solved[0], solved[1]
        weights, share = UnitWeights(*map(own, self._weights)), self.shares[step]
        if share < 1 and self._changes.stage.regions != self._changes.before.stage.regions:
            pairs = zip(map(own, self._first_weights), weights, strict=True)
            weights = UnitWeights(*(first + share * (final - first) for first, final in pairs))
        water = self._water(values, weights, own(self._levels)[step], head, inflow, undrained)
        water.own_clipped = self.clipped
        if self._above_table and step:
            excess = above_table.ExcessAboveTable(*map(own, self._above_table[step - 1]))
            water.excess_above_table = excess.beside(water.signed_pressure)
        elif self._before.excess_above_table is not None:
            water.excess_above_table = own(self._carried_above_table)
        return water

    def drained(self) -> WaterAtTime:
        steady = steady_state(self._network, self.coefficients, self._levels[-1], None)
        return self._water(self._values, self._weights, self._levels[-1], steady.results[1], steady.inflows[1], None)

    @cached_property
    def _first_weights(self) -> UnitWeights:
        """The unit weights at the start. New soil has only that of the water which it replaces."""
        (old, new), before, shape = self._changes.common, self._before, (len(self._model.domain.mesh),)
        dry, extra = (scatter(shape, [(new, take(part, old))]) for part in before.weights)
        return UnitWeights(dry, choose(np.isin(np.arange(*shape), new), extra, before.unit_weight))

    @cached_property
    def fall(self) -> float:
        network, origin = self._network, self._origin
        heads = (
            self.march.heads if self.march else getval(self._start + np.outer([0, 1], getval(self.undrained.at_nodes)))
        )
        wet = heads[heads >= network.y]
        earlier = origin.fall if isinstance(origin, TransientCourse) else _LEAST_FALL * network.problem.network.size
        return max(float(np.ptp(wet)) if len(wet) else 0.0, earlier)

    @property
    def fastest_outflow(self) -> int:
        return int(np.minimum(self.march.inflows, 0.0).sum(1).argmin()) if self.march else self.last

    def errors(self, step: int, result: Callable[[PoreWater], Traced]) -> Floats:
        flow, seed = self.water(step, False).flow, np.zeros((self.last + 2, self._network.count))
        pull, _ = make_vjp(lambda solved: result(self._at(step, False, solved)))(np.stack([flow.head, flow.inflow]))
        seed[step], seed[-1] = pull(1.0)
        errors = error_estimates.of_interpolation(self._network, flow.head, seed[step])
        # Back through this stage and those before it. `elements` are those of this stage, by element of that one.
        course: TransientCourse | March = self
        elements = np.arange(len(errors))
        while True:
            march = course.march if isinstance(course, TransientCourse) else course
            by_start = seed[:-1].sum(0)
            if march:
                influences, by_held = march.multipliers(seed)
                errors[elements[elements >= 0]] += error_estimates.of_steps(march, influences)[elements >= 0]
                by_start = by_held[0]
            if isinstance(course, March):
                return errors
            changes, course = course._changes, course._origin
            elements, later = np.full(len(changes.before.domain.mesh), -1), elements
            elements[changes.common[0]] = later[changes.common[1]]
            seed = np.zeros((course.last + 2 if isinstance(course, TransientCourse) else 3, changes.carry.shape[1]))
            seed[-2] = changes.carry.T @ by_start
