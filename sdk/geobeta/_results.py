"""The results that a service gives. A figure that the method cannot give is None."""

# ruff: noqa: RUF012 (pydantic copies mutable defaults)

import math
from datetime import datetime
from itertools import pairwise, product
from typing import Any, Literal, Self

from pydantic import model_validator

from geobeta._answer import _Answer
from geobeta._decisions import DesignResult, Factored, InvestigationResult
from geobeta.spec.warnings import Severity, severity_of

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Verdict = Literal["meets", "misses", "undecided"]


class Notice(_Answer):
    """A warning about a document or a result."""

    code: str
    """What kind of warning this is. A code never changes between versions, so programs can rely on it."""
    message: str
    """The place, the cause and what to do, in words. The wording may change between versions."""
    severity: Severity = "serious"
    """`serious` gives a reason to doubt the result, and keeps an asset from meeting its target. `info` does not."""
    points: list[int] = []
    """In a sweep, the indices of the points that have this warning.

    The message has the figures of one of them. Each point's `Result` has its own warnings.
    """

    @model_validator(mode="before")
    @classmethod
    def _with_severity(cls, given: Any) -> Any:
        """The severity follows from the code, unless it is given."""
        if isinstance(given, dict) and isinstance(given.get("code"), str):
            return {"severity": severity_of(given["code"])} | given
        return given

    def __hash__(self) -> int:
        return hash((self.code, self.message))


class DesignPoint(_Answer):
    """The most likely values of the variables in one mode of failure."""

    beta: float
    """The distance of the point from the origin of standard normal space."""
    values: dict[str, float | None]
    """The value of each variable there, by name."""


class Reliability(_Answer):
    """The probability that one limit state, or the system of all, fails."""

    pf: float | None = None
    """The probability of failure. If no sample failed it is 0, and `interval` gives an upper bound."""
    beta: float | None = None
    """The reliability index, −Φ⁻¹(pf). None if `pf` is 0 or 1."""
    cov: float | None = None
    """The coefficient of variation of the estimate of `pf`: its standard error over its value."""
    interval: tuple[float, float] | None = None
    """The 95% interval of `pf`. None if the method gives no error bar."""
    importance: dict[str, float] | None = None
    """Each variable's share of the uncertainty, by name. The shares sum to 1.

    They come from the design points, or else from the failed samples.
    """
    design_point: dict[str, float | None] | None = None
    """The most likely value of each variable at failure, by name."""
    design_points: list[DesignPoint] | None = None
    """All design points that were found, the most likely first."""
    negligible: list[str] | None = None
    """The variables that matter so little that they could be fixed. None unless design points explain all of `pf`."""
    collapse_share: float | None = None
    """For a limit state on a displacement or force, the share of `pf` in which the section collapses."""
    margin: float | None = None
    """The limit state's value g with all variables at their means. Failure is g ≤ 0."""
    performance_level: str | None = None
    """The US Army Corps of Engineers' word for this β, from `hazardous` to `high`.

    None with a `hazard`, where the Pf of one load says little of how the structure will perform.
    """


class Statistics(_Answer):
    """The distribution of one response, such as the factor of safety."""

    mean: float | None = None
    """The mean of the response."""
    std: float | None = None
    """Its standard deviation."""
    quantiles: dict[float, float] = {}
    """For each of some probabilities, the value that the response falls below with that probability."""
    design_low: float | None = None
    """The response falls below this with probability `method.target_pf`."""
    design_high: float | None = None
    """The response exceeds this with probability `method.target_pf`."""
    design_basis: str | None = None
    """Where the design values come from: `samples`, or a distribution that was fitted to reach further."""


class Mechanism(_Answer):
    """Where the soil slips, with all variables at their means."""

    x_range: tuple[float, float]
    """The least and greatest x of the slip."""
    depth: float
    """How deep the slip reaches below the ground, in m or ft."""


class MainMechanism(Mechanism):
    """The weakest slip that is not local, at the means. A local slip leaves the main slope or wall standing."""

    factor_of_safety: float
    """The factor of safety against this slip."""
    error: float | None = None
    """The estimated relative error of that factor, on a mesh that was refined for this slip."""


