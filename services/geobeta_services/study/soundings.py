"""What a vertical sounding reads, as a linear function of the standard normals u.

A reading is of a material's property and not of a variable. So it also tells of every other variable in that property's
expression, such as the error of a field's mean.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from geobeta import Investigation, Material, Model, details
from geobeta.expressions import Expression, parse
from geobeta.spec.quantities import METRES
from geobeta_services.reliability.core.problem import Array

from .mesh import Mesh
from .sweep_case import SweepCase

_SPACING = 0.5  # m
_MOST_READINGS = 100  # in one sounding; beyond that they are spread more thinly
# A strength may depend on σ′v, which only decides how much each variable counts in a reading. So σ′v is taken as
# the depth times a typical effective unit weight.
_EFFECTIVE_WEIGHT = {"si": 10.0, "us": 64.0}
_STEP = 1e-4  # of finite differences, in standard deviations


class Readings(NamedTuple):
    """Each row is one property at one depth."""

    slopes: Array  # (readings, dimension): ∂ ln(property) / ∂u at the medians
    errors: Array  # (readings, readings): the covariance of their relative errors


def measured(material: Material, options: Investigation) -> dict[str, Expression]:
    """The properties of a material that a sounding reads."""
    found: dict[str, Expression] = {}
    for key in options.measures if not material.elastic else ():
        if key != "strength":
            given = getattr(material, key)
            found |= {} if given is None else {key: parse(given[0] if isinstance(given, tuple) else given)}
        elif own := material.shansep:
            ocr = f"({own.ocr})" if own.ocr is not None else f"(1 + ({own.pop or 0}) / sigma_v_eff)"
            found["su"] = parse(f"({own.ratio}) * sigma_v_eff * {ocr} ** ({own.exponent})")
        else:
            found |= {name: parse(getattr(material, name)) for name in ("cohesion", "friction_angle")}
    return found


def readings(case: SweepCase, ground: details.Drawing, x: float) -> Readings | None:
    """Of a sounding at x. None if it meets nothing that is uncertain."""
    analysis, options = case.analysis, case.analysis.investigation
    assert analysis.model and options
    rows = [
        (y, depth, material, key, expression)
        for y, depth, material in _depths(case, ground.regions, x)
        for key, expression in measured(_side(analysis.model, material, ground.water, x, y), options).items()
        if not expression.names.isdisjoint(analysis.variables)
    ]
    if not rows:
        return None
    levels, places = np.unique([y for y, *_ in rows], return_inverse=True)
    mesh = Mesh.at_points(np.column_stack([np.full(len(levels), x), levels]), case.bounds)
    origin = np.zeros((1, max(block.stop for block in case.space.layout.blocks.values())))
    medians, (_, stds) = case.space.realise(origin, mesh), case.space.moments(mesh)
    gradients = {name: np.zeros((len(rows), *values.shape[1:])) for name, values in medians.items()}
    for row, ((y, depth, _, _, expression), place) in enumerate(zip(rows, places, strict=True)):
        stress = _EFFECTIVE_WEIGHT[analysis.units] * depth
        where = {"x": x, "y": y, "sigma_v_eff": stress, "initial_sigma_v_eff": stress, "pore_pressure": stress}
        here = {name: (place,) * (medians[name].ndim - 1) for name in expression.names & medians.keys()}
        scope = {**case.parameters, **where, **{name: medians[name][0][at] for name, at in here.items()}}
        value = expression.value(scope)
        for name, at in here.items() if value > 0 else ():
            step = _STEP * max(float(stds[name][at]), 1e-9 * abs(scope[name]))
            gradients[name][row, *at] = (expression.value(scope | {name: scope[name] + step}) / value - 1) / step
    kinds = np.unique([f"{key} {material}" for _, _, material, key, _ in rows], return_inverse=True)[1]
    errors = options.error**2 * np.eye(len(rows)) + options.bias**2 * (kinds[:, None] == kinds)
    return Readings(case.space.pull_back(origin, gradients, mesh), errors)


def _side(model: Model, name: str, water: details.DrawnWater, x: float, y: float) -> Material:
    """The material with the strength that it has at a point. Under seepage that is not known here, so it has none."""
    material = model.materials[name]
    if material.above_water is None:
        return material
    if water.heads:
        return material.model_copy(update={"cohesion": 0.0, "friction_angle": 0.0, "shansep": None})
    line = (not water.reference_lines and water.aquifers.get(name)) or water.piezometric_line
    points = np.array(line if not line or line[0][0] <= line[-1][0] else line[::-1])
    return material if line and y < np.interp(x, *points.T) else material.sides()[1]


def _depths(case: SweepCase, regions: Sequence[details.DrawnRegion], x: float) -> Iterator[tuple[float, float, str]]:
    """The elevation, the depth and the material of each reading."""
    options = case.analysis.investigation
    assert options
    layers = [(low, high, region.material) for region in regions for low, high in _crossed(np.array(region.polygon), x)]
    if not layers:
        return
    top, base = max(high for _, high, _ in layers), min(low for low, _, _ in layers)
    spacing = parse(options.spacing or _SPACING / METRES[case.analysis.units]).value(case.parameters)
    reach = min(top - base, parse(options.depth or top - base).value(case.parameters))
    spacing = min(max(spacing, reach / _MOST_READINGS), reach)
    for depth in np.arange(spacing / 2, reach, spacing).tolist():
        yield from [(top - depth, depth, material) for low, high, material in layers if low <= top - depth < high][:1]


def _crossed(polygon: Array, x: float) -> list[list[float]]:
    """The stretches of the vertical at x that lie inside a polygon, each as its lowest and highest y."""
    start, end = polygon, np.roll(polygon, -1, axis=0)
    crosses = (start[:, 0] <= x) != (end[:, 0] <= x)
    start, end = start[crosses], end[crosses]
    y = start[:, 1] + (end[:, 1] - start[:, 1]) * (x - start[:, 0]) / (end[:, 0] - start[:, 0])
    return np.sort(y).reshape(-1, 2).tolist()
