"""Limit states on displacements and forces, which a sample also fails by collapsing.

A bending moment can stay small right up to collapse, so a search along its g does not find that way to fail. But
collapse is where the stage's factor of safety is 1, and that is smooth, so it gets a search of its own.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from geobeta import Notice
from geobeta.spec.methods import METHODS, MethodSpec
from geobeta_services import reliability
from geobeta_services.reliability.core.problem import Array

from .finite_element import FiniteElementProblem
from .responses import deforms
from .section import FINE_TOLERANCE

_BUDGET = 250  # solves
_UNFINISHED = {"not_converged", "modes_left_out", "budget_spent"}


@dataclass(frozen=True)
class CollapsePoints:
    """The design points of collapse."""

    points: tuple[Array, ...] = ()
    evaluations: int = 0
    sure: bool = True  # the search finished
    pf: Mapping[str, float] = field(default_factory=dict)  # by factor of safety: that it is below 1
    beyond: bool = False  # see `FiniteElementProblem.collapses_beyond`


def find_collapse_points(
    problem: FiniteElementProblem, options: reliability.Options, report: Callable[[reliability.Progress], None]
) -> CollapsePoints:
    """Find them by FORM, for the methods that search, on at most a third of a given budget."""
    factors = problem.collapse_factors
    budget = min(_BUDGET, (options.max_evaluations or 3 * _BUDGET) // 3)
    if not (factors and problem.inputs and budget and METHODS[options.method].searches):
        return CollapsePoints()
    standing = replace(problem.of_collapse(factors), tolerance=FINE_TOLERANCE)
    found = reliability.estimate(standing, reliability.Options(method="form", max_evaluations=budget), report)
    points = [point for state in found.limit_states.values() for point in state.design_points]
    sure = not _UNFINISHED & {notice.code for notice in found.notices}
    chances = {name: state.pf or 0.0 for name, state in zip(factors, found.limit_states.values(), strict=True)}
    beyond = sure and bool(points) and all(point.beta > 0 for point in points)
    return CollapsePoints(tuple(point.u for point in points), found.evaluations, sure, chances if sure else {}, beyond)


def with_shares(
    estimate: reliability.Estimate, problem: FiniteElementProblem, collapse: CollapsePoints
) -> reliability.Estimate:
    """Give `collapse_share` to the limit states on displacements and forces, and to no others.

    Samples give it themselves. For FORM it is the ratio of two first-order probabilities.
    """
    stages, found = problem.section.stages, {}
    for name, probability in estimate.limit_states.items():
        latest = stages.latest(filter(deforms, problem.responses_in(name)))
        share = probability.collapse_share if latest else None
        if latest and not METHODS[estimate.method].sampled and probability.pf and collapse.pf:
            share = min(collapse.pf[stages.factor_beside(latest)] / probability.pf, 1.0)
        found[name] = replace(probability, collapse_share=share)
    return replace(estimate, limit_states=found)


def collapse_warnings(problem: FiniteElementProblem, collapse: CollapsePoints, method: MethodSpec) -> Iterator[Notice]:
    """The warnings for methods that draw no samples, and so cannot meet a collapse by chance."""
    if not (method.sampled or method.searches) and any(map(deforms, problem.responses_in())):
        message = (
            "fosm sees no collapse beyond one standard deviation, so a Pf of a displacement or force leaves it out."
        )
        yield Notice(code="collapse_left_out", message=f"{message} Use method.type auto or form.")
    if not method.sampled and not collapse.sure:
        message = "The search for the likeliest collapse did not finish, so a Pf of a displacement or force may be off."
        yield Notice(code="not_converged", message=f"{message} Use method.type auto.")


def at_the_means(responses: Mapping[str, float]) -> Iterator[Notice]:
    if missing := [name for name, value in responses.items() if deforms(name) and np.isposinf(value)]:
        message = f"The section collapses at full strength with every variable at its mean, so it has no {missing[0]}"
        more = f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
        yield Notice(
            code="collapsed_at_means", message=f"{message}{more}. A limit state on such a response has failed."
        )
