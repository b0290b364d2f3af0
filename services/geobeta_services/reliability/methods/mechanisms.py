"""The Pf of one load from the mechanism surrogate, corrected by solves: a fragility curve with a single load."""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from geobeta.spec.responses import kind_of

from ..core import histograms, importance, statistics
from ..core.estimates import DesignPoint, Findings, Probability
from ..core.events import findings
from ..core.loaded import LoadedProblem
from ..core.problem import Array, Evaluation, Problem, Traits
from ..core.run import Run
from ..design_points.points import SAME_WAY, DesignPoints
from ..fragility import GIVEN_STATE
from ..fragility.density import Density
from ..fragility.estimator import CorrectedEstimator
from ..surrogates.mechanisms import MechanismSurrogate, Unexplained
from .method import Method

_LEAST_BUDGET = 8  # solves
_PLAIN = 8  # solves of plain samples, so that the surrogate also knows the bulk of each response
_OF_OTHERS = 32  # solves of plain samples, and as many of importance samples, for responses that are only reported
_TRIALS, _WIDEST = 2_000, 3.0  # samples of the surrogate, with up to that many times the usual spread
_LEAST_SHARE = 0.03  # of Pf, for a design point to be listed
_ROUNDS = 8  # whose pools give the statistics of the responses


def mechanisms(run: Run) -> Findings | None:
    """None if mechanisms cannot describe how this model fails. What was solved to learn that stays counted."""
    if run.remaining < _LEAST_BUDGET:
        return None
    traits, surrogate = run.traits, MechanismSurrogate(LoadedProblem(run.problem), run, np.array([GIVEN_STATE]))
    try:
        surrogate.explore(GIVEN_STATE, thorough=True)
    except Unexplained:
        return None
    if not _has_design_points(surrogate):
        return None
    of_others = _other_responses(surrogate)
    if len(u := run.random("plain").standard_normal((min(_PLAIN, run.remaining // 4), traits.dimension))):
        surrogate.update(surrogate.solve(u, np.full(len(u), GIVEN_STATE)))
    estimator = CorrectedEstimator(surrogate)
    events, points, rounds = estimator.estimate().events(), surrogate.points[GIVEN_STATE], estimator.rounds[-_ROUNDS:]
    described = [_with_design_points(p, points.of_event(event, traits), traits) for event, p in enumerate(events)]
    batches, weights = [one.predicted for one in rounds if one.predicted], [one.weight for one in rounds]
    extras = statistics.of_samples(batches, traits, run.options, np.concatenate(weights), predicted=True)
    for name, found in extras["statistics"].items():
        extras["statistics"][name] = replace(found, design_basis=found.design_basis.replace("samples", "surrogate"))
    if of_others:
        samples, ratios = of_others
        extras["statistics"] |= statistics.of_responses([samples], run.options.target_pf, ratios)
        own, others = extras["histograms"], histograms.of_batches([samples], (), ratios, predicted=False)
        extras["histograms"] = replace(own, responses={**own.responses, **others.responses})
    return findings(
        "mechanisms",
        traits,
        estimator.explained(described),
        reason="The slips that were found predict F in many samples, and full solves of a few correct that.",
        diagnostics={f"{name}_surrogate_error": one.scatter for name, one in surrogate.mechanisms.regressions.items()},
        notices=(*(() if estimator.done else (run.budget_spent(),)), *surrogate.notices),
        **extras,
    )


def _other_responses(surrogate: MechanismSurrogate) -> tuple[Evaluation, Array] | None:
    """Weighted samples of the responses that are only reported, such as a displacement beside a limit state on F.

    Half are plain. The others lie about the design points, where such a response grows large or is lost in a collapse.
    """
    run = surrogate.run
    assert run.problem.model
    if not (names := run.problem.model.other_responses) or not (count := min(_OF_OTHERS, run.remaining // 6)):
        return None
    random, mixture = run.random("other responses"), Density.about(surrogate).mixture
    u = np.vstack([random.standard_normal((count, run.traits.dimension)), mixture.draw(count, random)])
    found, ratio = run.evaluate(u), mixture.weights(u)
    return replace(found, responses={name: found.responses[name] for name in names}), ratio / (1 + ratio)


def _has_design_points(surrogate: MechanismSurrogate) -> bool:
    """Whether the system has a design point, and each limit state too that can fail.

    Samples go where the design points are, so they would miss a limit state that fails behind a jump in its g.
    """
    traits, points, model = surrogate.traits, surrogate.points[GIVEN_STATE], surrogate.run.problem.model
    assert model
    lacking = points[points.sloped].lacking(len(traits.limit_states))
    # A limit state with no variable, such as the crest less the flood, is the same in every sample.
    formula = any(model.uses[i] & set(traits.variables) and not model.uses[i] & set(model.responses) for i in lacking)
    if formula or not points.of_event(len(traits.limit_states), traits):
        return False
    if not lacking:
        return True
    random = surrogate.run.random("unexplained")
    u = random.standard_normal((_TRIALS, traits.dimension)) * random.uniform(1.0, _WIDEST, (_TRIALS, 1))
    fails = surrogate.margins(u, np.full(_TRIALS, GIVEN_STATE))[:, lacking] <= 0
    return not (fails.any(axis=0) & ~fails.all(axis=0)).any()


def _with_design_points(probability: Probability, points: DesignPoints, traits: Traits) -> Probability:
    """Add importance factors from all the points, and list one point of each mode that matters."""
    if not points:
        return probability
    shares, modes = softmax(points.log_probabilities()), points.modes(len(points), alike=SAME_WAY)
    factors = shares @ importance.shares(points.direction, traits)
    # Each point counts for the likeliest mode that it is like.
    of_modes = np.bincount((modes.direction @ points.direction.T > SAME_WAY).argmax(axis=0), shares, len(modes))
    listed = modes[(of_modes >= _LEAST_SHARE) | (np.arange(len(modes)) == 0)]
    few, every = (tuple(map(DesignPoint, own.u(), own.beta.tolist())) for own in (listed, points))
    return importance.with_importance(replace(probability, design_points=few, every_point=every), factors, traits)


def _applies(problem: Problem) -> bool:
    """Limit states on the flow alone have no mechanism, and are better served by their tangent planes."""
    if (model := problem.model) is None:
        return False
    used = frozenset[str]().union(*model.uses).intersection(model.responses)
    return {kind_of(name) for name in used} != {"flow"}


METHOD = Method(mechanisms, applies=_applies)
