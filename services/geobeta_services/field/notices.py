"""Warnings about variables and fields that are valid, but may not behave as the user expects."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from geobeta import Notice
from geobeta_services.field.covariance import band_loss
from geobeta_services.field.dimension_reduction import MOST_DIMENSIONS
from geobeta_services.field.groups import FieldGroup
from geobeta_services.field.variables import Variable

_VARIANCE_ERROR = 0.02  # relative, at a point
_BAND = 1 / 200  # of the section's width or height: about the thinnest layer or slip band that a mesh resolves
_BAND_LOSS = 0.05
_SIGNIFICANCE = 1e-4  # of the χ² test of the observations
_LEAST_KEPT = 0.05  # the share of a distribution that lies within its bounds


def about_variable(variable: Variable) -> Iterator[Notice]:
    if variable.marginal.truncated and (kept := np.exp(variable.marginal.log_mass)) < _LEAST_KEPT:
        mean, std = variable.marginal.moments()
        yield Notice(
            code="heavy_truncation",
            message=f"variables.{variable.name}: lower and upper keep only {100 * kept:.2g}% of the distribution, "
            f"which leaves it a mean of {mean:.4g} and a std of {std:.4g}",
        )


def about_group(group: FieldGroup) -> Iterator[Notice]:
    names = " and ".join(variable.name for variable in group.variables)
    if (error := group.fields[0].modes.reduction.variance_error) > _VARIANCE_ERROR:
        yield Notice(
            code="field_dimension_limited",
            message=f"the section spans so many scales of fluctuation of {names} that the limit of "
            f"{MOST_DIMENSIONS} normals a field was reached. No variance is cut off, but that of a small zone is out "
            f"by about {error:.0%}, up or down, which can move β by {error / 2:.0%} of itself",
        )
    for variable, kernel in zip(group.variables, group.kernels, strict=True):
        for axis, (extent, direction) in enumerate((("wide", "horizontal"), ("thick", "vertical"))):
            step = group.grid.step[axis]
            cells = max(round(_BAND * group.grid.shape[axis]), 1)
            if (loss := band_loss(kernel.model, axis, kernel.step[axis], cells)) > _BAND_LOSS:
                yield Notice(
                    code="field_resolution_limited",
                    message=f"the {direction} scale of fluctuation of {variable.name} is small for this section: "
                    f"the field is uniform in cells {step:.2g} {extent}. An element or slip band {cells * step:.2g} "
                    f"{extent} loses up to {loss:.0%} of its variance, a larger one less and a smaller one more; "
                    "if so small a zone decides the failure, Pf is too low. A smaller section has finer cells",
                )
    if (given := group.conditioning) and special.chdtrc(len(given.offset), given.misfit) < _SIGNIFICANCE:
        yield Notice(
            code="observations_unlikely",
            message=f"the observations do not fit the mean, spread and scales of fluctuation of {names} (χ² = "
            f"{given.misfit:.3g} for {len(given.offset)}), so the conditioned field may be far off. Check them, "
            "or give the std of their errors as a fourth number",
        )
