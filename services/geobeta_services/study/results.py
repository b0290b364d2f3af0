"""From what was computed to the result that users read."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from geobeta import DesignPoint, MeshSummary, Notice, Reliability, Result, Statistics, ZoneResult
from geobeta_services.reliability import Estimate, Probability
from geobeta_services.reliability.core.problem import Array
from geobeta_services.reliability.core.section_model import Values
from geobeta_services.reliability.fragility import Risk

from . import typed
from .responses import nested
from .section import AtMeans
from .sweep_case import SweepCase


def margins(case: SweepCase, means: AtMeans) -> Array:
    """Each limit state's g at the means."""
    known = {**case.space.layout.means, **means.responses}
    scope = {name: np.array([value]) for name, value in known.items()} or {"": np.zeros(1)}
    return case.limit_states.margins(scope)[0]


def deterministic(case: SweepCase, means: AtMeans) -> Result:
    """The result at the means. It counts one evaluation, since the other solves only chose its mesh."""
    found = zip(case.limit_states.states, margins(case, means), strict=True)
    mesh, derived = means.mesh, typed.responses(case, means)
    responses = {name: number(value) for name, value in {**means.responses, **derived}.items()}
    zones = {name: part for name, part in means.parts.items() if name}
    return Result(
        parameters=dict(case.parameters),
        responses=nested(responses, case.analysis.model, derived),
        limit_states={name: Reliability(margin=number(g)) for name, g in found},
        mechanism=means.mechanism,
        main_mechanism=means.main_mechanism,
        zones={name: ZoneResult(mechanism=z.mechanism, main_mechanism=z.main_mechanism) for name, z in zones.items()},
        locations=dict(means.locations),
        times=dict(means.times),
        evaluations=1,
        mesh=_mesh_at_means(means) if mesh else None,
        method="deterministic",
    )


def _mesh_at_means(means: AtMeans) -> MeshSummary:
    zones = {name: _mesh_at_means(part) for name, part in means.parts.items() if name and len(means.parts) > 1}
    return MeshSummary(elements=len(means.mesh or ()), error=means.error, solves=max(means.solves - 1, 0), zones=zones)


def probabilistic(
    at_means: Result, estimate: Estimate, physical: Callable[[Array], Values], mesh: Mapping[str, Any] | None = None
) -> Result:
    """The result at the means, with an estimate added. `physical` turns design points into the variables' values."""
    points = {point.u.tobytes(): point.u for probability in estimate.events for point in probability.design_points}
    found = physical(np.array(list(points.values()))) if points else {}
    values = {key: {name: number(x[row]) for name, x in found.items()} for row, key in enumerate(points)}

    def reliability(probability: Probability, name: str | None = None) -> Reliability:
        """Of that limit state, or of the system. Without a mesh, nothing was solved that could collapse."""
        distinct = {p.u.tobytes(): p.beta for p in probability.design_points}  # limit states share their collapse
        designs = [DesignPoint(beta=beta, values=values[key]) for key, beta in distinct.items()]
        return Reliability(
            pf=probability.pf,
            beta=probability.beta,
            cov=probability.cov,
            interval=probability.interval,
            importance=dict(probability.importance) if probability.importance else None,
            design_point=designs[0].values if designs else None,
            design_points=designs or None,
            negligible=None if probability.negligible is None else list(probability.negligible),
            collapse_share=probability.collapse_share if name and mesh else None,
            performance_level=probability.performance_level,
            margin=at_means.limit_states[name].margin if name else None,
        )

    correlations = estimate.mode_correlations
    return at_means.model_copy(
        update={
            "limit_states": {name: reliability(found, name) for name, found in estimate.limit_states.items()},
            "system": reliability(estimate.system),
            "evaluations": estimate.evaluations,
            "mesh": MeshSummary(**mesh, error_at_means=_error_at_means(at_means)) if mesh else at_means.mesh,
            "method": estimate.method,
            "reason": estimate.reason,
            "statistics": {name: Statistics(**asdict(found)) for name, found in estimate.statistics.items()},
            "mode_correlations": correlations and {name: dict(row) for name, row in correlations.items()},
            "diagnostics": {name: number(value) for name, value in estimate.diagnostics.items()},
        }
    )


def _error_at_means(result: Result) -> float | None:
    if result.mesh is None:
        return None
    return result.mesh.error if result.method == "deterministic" else result.mesh.error_at_means


def notices(estimate: Estimate | Risk) -> list[Notice]:
    """An estimate's warnings. That one limit state never failed is not serious if the system did fail."""
    system = estimate.events[-1]
    return [
        Notice(code=notice.code, message=notice.message, severity="info")
        if notice.code == "no_failure_seen" and system.pf
        else Notice(code=notice.code, message=notice.message)
        for notice in estimate.notices
    ]


def without_levels(result: Result) -> Result:
    """USACE's levels describe how a structure is expected to perform, which the Pf under one rare load does not."""

    def plain(one: Reliability) -> Reliability:
        return one.model_copy(update={"performance_level": None})

    def all_plain(named: Mapping[str, Reliability]) -> dict[str, Reliability]:
        return {name: plain(one) for name, one in named.items()}

    changes = {
        "limit_states": all_plain(result.limit_states),
        "system": result.system and plain(result.system),
        "scenarios": [without_levels(one) for one in result.scenarios],
    }
    if past := result.survived:
        prior = {"prior": plain(past.prior), "prior_limit_states": all_plain(past.prior_limit_states)}
        return result.model_copy(update={**changes, "survived": past.model_copy(update=prior)})
    return result.model_copy(update=changes)


def number(value: float) -> float | None:
    """JSON has no NaN and no infinity."""
    return float(value) if math.isfinite(value) else None
