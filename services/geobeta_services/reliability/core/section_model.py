"""A finite-element problem taken apart into its steps from u to g, as the mechanism surrogate needs it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geobeta.spec.responses import kind_of

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Rows = NDArray[Any]  # indices, or a mask
Values = Mapping[str, Array]  # by name: (samples), or (samples, elements) for a field

FACTOR_CAP = 100.0  # the solver gives this factor where nothing fails


@dataclass(frozen=True)
class Solved:
    """A batch of solves."""

    values: Values  # of all variables
    responses: Values  # NaN where the solve failed
    gradients: Mapping[str, Values]  # by response, then by variable; a response without any is left out

    @property
    def factors(self) -> Array:
        """(samples, responses): those responses that are factors."""
        chosen = [values for name, values in self.responses.items() if kind_of(name) != "flow"]
        return np.reshape(chosen, (len(chosen), len(next(iter(self.values.values()))))).T


@dataclass(frozen=True, kw_only=True)
class SectionModel:
    """A section whose responses are results of the flow, or factors: the least ratio of a resistance to a load."""

    inputs: tuple[str, ...]  # the variables that the solver uses, and the parameters that differ between load states
    angles: frozenset[str]  # the inputs that are friction angles, in degrees
    strengths: frozenset[str]  # the inputs that are only a strength, which the solver clips at zero
    logarithms: frozenset[str] = frozenset()  # the inputs that act by their order of magnitude, as permeabilities do
    responses: tuple[str, ...]
    other_responses: tuple[str, ...] = ()  # that the problem gives beside these, but that no limit state uses
    uses: tuple[frozenset[str], ...]  # by limit state: the names in it
    # From u to the values of the variables.
    realise: Callable[[Array], Values]
    # From u and gradients by the variables to gradients by u. One row of u may serve all rows of the gradients.
    pull_back: Callable[[Array, Values], Array]
    # Solves u, with some parameters set sample by sample. The flag is false for points that a search chose: those
    # may be absurd soil, so values that are clipped in them are not reported.
    solve: Callable[[Array, Values, bool], Solved]
    # Solves each of a search's points for the limit state that is named beside it, or for all where that is −1. Other
    # responses may be NaN, if they would cost a solve of their own.
    solve_for: Callable[[Array, Rows], Solved]
    # From variables and responses to g, (samples, limit states).
    margins: Callable[[Values], Array]
    # The derivatives of one limit state's g by the variables and responses in it.
    slopes: Callable[[Values, int], Values]
    # Changes of the values, one in each row, each of which may bring out a failure mode of its own.
    probes: Callable[[], Values]

    def margins_of(self, solved: Solved) -> Array:
        return self.margins({**solved.values, **solved.responses})
