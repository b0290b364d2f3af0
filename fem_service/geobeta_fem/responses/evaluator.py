"""The interface of a response, and how the evaluator of each name is found.

To add a response, add an entry to the table in `geobeta.spec.responses`. Then write a file of the same name in this
package, with a subclass of `Evaluator` whose name is that in camel case: `MaxMoment` in `max_moment.py`.
"""

import importlib
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

from geobeta import InputError, Notice
from geobeta.spec.responses import ResponseSpec, read
from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced
from geobeta_fem.deformation.state import DeformedStage
from geobeta_fem.model.case import Case
from geobeta_fem.model.stages import Stage, timeline
from geobeta_fem.soil.sample import StageSample


class SampleSolution(Protocol):
    """What an evaluator can ask of one sample. Each part is solved when it is first asked for, and only once."""

    def sample(self, stage: Stage) -> StageSample:
        """The soil's properties, weights and water."""

    def factor_of_safety(self, stage: Stage) -> Traced:
        """The least F of all stages up to this one."""

    def deformation(self, stage: Stage) -> DeformedStage | None:
        """The stresses and displacements at full strength. None if this stage or an earlier one collapses."""


@dataclass(frozen=True)
class Evaluator(ABC):
    """Computes one response at one stage, for any sample."""

    spec: ResponseSpec
    stage: Stage
    structure: str  # empty for a response of the section

    @abstractmethod
    def value(self, solution: SampleSolution) -> Traced:
        """The response. Write it with `autograd.numpy`, and its gradients follow."""

    def location(self, solution: SampleSolution) -> Floats | None:
        """Where a least or greatest value occurs, in the section's frame. It is asked only without gradients."""
        return None

    def flow_errors(self, solution: SampleSolution) -> Floats | None:
        """In a stage with seepage: indicators by element, whose sum estimates the relative error that the flow adds.

        With None, the mesh is refined for the mean pore pressure alone.
        """
        return None

    def notices(self, value: float) -> list[Notice]:
        """Warnings about the value at the means."""
        return []

    @property
    def depends_on_mesh(self) -> bool:
        """If no response of a case does, its mesh is not adapted."""
        return True

    @property
    def is_factor_of_safety(self) -> bool:
        return self.spec.kind == "stability"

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
        evaluators[name] = evaluator_class(response.spec)(response.spec, stage, response.structure or "")
    return evaluators


def evaluator_class(spec: ResponseSpec) -> type[Evaluator]:
    module = importlib.import_module(f"{__package__}.{spec.name}")
    return getattr(module, spec.name.title().replace("_", ""))
