"""The table of methods. The document's schema, its warnings, the report and the manual's reference follow from it.

The estimator of each is the module of its name in `geobeta_services.reliability.methods`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class MethodSpec:
    """What the product knows of a method, apart from its estimator."""

    name: str
    title: str
    """How a report names it."""
    use: str
    """What it is good for."""
    avoid: str = ""
    """What it is not good for."""
    solves: int = 0
    """The default budget of evaluations where each is a finite-element solve."""
    formulas: int = 0
    """The default budget where the limit states are formulas."""
    selectable: bool = True
    """Whether `method.type` may name it. If not, another method has it in `tries_first`."""
    tries_first: tuple[str, ...] = ()
    """Methods that run in its place if they apply to the problem."""
    ignores: tuple[str, ...] = ()
    """The keys of `method` that have no effect on it."""
    samples_replace_target: bool = True
    """Whether `target_cov` has no effect once `samples` is given."""
    sampled: bool = True
    """Whether it draws samples, and so gives an interval and can meet a collapse by chance."""
    plain: bool = False
    """Whether its samples follow the variables' own distributions."""
    searches: bool = False
    """Whether it searches for design points."""
    smooth: bool = False
    """Whether it takes differences of the responses or fits them, and so needs a tight solver tolerance."""
    near_means: bool = False
    """Whether it solves only within a standard deviation of the means, so that the mesh must suit that soil."""


METHODS = {
    spec.name: spec
    for spec in (
        MethodSpec(
            "auto",
            "Chosen automatically",
            "Any Pf. It picks a method that suits the problem, and says why.",
            solves=2_000,
            formulas=2_000_000,
            tries_first=("mechanisms",),
            searches=True,
        ),
        MethodSpec(
            "deterministic",
            "Deterministic: one solution, with no probability",
            "The responses with every variable at its mean.",
            ignores=("target_cov", "samples", "max_evaluations", "target_pf"),
            sampled=False,
        ),
        MethodSpec(
            "fosm",
            "First-order second-moment (fosm)",
            "A first look in 2n + 1 evaluations, as in USACE practice.",
            "A small Pf, or random fields.",
            solves=10_000,
            formulas=200_000,
            ignores=("target_cov", "samples"),
            sampled=False,
            smooth=True,
            near_means=True,
        ),
        MethodSpec(
            "form",
            "First-order reliability method (form)",
            "Design points, importance factors and screening.",
            "Strongly curved limit states, or jumps.",
            solves=1_000,
            formulas=200_000,
            ignores=("target_cov", "samples", "target_pf"),
            sampled=False,
            searches=True,
            smooth=True,
        ),
        MethodSpec(
            "monte_carlo",
            "Monte Carlo sampling",
            "A Pf above 0.01, the distribution of a response, or a check that assumes nothing.",
            "A small Pf: a COV of 10% takes 100 / Pf samples.",
            solves=10_000,
            formulas=20_000_000,
            plain=True,
        ),
        MethodSpec(
            "importance_sampling",
            "Importance sampling",
            "A small Pf with up to a few dozen failure modes.",
            "Hundreds of failure modes.",
            solves=2_000,
            formulas=1_000_000,
            searches=True,
        ),
        MethodSpec(
            "subset",
            "Subset simulation",
            "A small Pf in any dimension, without gradients.",
            "Slow models.",
            solves=10_000,
            formulas=2_000_000,
        ),
        MethodSpec(
            "subdomain",
            "Subdomain sampling",
            "A small Pf with up to about 10 variables, whatever the shape of g.",
            "Random fields.",
            solves=10_000,
            formulas=5_000_000,
        ),
        MethodSpec(
            "kriging",
            "Sampling on a kriging surrogate",
            "A slow, smooth model with up to about 10 variables.",
            "Random fields, or jumps.",
            solves=300,
            formulas=400,
            samples_replace_target=False,
            smooth=True,
        ),
        MethodSpec(
            "mechanisms",
            "Importance sampling guided by failure mechanisms",
            "What `auto` takes for limit states on factors of safety or of uplift. It cannot be chosen by name.",
            selectable=False,
            searches=True,
        ),
    )
}
SELECTABLE = tuple(name for name, spec in METHODS.items() if spec.selectable)


def title_of(method: str | None) -> str:
    """How a report names a method. A result of a later release may have one that is not in the table."""
    return METHODS[method].title if method in METHODS else method or ""
