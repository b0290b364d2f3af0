"""What is asked of the finite-element solver, and what it answers."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from geobeta import MainMechanism, Mechanism, Notice
from geobeta_services.reliability.core.section_model import FACTOR_CAP, Array

from .mesh import Mesh, Part
from .responses import Stages, deforms, is_safety_factor

# Of ln F. A sample only has to land on the right side of failure; differences and searches need smoother answers.
SAMPLING_TOLERANCE, FINE_TOLERANCE = 1e-3, 1e-4


@dataclass(frozen=True)
class Section:
    """A document's model with one value for each parameter, and the responses that are wanted of it."""

    model: str  # as JSON
    stages: Stages
    units: str
    parameters: Mapping[str, float]
    means: Mapping[str, float]  # of every variable that the model uses
    responses: tuple[str, ...]

    @cached_property
    def factor(self) -> str | None:
        """The factor of safety whose error the solver estimates: that of the latest stage that is asked about."""
        return self.stages.latest(filter(is_safety_factor, self.responses))

    @cached_property
    def parts(self) -> dict[Part, Self]:
        """The same section with the responses of each mesh."""
        grouped: dict[Part, list[str]] = {}
        for name in self.responses:
            grouped.setdefault(self.stages.zone(name), []).append(name)
        return {part: replace(self, responses=tuple(names)) for part, names in grouped.items()}


class SolveOptions(NamedTuple):
    tolerance: float
    gradients: bool = False
    indicators: bool = False  # each element's share of the mesh's error
    trial_factor: float = 0.0  # if positive, F is only its cap if the section stands at this factor, and else 0
    bulk: bool = False  # there are enough samples to keep all workers busy, even with several in each call


@dataclass(frozen=True)
class AtMeans:
    """The solve with every variable at its mean. It is empty for a document without a model."""

    responses: Mapping[str, float] = field(default_factory=dict)
    locations: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    times: Mapping[str, float] = field(default_factory=dict)
    mechanism: Mechanism | None = None
    main_mechanism: MainMechanism | None = None
    mesh: Mesh | None = None
    error: float | None = None  # the estimated relative error of the factor of safety
    solves: int = 0
    notices: tuple[Notice, ...] = ()
    # For pictures, a `details.Solution` as JSON: of this solve, and of the main mechanism. Empty if there is none.
    solution: str = ""
    main_solution: str = ""
    parts: Mapping[Part, "AtMeans"] = field(default_factory=dict)  # if a zone's factor of safety is among the responses


@dataclass(frozen=True)
class Solves:
    """The solver's answer for a batch of samples. A response is NaN where the solve failed."""

    responses: dict[str, Array]
    gradients: dict[str, dict[str, Array]]  # by response, then by variable
    indicators: Array  # (samples, elements); no columns unless asked for
    clipped: dict[str, int]  # samples, by the path of the property
    failures: list[str]  # why each failed solve did
    local: int  # samples whose slip is a local one; it is known only with indicators
    count: int  # solves made

    @classmethod
    def none(cls) -> Self:
        """For limit states that use no response."""
        return cls({}, {}, np.zeros((0, 0)), {}, [], 0, 0)

    @property
    def errors(self) -> Array:
        """The solver's estimate of each sample's relative error of F."""
        return self.indicators.sum(axis=1)

    @property
    def indicator(self) -> Array:
        """Each element's share of the error of all samples."""
        return self.indicators.sum(axis=0) / max(self.indicators.sum(), 1e-300)

    def lowered(self, error: Callable[[str], Array | float]) -> Self:
        """The same with the error of each factor of safety taken off its ln F. An F at its cap stays there."""
        responses, gradients = dict(self.responses), dict(self.gradients)
        for name in filter(is_safety_factor, self.responses):
            factor, scale = responses[name], np.exp(-error(name))
            responses[name] = np.where(factor < FACTOR_CAP, np.minimum(scale * factor, FACTOR_CAP), factor)
            if name in gradients:
                gradients[name] = {variable: (scale * by.T).T for variable, by in gradients[name].items()}
        return replace(self, responses=responses, gradients=gradients)

    def with_collapses(self, stages: Stages) -> Self:
        """The same with a collapse wherever an F is below 1, which the correction for the mesh may have caused."""
        responses = dict(self.responses)
        for factor in filter(is_safety_factor, self.responses):
            for name in filter(deforms, self.responses):
                if stages.place(name) >= stages.place(factor) and not stages.zone(factor):
                    responses[name] = np.where(responses[factor] < 1, np.inf, responses[name])
        return replace(self, responses=responses)

    def only(self, names: Collection[str]) -> Self:
        return replace(
            self,
            responses={name: values for name, values in self.responses.items() if name in names},
            gradients={name: values for name, values in self.gradients.items() if name in names},
        )
