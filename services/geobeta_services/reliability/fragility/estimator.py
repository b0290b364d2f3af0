"""One assessment: place the anchors, fit the density, then sample and correct until the target is met."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..core.estimates import DesignPoint, Probability, Progress
from ..core.events import precise, system_of
from ..core.importance import with_design_points
from ..core.options import Options
from ..core.problem import Array
from ..core.run import Run
from . import grid, ladder
from .correction import Correction
from .density import Density, design_points
from .faces import Faces
from .guide import Guide
from .hazard import Hazard
from .life import in_any_year
from .loaded import LoadedProblem
from .notices import notices
from .planes import Form, Formula, Fosm, Planes
from .pool import Pool
from .results import Risk
from .slips import Slips, Undescribed
from .totals import Totals

_SOLVES, _SAMPLES = 3_000, 1_000_000  # default budgets; a formula's sample is evaluated at every load
_ROUND, _FEWEST, _PATIENCE = 32, 96, 192  # solves
_REHEARSALS = {Slips.method: (48,), Planes.method: (32, 32)}
_NUMBERS = 2**22  # in one pool
_FIRST_ORDER = {"form": Form, "fosm": Fosm}
_FIRST_ORDER_COV = 0.01  # to which the planes are integrated


class NoSurvivor(Exception):
    """No sample stands in the state that is said to have been survived."""


class Assessment:
    """Under a hazard; or without one, in the one state `now`, given survival.

    Making it finds the anchors. The caller may then `move` it to a better mesh before it asks for the `risk`.
    """

    def __init__(
        self,
        loaded: LoadedProblem,
        options: Options,
        progress: Callable[[Progress], None],
        hazard: Hazard | None = None,
        now: float = 0.0,
    ) -> None:
        self._hazard, self._options = hazard, options
        self._states = np.array(
            [hazard.load(s) for s in (ladder.FIRST, ladder.LOWEST, ladder.HIGHEST)] if hazard else [now]
        )
        self._states = np.r_[self._states, [] if loaded.survived_state is None else [loaded.survived_state]]
        costly, problem = loaded.traits.costly, loaded.at(float(self._states[0]))
        budget = (options.max_evaluations or _SOLVES + (options.samples or 0)) if costly else 10**15
        self._run = Run(problem, options, budget, progress)
        try:
            self._guide = self._survey(loaded, mechanisms=True)
        except Undescribed:
            self._guide = self._survey(loaded, mechanisms=False)

    @property
    def design_load(self) -> float:
        assert self._hazard
        return ladder.design_load(self._guide, self._hazard)

    def landmarks(self) -> dict[float, Array]:
        """By anchor, the likeliest failure; the medians where they fail."""
        found = {load: self._guide.faces[load].modes(1) for load in self._guide.load_levels.tolist()}
        return {load: faces.points(6.0)[0] * (faces.beta[0] > 0) for load, faces in found.items() if len(faces)}

    def move(self, loaded: LoadedProblem) -> None:
        """To the same section on another mesh. Design points carry over, since u means the same soil on any."""
        rough, guide = self._guide, self._new_guide(loaded, mechanisms=isinstance(self._guide, Slips))
        design, start_points = self.design_load, loaded.traits.start_points
        for state in rough.faces:
            guide.learn(state, rough.modes(state))
        for column, name in enumerate(loaded.traits.limit_states):
            if len(points := start_points.get(name, ())):
                guide.learn(design, Faces.at(column, np.array(points), np.linalg.norm(points, axis=1)))
        ladder.spread(guide)
        self._guide = guide

    def risk(self, years: float = 1.0) -> Risk:
        guide, run = self._guide, self._run
        density, loads, pilot = self._prepare(years)
        totals = self._attempt(density, loads, years, pilot)
        if totals.survival()[0] <= 0:
            raise NoSurvivor
        curve, survived = totals.curve(), guide.loaded.survived_state is not None
        prior_curve = totals.curve("prior").pf if survived else None
        if self._hazard:
            totals.cut_below, totals.cut_short = ladder.cut_short(guide, self._hazard)
        events = totals.events()
        life = totals.life(curve) if self._hazard else None
        risk = Risk(
            method=guide.method,
            events=events if self._hazard else self._explained(events, totals),
            curve=curve,
            life=life,
            prior=totals.events("prior")[-1] if survived else None,
            prior_curve=prior_curve,
            fell=totals.fell() if survived else None,
            evaluations=run.evaluations,
        )
        return replace(risk, notices=tuple(dict.fromkeys([*guide.notices, *notices(events[-1], totals, self._hazard)])))

    def _new_guide(self, loaded: LoadedProblem, *, mechanisms: bool) -> Guide:
        if kind := _FIRST_ORDER.get(self._options.method):
            return kind(loaded, self._run)
        if not loaded.traits.costly:
            return Formula(loaded, self._run)
        if mechanisms and loaded.at(float(self._states[0])).model:
            return Slips(loaded, self._run, self._states)
        return Planes(loaded, self._run)

    def _survey(self, loaded: LoadedProblem, *, mechanisms: bool) -> Guide:
        guide = self._new_guide(loaded, mechanisms=mechanisms)
        if self._hazard:
            ladder.climb(guide, self._hazard)
            return guide
        now, then = self._states.tolist()
        guide.learn(now, thorough=True)
        guide.learn(then, guide.modes(now), thorough=not loaded.traits.costly)
        guide.learn(now, guide.modes(then))
        return guide

    def _pool(self, density: Density, loads: Array, count: int, stream: str) -> Pool:
        width = max(density.centres.shape[1], len(density.shares), len(loads) * len(self._guide.traits.limit_states))
        return Pool(self._guide, *density.draw(self._run.random(stream), min(count, max(_NUMBERS // width, 256))))

    def _prepare(self, years: float) -> tuple[Density, Array, Pool]:
        """The density and the loads, from samples that have no part in the estimate."""
        guide = self._guide
        density, loads = Density.about(guide), grid.first_loads(guide.load_levels, self._hazard)
        for attempt in range(1 if isinstance(guide, Slips) else 3):
            pilot = self._pool(density, loads, 1000 if isinstance(guide, Slips) else 2000, f"pilot {attempt}")
            loads, safety = grid.refined(pilot, loads, self._hazard, self._options.target_cov)
            density, worth = self._adapted(density, pilot, loads, safety, years)
            self._run.report("adapting")
            if worth >= 100:
                break
        return density, loads, pilot

    def _adapted(
        self, density: Density, pilot: Pool, loads: Array, safety: Array, years: float
    ) -> tuple[Density, float]:
        """And how many equal samples the pilot's were worth to the system's total."""
        verdicts, weights = pilot.verdicts(safety), self._hazard.weights(loads) if self._hazard else np.ones(1)
        parts = pilot.weight[:, None] * (weights @ verdicts.joint)
        totals, stood = parts.sum(axis=0), pilot.weight * (1 - verdicts.fell[:, 0, 0])
        least = 0.2 if self._guide.traits.costly else 0.001
        matter = np.flatnonzero(totals[:-1] >= least * totals[-1])
        targets = [(1.0, parts[:, -1]), *((1 / len(matter), parts[:, event]) for event in matter)]
        targets.append((0.4, pilot.weight * in_any_year(verdicts.joint[..., -1] @ weights, years)))
        targets.append((0.2, pilot.weight * (verdicts.prior[..., -1] @ weights)))
        targets.append((0.5, stood * (stood.mean() < 0.5)))
        worth = totals[-1] ** 2 / max(parts[:, -1] @ parts[:, -1], 1e-300)
        return density.adapted(pilot.x, targets, self._run.random(f"footholds {len(density.shares)}")), float(worth)

    def _attempt(self, density: Density, loads: Array, years: float, pilot: Pool) -> Totals:
        guide, run, options = self._guide, self._run, self._options
        totals = Totals(guide, loads, self._hazard, years)
        if guide.sharp:
            self._sample(totals, density, options.target_cov if guide.sampled else _FIRST_ORDER_COV, "pool")
            return totals
        random = run.random("correction")
        for count in _REHEARSALS[guide.method]:
            Correction(pilot, loads, totals.weights).solve(max(min(count, run.remaining // 6), 2), random)
            pilot = self._adapting_samples(pilot)
        for attempt in range(3):
            if isinstance(guide, Slips):
                density = Density.about(guide)
            density = self._adapted(density, pilot, loads, pilot.sheet(loads), years)[0]
            totals = Totals(guide, loads, self._hazard, years)
            pilot = self._sample(totals, density, options.target_cov / 2, f"pool {attempt}")
            totals.correction = Correction(pilot, loads, totals.weights)
            if self._correct(totals, random, patient=attempt == 2):
                break
            pilot = self._adapting_samples(pilot)
        return totals

    def _adapting_samples(self, pool: Pool) -> Pool:
        """Solves that teach the guide cannot also judge it, so they are left out of the estimate."""
        self._guide.absorb()
        return Pool(self._guide, pool.x, pool.weight)

    def _sample(self, totals: Totals, density: Density, target: float, stream: str) -> Pool:
        """Add pools until they meet the target, and return the first."""
        guide, options = self._guide, self._options
        exact, fields = isinstance(guide, Formula), isinstance(guide, Slips)
        fixed = options.samples if exact else None
        most = (exact and options.max_evaluations) or (fixed or 0) + min(
            _SAMPLES, 4 * 10**8 // density.centres.shape[1]
        )
        most, fewest = min(most, fixed or (40_000 if fields else most)), 2000 if fields else 4000
        first = None
        while True:
            count = min(max(fewest, totals.count // 2), max(most - totals.count, 2))
            pool = self._pool(density, totals.loads, count, f"{stream} {totals.count}")
            first = first or pool
            totals.add(pool)
            stands = totals.survival()[0] > 0
            events = totals.with_errors(corrected=False) if stands else []
            self._run.report("sampling", events[-1] if stands and exact else None)
            if totals.count >= most:
                return first
            if not fixed and totals.count >= fewest:
                hopeless = not (stands and events[-1].pf) and totals.count >= 5 * fewest
                if hopeless or (stands and events[-1].pf and precise(events, guide.traits, 0.9 * target)):
                    return first
                if stands and not events[-1].pf and not guide.sharp:
                    return first

    def _correct(self, totals: Totals, random: np.random.Generator, *, patient: bool) -> bool:
        """False if the guide should first learn from these solves."""
        run, options, correction = self._run, self._options, totals.correction
        assert correction
        twice = 1 + (self._guide.loaded.survived_state is not None) + self._guide.loaded.mesh_per_state
        while True:
            count = min(_ROUND, run.remaining // twice, (options.samples or 10**9) - correction.count)
            uncertain = totals.survival()[1] > (options.target_cov / 4) ** 2 or not correction.count
            correction.solve(max(count, 2), random, denominator=uncertain)
            if totals.survival()[0] <= 0:
                return True
            events = totals.events()
            run.report("sampling", events[-1])
            if run.remaining < 2 * twice or (options.samples and correction.count >= options.samples):
                return True
            if options.samples or correction.count < _FEWEST:
                continue
            if not events[-1].pf or precise(events, self._guide.traits, options.target_cov):
                return True
            if not patient and correction.count >= _PATIENCE and (events[-1].cov or 0) > 2 * options.target_cov:
                return run.remaining < 4 * _PATIENCE and self._correct(totals, random, patient=True)

    def _explained(self, events: list[Probability], totals: Totals) -> list[Probability]:
        """With the first-order design points of failure after survival."""
        guide, state, explained = self._guide, float(totals.loads[0]), []
        for column, probability in enumerate(events):
            found = design_points(guide, state, column) if probability.pf else np.zeros((0, 1))
            points = [DesignPoint(x[: guide.traits.dimension], float(np.linalg.norm(x))) for x in found]
            described = with_design_points(probability, points, guide.traits)
            explained.append(replace(described, design_points=()) if isinstance(guide, Fosm) else described)
        explained = totals.failed_samples.explain(explained, collapses=False)
        return [*explained[:-1], system_of(explained, guide.traits)]
