"""The default method: look at the problem, pick what suits it, and say why."""

from dataclasses import replace

from .estimates import Findings
from .events import margins
from .exploration import COMMON, Lead, explore, plain_samples
from .importance_sampling import sample_leads
from .monte_carlo import monte_carlo
from .run import Run
from .subset import subset
from .surface import gradient_price

_PATIENCE = 20_000  # importance samples of a formula for each event, before subset simulation takes over


def auto(run: Run) -> Findings:
    traits = run.traits
    shortcut = run.problem.shortcut
    if shortcut and (found := shortcut(run)):
        return found

    plain = plain_samples(run)
    failed = (margins(plain.evaluation.g, traits) <= 0).mean(axis=0)
    if (failed[-1] if traits.costly else failed.min()) >= COMMON:
        reason = f"{failed[-1]:.0%} of the first {len(plain.u)} samples failed, so plain sampling is the cheapest."
        return replace(monte_carlo(run, plain), reason=reason)
    if 8 * gradient_price(traits) > run.remaining >= 200:
        reason = f"A gradient costs {gradient_price(traits):,} evaluations, too many for a search for design points."
        return replace(subset(run), reason=reason)

    leads = explore(run, plain)
    if not any(lead.found for lead in leads):
        reason = "No search found a failure, so plain sampling bounds Pf."
        return replace(monte_carlo(run, plain, most=300 if traits.costly else 100_000), reason=reason)
    # Subset simulation takes tens of thousands of evaluations, so it is a way out for formulas only.
    way_out = not traits.costly and not run.options.samples and run.remaining > 3 * _PATIENCE * len(leads)
    if way_out and not all(lead.complete for lead in leads):
        return replace(subset(run), reason="There are too many failure modes to sample around each.")
    if any(lead.sketchy for lead in leads) and not way_out and not run.options.samples:
        reason = "No design point leads to failure, and the budget is too small to learn where it lies."
        return replace(subset(run), reason=reason)
    found = sample_leads(run, plain, leads, _PATIENCE * len(leads) if way_out else None)
    if way_out and (found.system.cov or 0.0) > max(run.options.target_cov, 0.1) and run.remaining:
        return replace(subset(run), reason="Importance sampling found no density that fits the failure domain.")
    return replace(found, reason=_reason(leads))


def _reason(leads: list[Lead]) -> str:
    count = sum(len(lead.modes) for lead in leads)
    if not count:
        return "No design point leads to failure, so the samples follow the failures found by sampling."
    where = "the one design point" if count == 1 else f"the {count} design points"
    return f"Failure is too rare for plain sampling, so the samples go around {where} that a search found."
