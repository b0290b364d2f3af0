"""Assesses one asset from its analyses. What is unknown or uncertain never counts as safe."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from geobeta.spec.formatting import probability
from geobeta.spec.verdicts import judge, worst
from geobeta.spec.wording import quote
from geobeta_services.orchestrator.portfolio.lengths import LengthEffect, is_lacking
from geobeta_services.orchestrator.portfolio.probabilities import beta_of, pf_of, pf_or_bound
from geobeta_services.store import AssetState, Json
from geobeta_services.store.assets import predates
from geobeta_services.store.outcomes import mode_of
from geobeta_services.store.records import with_severities

DEFAULT_MAX_AGE_DAYS = 365.0  # a ranking is about this year
_SECONDS_PER_DAY = 86_400
_MEETS_TARGET = {"meets": True, "misses": False, "undecided": None}
_CHANCE_KEYS = "pf", "beta", "cov", "interval"


@dataclass(frozen=True)
class AssessmentOptions:
    """The parameters of the rule for the length effect, N = 1 + a L / b, and the age at which an analysis is stale."""

    independent_length: float | None = None  # b, in metres; without it, only a computed length effect counts
    sensitive_fraction: float = 1.0  # a
    max_age: float = DEFAULT_MAX_AGE_DAYS


def assess(state: AssetState, options: AssessmentOptions, now: datetime, mode: str | None = None) -> Json:
    """The SDK's `Assessment` of an asset, as plain data and without a rank.

    With `mode`, its risk and shortfall are those of that limit state. Its verdict is always that of all together.
    """
    asset, refusal, finished, pending = state
    latest = pending or finished or {"id": None, "status": "unanalysed"}
    # The analysis that the figures come from.
    basis = finished if finished and finished["status"] == "succeeded" and refusal is None else None
    annual = basis and basis["annual"]
    if annual and annual.get("pf") is None:
        annual = None
    effect = None
    if basis and annual:
        effect = LengthEffect.of(asset, basis, options.independent_length, options.sensitive_fraction)
    assessment: Json = {
        "rank": None,
        "rank_range": None,
        "asset": asset,
        "analysis": latest["id"],
        "status": latest["status"] if refusal is None else "refused",
        "based_on": basis and basis["id"],
        "analysed_at": basis and basis["created_at"],
        "annual": annual,
        "whole_length": effect.applied(annual) if effect and annual else None,
        "length_effect": effect and effect.kind,
        "length_rule": effect and effect.rule,
        "governing_mode": None,
        "governing_share": None,
        "mode": None,
        "risk": None,
        "risk_interval": None,
        "target_beta": None,
        "target_from": None,
        "shortfall": None,
        "verdict": None,
        "meets_target": None,
        "warnings": _warnings(state, basis, effect, options, now),
    }
    estimate = governing_estimate(assessment, options)
    _add_verdict(assessment, estimate, basis or {})
    if basis and annual and not basis.get("parallel"):
        _add_governing_mode(assessment)
    if basis and estimate and mode is not None:
        estimate = _add_mode(assessment, mode, basis, effect)
    if estimate and asset["consequence"] is not None:
        _add_risk(assessment, estimate, asset["consequence"])
    if estimate and assessment["target_beta"] is not None:
        assessment["shortfall"] = assessment["target_beta"] - beta_of(pf_or_bound(estimate))
    return assessment


def governing_estimate(assessment: Json, options: AssessmentOptions) -> Json | None:
    """The estimate that decides an asset's verdict: that of its whole length, or else of its cross-section.

    Once the rule for the length effect is asked for, a cross-section no longer stands in for a length.
    """
    estimate: Json | None = assessment["whole_length"]
    if estimate is None and options.independent_length is None:
        estimate = assessment["annual"]
    return estimate if estimate and pf_or_bound(estimate) else None


def _add_governing_mode(assessment: Json) -> None:
    """The rule gives all limit states the same N, so those of the cross-section serve for it."""
    states = (assessment["whole_length"] or {}).get("limit_states") or assessment["annual"].get("limit_states", {})
    each = {name: state["pf"] or 0.0 for name, state in states.items()}
    if total := sum(each.values()):
        name = assessment["governing_mode"] = max(each, key=each.__getitem__)
        assessment["governing_share"] = each[name] / total


def _add_mode(assessment: Json, name: str, basis: Json, effect: LengthEffect | None) -> Json | None:
    """Set and return the estimate of one limit state, on the same basis as that of the system."""
    found = basis.get("modes", {}).get(name) or mode_of(basis["annual"], name)
    estimate = found if found and found["pf"] is not None else None
    if estimate and effect:
        estimate = effect.applied(estimate)
    if estimate and pf_or_bound(estimate):
        assessment["mode"] = {key: estimate.get(key) for key in _CHANCE_KEYS}
        return estimate
    message = f"its analysis has no {'yearly Pf or bound of the ' * bool(found)}limit state {quote(name)}"
    assessment["warnings"] += with_severities([{"code": "no_mode", "message": message}])
    return None


def _add_risk(assessment: Json, estimate: Json, consequence: float) -> None:
    interval = estimate.get("interval")
    assessment["risk"] = pf_or_bound(estimate) * consequence
    assessment["risk_interval"] = interval and [end * consequence for end in interval]


def _add_verdict(assessment: Json, estimate: Json | None, basis: Json) -> None:
    """Judge by the asset's target, or else by that of its analysis, and then never more kindly than that does."""
    if (beta := assessment["asset"]["target_beta"]) is not None:
        source, allowed, verdicts = "asset", pf_of(beta), []
    elif target := basis.get("target"):
        source, allowed, beta, verdicts = "analysis", target["pf"], target["beta"], [basis["verdict"]]
    else:
        return
    pf, interval = (estimate["pf"], estimate.get("interval")) if estimate else (None, None)
    serious = [warning["code"] for warning in assessment["warnings"] if warning["severity"] == "serious"]
    if estimate is None and (section := assessment["annual"]) and section["pf"] > allowed:
        pf = section["pf"]  # the length is not known, but no length fails less often than its cross-section
    verdict = worst([judge(pf, interval, allowed, serious).verdict, *verdicts])
    if verdict == "undecided" and interval and interval[1] > allowed:
        message = f"the interval of Pf reaches beyond the target's β of {beta:.4g}; run it with more samples"
        assessment["warnings"] += with_severities([{"code": "target_within_interval", "message": message}])
    assessment |= {"target_beta": beta, "target_from": source, "verdict": verdict}
    assessment["meets_target"] = _MEETS_TARGET[verdict]


