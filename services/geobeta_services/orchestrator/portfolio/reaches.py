"""Assesses reaches. A reach is a series system: it fails if any of its assets fails, anywhere along its length."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from geobeta import InputError
from geobeta.spec.formatting import counted
from geobeta.spec.wording import quote
from geobeta_services.orchestrator.portfolio.assessment import AssessmentOptions, assess, governing_estimate
from geobeta_services.orchestrator.portfolio.probabilities import as_estimate, in_series, pf_or_bound
from geobeta_services.store import AssetState, Json
from geobeta_services.store.records import with_severities


def reaches(states: Iterable[AssetState], options: AssessmentOptions, only: str | None = None) -> list[Json]:
    """The SDK's `Reach` of each reach, or of the one named `only`, as plain data.

    Reaches whose Pf is not wholly known come first, and then the others from the most likely to fail. Raises
    `InputError` if no length effect is known: neither computed for any asset, nor asked for by the options.
    """
    now = datetime.now(UTC)
    assessments_by_reach = defaultdict(list)
    metres = {}  # by asset: its own length, or else that of its analysis
    refused_without_reach = []  # a row whose cells are shifted gives its new asset no reach, so it may belong to any
    for state in sorted(states, key=lambda state: state.asset["id"]):
        name = state.asset["reach"]
        if name is None and state.refusal is not None:
            refused_without_reach.append(state.asset["id"])
        elif name is not None and only in (None, name):
            assessments_by_reach[name].append(assess(state, options, now))
            metres[state.asset["id"]] = state.asset["length"] or (state.finished or {}).get("metres", 0.0)
    has_length = (item["whole_length"] for assessments in assessments_by_reach.values() for item in assessments)
    if options.independent_length is None and not any(has_length):
        cause = (
            "is required, unless analyses have a `length`: the metres over which failures are independent, such as 50"
        )
        raise InputError("independent_length", cause)
    assessed = [_assess_reach(name, assessments, options, metres) for name, assessments in assessments_by_reach.items()]
    if refused_without_reach:
        refused = counted(len(refused_without_reach), "refused asset")
        message = f"it may lack {refused} of no known reach, such as {quote(refused_without_reach[0])}"
        for reach in assessed:
            reach["warnings"] += with_severities([{"code": "unplaced", "message": message}])
    return sorted(assessed, key=_unknown_then_worst)


def _unknown_then_worst(reach: Json) -> tuple[float, str]:
    pf = reach["annual"]["pf"] if reach["annual"] else math.inf
    return -pf, reach["name"]


def _assess_reach(name: str, assessments: list[Json], options: AssessmentOptions, metres: dict[str, float]) -> Json:
    def is_known(item: Json) -> bool:
        return bool(item["whole_length"] and governing_estimate(item, options))

    known = [item for item in assessments if is_known(item)]
    missing = [item["asset"]["id"] for item in assessments if not is_known(item)]
    parts = [(item["whole_length"] | {"pf": pf_or_bound(item["whole_length"])}, 1.0) for item in known]
    known_part = in_series(parts) if known else None
    weakest = max(known, key=lambda item: pf_or_bound(item["whole_length"]), default=None)
    risks = [item["risk"] for item in known]
    risk_intervals = [item["risk_interval"] for item in known]
    risk_interval = (
        None if missing or None in risk_intervals else [math.fsum(ends) for ends in zip(*risk_intervals, strict=True)]
    )
    return {
        "name": name,
        "assets": len(assessments),
        "length": math.fsum(metres[item["asset"]["id"]] for item in assessments),
        "missing": missing,
        "annual": None if missing else known_part,
        "known_part": known_part,
        "at_least": _highest([item["annual"] for item in assessments if item["annual"]]),
        "weakest": weakest and weakest["asset"]["id"],
        "risk": None if missing or None in risks else math.fsum(risks),
        "risk_interval": risk_interval,
        "warnings": with_severities(list(_warnings(assessments, len(missing)))),
    }


def _highest(estimates: list[Json]) -> Json | None:
    """The Pf of the weakest cross-section, which is a lower bound for the reach."""
    if not estimates:
        return None
    intervals = [estimate.get("interval") for estimate in estimates]
    interval = None if None in intervals else [max(ends) for ends in zip(*intervals, strict=True)]
    return as_estimate(max(estimate["pf"] for estimate in estimates), interval)


def _warnings(assessments: list[Json], missing: int) -> Iterator[Json]:
    """One warning if assets have no Pf, and one for each code that any asset has, with the number of such assets."""
    all_assets = counted(len(assessments), "asset")
    if missing:
        message = f"the Pf of {missing:,} of its {all_assets} is not known, and so neither is its own"
        if any(item["annual"] and item["asset"]["length"] and not item["whole_length"] for item in assessments):
            message += "; give independent_length for those whose analysis has no length effect"
        yield {"code": "incomplete", "message": message}
    assets_by_code: Counter[str] = Counter()
    serious_codes = set()
    for assessment in assessments:
        warnings = assessment["warnings"]
        assets_by_code.update({warning["code"]: 1 for warning in warnings})
        serious_codes.update([warning["code"] for warning in warnings if warning["severity"] == "serious"])
    for code, count in assets_by_code.items():
        message = f"a warning of {count:,} of its {all_assets}"
        yield {"code": code, "message": message, "severity": "serious" if code in serious_codes else "info"}
