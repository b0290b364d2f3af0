"""The sizes of sampling rounds. They depend on the problem and the count so far, never on the workers."""

from .problem import ByCost, Traits

_NUMBERS = 2**20  # standard normals in one batch: 8 MB
_LARGEST = ByCost(solves=64, formulas=2**16)  # samples in a round


def largest_round(traits: Traits) -> int:
    return max(min(_NUMBERS // traits.dimension, _LARGEST.of(traits)), 8)


def next_round(traits: Traits, drawn: int) -> int:
    """An eighth of the samples so far, so that a run overshoots its target by little and still makes few calls."""
    return min(max(32, drawn // 64 * 8), largest_round(traits))
