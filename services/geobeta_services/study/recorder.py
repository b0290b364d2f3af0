"""Records what the pictures of one result need, so that a report needs no solve."""

import contextlib
import logging
import platform
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import metadata
from typing import Any, Literal, NamedTuple

import numpy as np

from geobeta import Progress, Result
from geobeta.details import Details, Failure, Solution
from geobeta_services.reliability import Estimate
from geobeta_services.reliability.core.problem import Array

from . import pictures
from .finite_element import FiniteElementProblem
from .histograms import histograms
from .section import AtMeans
from .services import NoPicture
from .sweep_case import SweepCase

_FAILURES = 4  # limit states whose likeliest failure is pictured; each costs a solve
_STEPS = 200  # of the running estimate
_PACKAGES = "geobeta", "numpy", "scipy", "numba", "shapely", "pythoncdt"

_log = logging.getLogger(__name__)


class SampleToPicture(NamedTuple):
    """A sample in which a limit state fails."""

    case: SweepCase
    problem: FiniteElementProblem
    u: Array
    basis: Literal["design_point", "sample"]


@dataclass
class DetailsRecorder:
    """The run fills it in as it goes. Nothing is solved for it before `details`."""

    case: SweepCase
    index: int
    means: AtMeans = field(default_factory=AtMeans)
    estimate: Estimate | None = None
    yearly_failures: Mapping[str, SampleToPicture] = field(default_factory=dict)  # the likeliest first
    _problem: FiniteElementProblem | None = None
    _nearest: dict[str, Array] = field(default_factory=dict)  # by limit state: the failed sample nearest the origin
    _steps: list[Progress] = field(default_factory=list)
    _gaps: list[str] = field(default_factory=list)

    def observe(self, problem: FiniteElementProblem) -> FiniteElementProblem:
        """The problem of the result itself, with its samples observed. Progress so far was that of other searches."""

        def keep_nearest(u: Array, g: Array) -> None:
            for name, failed in zip(problem.traits.limit_states, g.T <= 0, strict=True):
                if failed.any():
                    rows = np.vstack([u[failed], self._nearest.get(name, u[:0])])
                    self._nearest[name] = rows[np.linalg.norm(rows, axis=1).argmin()].copy()

        self._problem, self._steps = problem, []
        return replace(problem, observer=keep_nearest)

    def note(self, step: Progress) -> Progress:
        if step.pf is not None:
            self._steps.append(step)
        return step

    def details(self, result: Result) -> Details:
        parts: dict[str, Any] = {}
        with self._optional("The section"):
            parts["section"] = pictures.section(self.case)
        with self._optional("The solve at the means"):
            parts["means"] = pictures.at_means(self.means)
            parts["main_slip"] = pictures.main_slip(self.means)
            parts["zones"] = pictures.zones(self.means)
        with self._optional("A sample of the fields"):
            parts["sample"] = self._sample()
        with self._optional("The histograms"):
            parts["histograms"] = histograms(self.case, self.estimate) if self.estimate else []
        failures, yearly = (dict(self._pictured(one)) for one in (self._failures(), self.yearly_failures))
        stride = len(self._steps) // _STEPS + 1
        return Details(
            point=self.index,
            result=result,
            versions=_versions(),
            failures=failures,
            yearly_failures=yearly,
            convergence=self._steps[::-stride][::-1],
            gaps=self._gaps,
            **parts,
        )

    def _sample(self) -> Solution | None:
        if self._problem is None or not self._problem.variables.layout.fields:
            return None
        problem, seed = self._problem, self.case.analysis.method.seed or 0
        u = np.random.default_rng(seed).standard_normal((1, problem.traits.dimension))
        return pictures.unsolved(self.case, problem.mesh, problem.realise(u))

    def _failures(self) -> dict[str, SampleToPicture]:
        """Under the load of the parameters, the likeliest first."""
        if self._problem is None or self.estimate is None:
            return {}
        found = {}
        for name, probability in sorted(self.estimate.limit_states.items(), key=lambda item: -(item[1].pf or 0.0)):
            if not self._problem.responses_in(name):
                continue
            if points := probability.design_points:
                found[name] = SampleToPicture(self.case, self._problem, points[0].u, "design_point")
            elif name in self._nearest:
                found[name] = SampleToPicture(self.case, self._problem, self._nearest[name], "sample")
        return found

    def _pictured(self, samples: Mapping[str, SampleToPicture]) -> Iterator[tuple[str, Failure]]:
        for name, (case, problem, u, basis) in list(samples.items())[:_FAILURES]:
            with self._optional(f"The likeliest failure of {name}"):
                solution = pictures.solved(case, problem.mesh, problem.realise(u[None]), problem.responses_in(name))
                yield name, Failure.model_construct(basis=basis, **dict(solution))

    @contextlib.contextmanager
    def _optional(self, what: str) -> Iterator[None]:
        """A picture that fails must not cost the result, so its error is only noted."""
        try:
            yield
        except Exception as error:
            if not isinstance(error, NoPicture):
                _log.exception("%s cannot be pictured", what)
            self._gaps.append(f"{what} could not be pictured: {error}")


@cache
def _versions() -> dict[str, str]:
    python = f"{platform.python_version()} on {platform.system()} {platform.machine()}"
    # The orchestrator's image lacks the solver's libraries.
    versions = {name: found.version for name in _PACKAGES for found in metadata.distributions(name=name)}
    return versions | {"Python": python}
