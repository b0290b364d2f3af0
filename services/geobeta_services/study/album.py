"""What is kept of one point for its pictures, so that a report needs no solve."""

import contextlib
import logging
import platform
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import metadata
from typing import Any

import numpy as np

from geobeta import Progress, Result
from geobeta.details import Details, Failure, Solution
from geobeta_services import reliability
from geobeta_services.reliability.mechanisms import estimate_by_mechanisms
from geobeta_services.reliability.problem import Array
from geobeta_services.runner.backends import BackendError

from . import pictures
from .distributions import histograms
from .finite_element import FiniteElementProblem
from .means import AtMeans
from .point import Point
from .sketched import Sketched
from .streaming import stream

_FAILURES = 4  # limit states whose likeliest failure is pictured; each costs a solve
_STEPS = 200  # of the running estimate
_PACKAGES = "geobeta", "numpy", "scipy", "numba", "shapely", "pythoncdt"

_log = logging.getLogger(__name__)


@dataclass
class Watched:
    """A problem that remembers, for each limit state, the failed sample nearest to the origin."""

    problem: FiniteElementProblem
    nearest: dict[str, Array] = field(default_factory=dict)

    @property
    def traits(self) -> reliability.Traits:
        return self.problem.traits

    @property
    def shortcut(self) -> Callable[[reliability.Run], reliability.Findings | None] | None:
        return self.problem.shortcut and partial(estimate_by_mechanisms, model=Sketched(self.problem))

    @property
    def trial(self) -> Callable[[Array], Array] | None:
        trial = self.problem.trial
        return None if trial is None else lambda u: self._noted(u, trial(u))

    def evaluate(self, u: Array, *, gradient: bool = False) -> reliability.Evaluation:
        evaluation = self.problem.evaluate(u, gradient=gradient)
        self._noted(u, evaluation.g)
        return evaluation

    def stream(self, batches: Iterable[Array], *, sure: bool) -> Generator[reliability.Evaluation, None, None]:
        with contextlib.closing(stream(self.problem, batches, sure=sure)) as evaluated:
            for u, evaluation in evaluated:
                self._noted(u, evaluation.g)
                yield evaluation

    def evaluate_shifted(self, steps: Array) -> reliability.Evaluation:
        return self.problem.evaluate_shifted(steps)

    def _noted(self, u: Array, g: Array) -> Array:
        for name, failed in zip(self.traits.limit_states, g.T <= 0, strict=True):
            if failed.any():
                rows = np.vstack([u[failed], self.nearest.get(name, u[:0])])
                self.nearest[name] = rows[np.linalg.norm(rows, axis=1).argmin()].copy()
        return g


@dataclass
class Album:
    """The run fills it in as it goes. Nothing is solved for it before `details`."""

    point: Point
    index: int
    means: AtMeans = field(default_factory=AtMeans)
    estimate: reliability.Estimate | None = None
    _watched: Watched | None = None
    _steps: list[Progress] = field(default_factory=list)
    _gaps: list[str] = field(default_factory=list)

    def watch(self, problem: FiniteElementProblem) -> Watched:
        """From here on the estimate is the document's own, and no search on the way to it."""
        self._watched, self._steps = Watched(problem), []
        return self._watched

    def note(self, step: Progress) -> Progress:
        if step.pf is not None:
            self._steps.append(step)
        return step

    def details(self, result: Result) -> Details:
        parts: dict[str, Any] = {}
        with self._sparing("The section"):
            parts["section"] = pictures.section(self.point)
        with self._sparing("The solve at the means"):
            parts["means"] = pictures.at_means(self.point, self.means)
            parts["main_slip"] = pictures.main_slip(self.means)
        with self._sparing("A sample of the fields"):
            parts["sample"] = self._sample()
        with self._sparing("The histograms"):
            parts["histograms"] = histograms(self.point, self.estimate) if self.estimate else []
        failures, stride = dict(self._failures()), len(self._steps) // _STEPS + 1
        return Details(
            point=self.index,
            result=result,
            versions=_versions(),
            failures=failures,
            convergence=self._steps[::-stride][::-1],
            gaps=self._gaps,
            **parts,
        )

    def _sample(self) -> Solution | None:
        if self._watched is None or not self._watched.problem.space.fields:
            return None
        problem, seed = self._watched.problem, self.point.analysis.method.seed or 0
        u = np.random.default_rng(seed).standard_normal((1, problem.traits.dimension))
        return pictures.unsolved(self.point, problem.mesh, problem.realise(u))

    def _failures(self) -> Iterator[tuple[str, Failure]]:
        if self._watched is None or self.estimate is None:
            return
        problem, nearest, found = self._watched.problem, self._watched.nearest, self.estimate.limit_states
        states = problem.formula.limit_states.states
        asked = {name: [used for used in problem.responses if used in states[name].names] for name in found}
        names = [name for name in found if asked[name] and (found[name].design_points or name in nearest)]
        for name in sorted(names, key=lambda name: -(found[name].pf or 0.0))[:_FAILURES]:
            with self._sparing(f"The likeliest failure of {name}"):
                points = found[name].design_points
                values = problem.realise((points[0].u if points else nearest[name])[None])
                solution = pictures.solved(self.point, problem.mesh, values, asked[name])
                yield name, Failure.model_construct(basis="design_point" if points else "sample", **dict(solution))

    @contextlib.contextmanager
    def _sparing(self, what: str) -> Iterator[None]:
        """A result is never lost to a picture. The gap is named instead."""
        try:
            yield
        except Exception as error:
            if not isinstance(error, BackendError | pictures.Unsolved):
                _log.exception("%s cannot be pictured", what)
            self._gaps.append(f"{what} could not be pictured: {error}")


@cache
def _versions() -> dict[str, str]:
    python = f"{platform.python_version()} on {platform.system()} {platform.machine()}"
    # The orchestrator's image lacks the solver's libraries.
    versions = {name: found.version for name in _PACKAGES for found in metadata.distributions(name=name)}
    return versions | {"Python": python}
