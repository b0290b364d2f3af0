"""How the probability of failure is estimated."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

from geobeta._document.part import Part
from geobeta._document.rules import Rule
from geobeta._document.values import Number, Whole
from geobeta._errors import Fault
from geobeta.spec import limits
from geobeta.spec.methods import SELECTABLE

if TYPE_CHECKING:
    MethodType = str
else:
    MethodType = Literal[SELECTABLE]

_COUNT = Rule(least=1, most=limits.EVALUATIONS)


class Method(Part):
    """How the probability of failure is estimated."""

    other_names = {"name": "type", "n": "samples", "n_samples": "samples", "budget": "max_evaluations"}

    type: MethodType | None = None
    """By default `auto` if there are variables, and `deterministic` if not."""
    target_cov: Annotated[Number, Rule(above=0, most=1, hint="it is a fraction: 0.1 is 10%")] = 0.1
    """Sampling stops when the coefficient of variation of Pf is this small."""
    samples: Annotated[Whole | None, _COUNT] = None
    """A fixed count of samples, in place of `target_cov`."""
    max_evaluations: Annotated[Whole | None, _COUNT] = None
    """The budget. A spent one gives the best estimate so far, with a warning. Each method has a default."""
    seed: Annotated[Whole | None, Rule(least=0, below=2**63)] = None
    """One seed gives one result. By default the service draws one and reports it."""
    assume: Literal["normal", "lognormal"] = "normal"
    """For `fosm`: `lognormal` takes capacity / demand, or the factor of safety, as lognormal."""
    target_pf: Annotated[Number, Rule(above=0, below=1)] = 1e-3
    """The probability at which the design values of responses are given."""

    def _faults(self) -> Iterator[Fault]:
        if self.assume != "normal" and self.type != "fosm":
            yield Fault("assume", "applies to the method fosm only")
