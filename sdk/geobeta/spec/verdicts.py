"""Judges a probability of failure against a target. An analysis and a ranking of assets do it in the same way."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from geobeta._results import Chance, Reliability, Result, Verdict

_WORST_FIRST: tuple[Verdict, ...] = "misses", "undecided", "meets"


class Judgement(NamedTuple):
    verdict: Verdict
    reason: str  # a sentence


def judge(pf: float | None, interval: Sequence[float] | None, target_pf: float, serious: Sequence[str]) -> Judgement:
    """`serious` are the codes of the serious warnings. What is unknown or uncertain never counts as safe."""
    if pf is None:
        return Judgement("undecided", "The method gives no probability of failure.")
    if pf > target_pf:
        near = " The interval includes the target." if interval and interval[0] <= target_pf else ""
        return Judgement("misses", f"The estimate is {pf / target_pf:.3g} times the Pf that is allowed.{near}")
    if not interval:
        return Judgement("undecided", "The estimate meets the target, but the method gives no interval.")
    if interval[1] > target_pf:
        return Judgement("undecided", "The estimate meets the target, but its interval reaches beyond it.")
    if serious:
        codes = ", ".join(dict.fromkeys(serious))
        return Judgement("undecided", f"The whole interval meets the target, but there are serious warnings: {codes}.")
    return Judgement("meets", "The whole interval meets the target, and no warning is serious.")


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return min(verdicts, key=_WORST_FIRST.index)


def governing(result: Result) -> tuple[Chance | Reliability | None, dict[str, Chance | Reliability]]:
    """The probability that a target applies to, and that of each limit state on the same basis.

    It is that of a year if there is a hazard, and of the whole length if there is a length.
    """
    if whole := (result.annual or result).whole_length:
        return whole, dict(whole.limit_states)
    if result.annual:
        return result.annual, dict(result.annual.limit_states)
    return result.system, dict(result.limit_states)
