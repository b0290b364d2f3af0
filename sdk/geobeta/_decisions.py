"""The parts of a result that answer `design`, `partial_factors` and `investigation`."""

# ruff: noqa: RUF012 (pydantic copies mutable defaults)

from typing import Any

from geobeta._answer import _Answer


class DesignTrial(_Answer):
    """One design that was tried."""

    parameters: dict[str, float]
    """The values of the parameters that vary, by name."""
    cost: float
    """Its cost."""
    beta: float | None = None
    """Its reliability index, on the basis of the target. None if no failure was seen, or none but failures."""
    interval: tuple[float, float] | None = None
    """The 95% interval of its Pf. Only a full analysis can have one."""
    full: bool = False
    """True for a full analysis. False for a first-order trial, which is scaled to those and has no error bar."""


class DesignResult(_Answer):
    """The cheapest design that was shown to meet the target, or else the most reliable one that was found."""

    parameters: dict[str, float]
    """The values of the parameters that vary, by name."""
    cost: float
    """The value of `minimise` with those."""
    found: bool = True
    """False if no design in the ranges was shown to meet the target."""
    at_limits: list[str] = []
    """The parameters that lie at an end of their range. A wider range may give a cheaper design."""
    trials: list[DesignTrial] = []
    """All designs that were tried, for a plot of β against cost."""


class Factored(_Answer):
    """One solve with design values: characteristic values and partial factors. It is no probability."""

    factors: dict[str, float]
    """Each partial factor that was applied, by its key."""
    responses: dict[str, Any] = {}
    """The responses, nested as in the result. Moments, forces and stresses in structures include `effects`."""
    margins: dict[str, float | None] = {}
    """Each limit state's g with those responses, by name. The check is passed if it is above 0.

    A factor of safety is first lowered by the estimated error of its mesh.
    """
    characteristic: dict[str, float] = {}
    """The value that was taken for each variable, by name."""
    means_taken: list[str] = []
    """The variables among those that have no `characteristic`, and so are at their means."""
    design_values: dict[str, tuple[float | str, float | str]] = {}
    """Each strength and variable load, before and after its factor, by a path such as `materials.clay.cohesion`.

    One that changes from place to place is given as an expression.
    """


class Sounding(_Answer):
    """What one more vertical sounding is expected to tell."""

    x: float
    """Where it is made."""
    variance_removed: float
    """Its expected share of the variance of the margin at failure."""
    beta_range: tuple[float, float] | None = None
    """The range in which β of the cross-section will lie afterwards, with a probability of 90%. It is first-order."""
    chance_to_meet: float | None = None
    """The probability that β will then meet `target`. None without one, and with a `length` or `scenarios`."""


class InvestigationResult(_Answer):
    """Where one more sounding would remove most of the uncertainty that leads to failure."""

    places: list[Sounding] = []
    """The best first. Empty if no failure was found to explain."""
    beta: float | None = None
    """The present β of the cross-section: of a year if there is a `hazard`, and of `scenario` if there are any."""
    out_of_reach: dict[str, float] = {}
    """The share of the variance of each variable that no sounding measures, and of the hazard's load, by name."""
