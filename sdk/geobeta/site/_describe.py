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
from geobeta.site._quantities import PROPERTIES
from geobeta.site._read import check_choice
from geobeta.site._readings import Readings
from geobeta.site._results import Property, Summary
from geobeta.site._snippet import write_snippet
from geobeta.site._statistics.autocorrelation import autocorrelation_scale
from geobeta.site._statistics.correlation_models import CORRELATION_MODELS_1D, CorrelationModel
from geobeta.site._statistics.cross_correlation import cross_correlation
from geobeta.site._statistics.estimates import summarise_fit
from geobeta.site._statistics.field import FittedField, can_fit
from geobeta.site._statistics.series import Series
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
    """Fit a random field to each property of one layer, and write its variables for a document.

    `properties` limits the work to those named, and makes each a variable. `distribution` and `trend` are chosen from
    the data unless given. `correlation` is the correlation model; with `compare_models`, the others are fitted too.
    `horizontal_scale` replaces the estimated or assumed one. `axis` is by default the elevation, if all readings have
    one. `name` is the material's, and `unit_weight` its weight where none was measured.

    Raises `InputError`.
    """
    check_choice("distribution", distribution, ("auto", "normal", "lognormal"))
    check_choice("trend", trend, ("auto", "linear", "none"))
    check_choice("correlation", correlation, tuple(CORRELATION_MODELS_1D))
    for key, value in (("horizontal scale", horizontal_scale), ("unit weight", unit_weight)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(key, f"must be above 0, not {value:g}")
    axis = _axis(readings, axis)
    # A trend at the wrong level of a section would look as right as any other.
    unplaced = trend == "auto" and bool(np.isnan(readings.elevation).all())
    trend = "none" if unplaced else trend
    sign = 1 if axis == "depth" else -1  # turns a level on the axis into one that grows downwards
    metre = 1 / units.size("length", readings.units)
    labels, numbers = np.unique(readings.sounding, return_inverse=True)
    described, fields = {}, {}
    for key in _chosen(readings, properties):
        series = _series(readings.values[key], numbers, sign * getattr(readings, axis))
        scales = {
            shape: _autocorrelation_scales(series, labels.tolist(), shape)
            for shape in (
                set(CORRELATION_MODELS_1D.values()) if compare_models else {CORRELATION_MODELS_1D[correlation]}
            )
        }
        autocorrelation_scales = {
            model: _average(scales[shape]) for model, shape in CORRELATION_MODELS_1D.items() if shape in scales
        }
        fit = None
        if can_fit(series, metre):
            if distribution == "lognormal" and series.values.min() <= 0:
                place = readings.place[series.row[series.values.argmin()]]
                raise InputError(place, f"{key} is {series.values.min():g}, which a lognormal variable cannot be")
            fields[key] = FittedField(
                series, _positions(readings, series), CORRELATION_MODELS_1D[correlation], metre, distribution, trend
            )
            fit = summarise_fit(fields[key], correlation, autocorrelation_scales, horizontal_scale, sign)
        mean = float(series.values.mean())
        std = float(series.values.std(ddof=1)) if len(series.row) > 1 else None
        described[key] = Property(
            unit=readings.value_units[key],
            count=len(series.row),
            soundings=len(series.parts),
            mean=mean,
            std=std,
            cov=std / abs(mean) if std is not None and mean else None,
            min=series.values.min(),
            max=series.values.max(),
            scale_of_fluctuation=autocorrelation_scales[correlation],
            scale_by_sounding=scales[CORRELATION_MODELS_1D[correlation]],
            transformation=readings.transformations.get(key),
            fit=fit,
        )
    pairs = (cross_correlation((a, b), fields[a], fields[b]) for a, b in combinations(fields, 2))
    correlations = [pair for pair in pairs if pair]
    wanted = {key: entry for key, entry in described.items() if properties or _is_default_variable(key)}
    snippet = write_snippet(wanted, correlations, readings, axis, readings.name if name is None else name, unit_weight)
    return Summary(
        units=readings.units,
        axis=axis,
        properties=described,
        correlations=correlations,
        document=snippet.document,
        yaml=snippet.yaml,
        warnings=[*readings.warnings, *advice(readings, wanted or described, fields, unplaced), *snippet.warnings],
    )


def _is_default_variable(key: str) -> bool:
    """Whether a property becomes a variable unasked. Water content does not: it acts only with a retention curve."""
    return key in PROPERTIES and PROPERTIES[key].material_key is not None and key != "water_content"


def _axis(readings: Readings, wanted: Axis | None) -> Axis:
    check_choice("axis", wanted, (None, "depth", "elevation"))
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


def _positions(readings: Readings, series: Series) -> Floats | None:
    """Each sounding's position on plan, if there are several and all have one. Without any y they stand on a line."""
    rows = series.row[[part[0] for part in series.parts]]
    x, y = readings.x[rows], readings.y[rows]
    points = np.c_[x, np.zeros(len(x)) if np.isnan(y).all() else y]
    # Exports fill unknown positions with one and the same.
    return None if np.isnan(points).any() or not np.ptp(points, axis=0).any() else points


def _autocorrelation_scales(series: Series, labels: list[str], shape: CorrelationModel) -> dict[str, float]:
    scales = {
        labels[series.sounding[part[0]]]: autocorrelation_scale(series.down[part], series.values[part], shape)
        for part in series.parts
    }
    return {label: scale for label, scale in scales.items() if scale is not None}


def _average(scales: dict[str, float]) -> float | None:
    return sum(scales.values()) / len(scales) if scales else None
