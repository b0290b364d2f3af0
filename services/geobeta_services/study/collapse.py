"""Limit states on displacements and forces, which a sample also fails by collapsing.

A moment can stay small up to the moment of collapse, so no search along its g finds that way to fail.
But collapse is where the stage's factor of safety is 1, and that is smooth.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from geobeta import Notice
from geobeta_services import reliability
from geobeta_services.reliability.problem import Array

from .finite_element import FiniteElementProblem
from .responses import deforms
from .section import FINE_TOLERANCE

_SEARCHING = ("auto", "form", "importance_sampling")
_BUDGET = 250  # solves
_DOUBTS = {"not_converged", "modes_left_out", "budget_spent"}


@dataclass(frozen=True)
class Cliffs:
    """The design points of collapse."""

    points: tuple[Array, ...] = ()
    evaluations: int = 0
    sure: bool = True
    pf: Mapping[str, float] = field(default_factory=dict)  # by factor of safety: that it is below 1


def find_cliffs(
    problem: FiniteElementProblem, options: reliability.Options, report: Callable[[reliability.Progress], None]
) -> Cliffs:
    """By FORM, for the methods that search, on at most a third of a given budget."""
    factors = problem.collapse_factors
    budget = min(_BUDGET, (options.max_evaluations or 3 * _BUDGET) // 3)
    if not (factors and problem.inputs and budget and options.method in _SEARCHING):
        return Cliffs()
    guide = replace(problem.standing(factors), tolerance=FINE_TOLERANCE)
    found = reliability.estimate(guide, reliability.Options(method="form", max_evaluations=budget), report)
    points = tuple(point.u for state in found.limit_states.values() for point in state.design_points)
    sure = not _DOUBTS & {notice.code for notice in found.notices}
    chances = {name: state.pf or 0.0 for name, state in zip(factors, found.limit_states.values(), strict=True)}
    return Cliffs(points, found.evaluations, sure, chances if sure else {})


def with_shares(estimate: reliability.Estimate, problem: FiniteElementProblem, cliffs: Cliffs) -> reliability.Estimate:
    """With `collapse_share` for the limit states on displacements and forces, and for no others.

    Samples give it themselves. For FORM it is the ratio of two first-order probabilities.
    """
    stages, found = problem.section.stages, {}
    for name, probability in estimate.limit_states.items():
        names = problem.formula.limit_states.states[name].names
        latest = stages.latest(used for used in problem.used if used in names and deforms(used))
        share = probability.collapse_share if latest else None
        if latest and estimate.method == "form" and probability.pf and cliffs.pf:
            share = min(cliffs.pf[stages.factor_beside(latest)] / probability.pf, 1.0)
        found[name] = replace(probability, collapse_share=share)
    return replace(estimate, limit_states=found)


def blind_spots(problem: FiniteElementProblem, cliffs: Cliffs, method: str) -> Iterator[Notice]:
    """Of methods that draw no samples, and so have no other way to meet a collapse."""
    if method == "fosm" and any(map(deforms, problem.used)):
        message = (
            "fosm sees no collapse beyond one standard deviation, so a Pf of a displacement or force leaves it out."
        )
        yield Notice(code="collapse_left_out", message=f"{message} Use method.type auto or form.")
    if method == "form" and not cliffs.sure:
        message = "The search for the likeliest collapse did not finish, so a Pf of a displacement or force may be off."
        yield Notice(code="not_converged", message=f"{message} Use method.type auto.")


def at_the_means(responses: Mapping[str, float]) -> Iterator[Notice]:
    if lost := [name for name, value in responses.items() if deforms(name) and np.isposinf(value)]:
        message = f"The section collapses at full strength with every variable at its mean, so it has no {lost[0]}"
        more = f" and {len(lost) - 1:,} more" if len(lost) > 1 else ""
        yield Notice(
            code="collapsed_at_means", message=f"{message}{more}. A limit state on such a response has failed."
        )
