"""What a study needs of the finite-element solver and of the random variables."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeVar

from geobeta import CrossCheckResult, Fault, Notice, details
from geobeta_services.reliability.core.problem import Array, Rows, Values

from .linear_field_map import LinearFieldMap
from .mesh import Mesh
from .section import AtMeans, Section, SolveOptions, Solves

_Outcome = TypeVar("_Outcome")


class NoPicture(Exception):
    """The solver gave no solution to draw."""


class Checked(NamedTuple):
    faults: Sequence[Fault] = ()  # empty if the model can be solved
    warnings: Sequence[Notice] = ()
    bounds: tuple[float, ...] = ()  # the least x and y, and then the greatest


class SectionSolver(Protocol):
    """A finite-element solver. The same question must always get the same answer."""

    def check(self, section: Section) -> Checked: ...

    def first_mesh(self, section: Section) -> Mesh:
        """The mesh before any adaptation."""

    def at_means(self, section: Section, mean_fields: Values, *, advice: bool) -> AtMeans:
        """Solve on a mesh that is adapted for the means. `mean_fields` are grids over the section's bounds."""

    def cross_check(self, section: Section, mesh: Mesh | None, mean_fields: Values) -> CrossCheckResult | None:
        """Bishop's method beside the last stage's F, on a mesh that was adapted for that if one is given."""

    def refine(self, section: Section, mesh: Mesh, indicator: Array, elements: int) -> Mesh:
        """Split the elements with the largest indicator, until there are about so many."""

    def solve(self, section: Section, mesh: Mesh, values: Values, options: SolveOptions) -> Solves:
        """Solve each row of the values. Variables that the model does not use are ignored."""

    def prefetch(
        self,
        work: Callable[[Array], _Outcome],
        batches: Iterable[Array],
        mesh: Mesh,
        samples: int,
        bulk: bool,
        sure: bool,
    ) -> Generator[_Outcome, None, None]:
        """`map`, with later batches of about so many `samples` solved meanwhile. `sure` says that all will be taken."""

    def draw(self, section: Section) -> list[details.Drawing]:
        """What stands at each stage, even if the geometry has faults."""

    def picture(self, section: Section, mesh: Mesh, values: Values) -> details.Solution:
        """Solve one sample for its pictures. Raises `NoPicture`."""


@dataclass(frozen=True)
class Layout:
    """How the variables are laid out in the standard normals u."""

    blocks: Mapping[str, slice] = field(default_factory=dict)  # each variable's columns of u
    means: Mapping[str, float] = field(default_factory=dict)  # a field's trend and observations are left out
    fields: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # each field's scales of fluctuation
    correlation: Array | None = None  # Pearson's, between the variables; None if they are independent
    faults: Sequence[Fault] = ()  # if there is one, all else is empty
    warnings: Sequence[Notice] = ()


class RandomSpace(Protocol):
    """The map from standard normals u to the variables' values. Only fields need the mesh."""

    @property
    def layout(self) -> Layout: ...

    def realise(self, u: Array, mesh: Mesh | None, *, fields: bool = True) -> dict[str, Array]: ...

    def pull_back(self, u: Array, gradients: Values, mesh: Mesh | None) -> Array:
        """Turn gradients by the variables into gradients by u. One row of u may serve all rows of the gradients."""

    def moments(self, mesh: Mesh | None) -> tuple[dict[str, Array], dict[str, Array]]:
        """The means and standard deviations, by element for a field."""

    def linear_map(self, mesh: Mesh, elements: Mapping[str, Rows]) -> LinearFieldMap | None:
        """The same map as matrices, with each field on these elements alone. None if that is not to be had."""


class Services(NamedTuple):
    solver: SectionSolver
    # From a document's `variables` and `correlations`, the parameters in them, and the bounds that fields cover.
    random_space: Callable[[Mapping[str, Any], Mapping[str, float], Sequence[float]], RandomSpace]
