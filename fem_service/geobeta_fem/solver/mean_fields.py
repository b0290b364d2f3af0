"""Means that change from place to place, as those of a random field with a trend or observations do."""

from collections.abc import Mapping

import numpy as np

from geobeta_fem.arrays import Floats
from geobeta_fem.geometry import Frame
from geobeta_fem.mesh import Mesh

# By variable, (columns, rows): at the nodes of an even grid whose corners are those of the section's frame.
MeanFields = Mapping[str, Floats]


def by_element(fields: MeanFields, mesh: Mesh, frame: Frame) -> dict[str, Floats]:
    """Each field's value at the centroid of each element, by bilinear interpolation."""
    if not fields:
        return {}
    from scipy.ndimage import map_coordinates  # slow to import, and most sections do without it

    shares = mesh.corners.mean(1) / frame.extent
    return {
        name: map_coordinates(grid, (shares * (np.array(grid.shape) - 1)).T, order=1, mode="nearest")
        for name, grid in fields.items()
    }
