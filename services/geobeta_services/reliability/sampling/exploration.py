"""The first stage of importance sampling: find where each event lies, and a first density for it."""

from dataclasses import dataclass

import numpy as np

from ..core.estimates import DesignPoint, Probability
from ..core.events import margins, searched_events
from ..core.importance import with_design_points
from ..core.problem import Array, ByCost, Evaluation, Traits
from ..core.run import Run
from ..design_points.multistart import SearchSettings, find_design_points
from ..design_points.search import SearchLimits
from ..design_points.surface import BudgetSpent, LimitSurface
from .proposal import Proposal, around_design_points, around_samples
from .subset_levels import subset_run

COMMON = 0.2  # an event so likely needs no search
_PLAIN_SAMPLES = ByCost(solves=32, formulas=64)
_SUBSET_LEVEL = ByCost(solves=100, formulas=500)  # samples
_SMALL_ALLOWANCE = 400  # evaluations, below which a formula is searched as sparingly as a model


@dataclass(frozen=True)
class PlainSamples:
    """Plain Monte Carlo samples. They show what is common, and the bulk of each response."""

    u: Array
    evaluation: Evaluation


@dataclass(frozen=True)
class ExploredEvent:
    """What is known of where one event lies."""

    columns: tuple[int, ...]  # the limit states that fail in it
    proposal: Proposal
    design_points: tuple[DesignPoint, ...] = ()
    found: bool = True  # whether any failure was
    undersampled: bool = False  # the density rests on fewer failures than it has dimensions
    complete: bool = True  # false if there may be modes that were not searched for


def plain_samples(run: Run) -> PlainSamples:
    count = min(_PLAIN_SAMPLES.of(run.traits), max(run.remaining // 10, 1), run.options.samples or run.budget)
    u = run.random("plain").standard_normal((count, run.traits.dimension))
    plain = PlainSamples(u, run.evaluate(u))
    run.report("sampling")
    return plain


def explore(run: Run, plain: PlainSamples) -> list[ExploredEvent]:
    """Find where each event lies, with at most half of the remaining budget."""
    events = searched_events(run.traits)
    limit = run.evaluations + (run.remaining - (run.options.samples or 0) // 2) // 2
    return [
        _explore_event(run, plain, event, (limit - run.evaluations) // (len(events) - i))
        for i, event in enumerate(events)
    ]


def _search_settings(run: Run, allowance: int) -> SearchSettings:
    noise = 2 * np.sqrt(run.traits.noise)
    if run.traits.costly or allowance < _SMALL_ALLOWANCE:
        return SearchSettings(
            limits=SearchLimits(max(0.1, noise), 10), trial_points=min(8 * run.traits.dimension, 32), patience=2, most=8
        )
    # The finer the target, the smaller the modes that matter.
    trial_points = int(np.clip(9.6 / run.options.target_cov, 96, 512))
    return SearchSettings(
        limits=SearchLimits(max(0.03, noise), 25), trial_points=trial_points, patience=trial_points // 32, most=32
    )


def _explore_event(run: Run, plain: PlainSamples, columns: tuple[int, ...], allowance: int) -> ExploredEvent:
    limit, random = run.evaluations + allowance, run.random(f"explore {columns}")
    failed = plain.u[margins(plain.evaluation.g, run.traits)[:, columns].max(axis=1) <= 0]
    if len(failed) >= max(COMMON * len(plain.u), 3):
        return ExploredEvent(columns, around_samples(failed, 0))
    surface = LimitSurface(run, columns, allowance)
    try:
        origin_fails = surface.margin(np.zeros(run.traits.dimension)) <= 0
    except BudgetSpent:
        return ExploredEvent(columns, around_samples(failed, 0), found=len(failed) > 0, complete=False)
    if not origin_fails:
        found = find_design_points(surface, _search_settings(run, allowance), random, hints=failed)
        if found.design_points:
            return ExploredEvent(
                columns, around_design_points(found.design_points), found.design_points, complete=found.complete
            )
    # There is no design point: the event is narrow, or holds the origin but few samples. Try subset simulation.
    size = min(_SUBSET_LEVEL.of(run.traits), (limit - run.evaluations) // 4)
    if len(failed) < 3 and size >= 50 and (origin_fails or not run.traits.costly):
        failed = subset_run(run, columns, size, min(limit - run.evaluations, 12 * size), random).u
        count = len(failed) / 5  # samples of one chain are alike
        return ExploredEvent(
            columns, around_samples(failed, count), found=count > 0, undersampled=0 < count < failed.shape[1]
        )
    return ExploredEvent(columns, around_samples(failed, 0), found=origin_fails or len(failed) > 0)


def with_explored_points(
    traits: Traits, events: list[ExploredEvent], estimates: list[Probability]
) -> list[Probability]:
    """The estimates of the limit states and their system, with design points and importance factors."""
    design_points = [event.design_points for event in events]
    if len(design_points) < len(estimates):  # a series system has the modes of all its parts
        design_points.append(
            sum(design_points, start=()) if all(event.design_points or not event.found for event in events) else ()
        )
    return [
        with_design_points(estimate, found, traits) for estimate, found in zip(estimates, design_points, strict=True)
    ]
