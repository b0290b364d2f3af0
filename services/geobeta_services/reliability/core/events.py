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
    return not lagging(probabilities, traits, target_cov)


def lagging(probabilities: Sequence[Probability], traits: Traits, target_cov: float) -> list[int]:
    """The events that matter and have not reached the target. There is one probability for each event."""
    stakes = at_stake(np.array([p.pf or 0.0 for p in probabilities]), traits)
    reached = np.array([p.cov is not None and p.cov <= target_cov for p in probabilities])
    return np.flatnonzero((stakes >= stakes[-1] * MATTERS.of(traits)) & ~reached).tolist()


def at_stake(pf: Array, traits: Traits) -> Array:
    """The Pf of each event, raised for a limit state whose share over the whole length is larger than here."""
    if not traits.sections or not (along := pf[:-1] * traits.sections).any():
        return pf
    return np.maximum(pf, np.r_[along / along.sum() * pf[-1], 0.0])


def cumulative_hazard(pf: Array) -> Array:
    """−ln(1 − Pf), which adds up over independent events. It is kept finite."""
    return -np.log1p(-np.minimum(pf, 1 - 1e-16))


def overlap(pf: Array) -> Array:
    """A series system's `cumulative_hazard` over the sum of its parts': 1 if they are independent, 1 / n if identical.

    The last axis is that of the events.
    """
    hazards = cumulative_hazard(pf)
    system, parts = hazards[..., -1], hazards[..., :-1].sum(axis=-1)
    return np.divide(system, parts, out=np.ones_like(system), where=parts > 0)


def searched_events(traits: Traits) -> list[tuple[int, ...]]:
    """The events that need samples of their own, as the limit states that fail in each.

    A series system fails where its parts do. A parallel one fails where none of them is likely to be sampled.
    """
    columns = tuple(range(len(traits.limit_states)))
    joint = [columns] if traits.system == "parallel" and len(columns) > 1 else []
    return [*((column,) for column in columns), *joint]
