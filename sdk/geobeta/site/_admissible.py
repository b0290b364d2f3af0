"""Correlations that an analysis can realise together.

Pairs are estimated one by one, so their matrix need not be positive definite. It must stay so after Nataf's
correction, and after the further one for fields that differ in scale.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

_LEAST_EIGENVALUE = 0.02


def admissible(
    variables: Mapping[str, Mapping[str, Any]], values: Mapping[tuple[str, str], float]
) -> dict[tuple[str, str], float]:
    """The correlations to two decimals, all weakened in the same proportion if they cannot hold together."""
    names = sorted({name for pair in values for name in pair})
    for share in np.linspace(1, 0, 51):
        weakened = {pair: round(float(share * value), 2) for pair, value in values.items()}
        matrix = np.eye(len(names))
        for (a, b), value in weakened.items():
            i, j = names.index(a), names.index(b)
            of_normals = _normal_correlation(variables[a], variables[b], value)
            matrix[i, j] = matrix[j, i] = of_normals / _attainable_correlation(variables[a], variables[b])
        if np.linalg.eigvalsh(matrix).min(initial=1) >= _LEAST_EIGENVALUE:
            break
    return weakened


def _normal_correlation(a: Mapping[str, Any], b: Mapping[str, Any], value: float) -> float:
    """Nataf's correction in closed form. A normal variable is the limit of a lognormal one with no spread."""
    first, second = (max(variable.get("cov", 0), 1e-6) for variable in (a, b))
    return float(np.log1p(max(value * first * second, -0.999999)) / np.sqrt(np.log1p(first**2) * np.log1p(second**2)))


def _attainable_correlation(a: Mapping[str, Any], b: Mapping[str, Any]) -> float:
    """A lower bound on the most correlation that two fields can have: that of the Gaussian model.

    That model has a narrow spectrum, so two of its fields with different scales overlap least.
    """
    if "field" not in a:
        return 1.0
    ratios = np.divide(a["field"]["scale_of_fluctuation"], b["field"]["scale_of_fluctuation"])
    along_axes = np.sqrt(2 * ratios / (1 + ratios**2))
    if a["field"]["correlation"] in ("triangular", "spherical"):  # the troughs of their spectra do not coincide
        along_axes *= np.where(ratios == 1, 1, 0.9)
    return float(along_axes.prod())
