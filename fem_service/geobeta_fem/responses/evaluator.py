"""The interface of a response, and how the evaluator of each name is found.

To add a response, add an entry to the table in `geobeta.spec.responses`. Then write a file of the same name in this
package, with a subclass of `Evaluator` whose name is that in camel case: `MaxMoment` in `max_moment.py`.
"""

import importlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from geobeta import InputError, Notice
from geobeta.spec.responses import OF_SLIPS, ResponseSpec, read
from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced
from geobeta_fem.deformation.state import DeformedStage
from geobeta_fem.model.case import Case
from geobeta_fem.model.stages import Stage, timeline
from geobeta_fem.model.zones import range_of
from geobeta_fem.soil.sample import StageSample


@dataclass(frozen=True)
class Moment:
    """A sample at the time when something is least during a stage."""

    sample: StageSample  # that of the stage before, for the start of a stage that changes the section
    day: float | None  # since the start of the stage; None if its flow is steady
    step: int | None  # None if `sample` is at the end of its stage


class SampleSolution(Protocol):
    """What an evaluator can ask of one sample. Each part is solved when it is first asked for, and only once."""

    def sample(self, stage: Stage) -> StageSample:
        """The soil's properties, weights and water."""

    def factor_of_safety(self, stage: Stage) -> Traced:
        """The least F of all stages up to this one, or in a zone's case that of this stage alone."""

    def yield_acceleration(self, stage: Stage) -> Traced:
        """The least |kh| in this stage at which that F is 1."""

    def day_of_factor(self, stage: Stage) -> float | None:
        """When that F occurs, in days since the start of the stage that governs. None if that has no `days`."""

    def least(self, stage: Stage, measure: Callable[[StageSample], Traced]) -> Moment:
        """The time during this stage at which a measure is least."""

    def deformation(self, stage: Stage) -> DeformedStage | None:
        """The stresses and displacements at full strength. None if this stage or an earlier one collapses."""


@dataclass(frozen=True)
class Evaluator(ABC):
    """Computes one response at one stage, for any sample."""

    spec: ResponseSpec
    stage: Stage
    structure: str  # empty unless it is a response of one, as are the next two
    zone: str = ""
    gauge: str = ""

    @abstractmethod
    def value(self, solution: SampleSolution) -> Traced:
        """The response. Write it with `autograd.numpy`, and its gradients follow."""

    def location(self, solution: SampleSolution) -> Floats | None:
        """Where a least or greatest value occurs, in the section's frame. It is asked only without gradients."""
        return None

    def day(self, solution: SampleSolution) -> float | None:
        """When a least value occurs in a stage with `days`. It is asked only without gradients."""
        return None

    def flow_errors(self, solution: SampleSolution) -> Floats | None:
        """In a stage with seepage: indicators by element, whose sum estimates the relative error that the flow adds.

        With None, the mesh is refined for the mean pore pressure alone.
        """
        return None

    def check(self, sample: StageSample) -> list[Notice]:
        """Raise InputError if it has no meaning at its stage, or return warnings. The sample is at the means."""
        return []

    def notices(self, value: float) -> list[Notice]:
        """Warnings about the value at the means."""
        return []

    @property
    def x_range(self) -> list[float]:
        """The two ends of its zone, in the section's frame. The list is empty if it has no limits."""
        return range_of(self.stage.case, self.zone) if self.zone else []

    def empty_zone(self, what: str, value: float) -> Notice:
        """The warning that its zone holds nothing for it to measure."""
        message = f"model.zones.{self.zone}: holds no {what}, so its {self.spec.name} is {value:g} whatever happens."
        return Notice(code="empty_zone", message=message)

    @property
    def depends_on_mesh(self) -> bool:
        """If no response of a case does, its mesh is not adapted."""
        return True

    @property
    def is_factor_of_safety(self) -> bool:
        return self.spec.kind == "stability"

    @property
    def slips(self) -> bool:
        """Whether it comes from a limit analysis, and so depends on which slips count."""
        return self.spec.kind in OF_SLIPS

    @property
    def deforms(self) -> bool:
        return self.spec.kind == "deformation"


def evaluators_of(case: Case) -> dict[str, Evaluator]:
    """The evaluator of each response that the case asks for, by its full name."""
    stages, evaluators = timeline(case), {}
    by_name = {stage.name: stage for stage in stages} | {None: stages[-1]}
    for name in case.responses:
        unknown = InputError("responses", f"{name!r} is not a response of this model")
        try:
            response = read(name, case.model)
        except ValueError:
            raise unknown from None
        stage = by_name[response.stage]
        if response.structure is not None and response.structure not in stage.structures:
            raise unknown
        owners = response.structure or "", response.zone or "", response.gauge or ""
        evaluators[name] = evaluator_class(response.spec)(response.spec, stage, *owners)
    _refuse_other_slips(case, evaluators)
    return evaluators


def _refuse_other_slips(case: Case, evaluators: dict[str, Evaluator]) -> None:
    """A zone's limits decide which soil can yield, so no response that needs other limits can share its case."""
    for name, item in evaluators.items():
        if case.zone and (item.deforms or (item.slips and item.zone != case.zone)):
            cause = f"the factor of safety of zone {case.zone!r} needs a mesh of its own"
            raise InputError("responses", f"{cause}; ask for {name!r} in another call")


def evaluator_class(spec: ResponseSpec) -> type[Evaluator]:
    module = importlib.import_module(f"{__package__}.{spec.name}")
    return getattr(module, spec.name.title().replace("_", ""))
