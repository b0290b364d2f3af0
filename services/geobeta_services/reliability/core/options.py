"""The user's choices for one estimate."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keys of a document's `method`."""

    method: str = "auto"
    target_cov: float = 0.1
    samples: int | None = None  # a fixed count, in place of the target
    max_evaluations: int | None = None  # None takes the method's default
    seed: int = 0
    assume: str = "normal"  # fosm only: "lognormal" takes capacity / demand, or F, as lognormal
    target_pf: float = 1e-3  # the probability at which a response's design values are given
