"""What is known of a case under the load that its parameters give."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from geobeta import Notice, Result
from geobeta_services import reliability
from geobeta_services.reliability import Probability
from geobeta_services.reliability.core.cached import cached_property

from .finite_element import FiniteElementProblem
from .formula import FormulaProblem
from .sampling_mesh import SamplingMesh
from .section import FINE_TOLERANCE
from .solve_counts import SolveCounts

_SEARCH_SOLVES = 60  # for each event


@dataclass(frozen=True)
class OneLoad:
    """A result with its warnings, and with what later steps build on."""

    result: Result
    notices: list[Notice]
    events: Sequence[Probability] = ()  # each limit state and then the system; empty if nothing is uncertain
    problem: FormulaProblem | FiniteElementProblem | None = None  # None after a survived load
    mesh: SamplingMesh | None = None  # if samples were solved

    @cached_property
    def with_design_points(self) -> Sequence[Probability]:
        """The events. FORM finds the design points of any that can fail, if the method has left those out."""
        problem, events = self.problem, self.events
        assert problem
        lacking = [bool(event.pf and not event.design_points) for event in events]
        if not any(lacking if problem.traits.system == "parallel" else lacking[:-1]):
            return events
        if isinstance(problem, FiniteElementProblem):
            problem = replace(problem, tolerance=FINE_TOLERANCE, counts=SolveCounts())
        budget = _SEARCH_SOLVES * len(events) if problem.traits.costly else None
        found = reliability.estimate(problem, reliability.Options(method="form", max_evaluations=budget))
        return [
            replace(event, design_points=by_form.design_points, negligible=by_form.negligible) if lacks else event
            for event, by_form, lacks in zip(events, found.events, lacking, strict=True)
        ]
