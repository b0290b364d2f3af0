"""First-order second-moment analysis: each variable one standard deviation up and down, 2n + 1 evaluations."""

import numpy as np

from ..core import statistics
from ..core.estimates import Findings, Notice
from ..core.events import findings
from ..core.importance import with_importance
from ..core.intervals import UNKNOWN, from_index
from ..core.problem import Array
from ..core.run import Run
from ..design_points.compounding import system_index
from ..design_points.points import DesignPoints
from .form import FormSurrogate
from .method import Method

_NO_INTERVAL = Notice(
    "no_interval",
    "FOSM linearises g at the means and assumes its distribution, so its Pf has no error bar and can be far off "
    "in the tail. Use method.type auto for a Pf with an interval.",
)
_UNIFORM_FIELDS = Notice(
    "field_taken_as_uniform",
    "FOSM moves a random field up and down as a whole, so its scale of fluctuation has no effect. That usually "
    "overstates Pf. Use method.type auto or form to account for it.",
)


def fosm(run: Run) -> Findings:
    traits, options = run.traits, run.options
    count = len(traits.variables)
    if run.remaining < 2 * count + 1:
        spent = run.budget_spent(f"the {2 * count + 1:,} that FOSM needs")
        return findings("fosm", traits, [UNKNOWN] * (len(traits.limit_states) + 1), notices=(spent,))
    batch = run.problem.evaluate_shifted(np.vstack([np.zeros(count), np.eye(count), -np.eye(count)]))
    run.charge(len(batch.g))
    correlation = np.eye(count) if traits.correlation is None else traits.correlation
    lognormal = options.assume == "lognormal"

    def moments(values: Array) -> tuple[float, float, Array]:
        """The mean, the standard deviation and each variable's half swing."""
        if not np.isfinite(values).all():
            return np.nan, np.nan, np.zeros(count)
        swing = (values[1 : count + 1] - values[count + 1 :]) / 2
        return float(values[0]), float(np.sqrt(max(float(swing @ correlation @ swing), 0.0))), swing

    notices = [_NO_INTERVAL]
    if any(block.stop - block.start > 1 for block in traits.variables.values()):
        notices.append(_UNIFORM_FIELDS)
    beta, directions = np.full(len(traits.limit_states), np.nan), np.zeros((len(traits.limit_states), count))
    for column, name in enumerate(traits.limit_states):
        as_ratio = lognormal and batch.ratio is not None and batch.ratio[0, column] > 0
        mean, std, swing = moments((batch.ratio if as_ratio and batch.ratio is not None else batch.g)[:, column])
        if not std > 1e-12 * abs(mean):
            why = "cannot be computed at" if np.isnan(mean) else "is the same on both sides of"
            message = f"FOSM gives no Pf for limit state {name}: it {why} the means ± one standard deviation."
            notices.append(Notice("no_estimate", f"{message} Use method.type auto."))
            continue
        if lognormal and not as_ratio:
            message = f"Limit state {name} is taken as normal: it has no positive ratio of capacity to demand."
            notices.append(Notice("not_lognormal", f"{message} Write it as {{capacity, demand}}."))
        spread = np.sqrt(np.log1p((std / mean) ** 2)) if as_ratio else std
        beta[column] = (np.log(mean) - spread**2 / 2 if as_ratio else mean) / spread
        directions[column] = swing / std

    parts = [
        with_importance(from_index(index), direction**2, traits) if np.isfinite(index) else UNKNOWN
        for index, direction in zip(beta, directions, strict=True)
    ]
    between = np.where(np.isnan(np.outer(beta, beta)), np.nan, directions @ correlation @ directions.T)
    system = parts[0] if len(parts) == 1 else UNKNOWN
    if len(parts) > 1 and np.isfinite(beta).all():
        system = from_index(system_index(beta, between, series=traits.system == "series"))
    responses = {name: moments(values)[:2] for name, values in batch.responses.items()}
    return findings(
        "fosm",
        traits,
        [*parts, system],
        mode_correlations=statistics.named_correlations(traits.limit_states, between),
        statistics={
            name: statistics.from_moments(mean, std, options.target_pf, lognormal=lognormal)
            for name, (mean, std) in responses.items()
            if np.isfinite(mean)
        },
        notices=tuple(notices),
        sensitivities=directions,
    )


class FosmSurrogate(FormSurrogate):
    """For a fragility curve by FOSM: one plane for each limit state. A field moves with its first normal alone."""

    method, has_design_points = "fosm", False

    def explore(self, state: float, starts: DesignPoints | None = None, *, thorough: bool = False) -> None:
        if state in self.points:
            return
        traits, problem = self.traits, self.loaded.at(state)
        run = Run(problem, self.run.options, 2 * len(traits.variables) + 1, lambda _: None)
        found = fosm(run)
        self.run.charge(run.evaluations)
        assert found.sensitivities is not None
        correlation = problem.traits.correlation
        root = np.eye(len(traits.variables)) if correlation is None else np.linalg.cholesky(correlation)
        direction = np.zeros((len(traits.limit_states), traits.dimension))
        direction[:, [block.start for block in traits.variables.values()]] = -found.sensitivities @ root
        beta = np.array([np.nan if p.beta is None else p.beta for p in found.limit_states.values()])
        self.points[state] = DesignPoints.of(np.arange(len(beta)), direction, beta)[np.isfinite(beta)]
        if lacking := self.points[state].lacking(len(beta)):
            g = problem.evaluate_shifted(np.zeros((1, len(traits.variables)))).g[0]
            self.run.charge(1)
            self.points[state] += DesignPoints.constant(lacking, g, traits.dimension)
        self.run.report("linearising at a load")


METHOD = Method(fosm, surrogate=FosmSurrogate)