class CrossCheckResult(_Answer):
    """The last stage at the means, by Bishop's simplified method of slices."""

    factor_of_safety: float
    """Bishop's factor of safety on the circle."""
    centre: tuple[float, float]
    """The circle's centre, as x and y."""
    radius: float
    """The circle's radius, in m or ft."""
    ends: tuple[tuple[float, float], tuple[float, float]]
    """The left and the right point at which the slip meets the ground."""
    limit_analysis: float
    """The factor of safety of the same stage by finite elements, to compare with."""
    day: float | None = None
    """In a stage with `days`, the time of both factors: that at which the limit analysis finds the least."""
    leaves_out: list[str] = []
    """The model's keys that only the limit analysis counts, such as `structures` and `tensile_strength`."""
    steep_toe: bool = False
    """Whether a slice's mα is below 0.2, which makes Bishop's factor too high."""


class MeshSummary(_Answer):
    """The size of the mesh, and its effect on the result."""

    elements: int
    """The number of six-node triangles."""
    error: float | None = None
    """The estimated relative error of the factor of safety. With a `correction`, it is that of failing samples."""
    error_at_means: float | None = None
    """With samples, the error of the factor of safety in `responses`, which has its own mesh and no correction."""
    solves: int = 0
    """The number of solves that only chose or checked the mesh."""
    correction: float | None = None
    """The share by which sampled factors of safety were lowered for the mesh's error."""
    beta_shift: float | None = None
    """The change of β by that correction."""
    beta_error: float | None = None
    """The standard deviation of the error in β that the mesh may still cause."""
    zones: dict[str, "MeshSummary"] = {}
    """Where zones have several meshes, that of each. `elements` and `solves` are then the sums over all meshes."""


class Chance(_Answer):
    """A probability of failure, with its error."""

    pf: float | None = None
    """The probability of failure. If no sample failed it is 0, and `interval` gives an upper bound."""
    beta: float | None = None
    """The reliability index, −Φ⁻¹(pf). None if `pf` is 0 or 1."""
    cov: float | None = None
    """The coefficient of variation of the estimate of `pf`: its standard error over its value."""
    interval: tuple[float, float] | None = None
    """The 95% interval of `pf`. None if the method gives no error bar."""


class ServiceLife(Chance):
    """The probability of at least one failure in a number of years, with the same soil in each."""

    years: float
    """The length of the service life."""


class WholeLength(Chance):
    """The probability of a failure anywhere along a structure."""

    factor: float
    """N, the number of independent cross-sections that it counts as: its Pf is 1 − (1 − p)^N for a section's p."""
    length: float | None = None
    """The document's `length`. None if a ranking found N by its own rule, N = 1 + a L / b."""
    limit_states: dict[str, "WholeLength"] = {}
    """The same for each limit state, by name."""


class YearlyChance(Chance):
    """A yearly probability of failure, with the likeliest way in which it comes about."""

    design_point: dict[str, float | None] | None = None
    """The most likely value of the hazard's parameter and of each variable in a year of failure, by name."""
    importance: dict[str, float] | None = None
    """The share of the hazard's parameter and of each variable in the uncertainty, by name. The shares sum to 1."""


class Annual(YearlyChance):
    """The yearly probability of failure: that the system fails under the largest load of a year."""

    parameter: str
    """The name of the parameter that `hazard` describes."""
    load: float | None = None
    """The value of that parameter which contributes most to the yearly Pf."""
    return_period: float | None = None
    """The return period of that load, in years."""
    service_life: ServiceLife | None = None
    """The probability of failure over the whole service life."""
    limit_states: dict[str, YearlyChance] = {}
    """The yearly probability of each limit state, by name."""
    whole_length: WholeLength | None = None
    """With `length`, the yearly probability of a failure anywhere along the structure."""
    prior: Chance | None = None
    """With `survived`, the yearly probability without that knowledge."""
    point: int = 0
    """The index of the entry of `results` that this belongs to."""
    warnings: list[Notice] = []
    """The warnings of `Job.annual`, which combines a stored curve with another hazard. An analysis lists its own."""


class ModeCurve(_Answer):
    """A further fragility curve, at the `loads` of the system's."""

    pf: list[float]
    """The probability of failure under each load."""
    lower: list[float] | None = None
    """The lower end of the 95% interval at each load."""
    upper: list[float] | None = None
    """The upper end of the 95% interval at each load."""


