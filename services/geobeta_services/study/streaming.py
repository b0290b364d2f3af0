"""Batches that do not depend on each other, solved side by side and taken in order."""

import contextlib
from collections.abc import Generator, Iterable
from dataclasses import replace

from geobeta_services.reliability import Evaluation
from geobeta_services.reliability.problem import Array
from geobeta_services.reliability.rounds import largest_round

from .finite_element import FiniteElementProblem
from .responses import is_factor
from .section import samples_a_call
from .tally import Tally


def stream(
    problem: FiniteElementProblem, batches: Iterable[Array], *, sure: bool
) -> Generator[tuple[Array, Evaluation], None, None]:
    """Each batch with its evaluation. How many are under way depends on the workers, and nothing else does."""

    # Deformations take so long that more of them in one call would keep other analyses waiting for their turn.
    section = replace(problem.section, bulk=all(map(is_factor, problem.responses)))

    def evaluate(u: Array) -> tuple[Array, Evaluation, Tally]:
        aside = replace(problem, section=section, tally=Tally())
        return u, aside.evaluate(u), aside.tally

    calls = -(-largest_round(problem.traits) // samples_a_call(problem.mesh, section.bulk))
    with contextlib.closing(section.backends.prefetch(evaluate, batches, calls, sure=sure)) as evaluated:
        for u, evaluation, tally in evaluated:
            problem.tally.merge(tally)
            yield u, evaluation
