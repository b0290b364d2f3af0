"""`auto` for a section: find its modes, then sample about them in rounds until Pf is precise enough."""

from dataclasses import replace

import numpy as np

from ...core.estimates import Findings, Notice, Probability
from ...core.events import precise
from ...core.problem import Array, Mask
from ...core.run import Run
from .atlas import Atlas
from .mixture import Mixture
from .model import Model, Solved
from .pool import Pool
from .report import report
from .rounds import Round, combine
from .search import Search

_ROUND = 16  # solves
_LEAST_ROUNDS = 4  # fewer say too little of the correction's variance
_LEAST_BUDGET = 8
_SURPRISE = 4.0  # standard deviations of the surrogate's error
_POOL, _LARGEST_POOL = 1500, 50_000
_TRIALS, _WIDEST = 2_000, 3.0  # samples of the surrogate, with up to that many times the usual spread


def estimate_by_mechanisms(run: Run, model: Model) -> Findings | None:
    """None if mechanisms cannot describe how this model fails; what was solved to learn that stays counted."""
    if run.remaining < _LEAST_BUDGET:
        return None

    def record(g: Array) -> None:
        run.record(g)
        run.report("searching for failure modes")

    fixed = run.options.samples
    search = Search(model, run.random("search"), max(run.remaining * 2 // 3 - (fixed or 0), run.remaining // 3), record)
    needed = {name for i in range(len(run.traits.limit_states)) for name in model.uses(i)} & set(model.responses)
    if not needed <= search.atlas.tangents.keys():
        return None
    search.explore()
    if not (search.explains_all_failures and _has_points(search.atlas, run.random("unexplained"))):
        return None
    search.rehearse()

    random, rounds, solves, size = run.random("mechanisms"), list[Round](), 0, _POOL
    done, unforeseen, mixture = False, 0, Mixture.about(search.atlas.settled)
    while run.remaining and not done:
        count = min(_ROUND, run.remaining, fixed - solves if fixed else _ROUND)
        pool = Pool.draw(search.atlas, mixture, random, size)
        rows, chance = pool.pick(search.atlas, random, count)
        u = pool.samples(rows)
        solved = model.solve(u, sampled=True)
        g = model.margins({**solved.values, **solved.responses})
        run.record(g)
        solves += count
        unforeseen += int(((g <= 0) & (pool.safety[rows] > _SURPRISE) & _fallen(solved)[:, None]).any(axis=1).sum())
        search.learn(u, solved)
        mixture = Mixture.about(search.atlas.settled)
        # Rounds that were blind to a mode are unbiased only through samples too rare ever to be drawn.
        rounds = [one for one in rounds if mixture.missed_by(one.pool.mixture) < 0.1]
        rounds.append(Round.of(run.traits, pool, rows, chance, g))
        probabilities = combine(rounds)
        run.report("sampling", probabilities[-1])
        enough = len(rounds) >= _LEAST_ROUNDS and precise(probabilities, run.traits, run.options.target_cov)
        done = solves == fixed if fixed else enough
        if rounds[-1].pool_variance[-1] > rounds[-1].expected_variance[-1] / 2:
            size = min(size * 3 // 2, _largest_pool(run))

    notices = [] if done else [run.budget_spent()]
    if search.cut_short:
        notices.append(Notice("search_cut_short", _CUT_SHORT))
    if unforeseen:
        notices.append(Notice("unforeseen_failures", _UNFORESEEN.format(unforeseen)))
    found = report(run, search.atlas, rounds, _bounded(run, probabilities))
    return replace(found, notices=tuple(notices))


_CUT_SHORT = (
    "The budget ended the search for failure modes early, so a mode may be missing from Pf and from its interval. "
    "Raise method.max_evaluations."
)
_UNFORESEEN = (
    "In {} samples the factor of safety was 0 although no mechanism came near failure, as where soil at the surface "
    "has no strength at all. They count in Pf, but such failures are met by chance, so Pf may be above its interval. "
    "Give strengths a distribution that stays above zero, or check with method.type subset."
)


def _fallen(solved: Solved) -> Mask:
    return np.any([factor == 0 for factor in solved.responses.values()], axis=0)


def _has_points(atlas: Atlas, random: np.random.Generator) -> bool:
    """Whether the system has a design point, and each limit state too that can fail.

    Samples go where the design points are, so they would miss a limit state that fails behind a jump in its g.
    """
    model = atlas.model
    uses = [model.uses(i) for i in range(len(model.traits.limit_states))]
    # One with no variable, such as the crest less the flood, is the same in every sample.
    formulas = [
        i for i, names in enumerate(uses) if names & set(model.traits.variables) and not names & set(model.responses)
    ]
    lacking = [i for i in range(len(uses)) if not len(atlas.of_event((i,)).beta)]
    if not len(atlas.of_system.beta) or set(lacking) & set(formulas):
        return False
    if not lacking:
        return True
    u = random.standard_normal((_TRIALS, model.traits.dimension)) * random.uniform(1.0, _WIDEST, (_TRIALS, 1))
    values = model.realise(u)
    fails = model.margins({**values, **atlas.predict(values)})[:, lacking] <= 0
    return not (fails.any(axis=0) & ~fails.all(axis=0)).any()


def _largest_pool(run: Run) -> int:
    """A pool sample is cheap, but not free: let a round's pool grow only as the target asks for it."""
    return int(np.clip(_POOL * 1.5 * (0.1 / run.options.target_cov) ** 2, _POOL, _LARGEST_POOL))


def _bounded(run: Run, probabilities: list[Probability]) -> list[Probability]:
    """A part of a series system that never failed is no likelier to fail than the system."""
    system = probabilities[-1].interval
    if run.traits.system != "series" or system is None:
        return probabilities
    return [
        replace(p, interval=(0.0, min(p.interval[1], system[1]))) if p.pf == 0 and p.interval else p
        for p in probabilities
    ]
