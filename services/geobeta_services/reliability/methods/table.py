"""The entry point: runs the method that the options name."""

from collections.abc import Callable, Iterator, Sequence
from importlib import import_module

from geobeta.spec.methods import METHODS, MethodSpec

from ..core.estimates import Estimate, Findings, Notice, Progress
from ..core.options import Options
from ..core.problem import Problem, Traits
from ..core.run import Run
from ..fragility import Assessment, Hazard, LoadedProblem
from .method import Method

_NUMBERS = 400_000_000  # a default budget draws no more standard normals than this


def method_named(name: str) -> Method:
    method: Method = import_module(f".{name}", __package__).METHOD
    return method


def estimate(
    problem: Problem, options: Options, progress: Callable[[Progress], None] = lambda _: None, *, spent: int = 0
) -> Estimate:
    """Estimate the failure probabilities. Whatever the problem or `progress` raises passes through.

    `spent` counts evaluations that already went into the problem's traits.
    """
    spec = METHODS[options.method]
    run = Run(problem, options, _budget(spec, problem.traits, options), progress)
    run.charge(spent)
    found = _first_answer((*spec.tries_first, spec.name), run)
    notices = (*found.notices, *_notices(run, found))
    return Estimate(**{**vars(found), "notices": notices}, evaluations=run.evaluations)


def assessment(
    loaded: LoadedProblem, options: Options, progress: Callable[[Progress], None], hazard: Hazard | None = None
) -> Assessment:
    """Start an assessment under a hazard, or after a survived load, with the surrogate of the options' method."""
    return Assessment(loaded, options, progress, hazard, method_named(options.method).surrogate)


def _first_answer(names: Sequence[str], run: Run) -> Findings:
    """The findings of the first of these methods that does not decline the problem. The last one never does."""
    for method in map(method_named, names):
        if method.applies(run.problem) and (found := method.estimator(run)):
            return found
    raise AssertionError(f"{names[-1]} declined the problem")


def _budget(spec: MethodSpec, traits: Traits, options: Options) -> int:
    if options.max_evaluations:
        return options.max_evaluations
    default = spec.solves if traits.costly else min(spec.formulas, _NUMBERS // traits.dimension)
    return default + (options.samples or 0)


def _notices(run: Run, found: Findings) -> Iterator[Notice]:
    if run.undefined:
        yield Notice(
            "undefined_samples",
            f"A limit state could not be computed in {run.undefined:,} of {run.evaluations:,} evaluations. "
            "Such samples count as failed; the lower end of an interval counts them as safe.",
        )
    for name, probability in found.limit_states.items():
        if probability.pf == 0 and probability.beta is None and probability.interval:
            yield Notice(
                "no_failure_seen",
                f"No sample failed in limit state {name}. That does not make its Pf zero: "
                f"it is below {probability.interval[1]:.2g} with 95% confidence.",
            )
