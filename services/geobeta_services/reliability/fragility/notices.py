"""The warnings of an assessment."""

from collections.abc import Iterator

from ..core.estimates import Notice, Probability
from .hazard import Hazard
from .totals import Totals

UNLIKELY = 0.05  # a chance of survival


def notices(system: Probability, totals: Totals, hazard: Hazard | None) -> Iterator[Notice]:
    surrogate, run, options = totals.surrogate, totals.surrogate.run, totals.surrogate.run.options
    what = "the yearly Pf" if hazard else "the conditional Pf at the load under `parameters`"
    if options.method not in ("auto", surrogate.method):
        message = f"method.type {options.method} gives only the Pf of one load without `survived`, so {what}"
        yield Notice("other_method", f"{message} comes from importance sampling.")
    if not surrogate.has_interval:
        message = f"{surrogate.method.upper()} replaces the failure surface by planes, so {what} has no error bar."
        yield Notice("no_interval", f"{message} Use method.type auto for one with an interval.")
    elif not options.samples and (system.cov or 0.0) > options.target_cov:
        message = f"The budget was spent before the COV of {what} reached {options.target_cov:g}."
        yield Notice("budget_spent", f"{message} This is the best estimate so far; raise method.max_evaluations.")
    if undefined := run.undefined or totals.undefined:
        message = f"For {what}, a limit state could not be computed at some loads in {undefined:,} samples."
        yield Notice(
            "undefined_samples", f"{message} They count as failed; an interval's lower end counts them as safe."
        )
    if totals.refused_below and hazard:
        yield _refused("Below", totals.loads[0], 1 - float(hazard.exceedance(totals.loads[0])))
    if totals.refused_above and hazard:
        yield _refused("Above", totals.loads[-1], float(hazard.exceedance(totals.loads[-1])))
    if system.pf == 0:
        bound = f": it is below {system.interval[1]:.2g} with 95% confidence" if system.interval else ""
        yield Notice("no_failure_seen", f"No sample failed for {what}. That does not make it zero{bound}.")
    if (chance := totals.survival()[0]) < UNLIKELY:
        yield Notice(
            "survival_unlikely",
            f"By this model, the chance of surviving that load was only {chance:.2g}. The model, the soil or the "
            "load is more likely wrong than the structure lucky; check them before you use this result.",
        )


def _refused(side: str, load: float, chance: float) -> Notice:
    message = f"{side} a load of {load:.4g}, with a yearly chance of {chance:.2g}, the geometry or a distribution"
    return Notice("loads_beyond_model", f"{message} is refused. Such loads count as failures.")
