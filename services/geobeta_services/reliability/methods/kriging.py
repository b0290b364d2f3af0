"""Kriging: Pf from a surrogate, trained on a fixed random design or on points that it asks for itself."""

from dataclasses import replace

import numpy as np

from ..core import statistics
from ..core.estimates import Findings, Notice
from ..core.events import findings
from ..core.problem import Array
from ..core.run import Run
from ..surrogates.kriging.active_learning import active_learning
from ..surrogates.kriging.gaussian_process import matern, rough_matern, squared_exponential
from ..surrogates.kriging.surrogate import FEWEST_POINTS, MOST_POINTS, density, fit, integrate
from .method import Method
from .monte_carlo import monte_carlo

_KERNELS = squared_exponential, matern, rough_matern  # the first alone swings wildly beyond a kink in g
_MOST_DIMENSIONS = 20  # beyond these, the result has a warning
_ROUND = 32  # solves


def kriging(run: Run) -> Findings:
    if min(run.options.samples or FEWEST_POINTS, run.remaining) < FEWEST_POINTS:
        notice = Notice(
            "too_few_samples", f"Kriging needs {FEWEST_POINTS} evaluations or more; these were plain samples."
        )
        found = monte_carlo(run)
        return replace(found, notices=(*found.notices, notice))
    found = _fixed_design(run) if run.options.samples else active_learning(run)
    if run.traits.dimension > _MOST_DIMENSIONS:
        message = f"Kriging learns poorly in {run.traits.dimension:,} dimensions, and its interval may be too narrow."
        found = replace(found, notices=(*found.notices, Notice("many_dimensions", f"{message} Use method.type auto.")))
    if (cov := found.system.cov or 0.0) > run.options.target_cov and not found.notices:
        message = f"Kriging leaves a COV of {cov:.2g}, above the target of {run.options.target_cov:g}."
        found = replace(found, notices=(Notice("target_missed", f"{message} Use method.type auto."),))
    return found


def _fixed_design(run: Run) -> Findings:
    """Train on four fifths of the samples and test on the rest; then train on all."""
    traits, options = run.traits, run.options
    count = min(options.samples or 0, run.remaining)
    u = run.random("kriging design").standard_normal((count, traits.dimension))
    batches, size = [], _ROUND if traits.costly else count
    for start in range(0, count, size):
        batches.append(run.evaluate(u[start : start + size]))
        run.report("sampling")
    g = np.vstack([batch.g for batch in batches])
    split = min(count * 4 // 5, MOST_POINTS)
    tested = fit(traits, u[:split], g[:split], _KERNELS)
    predicted, diagnostics = tested.evaluate(u[: split + MOST_POINTS]).g, {}
    for column, name in enumerate(traits.limit_states):
        for part, rows in (("train", slice(split)), ("test", slice(split, len(predicted)))):
            for figure, value in _agreement(predicted[rows, column], g[rows, column]).items():
                diagnostics[f"{name}.{part}_{figure}"] = value
    surrogate = fit(traits, u[:MOST_POINTS], g[:MOST_POINTS], _KERNELS, tested)
    estimates = integrate(run, surrogate, *density(surrogate, options.seed))
    notices = [] if count == options.samples else [run.budget_spent("the design was complete")]
    if count > MOST_POINTS:
        notices.append(Notice("design_too_large", f"Kriging trained on the first {MOST_POINTS:,} samples only."))
    for column, name in enumerate(traits.limit_states):
        if estimates[column].pf and (g[:, column] > 0).all():
            message = f"No sample of the design failed in limit state {name}, so its Pf is an extrapolation."
            notices.append(Notice("extrapolated", f"{message} Leave out method.samples to let kriging learn actively."))
    extras = statistics.of_samples(batches, traits, options)
    return findings("kriging", traits, estimates, diagnostics=diagnostics, notices=tuple(notices), **extras)


def _agreement(predicted: Array, actual: Array) -> dict[str, float]:
    known = np.isfinite(predicted) & np.isfinite(actual)
    predicted, actual = predicted[known], actual[known]
    if not len(actual):
        return {}
    figures = {"rmse": float(np.sqrt(np.mean((predicted - actual) ** 2)))}
    if predicted.std() > 0 and actual.std() > 0:
        figures["r"] = float(np.corrcoef(predicted, actual)[0, 1])
    return figures


METHOD = Method(kriging)