class Fragility(_Answer):
    """A fragility curve: the system's Pf against the load.

    It is linear between the loads. `Job.annual` combines it with another hazard.
    """

    parameter: str
    """The name of the parameter that is the load."""
    loads: list[float]
    """The values of the load, in rising order."""
    pf: list[float]
    """The probability of failure under each load."""
    lower: list[float] | None = None
    """The lower end of the 95% interval at each load."""
    upper: list[float] | None = None
    """The upper end of the 95% interval at each load."""
    prior: list[float] | None = None
    """With `survived`, Pf at each load without that knowledge."""
    limit_states: dict[str, ModeCurve] = {}
    """If there are several limit states, the curve of each, by name."""
    whole_length: ModeCurve | None = None
    """With `length`, the system's curve for a failure anywhere along the structure."""
    contribution: list[float] = []
    """The share of the yearly Pf that comes from each load or a lower one."""
    lasting: bool = False
    """Whether a service life fails exactly if its largest load does.

    That holds if nothing else varies in time, and a larger load is never safer.
    """
    method: str | None = None
    """The method that computed the curve."""
    evaluations: int = 0
    """The number of evaluations of the model or formula, for the whole curve."""
    mesh: MeshSummary | None = None
    """The curve's own mesh, which is chosen for the loads that contribute most."""

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        """A stored curve is the input of later sums, and its file may have been edited."""
        if len(self.loads) < 2 or not all(-math.inf < low < high < math.inf for low, high in pairwise(self.loads)):
            raise ValueError("loads must be two or more rising numbers")
        curves = self, self.whole_length, *self.limit_states.values()
        for curve, name in product(curves, ("pf", "lower", "upper", "prior")):
            values = getattr(curve, name, None)
            if values is not None and (len(values) != len(self.loads) or not all(0 <= p <= 1 for p in values)):
                raise ValueError(f"{name} must hold a probability for each load")
        return self


class Survived(_Answer):
    """The load that the structure has carried, and what the result would be without that knowledge."""

    parameters: dict[str, float]
    """The values of the parameters under which it stood."""
    failure: Chance
    """How likely it was to fail under those."""
    failure_anywhere: Chance | None = None
    """With `length`, how likely it was to fail anywhere along the structure."""
    prior: Reliability
    """The system's reliability without the knowledge that it stood."""
    prior_limit_states: dict[str, Reliability] = {}
    """The same for each limit state, by name."""
    prior_statistics: dict[str, Statistics] = {}
    """The distribution of each response without that knowledge, by name."""


class ZoneResult(_Answer):
    """The slip of a zone whose factor of safety is asked for."""

    mechanism: Mechanism | None = None
    """Where the soil slips at the means."""
    main_mechanism: MainMechanism | None = None
    """If that slip is a local one, the slip that it hides."""


class TargetCheck(_Answer):
    """How a result compares with the document's `target`."""

    pf: float
    """The largest probability of failure that is allowed."""
    beta: float
    """The least reliability index that is allowed."""
    yearly: bool
    """Whether the target applies to the yearly Pf, as it does with a `hazard`."""
    whole_length: bool
    """Whether it applies to a failure anywhere along the structure, as it does with a `length`."""
    estimate: Chance | None = None
    """The probability that was judged. None if the method gives none."""
    shares: dict[str, float] = {}
    """Each limit state's probability as a share of their sum, on the same basis. Empty for a parallel system."""
    reason: str
    """Why the verdict is what it is, in a sentence."""


