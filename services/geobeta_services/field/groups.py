"""Groups of correlated fields. They share one grid and one set of modes, and are correlated mode by mode."""

import threading
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import accumulate, combinations, pairwise
from weakref import WeakValueDictionary

import numpy as np
from cachetools import cached

from geobeta import InputError
from geobeta_services.field._types import Floats
from geobeta_services.field.conditioning import Conditioning, condition
from geobeta_services.field.gaussian import GaussianField
from geobeta_services.field.grid import Grid
from geobeta_services.field.modes import CovarianceRoot, Kernel, find_modes
from geobeta_services.field.nataf import cholesky
from geobeta_services.field.observations import MOST_OBSERVATIONS, likelihoods_of
from geobeta_services.field.sites import ObservationSites, ObservedCells
from geobeta_services.field.variables import Variable

_TOLERANCE = 0.015  # the relative error of the variance at a point; that of an average along a slip is less
_OBSERVED_TOLERANCE = 0.005  # observations take away the variance of the strong modes, which is the exact part
_STEP_RANGE = (1e-15, 1e15)  # a field is a constant beyond either end


@dataclass(frozen=True, eq=False)
class FieldGroup:
    """Fields that are correlated with each other, directly or through others. A field may be alone in its group."""

    variables: tuple[Variable, ...]
    grid: Grid
    kernels: tuple[Kernel, ...]
    fields: tuple[GaussianField, ...]
    mixing: Floats  # (fields, fields): the Cholesky factor of the white noise's correlation
    conditioning: Conditioning | None

    @property
    def dimension(self) -> int:
        """The number of standard normals that each field takes."""
        return self.fields[0].dimension

    def inputs(self, u: Floats) -> list[Floats]:
        """From (samples, fields × dimension) to each field's (samples, inputs)."""
        mixed = self.mixing @ u.reshape(len(u), len(self.fields), self.dimension)
        if self.conditioning is None:
            return list(mixed.swapaxes(0, 1))
        weights = self.conditioning.offset - mixed.reshape(u.shape) @ self.conditioning.response
        return [np.hstack([normals, weights]) for normals in mixed.swapaxes(0, 1)]

    def pull_back(self, gradients: Sequence[Floats]) -> Floats:
        """From gradients by each field's inputs to those by u."""
        mixed = np.stack([gradient[:, : self.dimension] for gradient in gradients], axis=1)
        if self.conditioning is not None:
            by_weight = sum(gradient[:, self.dimension :] for gradient in gradients)
            mixed -= (by_weight @ self.conditioning.response.T).reshape(mixed.shape)
        return (self.mixing.T @ mixed).reshape(len(mixed), len(self.fields) * self.dimension)


def _definition(variables: Sequence[Variable], correlation: Floats, bounds: Floats) -> Hashable:
    return tuple(variable.definition for variable in variables), correlation.tobytes(), bounds.tobytes()


# A group is used again while any cached space holds it, as in a sweep over a parameter of another variable.
@cached(WeakValueDictionary(), key=_definition, lock=threading.Lock())
def build_group(variables: Sequence[Variable], correlation: Floats, bounds: Floats) -> FieldGroup:
    """Build the grid, modes and conditioning of correlated fields. Raises `InputError`.

    `correlation` is that of their Gaussian fields at one point, and `bounds` (2, 2) are the section's corners.
    """
    given = [variable.field for variable in variables if variable.field]
    counts = [len(field.observations) for field in given]
    if sum(counts) > MOST_OBSERVATIONS:
        raise InputError(
            f"variables.{variables[counts.index(max(counts))].name}.field.observations",
            f"a field and those correlated with it may have {MOST_OBSERVATIONS} observations, not {sum(counts)}; "
            "thin out readings that are closer than a tenth of the scale of fluctuation",
        )
    points = np.vstack([field.observations[:, :2] for field in given])
    grid = Grid.covering(np.vstack([bounds, points]), np.min([field.scales for field in given], axis=0))
    # Single precision hides the rounding of map coordinates, so that a section that is moved keeps its modes.
    steps = [np.clip(grid.step / field.scales, *_STEP_RANGE).astype(np.float32).tolist() for field in given]
    kernels = tuple(Kernel(field.model, (x, y)) for field, (x, y) in zip(given, steps, strict=True))
    modes = find_modes(grid.shape, tuple(dict.fromkeys(kernels)), _OBSERVED_TOLERANCE if len(points) else _TOLERANCE)
    roots, names = tuple(modes.roots[kernel] for kernel in kernels), [variable.name for variable in variables]
    of_noise = _noise_correlation(correlation, roots, names)
    mixing = cholesky(of_noise, names)
    if not len(points):
        return FieldGroup(
            tuple(variables), grid, kernels, tuple(GaussianField(modes, root) for root in roots), mixing, None
        )
    owns = [slice(start, end) for start, end in pairwise([0, *accumulate(counts)])]
    observed = [ObservedCells(k, roots[k], own, *grid.locate(points[own]).T) for k, own in enumerate(owns) if counts[k]]
    sites = ObservationSites(tuple(observed), of_noise)
    fields = tuple(GaussianField(modes, root, sites, member) for member, root in enumerate(roots))
    likelihoods = [
        likelihoods_of(v, field.observations)
        for v, field in zip(variables, given, strict=True)
        if len(field.observations)
    ]
    return FieldGroup(tuple(variables), grid, kernels, fields, mixing, condition(fields, sites, likelihoods))


def _noise_correlation(correlation: Floats, roots: Sequence[CovarianceRoot], names: Sequence[str]) -> Floats:
    """The correlation that the fields' white noise needs, for the fields to have the given one.

    Fields with different scales or models keep only part of their noise's correlation, so that must be stronger.
    """
    result = correlation.copy()
    for i, j in combinations(range(len(roots)), 2):
        overlap = roots[i].overlap(roots[j])
        if overlap < 1 and abs(correlation[i, j]) >= overlap:
            raise InputError(
                "correlations",
                f"the fields {names[i]} and {names[j]} differ so much in scale or model that their Gaussian fields "
                f"can have a correlation of ±{overlap:.2f} at most, and this needs {correlation[i, j]:.2f}; "
                "bring their scales of fluctuation closer, or weaken the correlation",
            )
        result[i, j] = result[j, i] = correlation[i, j] / overlap
    return result
