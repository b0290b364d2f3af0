"""Solves samples of one case on one mesh: all responses, of all stages, from one evaluation."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from autograd.tracer import getval

from geobeta_fem._jit import Floats
from geobeta_fem.case import SampleError, Values
from geobeta_fem.mean_fields import by_element
from geobeta_fem.prepared import Prepared
from geobeta_fem.situation import Options
from geobeta_fem.soil import tracing
from geobeta_fem.soil.tracing import Traced
from geobeta_fem.staged_sample import Errors, StagedSample, Weakest
from geobeta_fem.stages import Stage


@dataclass(frozen=True)
class Outcome:
    responses: dict[str, float] = field(default_factory=dict)  # infinite for what a collapse leaves without a value
    gradients: dict[str, dict[str, Any]] = field(default_factory=dict)  # by response and variable
    clipped: set[str] = field(default_factory=set)
    weakest: Weakest | None = None
    fallen: Stage | None = None  # the stage that collapsed at full strength, if displacements were asked for
    errors: Errors | None = None
    staged: StagedSample | None = None  # for pictures and places, which need an outcome without gradients

    def locations(self) -> dict[str, Floats]:
        """By response: where a least or greatest value occurs."""
        return self.staged.locations if self.staged else {}

    def governing_slip(self) -> Weakest | None:
        """That of the factor of safety. If none was asked for and a stage collapsed, the user will ask how it did."""
        return self.weakest or (self.staged.slip_of_collapse() if self.staged else None)


class Solver(Prepared):
    @cached_property
    def means(self) -> Values:
        """The values to solve with for the answer at the means."""
        return by_element(self.case.mean_fields, self.mesh, self.case.section.frame)

    def solve(self, values: Values, options: Options, kept: Floats | None = None) -> Outcome:
        """Raises SampleError if the sample has no answer. `kept` weakens each element for the factor of safety."""
        runs, responses = list[StagedSample](), dict[str, float]()

        def evaluate(given: Values) -> list[Traced]:
            runs.append(StagedSample(self, given, options, kept))
            found = [runs[0].response(item) for item in self.wanted.values()]
            responses.update(zip(self.wanted, (float(getval(value)) for value in found), strict=True))
            if any(map(math.isnan, responses.values())):
                raise SampleError("a response is not a number")
            return found

        gradients = {}
        with np.errstate(all="ignore"):  # what is not a number is found and named
            if options.gradients and values:
                gradients = dict(zip(self.wanted, tracing.gradients(evaluate, values), strict=True))
            else:
                evaluate(values)
        (run,) = runs
        errors = run.errors() if options.indicators else None
        fallen = None if run.fallen is None else self.stages[run.fallen]
        return Outcome(responses, gradients, run.clipped(), run.weakest(), fallen, errors, run)