def _warnings(
    state: AssetState, basis: Json | None, effect: LengthEffect | None, options: AssessmentOptions, now: datetime
) -> list[Json]:
    """The assessment's own warnings, followed by those of the analysis that it is based on."""
    own = _caveats(state, basis, effect, options, now) if basis else _reason_for_no_result(state)
    warnings = [{"code": code, "message": message} for code, message in own]
    for warning in basis["warnings"] if basis else ():
        if effect and effect.kind == "rule" and is_lacking(warning):
            message = f"{warning['message']} The rule N = 1 + a L / b is used instead."
            warnings.append(warning | {"message": message, "severity": "info"})
        elif warning["code"] != "no_failure_seen":  # it may be about one load; `_caveats` gives that of a year
            warnings.append(warning)
    return with_severities(warnings)


def _reason_for_no_result(state: AssetState) -> Iterator[tuple[str, str]]:
    """The code and message of why an asset has no figures. An earlier result is not used, since it was replaced."""
    _, refusal, finished, pending = state
    if refusal is not None:
        yield "refused", f"its row in the latest bulk submission was refused: {refusal}"
    elif pending:
        yield "unfinished", f"its analysis is {pending['status']}"
    elif not finished:
        yield "unanalysed", "it has no analysis"
    elif finished["status"] == "failed":
        yield "failed", f"its latest analysis failed: {finished['error']}"
    else:
        yield "cancelled", "its latest analysis was cancelled; submit another, or delete that to go by the one before"


def _caveats(
    state: AssetState, basis: Json, effect: LengthEffect | None, options: AssessmentOptions, now: datetime
) -> Iterator[tuple[str, str]]:
    """The code and message of each reason to distrust the figures of the analysis `basis`."""
    asset, annual = state.asset, basis["annual"]
    if state.pending:
        yield "superseded", f"a newer analysis is {state.pending['status']}; these figures are of the one before"
    age = now - datetime.fromisoformat(basis["created_at"])
    if predates(basis["created_at"], asset):
        yield "stale", f"the asset changed on {asset['changed_at'][:10]}, after its analysis was submitted"
    elif age.total_seconds() > options.max_age * _SECONDS_PER_DAY:
        yield "stale", f"its analysis is of {basis['created_at'][:10]}, more than {options.max_age:g} days ago"
    if basis.get("design"):
        yield "design_not_built", "its analysis is of a design; analyse what stands, without `design`"
    if annual is None:
        yield "no_hazard", "its analysis has no `hazard`, so any Pf in it is that of one load, not of a year"
        return
    if annual.get("pf") is None:
        yield "no_estimate", "its analysis gave no yearly Pf"
    elif not pf_or_bound(annual):
        yield "no_estimate", "its analysis gave a yearly Pf of 0 with no bound; use a method that samples"
    elif not annual["pf"]:
        yield "no_failure_seen", f"no failure was seen, so it counts with its bound, {probability(pf_or_bound(annual))}"
    elif not annual.get("interval"):
        yield "no_error_bar", "its method gives no interval, so the error of its Pf is not known"
    if effect:
        yield from effect.caveats(asset, basis)
    elif options.independent_length is not None and asset["length"] is None:
        yield "no_length", "it has no length, which the length effect needs"
