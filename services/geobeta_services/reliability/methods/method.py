"""What a module of this package provides."""

from collections.abc import Callable
from dataclasses import dataclass

from ..core.estimates import Findings
from ..core.problem import Problem
from ..core.run import Run
from ..surrogates.base import Surrogate


@dataclass(frozen=True)
class Method:
    """An estimator of Pf. Its default budget, and what else is known of it, are in `geobeta.spec.methods`.

    Only a method that another one `tries_first` may decline a problem, by `applies` or by returning None.
    """

    estimator: Callable[[Run], Findings | None]
    applies: Callable[[Problem], bool] = lambda _: True
    surrogate: type[Surrogate] | None = None  # for a fragility curve, if the method has one of its own
