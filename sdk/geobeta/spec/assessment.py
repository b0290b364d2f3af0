"""The figures and words of an assessment, which the report, the notebook and the command line all show."""

from collections.abc import Sequence
from typing import NamedTuple

from geobeta._portfolio import Assessment, Portfolio
from geobeta._results import Annual, Chance, Reliability, Result, ScenarioResult, Verdict, WholeLength
from geobeta.spec.formatting import number, settings
from geobeta.spec.quantities import SYSTEM
from geobeta.spec.verdicts import governing

VERDICTS: dict[Verdict, str] = {"meets": "Meets the target", "misses": "Misses the target", "undecided": "Undecided"}
_PARALLEL_BELOW = 0.5  # of its likeliest limit state's Pf: a series system is never so low, whatever its sampling error


class Mode(NamedTuple):
    """One limit state, or the system of all, in a year if there is a hazard."""

    name: str
    section: Chance | Reliability
    whole: WholeLength | None
    share: float | None  # of the sum over the limit states, on the basis of `estimate`

    @property
    def estimate(self) -> Chance | Reliability:
        """The Pf of the whole length if there is one, and else that of the cross-section."""
        return self.whole or self.section


class ScenarioShare(NamedTuple):
    """What one scenario adds to the Pf that a target applies to: `weight` times `estimate`."""

    scenario: ScenarioResult
    weight: float
    estimate: Chance | Reliability | None
    share: float | None


def modes(source: Result | Annual, series: bool | None = None) -> list[Mode]:
    """Each limit state, the likeliest first, and then their system if there are several. Empty without a Pf.

    Only a series system has shares. A result does not say which it is, so without `series` that is told from its Pf.
    """
    own = source if isinstance(source, Annual) else source.annual or source
    if (system := own if isinstance(own, Annual) else own.system) is None:
        return []
    wholes, total = (
        own.whole_length.limit_states if own.whole_length else {},
        Mode(SYSTEM, system, own.whole_length, None),
    )
    found = [Mode(name, section, wholes.get(name), None) for name, section in own.limit_states.items()]
    if len(found) < 2:
        return [total._replace(name=found[0].name)] if found else [total]
    found.sort(key=lambda mode: -(mode.estimate.pf or 0.0))
    if series is None:
        series = (system.pf or 0.0) >= _PARALLEL_BELOW * max(mode.section.pf or 0.0 for mode in found)
    # A stored curve under another hazard has the whole length of the system alone.
    shares = _shares([mode.estimate.pf for mode in found]) if series and bool(wholes) == bool(total.whole) else None
    return [*(mode._replace(share=shares[at] if shares else None) for at, mode in enumerate(found)), total]


def scenario_shares(result: Result) -> list[ScenarioShare]:
    """Each scenario, in the order of the document."""
    weights = [one.weight for one in result.scenarios]
    if result.survived and (result.annual or result).whole_length:  # it was the whole length that survived
        stood = [one.probability * (1 - _failure_anywhere(one)) for one in result.scenarios]
        weights = _shares(stood) or weights
    estimates = [governing(one)[0] for one in result.scenarios]
    stakes = [None if one is None or one.pf is None else w * one.pf for w, one in zip(weights, estimates, strict=True)]
    shares: Sequence[float | None] = _shares(stakes) or [None] * len(weights)
    return [ScenarioShare(*row) for row in zip(result.scenarios, weights, estimates, shares, strict=True)]


def _failure_anywhere(result: Result) -> float:
    failure = result.survived.failure_anywhere if result.survived else None
    return (failure.pf or 0.0) if failure else 0.0


def _shares(values: Sequence[float | None]) -> list[float] | None:
    """Each value over their sum. None if that is 0, or if any is unknown."""
    known = [value for value in values if value is not None]
    total = sum(known)
    return [value / total for value in known] if total and len(known) == len(values) else None


def is_assessment(result: Result) -> bool:
    """Whether there is more to lead with than the Pf of one cross-section under one load."""
    return bool(result.target or result.annual or result.whole_length)


def basis_of(result: Result, unit: str = "") -> str:
    """The words that say what the governing Pf is the probability of, after "failure". `unit` is that of length."""
    words = ["in a year" if result.annual else "under the given loads"]
    if whole := (result.annual or result).whole_length:
        words.append(
            f"anywhere along {whole.length:,.6g} {unit}" if unit and whole.length else "anywhere along the length"
        )
    elif result.annual:
        words.append("at one cross-section")
    if result.survived:
        words.append("given the survived load")
    return ", ".join(words)


def condition_of(result: Result) -> str | None:
    """With a hazard, the load on which `system` and `limit_states` are conditional, such as `flood = 4`."""
    name = result.annual.parameter if result.annual else None
    return settings({name: result.parameters[name]}) if name is not None and name in result.parameters else None


def survived_state(result: Result) -> str:
    """The parameters under which the structure stood, without those in which the scenarios differ."""
    states = [one.survived.parameters for one in (result, *result.scenarios) if one.survived]
    return settings({name: x for name, x in states[0].items() if all(own.get(name) == x for own in states)})


def level_of(state: Reliability, result: Result) -> str | None:
    """USACE's level. None for a Pf under one load of a hazard, to which earlier releases stored one."""
    return None if result.annual else state.performance_level


def scenario_note(result: Result) -> str | None:
    """A sentence that says which figures are those of one scenario alone."""
    if result.scenario is None:
        return None
    why = "which adds most to Pf" if result.system or result.annual else "which has the least margin"
    return f"Responses, slips, design points and pictures are those of scenario {result.scenario}, {why}."


def ranked_by(portfolio: Portfolio) -> str:
    """The end of a ranking's heading: the limit state and the length that its figures are of."""
    mode = "" if portfolio.mode is None else f" of {portfolio.mode} alone"
    if any(warning.code == "mixed_lengths" for warning in portfolio.warnings):
        return f"{mode}, of the whole length where it is computed, and else of the cross-section"
    whole = portfolio.basis == "whole_length"
    return f"{mode}, of the whole length" if whole else f"{mode}, of the cross-section, without the length effect"


def length_effect_of(item: Assessment) -> str:
    """Which length effect an asset has. The N is that of all its limit states together."""
    if item.whole_length is None:
        return "none"
    kind = item.length_effect or "rule"  # an older service knows no other
    return kind if item.mode else f"{kind}, N = {number(item.whole_length.factor, 3)}"


def target_of(item: Assessment) -> str | None:
    """The β that an asset is judged against, and its source if that is not the asset."""
    beta = item.asset.target_beta if item.target_beta is None else item.target_beta
    return None if beta is None else f"{beta:.2f}" + " (analysis)" * (item.target_from == "analysis")
