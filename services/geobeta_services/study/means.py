"""The responses with every variable at its mean."""

import numpy as np

from geobeta_services.reliability.core.problem import Array

from .mesh import Mesh, Part
from .section import AtMeans
from .sweep_case import SweepCase

_COLUMNS, _ROWS = 257, 257  # of the grid for a mean that changes from place to place


def at_means(case: SweepCase, *, advice: bool = True) -> AtMeans:
    """Solve the section, if there is one. Without `advice` there are no warnings, main mechanism or pictures."""
    return case.solver.at_means(case.section, mean_fields(case), advice=advice) if case.section else AtMeans()


def part_at_means(case: SweepCase, part: Part, *, advice: bool = True) -> AtMeans:
    """Solve only the responses that share one mesh."""
    assert case.section
    return case.solver.at_means(case.section.parts[part], mean_fields(case), advice=advice)


def mean_fields(case: SweepCase) -> dict[str, Array]:
    """A trend or observations give each place a mean of its own. The solver takes it on a grid, for any mesh."""
    fields = {name: v.field for name, v in case.analysis.variables.items() if v.field and name in case.usage.in_model}
    names = [name for name, field in fields.items() if field.trend]
    observed = any(variable.field and variable.field.observations for variable in case.analysis.variables.values())
    if observed:  # which also changes every field that is correlated with the observed one
        names = list(fields)
    if not names:
        return {}
    left, bottom, right, top = case.bounds
    x, y = np.linspace(left, right, _COLUMNS if observed else 2), np.linspace(bottom, top, _ROWS)
    nodes = np.stack(np.meshgrid(x, y, indexing="ij"), axis=2).reshape(-1, 2)
    means, _ = case.space.moments(Mesh.at_points(nodes, case.bounds))
    return {name: means[name].reshape(len(x), len(y)) for name in names}
