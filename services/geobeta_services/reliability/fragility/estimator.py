"""The surrogate-corrected estimator: rounds of sampling, solving and learning, until the target is met.

Each round draws a pool from a density about the surrogate's design points, solves a few of its samples, and gives an
unbiased estimate; see `correction`. Only then does the surrogate learn from those solves. A surrogate that needs no
correction, such as a formula, has rounds without solves.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from ..core.estimates import Probability
from ..core.events import MATTERS, at_stake, precise
from ..core.failed_samples import FailedSamples
from ..core.problem import Array
from ..surrogates.base import Surrogate
from . import grid
from .correction import Correction, RoundSize, correct
from .density import Density
from .hazard import Hazard
from .life import in_any_year
from .pool import Outcomes, Pool
from .rounds import Round
from .totals import Totals

_ROUND, _ROUND_OF_CURVE = 16, 32  # solves, for a single load and for several states
_FEWEST, _FEWEST_OF_CURVE = 64, 96  # solves in all: fewer say too little of the correction's variance
_FEWEST_IN_ROUND = 4  # solves, where memory limits the pool
_PILOTS, _PILOT_FAILURES = 3, 100  # the most pilot pools, and the effective count of failures that ends them
_NUMBERS, _PREDICTED_NUMBERS, _SMALLEST_POOL = 2**22, 2**24, 256  # the limits of memory for one pool
_LARGEST_POOL = 50_000
_SAMPLES, _ALL_NUMBERS = 1_000_000, 4 * 10**8  # the default budget without solves, and its normals
_HOPELESS = 20_000  # samples without a failure, after which only a bound is given
_FIRST_ORDER_COV = 0.01  # to which the planes of a first-order method are integrated
_SAFETY = 0.9  # of the target COV, without solves: a run tends to stop when its COV looks too small
_MISSED = 0.1  # a round is dropped if its density missed this share of the design points that are known by now


class CorrectedEstimator:
    """Without a hazard the surrogate has one load level, and a total is the Pf at that load."""

    def __init__(self, surrogate: Surrogate, hazard: Hazard | None = None, years: float = 1.0) -> None:
        self._surrogate, self._run, self._hazard, self._years = surrogate, surrogate.run, hazard, years
        self._several = len(surrogate.points) > 1
        self._round_size, self._fewest = (_ROUND_OF_CURVE, _FEWEST_OF_CURVE) if self._several else (_ROUND, _FEWEST)
        self._density, self._random = Density.about(surrogate), self._run.random("corrected estimator")
        self._loads, self._weights = grid.first_loads(surrogate.load_levels, hazard), np.ones(1)
        self._recent: deque[tuple[Array, Array, Outcomes]] = deque(maxlen=2)  # without a hazard: u, ratios, outcomes
        self.rounds: list[Round] = []
        self.done = False  # whether rounds with solves met the target, or reached their fixed count

    def estimate(self) -> Totals:
        self._prepare()
        return self._sample_with_solves() if self._surrogate.corrected else self._sample()

    def explained(self, probabilities: list[Probability]) -> list[Probability]:
        """Without a hazard: add importance factors from the latest pools; see `FailedSamples.explain`."""
        samples = FailedSamples(self._surrogate.traits)
        for u, weight, outcomes in self._recent:
            failing = outcomes.joint[:, 0]
            samples.add_chances(u, weight, failing, np.maximum(1 - outcomes.fell[:, None] - failing, 0.0))
        return samples.explain(probabilities, collapses=False)

    def _prepare(self) -> None:
        """Choose the loads, adapt the density and measure the surrogate's error, on samples outside the estimate."""
        surrogate, run = self._surrogate, self._run
        for _ in range(_PILOTS * self._several):
            pilot = self._pool(surrogate.pool_size // 2)
            self._loads, score = grid.refined(pilot, self._loads, self._hazard, run.options.target_cov)
            self._weights = self._hazard.weights(self._loads) if self._hazard else self._weights
            failures = self._adapt(pilot, pilot.outcomes(score))
            run.report("adapting")
            if failures >= _PILOT_FAILURES:
                break
        for _ in range(surrogate.warm_up_rounds * surrogate.corrected):
            if count := min(self._round_size, run.remaining // 3):
                pilot = self._pool(surrogate.pool_size // 2)
                self._solve_and_learn(pilot, pilot.predict(self._loads).score, RoundSize(count))

    def _sample(self) -> Totals:
        """Rounds without solves."""
        surrogate, options = self._surrogate, self._run.options
        target = _SAFETY * (options.target_cov if surrogate.has_interval else _FIRST_ORDER_COV)
        fixed, budget = (options.samples, options.max_evaluations) if surrogate.has_interval else (None, None)
        default = min(_SAMPLES, _ALL_NUMBERS // surrogate.traits.dimension)
        most, drawn = min(budget or fixed or default, fixed or budget or default), 0
        while True:
            pool = self._pool(min(max(surrogate.pool_size, drawn // 2), max(most - drawn, 2)))
            self.rounds.append(self._round(pool)[0])
            drawn += len(pool.x)
            totals = self._totals([len(one.weight) for one in self.rounds])
            events = totals.with_errors() if totals.survival()[0] > 0 else []
            self._run.report("sampling", events[-1] if events and surrogate.has_interval else None)
            met = precise(events, surrogate.traits, target) if events and events[-1].pf else drawn >= _HOPELESS
            if drawn >= most or (met and not fixed and drawn >= surrogate.pool_size):
                return totals

    def _sample_with_solves(self) -> Totals:
        run, surrogate, options = self._run, self._surrogate, self._run.options
        # A pair can need a second solve in the state that was survived, with a quarter more for the chance of survival,
        # and another if it lies between two meshes.
        cost = 1 + 1.25 * (surrogate.loaded.survived_state is not None) + surrogate.loaded.mesh_per_state
        size, solves, survival_known = surrogate.pool_size, 0, False
        while True:
            pool = self._pool(size)
            # If memory limits the pool, a round has fewer solves in proportion.
            count = max(round(self._round_size * min(len(pool.x) / size, 1.0)), _FEWEST_IN_ROUND)
            count = max(min(count, int(run.remaining / cost), (options.samples or solves + count) - solves), 1)
            latest, score = self._round(pool)
            counts = RoundSize(count, survived=max(count // (8 if survival_known else 4), 1))
            correction = self._solve_and_learn(pool, score, counts)
            solves += count
            # A round that missed a mode is unbiased only through samples too rare ever to be drawn.
            self.rounds = [one for one in self.rounds if self._density.missed_by(one.density) < _MISSED]
            self.rounds.append(replace(latest, correction=correction, solves=count))
            # Later rounds have a better surrogate, and count for more. No share depends on its round's own result.
            totals = self._totals([np.sqrt(len(r.weight) * r.solves * i) for i, r in enumerate(self.rounds, 1)])
            chance, squared_cov = totals.survival()
            events = totals.events() if chance > 0 else []
            run.report("sampling", events[-1] if events else None)
            # A single load has a design point, so it can fail. Of a curve that does not, a bound is the answer.
            fails = bool(events and events[-1].pf)
            met = precise(events, surrogate.traits, options.target_cov) if fails else self._several
            enough = sum(one.solves for one in self.rounds) >= self._fewest
            self.done = solves >= options.samples if options.samples else met and enough
            if self.done or run.remaining < cost:
                return totals
            survival_known = chance > 0 and squared_cov <= (options.target_cov / 4) ** 2
            if self._pool_limits_precision(self.rounds[-1], correction):
                size = min(2 * size, _LARGEST_POOL)

    def _pool_limits_precision(self, latest: Round, correction: Correction) -> bool:
        """Whether the pool's variance matters, both beside that of the correction and beside the target."""
        total, variance = (part[-1] for part in latest.sums["joint"])
        of_correction = self._weights**2 @ correction.terms["joint"][2, :, -1]
        affordable = (self._run.options.target_cov * total / 2) ** 2 * self._fewest / self._round_size
        return bool(variance >= max(of_correction / 2, affordable))

    def _pool(self, count: int) -> Pool:
        mixture, surrogate = self._density.mixture, self._surrogate
        width = max(
            len(mixture.parts[0].mean), len(mixture.parts), len(self._loads) * len(surrogate.traits.limit_states)
        )
        most = min(_NUMBERS // width, _PREDICTED_NUMBERS // (surrogate.width or 1))
        x = mixture.draw(min(count, max(most, _SMALLEST_POOL)), self._random)
        return Pool(surrogate, x, mixture.weights(x))

    def _round(self, pool: Pool) -> tuple[Round, Array]:
        """The round before its correction, and the pool's scores."""
        prediction, kept = pool.predict(self._loads), sum(one.for_life[0].size for one in self.rounds if one.for_life)
        keep = bool(self._hazard and self._surrogate.loaded.redrawn_yearly.any() and kept < _NUMBERS)
        if self._hazard is None:
            self._recent.append((pool.u, pool.weight, pool.outcomes(prediction.score)))
        return Round.of(self._density, pool, prediction, self._weights, self._years, keep), prediction.score

    def _solve_and_learn(self, pool: Pool, score: Array, counts: RoundSize) -> Correction:
        correction, observations = correct(pool, score, self._loads, self._weights, counts, self._random)
        for solved in observations:
            self._surrogate.update(solved)
        self._density = Density.about(self._surrogate)
        if self._several:
            self._adapt(pool, pool.outcomes(score))
        return correction

    def _adapt(self, pool: Pool, outcomes: Outcomes) -> float:
        """Move the density to where the totals arise. Return the effective count of the system's failures."""
        terms, stood = pool.weight[:, None] * (self._weights @ outcomes.joint), pool.weight * (1 - outcomes.fell)
        totals = terms.sum(axis=0)
        traits = self._surrogate.traits
        matter = np.flatnonzero(at_stake(totals, traits)[:-1] >= MATTERS.of(traits) * totals[-1])
        targets = [
            (1.0, terms[:, -1]),  # the system's total
            *((1 / len(matter), terms[:, event]) for event in matter),
            (0.4, pool.weight * in_any_year(outcomes.joint[..., -1] @ self._weights, self._years)),
            (0.2, pool.weight * (outcomes.prior[..., -1] @ self._weights)),
            (0.5, stood * (stood.mean() < 0.5)),  # survival, where that is the exception
        ]
        self._density = self._density.adapted(pool.x, targets, self._random)
        return float(totals[-1] ** 2 / max(terms[:, -1] @ terms[:, -1], 1e-300))

    def _totals(self, shares: list[float]) -> Totals:
        return Totals(
            self._surrogate, self._loads, self._hazard, self._years, self.rounds, np.divide(shares, sum(shares))
        )
