"""Warnings about a fit."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from geobeta._results import Notice
from geobeta.site._quantities import CONE
from geobeta.site._readings import Readings
from geobeta.site._results import Fit, Property
from geobeta.site._statistics.estimates import is_well_determined
from geobeta.site._statistics.field import FittedField
from geobeta.spec.wording import listed, printable, quote

_FEW_READINGS = 10
_OUTLYING = 6  # robust standard deviations
_MAD_TO_STD = 1.4826  # of a normal distribution, from its median absolute deviation
_POOR_DISTANCE = 1.03  # times 1 / √n: Lilliefors's test at 1%


def advice(
    readings: Readings, properties: Mapping[str, Property], fields: Mapping[str, FittedField], unplaced: bool
) -> Iterator[Notice]:
    """All warnings about the readings and their fits. `unplaced` says that trends lack a ground level."""
    for name, reason in readings.unread.items():
        yield Notice(code="column_skipped", message=f"{printable(name)} is left out: {reason}")
    if len(layers := sorted({name.casefold(): name for name in set(readings.layer) if name}.values())) > 1:
        message = f"the readings are of {listed(list(map(quote, layers)), 8)} together; choose one with --layer"
        yield Notice(code="layers_mixed", message=message)
    if readings.values.keys() & CONE and not readings.transformations:
        message = "cone readings give a strength only with your factors: see --nkt and --friction-std"
        yield Notice(code="cone_not_converted", message=message)
    if unfitted := [name for name, entry in properties.items() if entry.fit is None]:
        message = f"{', '.join(unfitted)}: under 4 readings, or no scatter, so there is no fit and no variable"
        yield Notice(code="not_fitted", message=message)
    fits = {name: entry.fit for name, entry in properties.items() if entry.fit}
    if unplaced and (names := [name for name in fits if fields[name].slope_is_clear]):
        message = (
            f"{', '.join(names)}: the mean clearly changes with depth, but without a ground level that trend has no "
            "place in a section, so it counts as scatter. Give --ground-level, the y of the ground, to use it"
        )
        yield Notice(code="trend_not_placed", message=message)
    for code, applies, message in _FIT_WARNINGS:
        if names := [name for name, fit in fits.items() if applies(fit, fields[name])]:
            yield Notice(code=code, message=f"{', '.join(names)}: {message}")
    for name in fits:
        yield from _outliers(name, fields[name], readings)


def _fits_poorly(fit: Fit, field: FittedField) -> bool:
    per_sounding = 1 + field.longest / fit.vertical_scale.value
    independent = min(fit.readings_used, len(field.series.parts) * per_sounding) / field.inflation.of_spread
    return fit.distributions[fit.distribution].distance > _POOR_DISTANCE / np.sqrt(independent)


_FIT_WARNINGS: list[tuple[str, Callable[[Fit, FittedField], bool], str]] = [
    (
        "few_data",
        lambda fit, _: fit.independent_readings < _FEW_READINGS,
        f"the readings fix the mean no better than {_FEW_READINGS} independent ones would, so its error weighs heavily",
    ),
    (
        "one_sounding",
        lambda _, field: len(field.series.parts) == 1,
        "one sounding cannot show how the mean differs from place to place; that part of its error is assumed",
    ),
    (
        "positions_unknown",
        lambda _, field: len(field.series.parts) > 1 and field.horizontal is None,
        "without positions the soundings count as independent; if they stand within the horizontal scale of each "
        "other, the error of the mean is larger than given",
    ),
    (
        "vertical_scale_weak",
        lambda fit, _: not is_well_determined(fit.vertical_scale.interval),
        "the data do not fix the vertical scale within a factor of 10; try the ends of its interval",
    ),
    (
        "horizontal_scale_assumed",
        lambda fit, _: fit.horizontal_scale.assumed,
        "the horizontal scale is assumed, not estimated; try others with --horizontal-scale",
    ),
    (
        "distribution_poor",
        _fits_poorly,
        "the distribution fits poorly; the readings may be of several layers, or the trend not straight",
    ),
]


def _outliers(name: str, field: FittedField, readings: Readings) -> Iterator[Notice]:
    residuals = field.residuals(field.mean)
    deviations = np.abs(residuals - np.median(residuals))
    outliers = np.count_nonzero(deviations > _OUTLYING * _MAD_TO_STD * np.median(deviations))
    if outliers and np.median(deviations) > 0 and len(deviations) >= _FEW_READINGS:
        worst = deviations.argmax()
        yield Notice(
            code="outliers",
            message=f"{name}: {outliers} of the readings lie far from the rest, most of all "
            f"{field.series.values[worst]:.4g} at {readings.place[field.series.row[worst]]}; none is removed",
        )
