"""What site data say. Every interval is of 95%. Lengths and values are in the document's units."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from geobeta._results import Notice


class _Result(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True, defer_build=True)


class Estimate(_Result):
    value: float
    interval: tuple[float, float | None]
    """For a scale, 0 and None stand for an end that the data leave open."""


class Transformation(_Result):
    """How a property follows from what was measured, and the error of that step."""

    formula: str
    cov: float | None = None
    std: float | None = None


class Trend(_Result):
    gradient: Estimate
    """The change of the mean per unit of depth."""
    used: bool
    """Whether the other figures of the fit are about this trend, or about a constant mean."""
    gradient_error: float
    """The std of the variable that stands for the gradient's error."""


class DistributionFit(_Result):
    support: float
    """The likelihood, as a share of the best distribution's."""
    distance: float
    """The largest gap between the fitted and the observed cumulative probability."""


class ModelFit(_Result):
    scale_of_fluctuation: Estimate
    support: float
    """The evidence, as a share of the best model's."""
    autocorrelation_fit: float | None
    """As `Property.scale_of_fluctuation`, for this model."""


class Horizontal(_Result):
    value: float
    assumed: bool
    interval: tuple[float, float | None] | None
    """What the data allow; None without positions."""


class Fit(_Result):
    """The random field that explains the readings."""

    distribution: Literal["normal", "lognormal"]
    correlation: str
    top: float
    bottom: float
    at: float
    """The level at which `mean` and `std` hold. Like `top` and `bottom`, it is on the summary's `axis`."""
    mean: Estimate
    std: Estimate
    """Within one sounding, about the trend, with the noise of the test."""
    trend: Trend | None
    vertical_scale: Estimate
    horizontal_scale: Horizontal
    between_soundings: Estimate
    """The std of a shift that all readings of a sounding share."""
    noise_share: Estimate
    """The share of the variance that neighbouring readings do not have in common."""
    mean_error: float
    """The std of the variable that stands for the error of the mean at a section, with that shift."""
    readings_used: int
    independent_readings: float
    """How many independent readings would fix the mean as well."""
    distributions: dict[str, DistributionFit]
    models: dict[str, ModelFit]


class Property(_Result):
    """Plain statistics of the readings as they stand, with no trend taken out, and the fit."""

    unit: str
    count: int
    soundings: int
    mean: float
    std: float | None
    cov: float | None
    min: float
    max: float
    scale_of_fluctuation: float | None
    """Vertical: the mean over the soundings of a least-squares fit to each one's sample autocorrelation."""
    scale_by_sounding: dict[str, float]
    transformation: Transformation | None
    fit: Fit | None
    """None with fewer than four readings, or with no scatter."""


class CrossCorrelation(_Result):
    between: tuple[str, str]
    pairs: int
    raw: float
    """Pearson's, of the readings as they stand. A shared trend raises it."""
    value: float
    """Pearson's, of the scatter about the fitted means."""
    interval: tuple[float, float]


class Summary(_Result):
    units: Literal["si", "us"]
    axis: Literal["depth", "elevation"]
    properties: dict[str, Property]
    correlations: list[CrossCorrelation]
    document: dict[str, Any]
    """`variables`, `correlations`, `model.materials` and perhaps `parameters`, as parts of an analysis."""
    yaml: str
    """The same, with comments, to paste."""
    warnings: list[Notice]

    def _repr_html_(self) -> str | None:
        """Lets Jupyter show the summary as tables."""
        from geobeta.site._notebook import to_html  # which imports this module

        return to_html(self)
