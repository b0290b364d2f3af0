"""A reach as a series system: it fails if any of its assets does, anywhere along its length."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from geobeta.spec.formatting import counted
from geobeta.spec.wording import quote
from geobeta_services.orchestrator.portfolio.assessment import AssessmentOptions, assess, judged
from geobeta_services.orchestrator.portfolio.probabilities import beta_of, cautious, in_series
from geobeta_services.store import AssetState, Json
from geobeta_services.store.records import with_severities


def reaches(standings: Iterable[AssetState], terms: AssessmentOptions, only: str | None = None) -> list[Json]:
    """Each the SDK's `Reach`: first those that are not wholly known, then the most likely to fail."""
    now, members, unplaced = datetime.now(UTC), defaultdict(list), []
    for standing in sorted(standings, key=lambda standing: standing.asset["id"]):
        if (name := standing.asset["reach"]) is None and standing.refusal is not None:
            unplaced.append(standing.asset["id"])
        elif name is not None and only in (None, name):
            members[name].append(assess(standing, terms, now))
    found = [_reach(name, items, terms) for name, items in members.items()]
    for reach in found if unplaced else ():  # a row whose cells have slipped gives its new asset no reach
        message = (
            f"it may lack {counted(len(unplaced), 'refused asset')} of no known reach, such as {quote(unplaced[0])}"
        )
        reach["warnings"].extend(with_severities([{"code": "unplaced", "message": message}]))
    return sorted(found, key=lambda reach: (-reach["annual"]["pf"] if reach["annual"] else -math.inf, reach["name"]))


def _reach(name: str, items: list[Json], terms: AssessmentOptions) -> Json:
    known = [item for item in items if judged(item, terms)]
    missing = [item["asset"]["id"] for item in items if not judged(item, terms)]
    parts = [(item["whole_length"] | {"pf": cautious(item["whole_length"])}, 1.0) for item in known]
    together = in_series(parts) if known else None
    risks, intervals = ([item[key] for item in items] for key in ("risk", "risk_interval"))
    return {
        "name": name,
        "assets": len(items),
        "length": math.fsum(item["asset"]["length"] or 0 for item in items),
        "missing": missing,
        "annual": None if missing else together,
        "known_part": together,
        "at_least": _weakest([item["annual"] for item in items if item["annual"]]),
        "weakest": max(known, key=lambda item: cautious(item["whole_length"]))["asset"]["id"] if known else None,
        "risk": None if None in risks else math.fsum(risks),
        "risk_interval": None if None in intervals else [math.fsum(ends) for ends in zip(*intervals, strict=True)],
        "warnings": with_severities(list(_warnings(items, len(missing)))),
    }


def _weakest(chances: list[Json]) -> Json | None:
    if not chances:
        return None
    pf, intervals = max(chance["pf"] for chance in chances), [chance.get("interval") for chance in chances]
    ends = None if None in intervals else [max(ends) for ends in zip(*intervals, strict=True)]
    return {"pf": pf, "beta": beta_of(pf) if 0 < pf < 1 else None, "cov": None, "interval": ends}


def _warnings(items: list[Json], missing: int) -> Iterator[Json]:
    if missing:
        message = f"the Pf of {missing:,} of its {counted(len(items), 'asset')} is not known, and so neither is its own"
        yield {"code": "incomplete", "message": message}
    codes = Counter(code for item in items for code in dict.fromkeys(warning["code"] for warning in item["warnings"]))
    serious = {warning["code"] for item in items for warning in item["warnings"] if warning["severity"] == "serious"}
    for code, count in codes.items():
        message = f"a warning of {count:,} of its {counted(len(items), 'asset')}"
        yield {"code": code, "message": message, "severity": "serious" if code in serious else "info"}
