"""What its analyses say of one asset. Whatever is not known, or not sure, is never taken for safe."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from geobeta.spec.formatting import probability
from geobeta_services.orchestrator.portfolio.probabilities import beta_of, cautious, in_series, length_factor
from geobeta_services.store import AssetState, Json
from geobeta_services.store.assets import predates
from geobeta_services.store.records import with_severities

DEFAULT_MAX_AGE_DAYS = 365.0  # days: the question is about this year


@dataclass(frozen=True)
class AssessmentOptions:
    independent_length: float | None = None  # b; without it, cross-sections are judged
    sensitive_fraction: float = 1.0  # a
    max_age: float = DEFAULT_MAX_AGE_DAYS


def assess(standing: AssetState, terms: AssessmentOptions, now: datetime) -> Json:
    """The SDK's `Assessment`, without a rank."""
    asset, refusal, finished, pending = standing
    latest = pending or finished or {"id": None, "status": "unanalysed"}
    basis = finished if finished and finished["status"] == "succeeded" and refusal is None else None
    annual = basis and basis["annual"]
    if annual and annual.get("pf") is None:
        annual = None
    item: Json = {
        "rank": None,
        "rank_range": None,
        "asset": asset,
        "analysis": latest["id"],
        "status": latest["status"] if refusal is None else "refused",
        "based_on": basis and basis["id"],
        "analysed_at": basis and basis["created_at"],
        "annual": annual,
        "whole_length": _whole_length(asset, annual, terms) if annual else None,
        **dict.fromkeys(("risk", "risk_interval", "shortfall", "meets_target")),
    }
    found = list(_doubts(standing, basis, terms, now) if basis else _absence(standing))
    warnings = [{"code": code, "message": message} for code, message in found]
    # That nothing failed under one load is no doubt of a year. Of a yearly Pf, `_doubts` says it.
    warnings += [warning for warning in (basis["warnings"] if basis else []) if warning["code"] != "no_failure_seen"]
    warnings = with_severities(warnings)
    if (chance := judged(item, terms)) is not None:
        item |= _risk(chance, asset["consequence"])
    if chance is not None and (target := asset["target_beta"]) is not None:
        item["shortfall"] = target - beta_of(cautious(chance))
        if chance["pf"] and item["shortfall"] > 0:
            item["meets_target"] = False
        elif chance.get("interval") and beta_of(chance["interval"][1]) < target:
            message = f"the interval of Pf reaches beyond the target's β of {target:g}; run it with more samples"
            warnings += with_severities([{"code": "target_within_interval", "message": message}])
        elif all(warning["severity"] == "info" for warning in warnings):
            item["meets_target"] = True
    return item | {"warnings": warnings}


def judged(item: Json, terms: AssessmentOptions) -> Json | None:
    """The chance that an asset's rank, risk and target go by."""
    chance: Json | None = item["annual" if terms.independent_length is None else "whole_length"]
    return chance if chance and cautious(chance) else None


def _whole_length(asset: Json, annual: Json, terms: AssessmentOptions) -> Json | None:
    if terms.independent_length is None or asset["length"] is None:
        return None
    share = terms.sensitive_fraction if asset["sensitive_fraction"] is None else asset["sensitive_fraction"]
    factor = length_factor(asset["length"], asset["independent_length"] or terms.independent_length, share)
    return in_series([(annual, factor)]) | {"factor": factor}


def _risk(chance: Json, consequence: float | None) -> Json:
    if consequence is None:
        return {}
    ends = chance.get("interval")
    return {"risk": cautious(chance) * consequence, "risk_interval": ends and [end * consequence for end in ends]}


def _absence(standing: AssetState) -> Iterator[tuple[str, str]]:
    """Why there is nothing to go by. An earlier result does not stand in: it answers what is no longer asked."""
    _, refusal, finished, pending = standing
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


def _doubts(standing: AssetState, basis: Json, terms: AssessmentOptions, now: datetime) -> Iterator[tuple[str, str]]:
    asset, annual = standing.asset, basis["annual"]
    if standing.pending:
        yield "superseded", f"a newer analysis is {standing.pending['status']}; these figures are of the one before"
    if predates(basis["created_at"], asset):
        yield "stale", f"the asset changed on {asset['changed_at'][:10]}, after its analysis was submitted"
    elif (now - datetime.fromisoformat(basis["created_at"])).total_seconds() > terms.max_age * 86_400:
        yield "stale", f"its analysis is of {basis['created_at'][:10]}, more than {terms.max_age:g} days ago"
    if annual is None:
        yield "no_hazard", "its analysis has no `hazard`, so any Pf in it is that of one load, not of a year"
        return
    if annual.get("pf") is None:
        yield "no_estimate", "its analysis gave no yearly Pf"
    elif not cautious(annual):
        yield "no_estimate", "its analysis gave a yearly Pf of 0 with no bound; use a method that samples"
    elif not annual["pf"]:
        yield "no_failure_seen", f"no failure was seen, so it counts with its bound, {probability(cautious(annual))}"
    elif not annual.get("interval"):
        yield "no_error_bar", "its method gives no interval, so the error of its Pf is not known"
    if terms.independent_length is not None and asset["length"] is None:
        yield "no_length", "it has no length, which the length effect needs"
