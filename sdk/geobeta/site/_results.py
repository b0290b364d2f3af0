"""The statistics of site data. Every interval is of 95%. Lengths and values are in the document's units."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from geobeta._results import Notice


class _Result(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True, defer_build=True)


class Estimate(_Result):
    """An estimated number with its interval."""

    value: float
    """The estimate."""
    interval: tuple[float, float | None]
    """Its 95% interval. For a scale of fluctuation, 0 and None stand for an end that the data leave open."""


class Transformation(_Result):
    """How a property follows from what was measured, and the error of that step."""

    formula: str
    """The formula, with the factors that were used."""
    cov: float | None = None
    """The coefficient of variation of its error, if that is a factor."""
    std: float | None = None
    """The standard deviation of its error, if that is added."""


class Trend(_Result):
    """A mean that changes linearly with depth."""

    gradient: Estimate
    """The change of the mean per unit of depth."""
    used: bool
    """Whether the other figures of the fit are about this trend, or about a constant mean."""
    gradient_error: float
    """The std of the variable that stands for the gradient's error."""


class DistributionFit(_Result):
    """How well one distribution fits the readings."""

    support: float
    """The likelihood, as a share of the best distribution's."""
    distance: float
    """The largest gap between the fitted and the observed cumulative probability."""


class ModelFit(_Result):
    """How well one correlation model fits the readings."""

    scale_of_fluctuation: Estimate
    """The vertical scale of fluctuation under this model."""
    support: float
    """The evidence, as a share of the best model's."""
    autocorrelation_fit: float | None
    """As `Property.scale_of_fluctuation`, for this model."""


class Horizontal(_Result):
    """The horizontal scale of fluctuation."""

    value: float
    """The scale that the variables to paste use."""
    assumed: bool
    """Whether it was given or assumed, and not estimated from the data."""
    interval: tuple[float, float | None] | None
    """The range that the data allow. None if the soundings have no positions."""


class Fit(_Result):
    """The random field that explains the readings."""

    distribution: Literal["normal", "lognormal"]
    """The distribution that was chosen."""
    correlation: str
    """The name of the correlation model."""
    top: float
    """The level of the highest reading."""
    bottom: float
    """The level of the lowest reading."""
    at: float
    """The level at which `mean` and `std` hold. Like `top` and `bottom`, it is on the summary's `axis`."""
    mean: Estimate
    """The mean, at the level `at`."""
    std: Estimate
    """The standard deviation about the trend within one sounding, with the noise of the test."""
    trend: Trend | None
    """The change of the mean with depth. None if there are too few readings for one."""
    vertical_scale: Estimate
    """The vertical scale of fluctuation."""
    horizontal_scale: Horizontal
    """The horizontal scale of fluctuation."""
    between_soundings: Estimate
    """The std of a shift that all readings of a sounding share."""
    noise_share: Estimate
    """The share of the variance that neighbouring readings do not have in common."""
    mean_error: float
    """The std of the variable that stands for the error of the mean at a section, with that shift."""
    readings_used: int
    """The number of readings in the fit. Dense readings are thinned."""
    independent_readings: float
    """How many independent readings would fix the mean as well."""
    distributions: dict[str, DistributionFit]
    """How well the normal and the lognormal distribution fit, by name."""
    models: dict[str, ModelFit]
    """How well each correlation model fits, by name."""


class Property(_Result):
    """One property's plain statistics, with no trend taken out, and the random field that is fitted to it."""

    unit: str
    """The unit of its values."""
    count: int
    """The number of readings."""
    soundings: int
    """The number of soundings that have any."""
    mean: float
    """The mean of the readings."""
    std: float | None
    """Their sample standard deviation. None for a single reading."""
    cov: float | None
    """Their coefficient of variation, std / |mean|."""
    min: float
    """The least reading."""
    max: float
    """The greatest reading."""
    scale_of_fluctuation: float | None
    """The vertical scale by least squares on each sounding's sample autocorrelation, averaged over them."""
    scale_by_sounding: dict[str, float]
    """That scale for each sounding, by its name."""
    transformation: Transformation | None
    """How the property was derived, if it was not measured itself."""
    fit: Fit | None
    """The fitted random field. None with fewer than four readings, or with no scatter."""


class CrossCorrelation(_Result):
    """The correlation between two properties, from readings at the same place."""

    between: tuple[str, str]
    """The names of the two properties."""
    pairs: int
    """The number of places at which both were read."""
    raw: float
    """Pearson's correlation of the readings as they stand. A shared trend raises it."""
    value: float
    """Pearson's correlation of the scatter about the fitted means."""
    interval: tuple[float, float]
    """The 95% interval of `value`."""


class Summary(_Result):
    """What `describe` finds for one layer: its statistics, and the variables to paste into a document."""

    units: Literal["si", "us"]
    """The system of units of all its numbers."""
    axis: Literal["depth", "elevation"]
    """Whether its levels are depths or elevations."""
    properties: dict[str, Property]
    """The statistics of each property, by name."""
    correlations: list[CrossCorrelation]
    """The correlation of each pair of properties that share enough places."""
    document: dict[str, Any]
    """`variables`, `correlations`, `model.materials` and perhaps `parameters`, as parts of an analysis."""
    yaml: str
    """The same, with comments, to paste."""
    warnings: list[Notice]
    """What to know before you trust the fit."""

    def _repr_html_(self) -> str | None:
        """Lets Jupyter show the summary as tables."""
        from geobeta.site._notebook import to_html  # which imports this module

        return to_html(self)
