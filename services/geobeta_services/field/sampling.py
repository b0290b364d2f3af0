"""From u to the variables' values, and gradients back."""

from collections.abc import Mapping

import numpy as np

from geobeta_services.field._types import Floats
from geobeta_services.field.elements import Elements, element_averagers, require_mesh
from geobeta_services.field.gaussian import GaussianField
from geobeta_services.field.groups import FieldGroup
from geobeta_services.field.quantile_tables import slopes_in_place, values_in_place
from geobeta_services.field.space import ScalarGroup, Space


def realise(space: Space, elements: Elements | None, u: Floats) -> dict[str, Floats]:
    """The values of each variable for u (samples, dimension): (samples), or (samples, elements) for a field."""
    values = realise_scalars(space, u)
    fields = element_averagers(space.groups, require_mesh(elements), len(u)) if space.groups else {}
    for group in space.groups:
        inputs = group.inputs(u.take(space.columns(group.variables), axis=1))
        for variable, own in zip(group.variables, inputs, strict=True):
            field = fields[variable.name]
            values[variable.name] = values_in_place(variable, field.elements, field.forward(own))
    return values


def realise_scalars(space: Space, u: Floats) -> dict[str, Floats]:
    """The same of the variables that are no fields."""
    _check_normals(space, u)
    values = {}
    for cluster in space.scalars:
        for variable, z in zip(cluster.variables, _scores(space, cluster, u), strict=True):
            values[variable.name] = variable.marginal.value(z)
    return values


def pull_back(space: Space, elements: Elements | None, u: Floats, gradients: Mapping[str, Floats]) -> Floats:
    """Turn gradients by the variables' values into gradients by u, (samples, dimension), by the chain rule.

    `gradients` are shaped like the values. u has a row for each sample, or one for all.
    """
    _check_normals(space, u)
    samples = _check_gradients(space, elements, len(u), gradients)
    result = np.zeros((samples, space.dimension))
    for cluster in space.scalars:
        by_score = np.zeros((samples, len(cluster.variables)))
        for index, (variable, z) in enumerate(zip(cluster.variables, _scores(space, cluster, u), strict=True)):
            if variable.name in gradients:
                by_score[:, index] = gradients[variable.name] * variable.marginal.slope(z)
        result[:, space.columns(cluster.variables)] = by_score @ cluster.mixing
    fields = element_averagers(space.groups, require_mesh(elements), samples) if space.groups else {}
    for group in space.groups:
        columns, by_input = space.columns(group.variables), []
        for variable, own in zip(group.variables, group.inputs(u[:, columns]), strict=True):
            if variable.name in gradients:
                field = fields[variable.name]
                slopes = slopes_in_place(variable, field.elements, field.forward(own))
                by_input.append(field.backward(gradients[variable.name] * slopes))
            else:
                by_input.append(np.zeros((samples, own.shape[1])))
        result[:, columns] = group.pull_back(by_input)
    return result


def moments(space: Space, elements: Elements | None) -> dict[str, tuple[Floats, Floats]]:
    """Each variable's mean and standard deviation; for a field, at the centroid of each element."""
    result = {variable.name: variable.marginal.moments() for variable in space.variables if variable.field is None}
    for group in space.groups:
        points = require_mesh(elements).centroids
        for variable, field in zip(group.variables, group.fields, strict=True):
            mean, std = variable.marginal_at(points[:, 1]).moments(*_conditional_moments(group, field, points))
            result[variable.name] = np.broadcast_to(mean, len(points)), np.broadcast_to(std, len(points))
    return result


def _conditional_moments(
    group: FieldGroup, field: GaussianField, points: Floats
) -> tuple[Floats | None, Floats | None]:
    """The mean and standard deviation of the Gaussian field at points, if observations have changed them."""
    if (given := group.conditioning) is None:
        return None, None
    readout, (mean, std) = group.grid.pick(points), given.moments(field)
    return readout @ mean, readout @ std


def _scores(space: Space, cluster: ScalarGroup, u: Floats) -> Floats:
    """(variables, samples): the correlated standard normals."""
    if len(cluster.variables) == 1:
        return u[None, :, space.blocks[cluster.variables[0].name].start]
    return cluster.mixing @ u.T[space.columns(cluster.variables)]


def _check_normals(space: Space, u: Floats) -> None:
    if u.shape[1:] != (space.dimension,):
        raise ValueError(f"u must have the shape (samples, {space.dimension}), not {u.shape}")
    if not np.isfinite(u).all():
        raise ValueError("u must be finite")


def _check_gradients(space: Space, elements: Elements | None, points: int, gradients: Mapping[str, Floats]) -> int:
    """Check the shapes of the gradients, and return the number of samples."""
    samples = points
    if points == 1:  # one u may serve any number of gradients
        samples = next((len(each) for each in gradients.values() if each.ndim), 1)
    is_field = {variable.name: variable.field is not None for variable in space.variables}
    for name, gradient in gradients.items():
        if name not in is_field:
            raise ValueError(f"there is a gradient by {name!r}, which is not a variable")
        shape = (samples, len(require_mesh(elements))) if is_field[name] else (samples,)
        if gradient.shape != shape:
            raise ValueError(f"the gradient by {name} must have the shape {shape}, not {gradient.shape}")
    return samples
