"""Solves samples of one case on one mesh: all responses, of all stages, from one evaluation."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from autograd.tracer import getval

from geobeta_fem import autodiff
from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced
from geobeta_fem.model.case import SampleError, Values
from geobeta_fem.model.stages import Stage
from geobeta_fem.options import Options
from geobeta_fem.solver.mean_fields import by_element
from geobeta_fem.solver.prepared_stages import PreparedStages
from geobeta_fem.solver.staged_sample import ErrorIndicators, StagedSample, WeakestSlip


@dataclass(frozen=True)
class Outcome:
    """The result of solving one sample."""

    responses: dict[str, float] = field(default_factory=dict)  # infinite for what a collapse leaves without a value
    gradients: dict[str, dict[str, Any]] = field(default_factory=dict)  # by response and variable
    clipped: set[str] = field(default_factory=set)
    weakest: WeakestSlip | None = None
    collapsed_stage: Stage | None = None  # the stage that collapsed at full strength, if displacements were asked for
    errors: ErrorIndicators | None = None
    staged: StagedSample | None = None  # for pictures and places, which need an outcome without gradients

    def locations(self) -> dict[str, Floats]:
        """By response: where a least or greatest value occurs."""
        return self.staged.locations if self.staged else {}

    def slip_of_yielding(self) -> WeakestSlip | None:
        """The slip of the latest yield acceleration. None if none was asked for."""
        return self.staged.slip_of_yielding() if self.staged else None

    def reported_slip(self) -> WeakestSlip | None:
        """The slip to show the user: that of the factor of safety, or else that of a stage that collapsed."""
        return self.weakest or (self.staged.slip_of_collapse() if self.staged else None)


class Solver(PreparedStages):
    """Solves any sample of one case on one mesh."""

    @cached_property
    def means(self) -> Values:
        """The values to solve with for the answer at the means."""
        return by_element(self.case.mean_fields, self.mesh, self.case.section.frame)

    def solve(self, values: Values, options: Options, strength_factors: Floats | None = None) -> Outcome:
        """Solve one sample, or raise SampleError if it has no answer.

        `strength_factors`, by element, weaken the soil for the factor of safety.
        """
        runs, responses = list[StagedSample](), dict[str, float]()

        def evaluate(given: Values) -> list[Traced]:
            runs.append(StagedSample(self, given, options, strength_factors))
            found = [evaluator.value(runs[0]) for evaluator in self.evaluators.values()]
            responses.update(zip(self.evaluators, (float(getval(value)) for value in found), strict=True))
            if any(map(math.isnan, responses.values())):
                raise SampleError("a response is not a number")
            return found

        gradients = {}
        with np.errstate(all="ignore"):  # what is not a number is found and named
            if options.gradients and values:
                gradients = dict(zip(self.evaluators, autodiff.gradients(evaluate, values), strict=True))
            else:
                evaluate(values)
        (run,) = runs
        errors = run.errors() if options.indicators else None
        collapsed_stage = None if run.collapsed_stage is None else self.stages[run.collapsed_stage]
        return Outcome(responses, gradients, run.clipped(), run.weakest(), collapsed_stage, errors, run)
