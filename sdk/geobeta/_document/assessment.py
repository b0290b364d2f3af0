"""The scenarios of an assessment, and the target that it is judged against."""

import math
from collections.abc import Iterator, Mapping
from statistics import NormalDist
from typing import Annotated

from geobeta._document.part import Part
from geobeta._document.rules import Rule
from geobeta._document.values import Label, Number, Quantity, Symbol, sized
from geobeta._errors import Fault
from geobeta.expressions import parse
from geobeta.spec import limits


class Scenario(Part):
    """One of several states of affairs of which exactly one is true, such as a possible layering."""

    other_names = dict.fromkeys(("weight", "p", "chance"), "probability")

    name: Label
    """A name, which the result repeats."""
    probability: Annotated[Number, Rule(above=0, most=1, hint="it is a fraction, so 70% is 0.7")]
    """How likely it is to be the true one. The probabilities of all scenarios sum to 1."""
    parameters: Annotated[dict[Symbol, Number], sized(0, limits.PARAMETERS, "parameters")] = {}
    """The parameters that differ from those under `parameters`."""


class Target(Part):
    """The reliability that is required. Give `beta` or `pf`."""

    other_names = {"reliability_index": "beta", "β": "beta", "probability": "pf"}

    beta: Annotated[Quantity | None, Rule(above=0, most=10)] = None
    """The least reliability index."""
    pf: Annotated[Quantity | None, Rule(above=0, below=1, hint="once in 3,000 years is 1/3000")] = None
    """The largest probability of failure."""

    def _faults(self) -> Iterator[Fault]:
        if (self.beta is None) == (self.pf is None):
            yield Fault("", "needs beta or pf" if self.pf is None else "has both beta and pf; give one")

    def values(self, parameters: Mapping[str, float]) -> tuple[float, float]:
        """Its Pf and its β."""
        if self.pf is not None:
            pf = parse(self.pf).value(parameters)
            return pf, 0.0 - NormalDist().inv_cdf(pf)
        assert self.beta is not None
        beta = parse(self.beta).value(parameters)
        return math.erfc(beta / math.sqrt(2)) / 2, beta
