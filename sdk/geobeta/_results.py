"""What the service answers. What a method cannot give is None."""

import math
from datetime import datetime
from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, model_validator

from geobeta.spec.warnings import Severity, severity_of

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class _Answer(BaseModel):
    """An immutable part of a service's answer. Keys that a later service adds are kept, as attributes and in dumps."""

    model_config = ConfigDict(frozen=True, extra="allow", use_attribute_docstrings=True, defer_build=True)

    def _repr_html_(self) -> str | None:
        """Lets Jupyter show a result as tables."""
        from geobeta._display.notebook import to_html  # which imports this module

        return to_html(self)


class Notice(_Answer):
    """A warning."""

    code: str
    """For programs; it does not change between versions."""
    message: str
    severity: Severity = "serious"
    """A `serious` one gives a reason to doubt the result, and keeps an asset from meeting its target."""
    points: list[int] = []
    """In a sweep: the points that have this warning. The message is that of one; their `Result`s have their own."""

    @model_validator(mode="before")
    @classmethod
    def _graded(cls, given: Any) -> Any:
        """The severity follows from the code, unless it is given."""
        if isinstance(given, dict) and isinstance(given.get("code"), str):
            return {"severity": severity_of(given["code"])} | given
        return given

    def __hash__(self) -> int:
        return hash((self.code, self.message))


class DesignPoint(_Answer):
    """A locally most likely point of failure."""

    beta: float
    values: dict[str, float | None]
    """By variable."""


class Reliability(_Answer):
    """The chance that one limit state, or the system, fails."""

    pf: float | None = None
    beta: float | None = None
    """−Φ⁻¹(pf); None if pf is 0 or 1."""
    cov: float | None = None
    """The coefficient of variation of the estimate of pf."""
    interval: tuple[float, float] | None = None
    """Of pf, at 95%."""
    importance: dict[str, float] | None = None
    """Each variable's share; they sum to 1. It is from the design points, or else from the failed samples."""
    design_point: dict[str, float | None] | None = None
    """The most likely values at failure."""
    design_points: list[DesignPoint] | None = None
    """All that were found, the most likely first."""
    negligible: list[str] | None = None
    """Variables that screening finds could be fixed. None unless design points account for all of pf."""
    collapse_share: float | None = None
    """Of a limit state on a displacement or force: the share of pf in which the section collapses."""
    margin: float | None = None
    """g with all variables at their means."""
    performance_level: str | None = None
    """The US Army Corps of Engineers' word for this β, from `hazardous` to `high`."""


class Statistics(_Answer):
    """The distribution of a response."""

    mean: float | None = None
    std: float | None = None
    quantiles: dict[float, float] = {}
    """By probability."""
    design_low: float | None = None
    """The response falls below this with probability `method.target_pf`."""
    design_high: float | None = None
    """The response exceeds this with probability `method.target_pf`."""
    design_basis: str | None = None
    """`samples`, or the distribution that was fitted where they do not reach that far."""


class Mechanism(_Answer):
    """Where the soil slips, at the means."""

    x_range: tuple[float, float]
    depth: float


class MainMechanism(Mechanism):
    """The weakest slip that is not local, at the means. A local slip leaves the main slope or wall standing."""

    factor_of_safety: float
    error: float | None = None
    """The estimated relative error of that factor, on a mesh that was refined for this slip."""


class MeshSummary(_Answer):
    """The mesh, and what it does to the answer."""

    elements: int
    error: float | None = None
    """The estimated relative error of the factor of safety: of failing samples if there is a `correction`."""
    error_at_means: float | None = None
    """With samples: that of the factor of safety in `responses`, which has a mesh of its own and no correction."""
    solves: int = 0
    """Solves that only chose or checked the mesh."""
    correction: float | None = None
    """The share by which sampled factors of safety were lowered for the mesh's error."""
    beta_shift: float | None = None
    """What that correction did to β."""
    beta_error: float | None = None
    """One standard deviation of what the mesh may still do to β."""


class Chance(_Answer):
    """A probability of failure. Without an `interval`, its method gives no error bar."""

    pf: float | None = None
    beta: float | None = None
    """−Φ⁻¹(pf); None if pf is 0 or 1."""
    cov: float | None = None
    """The coefficient of variation of the estimate of pf."""
    interval: tuple[float, float] | None = None
    """Of pf, at 95%."""


class ServiceLife(Chance):
    """The chance of at least one failure in so many years, with the same soil in each."""

    years: float


