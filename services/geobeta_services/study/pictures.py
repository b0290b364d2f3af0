"""The section and single samples of it, in the SDK's terms for pictures."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geobeta import Analysis, InputError, details
from geobeta_services.reliability.core.problem import Values

from .mesh import Mesh
from .section import AtMeans
from .services import NoPicture, Services
from .sweep_case import SweepCase
from .usage import Usage


def draw(analysis: Analysis, services: Services, point: int) -> details.Section | None:
    """The section at one point of the sweep, whether or not its geometry is sound. Raises `InputError`."""
    points = analysis.sweep_points()
    if not 0 <= point < len(points):
        raise InputError("point", f"must be from 0 to {len(points) - 1}, the last point of the sweep")
    return section(SweepCase(analysis, Usage.of(analysis), points[point], services))


def section(case: SweepCase) -> details.Section | None:
    if case.section is None or case.analysis.model is None:
        return None
    stages = case.services.solver.draw(case.section)
    return details.Section(units=case.analysis.units, materials=list(case.analysis.model.materials), stages=stages)


def at_means(means: AtMeans) -> details.Solution | None:
    if means.mesh and not means.solution:
        raise NoPicture("the solver could not draw it")
    return details.Solution.model_validate_json(means.solution) if means.solution else None


def main_slip(means: AtMeans) -> details.Solution | None:
    return details.Solution.model_validate_json(means.main_solution) if means.main_solution else None


def solved(case: SweepCase, mesh: Mesh, values: Values, responses: Sequence[str]) -> details.Solution:
    """One sample with its solution."""
    assert case.section
    solution = case.services.solver.picture(replace(case.section, responses=tuple(responses)), mesh, values)
    return solution.model_copy(update=_values(case, mesh, values))


def unsolved(case: SweepCase, mesh: Mesh, values: Values) -> details.Solution:
    """The soil of one sample."""
    arrays = {key: array.tolist() for key, array in vars(mesh).items()}
    return details.Solution(mesh=details.Mesh(**arrays), **_values(case, mesh, values))


def _values(case: SweepCase, mesh: Mesh, values: Values) -> dict[str, Any]:
    fields = {
        name: [
            float(f"{x:.4g}") if used else None
            for x, used in zip(rows[0], case.usage.elements_of(name, mesh), strict=True)
        ]
        for name, rows in values.items()
        if np.ndim(rows) == 2 and name in case.usage.in_model
    }
    return {
        "variables": {name: float(rows[0]) for name, rows in values.items() if np.ndim(rows) == 1},
        "fields": fields,
    }
