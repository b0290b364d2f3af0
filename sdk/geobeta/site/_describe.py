"""From readings to their summary."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Literal

import numpy as np

from geobeta._errors import InputError
from geobeta.site import _limits as limits
from geobeta.site import _units as units
from geobeta.site._advice import advice
from geobeta.site._block import write_block
from geobeta.site._quantities import PROPERTIES
from geobeta.site._read import choose
from geobeta.site._readings import Readings
from geobeta.site._results import Property, Summary
from geobeta.site._statistics.autocorrelation import autocorrelation_scale
from geobeta.site._statistics.cross import cross_correlation
from geobeta.site._statistics.field import Field, can_fit
from geobeta.site._statistics.figures import figures
from geobeta.site._statistics.series import Series
from geobeta.site._statistics.shapes import SHAPES, Shape
from geobeta.site._types import Floats
from geobeta.spec.wording import quote, suggest

Axis = Literal["depth", "elevation"]


def describe(
    readings: Readings,
    *,
    properties: Sequence[str] = (),
    distribution: Literal["auto", "normal", "lognormal"] = "auto",
    trend: Literal["auto", "linear", "none"] = "auto",
    correlation: str = "exponential",
    horizontal_scale: float | None = None,
    axis: Axis | None = None,
    name: str | None = None,
    unit_weight: float | None = None,
    compare_models: bool = True,
) -> Summary:
    """The statistics of one layer, and its variables for a document. Raises `InputError`.

    `properties` limits the work to those named, and makes each a variable. `axis` is by default the elevation, if all
    readings have one. `name` is the material's, and `unit_weight` its weight where none was measured.
    """
    choose("distribution", distribution, ("auto", "normal", "lognormal"))
    choose("trend", trend, ("auto", "linear", "none"))
    choose("correlation", correlation, tuple(SHAPES))
    for key, value in (("horizontal scale", horizontal_scale), ("unit weight", unit_weight)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(key, f"must be above 0, not {value:g}")
    axis = _axis(readings, axis)
    # A trend at the wrong level of a section would look as right as any other.
    unplaced = trend == "auto" and bool(np.isnan(readings.elevation).all())
    trend = "none" if unplaced else trend
    sign, metre = 1 if axis == "depth" else -1, 1 / units.size("length", readings.units)
    labels, numbers = np.unique(readings.sounding, return_inverse=True)
    described, fields = {}, {}
    for key in _chosen(readings, properties):
        series = _series(readings.values[key], numbers, sign * getattr(readings, axis))
        scales = {
            shape: _classic_scales(series, labels.tolist(), shape)
            for shape in (set(SHAPES.values()) if compare_models else {SHAPES[correlation]})
        }
        classic = {model: _average(scales[shape]) for model, shape in SHAPES.items() if shape in scales}
        fit = None
        if can_fit(series, metre):
            if distribution == "lognormal" and series.values.min() <= 0:
                place = readings.place[series.row[series.values.argmin()]]
                raise InputError(place, f"{key} is {series.values.min():g}, which a lognormal variable cannot be")
            fields[key] = Field(series, _points(readings, series), SHAPES[correlation], metre, distribution, trend)
            fit = figures(fields[key], correlation, classic, horizontal_scale, sign)
        mean, std = float(series.values.mean()), float(series.values.std(ddof=1)) if len(series.row) > 1 else None
        described[key] = Property(
            unit=readings.value_units[key],
            count=len(series.row),
            soundings=len(series.parts),
            mean=mean,
            std=std,
            cov=std / abs(mean) if std is not None and mean else None,
            min=series.values.min(),
            max=series.values.max(),
            scale_of_fluctuation=classic[correlation],
            scale_by_sounding=scales[SHAPES[correlation]],
            transformation=readings.transformations.get(key),
            fit=fit,
        )
    pairs = (cross_correlation((a, b), fields[a], fields[b]) for a, b in combinations(fields, 2))
    correlations = [pair for pair in pairs if pair]
    wanted = {key: entry for key, entry in described.items() if properties or _is_usual(key)}
    block = write_block(wanted, correlations, readings, axis, readings.name if name is None else name, unit_weight)
    return Summary(
        units=readings.units,
        axis=axis,
        properties=described,
        correlations=correlations,
        document=block.document,
        yaml=block.yaml,
        warnings=[*readings.warnings, *advice(readings, wanted or described, fields, unplaced), *block.warnings],
    )


def _is_usual(key: str) -> bool:
    """Water content acts only with a retention curve, so it becomes a variable only on request."""
    return key in PROPERTIES and PROPERTIES[key].material_key is not None and key != "water_content"


def _axis(readings: Readings, wanted: Axis | None) -> Axis:
    choose("axis", wanted, (None, "depth", "elevation"))
    choices: list[Axis] = [wanted] if wanted else ["elevation", "depth"]
    for axis in choices:
        if not (unknown := np.isnan(getattr(readings, axis))).any():
            return axis
    raise InputError(readings.place[unknown][0], f"has no {axis}; give --ground-level")


def _chosen(readings: Readings, asked: Sequence[str]) -> list[str]:
    present = [key for key, values in readings.values.items() if not np.isnan(values).all()]
    for key in asked:
        if key in readings.unread:
            raise InputError("", readings.unread[key])
        if key not in present:
            raise InputError("property", f"the chosen rows have no {quote(key)}{suggest(key, present)}")
    chosen = [key for key in present if key in asked or not asked]
    if len(chosen) > limits.PROPERTIES:
        raise InputError("", f"there are {len(chosen)} properties; choose up to {limits.PROPERTIES} with --property")
    return chosen


def _series(values: Floats, sounding: np.ndarray, down: Floats) -> Series:
    down = np.round(down, 9)  # so that a conversion of units cannot part two equal levels
    rows = np.flatnonzero(~np.isnan(values))
    rows = rows[np.lexsort((values[rows], down[rows], sounding[rows]))]
    return Series(rows, sounding[rows], down[rows], values[rows])


def _points(readings: Readings, series: Series) -> Floats | None:
    """Of each sounding on plan, if there are several and all have one. Without any y they stand on a line."""
    rows = series.row[[part[0] for part in series.parts]]
    x, y = readings.x[rows], readings.y[rows]
    points = np.c_[x, np.zeros(len(x)) if np.isnan(y).all() else y]
    # Exports fill unknown positions with one and the same.
    return None if np.isnan(points).any() or not np.ptp(points, axis=0).any() else points


def _classic_scales(series: Series, labels: list[str], shape: Shape) -> dict[str, float]:
    scales = {
        labels[series.sounding[part[0]]]: autocorrelation_scale(series.down[part], series.values[part], shape)
        for part in series.parts
    }
    return {label: scale for label, scale in scales.items() if scale is not None}


def _average(scales: dict[str, float]) -> float | None:
    return sum(scales.values()) / len(scales) if scales else None
