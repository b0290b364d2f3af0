"""The section and single samples of it, in the SDK's terms for pictures."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geobeta import Analysis, InputError, details
from geobeta_services.reliability.core.problem import Values

from .mesh import JoinedMesh, Mesh
from .section import AtMeans
from .services import NoPicture, Services
from .sweep_case import SweepCase, as_run
from .usage import Usage


def draw(analysis: Analysis, services: Services, point: int) -> details.Section | None:
    """The section at one point of the sweep, and in the likeliest scenario, even if its geometry has faults.

    Raises `InputError`.
    """
    analysis = as_run(analysis)
    points = analysis.sweep_points()
    if not 0 <= point < len(points):
        raise InputError("point", f"must be from 0 to {len(points) - 1}, the last point of the sweep")
    cases = SweepCase(analysis, Usage.of(analysis), points[point], services).scenarios()
    return section(cases[int(np.argmax([one.probability for one in analysis.scenarios] or [1]))])


def section(case: SweepCase) -> details.Section | None:
    if case.section is None or case.analysis.model is None:
        return None
    stages = case.solver.draw(case.section)
    return details.Section(units=case.analysis.units, materials=list(case.analysis.model.materials), stages=stages)


def at_means(means: AtMeans) -> details.Solution | None:
    if means.mesh and not means.solution:
        raise NoPicture("the solver could not draw it")
    return details.Solution.model_validate_json(means.solution) if means.solution else None


def zones(means: AtMeans) -> dict[str, details.Solution]:
    return {name: found for name, part in means.parts.items() if name and (found := at_means(part))}


def main_slip(means: AtMeans) -> details.Solution | None:
    return details.Solution.model_validate_json(means.main_solution) if means.main_solution else None


def solved(case: SweepCase, mesh: Mesh, values: Values, responses: Sequence[str]) -> details.Solution:
    """One sample with its solution. Of responses on several meshes, it has those of the weakest slip."""
    assert case.section
    section = replace(case.section, responses=tuple(responses))
    if isinstance(mesh, JoinedMesh):
        found = [solved(case, *mesh.of_part(name, values), part.responses) for name, part in section.parts.items()]
        return min(found, key=lambda one: one.slip.factor_of_safety if one.slip else np.inf)
    solution = case.solver.picture(section, mesh, values)
    return solution.model_copy(update=_values(case, mesh, values))


def unsolved(case: SweepCase, mesh: Mesh, values: Values) -> details.Solution:
    """The soil of one sample."""
    if isinstance(mesh, JoinedMesh):
        sizes = {part: len(own) for part, own in mesh.parts.items()}
        mesh, values = mesh.of_part(max(sizes, key=sizes.__getitem__), values)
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