class Result(_Answer):
    """The result for one set of parameters: the only one, or one point of a sweep."""

    parameters: dict[str, float] = {}
    """The values of the parameters, by name."""
    responses: dict[str, Any] = {}
    """The responses with all variables at their means, by name. Stages and structures are nested mappings."""
    response_units: dict[str, str] = {}
    """The unit of each response, by a flat name such as `dig.wall.max_moment`. That of a ratio is empty.

    Results that were stored by an older service have none, and neither has the copy in `Details`.
    """
    limit_states: dict[str, Reliability] = {}
    """The reliability of each limit state, by name."""
    system: Reliability | None = None
    """The reliability of all limit states together. None for a deterministic analysis."""
    mechanism: Mechanism | None = None
    """Where the soil slips at the means, if a factor of safety was computed. Of several zones, the weakest slip."""
    main_mechanism: MainMechanism | None = None
    """With the warning `shallow_mechanism`, the slip that the local one hides, if one was found."""
    cross_check: CrossCheckResult | None = None
    """The factor of safety by Bishop's method, if the model has `cross_check`."""
    zones: dict[str, ZoneResult] = {}
    """The slip of each zone whose factor of safety was computed, by name."""
    locations: dict[str, tuple[float, float]] = {}
    """Where each least or greatest response occurs at the means, by a name such as `dig.wall.max_moment`."""
    times: dict[str, float] = {}
    """When each least response occurs at the means, in days from the start of its stage, if that stage has `days`."""
    evaluations: int = 0
    """The number of evaluations of the model or formula that the estimate used."""
    mesh: MeshSummary | None = None
    """The mesh and its error. None without a model."""
    method: str | None = None
    """The method that was used."""
    reason: str | None = None
    """Why `auto` chose it."""
    statistics: dict[str, Statistics] = {}
    """The distribution of each response, by name."""
    mode_correlations: dict[str, dict[str, float | None]] | None = None
    """The correlation between each two limit states, by their names."""
    diagnostics: dict[str, float | None] = {}
    """A method's own figures, such as the RMSE and r of a kriging fit."""
    annual: Annual | None = None
    """With `hazard`, the yearly probability of failure."""
    fragility: Fragility | None = None
    """With `hazard`, the probability of failure against the load."""
    survived: Survived | None = None
    """With `survived`, the result without that knowledge. All other probabilities are conditional on it."""
    whole_length: WholeLength | None = None
    """With `length`, the probability of a failure anywhere along the structure, under the load of `parameters`."""
    scenarios: list["ScenarioResult"] = []
    """With `scenarios`, the result of each. The probabilities beside it are then their weighted totals."""
    scenario: str | None = None
    """The scenario that adds most to Pf. The responses, slips, design points and pictures are that scenario's."""
    design: DesignResult | None = None
    """With `design`, the design that this is the analysis of."""
    factored: Factored | None = None
    """With `partial_factors`, the check with design values."""
    investigation: InvestigationResult | None = None
    """With `investigation`, what one more sounding would tell at each place."""
    target: TargetCheck | None = None
    """With `target`, the comparison on which the verdict rests."""
    verdict: Verdict | None = None
    """With `target`, the verdict of this point; see `AnalysisResult.verdict`."""
    warnings: list[Notice] = []
    """The warnings of this point. `AnalysisResult.warnings` has them too, merged over the sweep."""


class ScenarioResult(Result):
    """The result if one scenario is the true one."""

    name: str
    """The scenario's name."""
    probability: float
    """Its probability, as the document gives it."""
    weight: float
    """Its weight in the totals of a cross-section. With `survived`, a scenario that would have failed loses weight."""


class Progress(_Answer):
    """How far a running analysis is, with the running estimate of the system's Pf once there is one."""

    stage: str = ""
    """What it is doing, in words."""
    point: int = 0
    """The index of the point of the sweep that is being computed, from 0."""
    points: int = 1
    """The number of points of the sweep."""
    evaluations: int = 0
    """The number of evaluations so far."""
    pf: float | None = None
    """The running estimate of the system's probability of failure."""
    beta: float | None = None
    """The reliability index of that estimate."""
    cov: float | None = None
    """Its coefficient of variation."""
    interval: tuple[float, float] | None = None
    """Its 95% interval."""


class AnalysisResult(_Answer):
    """An analysis as the service knows it: its state, and a result for each point of the sweep that is done."""

    id: str
    """The id by which the service knows it."""
    name: str | None = None
    """The document's `name`, unless the analysis was renamed."""
    asset: str | None = None
    """The id of the asset that it belongs to."""
    copy_of: str | None = None
    """The id of the analysis that it was submitted as a copy of, unless that has been deleted."""
    status: Status
    """`queued` or `running` until it ends as `succeeded`, `failed` or `cancelled`."""
    warnings: list[Notice] = []
    """The warnings of the document and of all points. Read them before you use a result."""
    results: list[Result] = []
    """One result for each point of the sweep that is done. Without a sweep there is one."""
    worst_point: int | None = None
    """The index of the worst of `results`: by Pf beside its target, and then by the margin at the means."""
    annual: Annual | None = None
    """With `hazard`, the yearly probability of failure. Of a sweep, it is the highest so far."""
    design: DesignResult | None = None
    """With `design`, the design that was found. `results[0]` is its analysis."""
    verdict: Verdict | None = None
    """With `target`, once the analysis has succeeded: the worst verdict of its points.

    It `meets` the target if the whole interval does and no warning is serious, and `misses` it if the estimate does.
    In all other cases it is `undecided`, as with a method that gives no interval.
    """
    error: str | None = None
    """Why it failed."""
    seed: int | None = None
    """The seed that was used; give it as `method.seed` to repeat the run."""
    created_at: datetime | None = None
    """When it was submitted."""
    started_at: datetime | None = None
    """When it began to run."""
    finished_at: datetime | None = None
    """When it ended."""

    @property
    def finished(self) -> bool:
        """Whether it has ended, with or without success."""
        return self.status not in ("queued", "running")
