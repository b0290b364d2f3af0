"""The random variables of one case of a sweep, on one mesh."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geobeta_services.reliability.core.cached import cached_property
from geobeta_services.reliability.core.problem import Array, Mask, Values

from .linear_field_map import LinearFieldMap, with_nan_rows
from .mesh import Mesh
from .services import Layout, RandomSpace


@dataclass(frozen=True)
class Variables:
    """Turns standard normals u into values, and gradients back. Fields have values only if there is a mesh."""

    space: RandomSpace
    mesh: Mesh | None = None
    # From a field's name and a mesh to the elements whose material uses that field. If this is given, a linear field
    # map is fetched for those elements, which is faster than the field service once a mesh gets a few dozen samples.
    used_in: Callable[[str, Mesh], Mask] | None = None

    @property
    def layout(self) -> Layout:
        return self.space.layout

    @cached_property
    def linear_map(self) -> LinearFieldMap | None:
        if not (self.used_in and self.mesh and self.layout.fields):
            return None
        elements = {name: np.flatnonzero(self.used_in(name, self.mesh)) for name in self.layout.fields}
        return self.space.linear_map(self.mesh, elements)

    def realise(self, u: Array) -> dict[str, Array]:
        if not (self.mesh and (linear := self.linear_map) and linear.exact_fields):
            return self.space.realise(u, self.mesh)
        values = linear.widened(linear.realise(u), self.layout.means, len(self.mesh))
        return values if linear.exact else values | self.space.realise(u, self.mesh, fields=False)

    def pull_back(self, u: Array, gradients: Values) -> Array:
        """Turn gradients by the variables into gradients by u. A row is NaN if one of its gradients is not finite."""
        if not gradients:
            return np.zeros(u.shape)
        if (linear := self.linear_map) and linear.exact:
            return with_nan_rows(linear.pull_back(u, linear.narrowed(gradients)), gradients)
        return with_nan_rows(self.space.pull_back(u, gradients, self.mesh), gradients)

    @property
    def stds(self) -> Values:
        """The standard deviations, by element for a field."""
        return self.space.moments(self.mesh)[1]

    def shifted(self, steps: Array) -> dict[str, Array]:
        """Each variable at its mean plus so many standard deviations; a field moves as a whole."""
        means, stds = self.space.moments(self.mesh)
        return {name: means[name] + np.multiply.outer(steps[:, i], stds[name]) for i, name in enumerate(means)}
