"""A result, judged against the document's target."""

from geobeta import Chance, Result, TargetCheck
from geobeta.spec.verdicts import governing, judge

from .sweep_case import SweepCase


def judged(case: SweepCase, result: Result) -> Result:
    """With its verdict, if there is a target. The warnings of the document count beside those of the result."""
    analysis = case.analysis
    if analysis.target is None:
        return result
    (pf, beta), (total, parts) = analysis.target.values(case.parameters), governing(result)
    estimate = Chance(**total.model_dump(include=set(Chance.model_fields))) if total else Chance()
    # That no sample failed under one load, or in one scenario, casts no doubt on a total that has failures.
    ignored = "no_failure_seen" if estimate.pf else None
    warnings = (*analysis.warnings(), *result.warnings)
    serious = [one.code for one in warnings if one.severity == "serious" and one.code != ignored]
    verdict, reason = judge(estimate.pf, estimate.interval, pf, serious)
    of_all = sum(part.pf or 0.0 for part in parts.values()) * (analysis.system == "series" or len(parts) == 1)
    check = TargetCheck(
        pf=pf,
        beta=beta,
        yearly=bool(analysis.hazard),
        whole_length=analysis.length is not None,
        estimate=estimate if total else None,
        shares={name: (part.pf or 0.0) / of_all for name, part in parts.items() if of_all},
        reason=reason,
    )
    return result.model_copy(update={"target": check, "verdict": verdict})
