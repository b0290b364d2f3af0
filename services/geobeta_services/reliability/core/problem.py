"""What an estimator sees: a function from a batch of standard normals to the limit states g."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, Literal, NamedTuple, Protocol, TypeVar, cast, runtime_checkable

from .section_model import Array, Mask, Rows, SectionModel, Values

__all__ = ["Array", "ByCost", "Evaluation", "Mask", "Problem", "Rows", "Separable", "Streaming", "Traits", "Values"]

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Evaluation:
    """The limit states of a batch of samples. Failure is g ≤ 0; NaN marks a g that could not be computed."""

    g: Array  # (samples, limit states)
    gradient: Array | None = None  # (samples, limit states, dimension): ∂g/∂u, when asked for; NaN where unknown
    responses: Mapping[str, Array] = field(default_factory=dict)  # by name: (samples)
    ratio: Array | None = None  # (samples, limit states): capacity / demand, or F; NaN where g has neither form


@dataclass(frozen=True, kw_only=True)
class Traits:
    """What an estimator may know of a problem before it evaluates anything."""

    limit_states: tuple[str, ...]
    variables: Mapping[str, slice]  # each variable's block of u, in order; a field's block is long
    system: Literal["series", "parallel"] = "series"
    correlation: Array | None = None  # (variables, variables): Pearson's, of the physical values; None if independent
    # (variables, variables), lower triangular: the correlated normals are z = mixing @ u, block by block.
    # Only importance factors use it. If None, the Cholesky factor of `correlation` stands in for it.
    mixing: Array | None = None
    # Evaluations that an exact gradient counts on top of g itself: 0 for a solver's multipliers, the dimension
    # for a formula. None if there is no exact gradient, and differences must be taken.
    gradient_cost: int | None = None
    noise: float = 0.0  # the relative scatter of g from a solver's tolerance; it sets difference steps
    costly: bool = False  # an evaluation is a solve, so rounds and default budgets are small
    # The design points of a region in which some g drop to −inf without warning, as when a section collapses.
    collapse_points: tuple[Array, ...] = ()
    # By limit state: (points, dimension) that are thought to fail. With a random field, searches in random
    # directions rarely find a small slip surface.
    start_points: Mapping[str, Array] = field(default_factory=dict)
    # By limit state, roughly how many independent cross-sections the structure's length stands for. Empty without one.
    sections: tuple[float, ...] = ()

    @property
    def dimension(self) -> int:
        return max((block.stop for block in self.variables.values()), default=0)


class ByCost(NamedTuple, Generic[_Value]):
    """A tuning constant with one value where each evaluation is a solve, and another for a formula."""

    solves: _Value
    formulas: _Value

    def of(self, traits: Traits) -> _Value:
        return self.solves if traits.costly else self.formulas


class Problem(Protocol):
    """A formula or a finite-element model. The same samples must give the same numbers."""

    @property
    def traits(self) -> Traits: ...

    def evaluate(self, u: Array, *, gradient: bool = False) -> Evaluation:
        """The limit states at standard normals u, (samples, dimension)."""

    def evaluate_shifted(self, steps: Array) -> Evaluation:
        """The limit states with each variable at its mean + steps × its std; steps is (samples, variables)."""

    @property
    def trial(self) -> Callable[[Array], Array] | None:
        """A stable-or-not trial, if there is one: it gives only the sign of g, or NaN, and costs less."""

    @property
    def model(self) -> SectionModel | None:
        """The same problem for the mechanism surrogate. None if a limit state uses a displacement or a force."""


@runtime_checkable
class Streaming(Protocol):
    """A problem that can work on later batches while an estimator still looks at an earlier one."""

    def stream(self, batches: Iterable[Array], *, sure: bool) -> Generator[Evaluation, None, None]:
        """`evaluate` of each. A batch that is never taken leaves no trace; `sure` says that all will be."""


class Separable(Protocol):
    """A problem in which some limit states cost less than all."""

    def evaluate_some(self, columns: Sequence[int], u: Array, *, gradient: bool) -> Evaluation:
        """For a search: `evaluate` with only these limit states, in this order."""


def evaluate_some(problem: Problem, columns: Sequence[int], u: Array, *, gradient: bool) -> Evaluation:
    """`Separable.evaluate_some` of any problem."""
    if hasattr(problem, "evaluate_some"):
        return cast(Separable, problem).evaluate_some(columns, u, gradient=gradient)
    whole = problem.evaluate(u, gradient=gradient)
    return Evaluation(whole.g[:, columns], None if whole.gradient is None else whole.gradient[:, columns])