class Annual(Chance):
    """The chance that the system fails under the largest load of a year."""

    parameter: str
    """The one that `hazard` names."""
    load: float | None = None
    """The value of it that contributes most."""
    return_period: float | None = None
    """Of that load, in years."""
    service_life: ServiceLife | None = None
    limit_states: dict[str, Chance] = {}
    """Each one's yearly chance."""
    prior: Chance | None = None
    """With `survived`: the yearly chance without that knowledge."""
    point: int = 0
    """Which of the `results` it belongs to."""
    warnings: list[Notice] = []
    """Of a stored curve under another hazard. An analysis has its warnings in its own list."""


class Fragility(_Answer):
    """The system's Pf against the load. It is linear between the loads, and can be combined with another hazard."""

    parameter: str
    loads: list[float]
    """In rising order."""
    pf: list[float]
    lower: list[float] | None = None
    """With `upper`, the 95% interval at each load."""
    upper: list[float] | None = None
    prior: list[float] | None = None
    """With `survived`: Pf without that knowledge."""
    contribution: list[float] = []
    """The share of the yearly Pf that comes from each load or a lower one."""
    lasting: bool = False
    """Whether a service life fails just if its largest load does: nothing else varies, and more load never helps."""
    method: str | None = None
    evaluations: int = 0
    """Of the model or formula, for the whole curve."""
    mesh: MeshSummary | None = None
    """The curve has a mesh of its own, chosen for the loads that contribute most."""

    @model_validator(mode="after")
    def _whole(self) -> Self:
        """A stored curve is the input of later sums, and its file may have been edited."""
        if len(self.loads) < 2 or not all(-math.inf < low < high < math.inf for low, high in pairwise(self.loads)):
            raise ValueError("loads must be two or more rising numbers")
        for name in ("pf", "lower", "upper", "prior"):
            values = getattr(self, name)
            if values is not None and (len(values) != len(self.loads) or not all(0 <= p <= 1 for p in values)):
                raise ValueError(f"{name} must hold a probability for each load")
        return self


class Survived(_Answer):
    """The load that was carried, and what the result would be without that knowledge."""

    parameters: dict[str, float]
    """The whole state in which it stood."""
    failure: Chance
    """How likely it was to fail in that state."""
    prior: Reliability
    """Of the system."""
    prior_limit_states: dict[str, Reliability] = {}
    prior_statistics: dict[str, Statistics] = {}


class Result(_Answer):
    """The answer for one set of parameters."""

    parameters: dict[str, float] = {}
    responses: dict[str, Any] = {}
    """At the means, by name."""
    response_units: dict[str, str] = {}
    limit_states: dict[str, Reliability] = {}
    system: Reliability | None = None
    mechanism: Mechanism | None = None
    main_mechanism: MainMechanism | None = None
    """With the warning `shallow_mechanism`, if another slip was found."""
    locations: dict[str, tuple[float, float]] = {}
    """Where each least or greatest response occurs at the means, by a name such as `dig.wall.max_moment`."""
    evaluations: int = 0
    """Of the model or formula, that the estimate used."""
    mesh: MeshSummary | None = None
    method: str | None = None
    """The method that was used."""
    reason: str | None = None
    """Why `auto` chose it."""
    statistics: dict[str, Statistics] = {}
    """By response."""
    mode_correlations: dict[str, dict[str, float | None]] | None = None
    """Between limit states."""
    diagnostics: dict[str, float | None] = {}
    """A method's own figures, such as the RMSE and r of a kriging fit."""
    annual: Annual | None = None
    """With `hazard`."""
    fragility: Fragility | None = None
    """With `hazard`."""
    survived: Survived | None = None
    """With `survived`, on which all probabilities are then conditional."""
    warnings: list[Notice] = []
    """Those of this point. The analysis's own list has them too, merged over its sweep."""


class Progress(_Answer):
    """How far a running analysis is, with the running estimate of the system's Pf once there is one."""

    stage: str = ""
    """What it is doing, in words."""
    point: int = 0
    """Which point of the sweep, from 0."""
    points: int = 1
    evaluations: int = 0
    pf: float | None = None
    beta: float | None = None
    cov: float | None = None
    interval: tuple[float, float] | None = None


class AnalysisResult(_Answer):
    """An analysis as the service knows it: its state, and a result for each point of the sweep that is done."""

    id: str
    name: str | None = None
    status: Status
    warnings: list[Notice] = []
    results: list[Result] = []
    annual: Annual | None = None
    """With `hazard`: the yearly chance of failure. Of a sweep, the highest so far."""
    error: str | None = None
    """Why it failed."""
    seed: int | None = None
    """The seed that was used; give it as `method.seed` to repeat the run."""
    created_at: datetime | None = None
    started_at: datetime | None = None
    finished_at: datetime | None = None

    @property
    def finished(self) -> bool:
        return self.status not in ("queued", "running")
