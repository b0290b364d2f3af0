"""The events whose probabilities are wanted: each limit state, and then their system."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .estimates import Findings, Probability
from .importance import of_series
from .problem import Array, ByCost, Traits

MATTERS = ByCost(solves=0.2, formulas=0.001)  # a limit state with this share of the system's Pf must meet the target


def margins(g: Array, traits: Traits, *, undefined: float = -np.inf) -> Array:
    """g, with the system's margin as a last column. An undefined g fails unless told otherwise."""
    g = np.where(np.isnan(g), undefined, g)
    system = g.min(axis=1) if traits.system == "series" else g.max(axis=1)
    return np.column_stack([g, system])


def findings(method: str, traits: Traits, probabilities: Sequence[Probability], **rest: Any) -> Findings:
    """Findings from one probability for each column of `margins`."""
    limit_states = dict(zip(traits.limit_states, probabilities[:-1], strict=True))
    return Findings(method=method, limit_states=limit_states, system=system_of(probabilities, traits), **rest)


def system_of(probabilities: Sequence[Probability], traits: Traits) -> Probability:
    """The system's probability, which is the last, with importance factors that cover all its limit states."""
    *parts, system = probabilities
    return of_series(system, parts, traits) if traits.system == "series" else system


def precise(probabilities: Sequence[Probability], traits: Traits, target_cov: float) -> bool:
    """Whether samples shared by all events may stop.

    The system must reach the target, and so must each limit state that matters to it. Waiting for one that is
    far less likely would spend any budget; its interval says what is known of it.
    """
    system = probabilities[-1].pf or 0.0
    least = system * MATTERS.of(traits)
    return all(p.cov is not None and p.cov <= target_cov for p in probabilities if (p.pf or 0.0) >= least)


def searched_events(traits: Traits) -> list[tuple[int, ...]]:
    """The events that need samples of their own, as the limit states that fail in each.

    A series system fails where its parts do. A parallel one fails where none of them is likely to be sampled.
    """
    columns = tuple(range(len(traits.limit_states)))
    joint = [columns] if traits.system == "parallel" and len(columns) > 1 else []
    return [*((column,) for column in columns), *joint]
