"""One run of an estimator: its counted evaluations, budget, random numbers and progress."""

import contextlib
import zlib
from collections.abc import Callable, Generator, Iterable

import numpy as np

from .estimates import Notice, Probability, Progress
from .options import Options
from .problem import Array, Evaluation, Problem, Streaming


class Run:
    """An estimator evaluates its problem through this, or charges it, so that every evaluation is counted."""

    def __init__(self, problem: Problem, options: Options, budget: int, progress: Callable[[Progress], None]) -> None:
        self.problem = problem
        self.traits = problem.traits
        self.options = options
        self.budget = budget
        self.evaluations = 0
        self.undefined = 0  # samples with a g that could not be computed
        self._progress = progress

    @property
    def remaining(self) -> int:
        return max(self.budget - self.evaluations, 0)

    def random(self, stream: str) -> np.random.Generator:
        """A generator that depends on the seed and the stream's name alone."""
        return np.random.default_rng([self.options.seed % 2**64, zlib.crc32(stream.encode())])

    def evaluate(self, u: Array, *, gradient: bool = False) -> Evaluation:
        """Evaluate and count. The caller keeps within `remaining`."""
        evaluation = self.problem.evaluate(u, gradient=gradient)
        self.record(evaluation.g)
        if gradient:
            self.charge(len(u) * (self.traits.gradient_cost or 0))
        return evaluation

    def evaluate_each(self, batches: Iterable[Array], *, sure: bool) -> Generator[Evaluation, None, None]:
        """Evaluate batches that do not depend on each other. Only those that are taken count; see `Streaming`."""
        if not isinstance(self.problem, Streaming):
            yield from map(self.evaluate, batches)
            return
        with contextlib.closing(self.problem.stream(batches, sure=sure)) as evaluations:
            for evaluation in evaluations:
                self.record(evaluation.g)
                yield evaluation

    def record(self, g: Array) -> None:
        """Count the samples whose limit states these are, (samples, limit states)."""
        self.charge(len(g))
        self.undefined += int(np.isnan(g).any(axis=1).sum())

    def charge(self, evaluations: int) -> None:
        self.evaluations += evaluations

    def report(self, stage: str, running: Probability | None = None) -> None:
        """Tell the caller how far the run is. The caller may raise to cancel it."""
        self._progress(Progress(stage=stage, evaluations=self.evaluations, running=running))

    def budget_spent(self, goal: str | None = None) -> Notice:
        """The warning that the budget ran out before the goal, which is by default the target COV."""
        goal = goal or f"the COV of Pf reached {self.options.target_cov:g}"
        return Notice(
            "budget_spent",
            f"The budget of {self.budget:,} evaluations was spent before {goal}. "
            "This is the best estimate so far; raise method.max_evaluations for a better one.",
        )
