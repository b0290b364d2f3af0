"""An estimate's histograms, as an engineer reads them."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from geobeta import details
from geobeta_services.reliability import Estimate
from geobeta_services.reliability.core.histograms import Histogram

from .limit_states import LimitState
from .sweep_case import SweepCase

_MOST = 24


def histograms(case: SweepCase, estimate: Estimate) -> list[details.Histogram]:
    """One for each limit state, of its response where that alone decides it, and one for each other response."""

    def converted(found: Histogram, slope: float = 1.0, root: float = 0.0, **keys: Any) -> details.Histogram:
        order = slice(None, None, 1 if slope > 0 else -1)
        return details.Histogram(
            edges=(root + found.edges / slope)[order].tolist(),
            shares=found.shares[order].round(7).tolist(),
            outside=round(max(1 - found.shares.sum(), 0.0), 7),
            samples=found.samples,
            surrogate=estimate.histograms.predicted,
            **keys,
        )

    listed, responses = [], case.usage.responses
    for name, found in estimate.histograms.margins.items():
        response, slope, root = _as_response(case.limit_states.states[name], case.parameters, responses)
        failing = (None, root) if slope > 0 else (root, None)
        listed.append(converted(found, slope, root, limit_state=name, response=response, failing=failing))
    shown = {histogram.response for histogram in listed}
    listed += [
        converted(found, response=name) for name, found in estimate.histograms.responses.items() if name not in shown
    ]
    return listed[:_MOST]


def _as_response(
    state: LimitState, parameters: Mapping[str, float], responses: Collection[str]
) -> tuple[str | None, float, float]:
    """The response, slope and root if g = slope · (response − root); or else those of g itself."""
    names = list(state.names - parameters.keys())
    if len(names) != 1 or names[0] not in responses:
        return None, 1.0, 0.0
    x = np.concatenate([[0.0, 1.0], np.geomspace(1e-9, 1e7, 49)])
    with np.errstate(all="ignore"):
        g = np.broadcast_to(state.margin({**parameters, names[0]: x}), x.shape)
        slope = (g[-1] - g[0]) / x[-1]
        straight = np.isfinite(g).all() and slope and np.allclose(g, g[0] + slope * x, 1e-6, 1e-9 * abs(g[0]))
    return (names[0], float(slope), float(f"{-g[0] / slope:.9g}")) if straight else (None, 1.0, 0.0)
