"""Assesses one asset from its analyses. What is unknown or uncertain never counts as safe."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from geobeta.spec.formatting import probability
from geobeta_services.orchestrator.portfolio.probabilities import beta_of, in_series, length_factor, pf_or_bound
from geobeta_services.store import AssetState, Json
from geobeta_services.store.assets import predates
from geobeta_services.store.records import with_severities

DEFAULT_MAX_AGE_DAYS = 365.0  # a ranking is about this year
_SECONDS_PER_DAY = 86_400


@dataclass(frozen=True)
class AssessmentOptions:
    """The parameters of the length effect, N = 1 + a L / b, and the age at which an analysis is stale."""

    independent_length: float | None = None  # b, in metres; without it, only cross-sections are assessed
    sensitive_fraction: float = 1.0  # a
    max_age: float = DEFAULT_MAX_AGE_DAYS


def assess(state: AssetState, options: AssessmentOptions, now: datetime) -> Json:
    """The SDK's `Assessment` of an asset, as plain data and without a rank."""
    asset, refusal, finished, pending = state
    latest = pending or finished or {"id": None, "status": "unanalysed"}
    # The analysis that the figures come from.
    basis = finished if finished and finished["status"] == "succeeded" and refusal is None else None
    annual = basis and basis["annual"]
    if annual and annual.get("pf") is None:
        annual = None
    assessment: Json = {
        "rank": None,
        "rank_range": None,
        "asset": asset,
        "analysis": latest["id"],
        "status": latest["status"] if refusal is None else "refused",
        "based_on": basis and basis["id"],
        "analysed_at": basis and basis["created_at"],
        "annual": annual,
        "whole_length": _whole_length(asset, annual, options) if annual else None,
        "risk": None,
        "risk_interval": None,
        "shortfall": None,
        "meets_target": None,
        "warnings": _warnings(state, basis, options, now),
    }
    if (estimate := governing_estimate(assessment, options)) is not None:
        if asset["consequence"] is not None:
            _add_risk(assessment, estimate, asset["consequence"])
        if asset["target_beta"] is not None:
            _compare_with_target(assessment, estimate, asset["target_beta"])
    return assessment


def governing_estimate(assessment: Json, options: AssessmentOptions) -> Json | None:
    """The estimate that decides an asset's rank, risk and verdict: that of its cross-section or of its whole length."""
    estimate: Json | None = assessment["annual" if options.independent_length is None else "whole_length"]
    return estimate if estimate and pf_or_bound(estimate) else None


def _whole_length(asset: Json, annual: Json, options: AssessmentOptions) -> Json | None:
    """The yearly Pf with the length effect. An asset's own a and b come before those of the options."""
    if options.independent_length is None or asset["length"] is None:
        return None
    fraction = options.sensitive_fraction if asset["sensitive_fraction"] is None else asset["sensitive_fraction"]
    factor = length_factor(asset["length"], asset["independent_length"] or options.independent_length, fraction)
    return in_series([(annual, factor)]) | {"factor": factor}


def _add_risk(assessment: Json, estimate: Json, consequence: float) -> None:
    interval = estimate.get("interval")
    assessment["risk"] = pf_or_bound(estimate) * consequence
    assessment["risk_interval"] = interval and [end * consequence for end in interval]


def _compare_with_target(assessment: Json, estimate: Json, target_beta: float) -> None:
    """Set the shortfall and the verdict. A target is met only with the whole interval, and no serious warning."""
    assessment["shortfall"] = target_beta - beta_of(pf_or_bound(estimate))
    interval = estimate.get("interval")
    if estimate["pf"] and assessment["shortfall"] > 0:
        assessment["meets_target"] = False
    elif interval and beta_of(interval[1]) < target_beta:
        message = f"the interval of Pf reaches beyond the target's β of {target_beta:g}; run it with more samples"
        assessment["warnings"] += with_severities([{"code": "target_within_interval", "message": message}])
    elif all(warning["severity"] == "info" for warning in assessment["warnings"]):
        assessment["meets_target"] = True


def _warnings(state: AssetState, basis: Json | None, options: AssessmentOptions, now: datetime) -> list[Json]:
    """The assessment's own warnings, followed by those of the analysis that it is based on."""
    own = _caveats(state, basis, options, now) if basis else _reason_for_no_result(state)
    warnings = [{"code": code, "message": message} for code, message in own]
    if basis:
        # An analysis's `no_failure_seen` may be about one load. `_caveats` gives it where it is about the yearly Pf.
        warnings += [warning for warning in basis["warnings"] if warning["code"] != "no_failure_seen"]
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


def _caveats(state: AssetState, basis: Json, options: AssessmentOptions, now: datetime) -> Iterator[tuple[str, str]]:
    """The code and message of each reason to distrust the figures of the analysis `basis`."""
    asset, annual = state.asset, basis["annual"]
    if state.pending:
        yield "superseded", f"a newer analysis is {state.pending['status']}; these figures are of the one before"
    age = now - datetime.fromisoformat(basis["created_at"])
    if predates(basis["created_at"], asset):
        yield "stale", f"the asset changed on {asset['changed_at'][:10]}, after its analysis was submitted"
    elif age.total_seconds() > options.max_age * _SECONDS_PER_DAY:
        yield "stale", f"its analysis is of {basis['created_at'][:10]}, more than {options.max_age:g} days ago"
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
    if options.independent_length is not None and asset["length"] is None:
        yield "no_length", "it has no length, which the length effect needs"
