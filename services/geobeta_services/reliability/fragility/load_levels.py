"""Places a surrogate's load levels: at the loads that matter to the yearly Pf, and wherever the curve is steep."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy.special import ndtr, ndtri

from ..core.events import margins
from ..core.loaded import SURVIVED_STATE
from ..core.problem import Array, ByCost
from ..design_points.points import DesignPoints
from ..surrogates.base import Surrogate
from .hazard import Hazard

# Normal scores of the hazard. The curve reaches far beyond this hazard's own needs, so that it serves another too.
LOWEST, FIRST, HIGHEST, _UTMOST, _STEP = -3.7, 3.0, 5.2, 8.0, 1.2
_LEFT_OUT = 1e-3  # the share of the yearly Pf that may lie beyond the curve
_SHOWN = (-2.5, 6.0)  # the range of β in which the curve itself is of interest
_EXTRA = 6  # levels, for a failure that is found below the others
# The most levels, and the share of the yearly Pf that one step may get wrong. Without a correction, they are stricter.
_CORRECTED, _UNCORRECTED = ByCost((11, 0.05), (14, 0.05)), ByCost((16, 0.01), (40, 0.01))
_ALIKE, _NEAR = 0.8, 1.0  # the cosine between design points, and the difference in β, of loads that are alike
_NEIGHBOUR = 0.25  # the least weight of a level in the interpolation at a load, for it to speak for that load
_RIVAL = 0.5  # a mode whose β is within this of the least has its share of the mesh's refinement
_RISE = 1.8  # of β in that range, between two levels


def place_levels(surrogate: Surrogate, hazard: Hazard) -> None:
    """Start from a high, the lowest and the highest load. Then add levels, with at most half of the budget."""
    loaded, formula = surrogate.loaded, not surrogate.traits.costly
    surrogate.explore(hazard.load(FIRST), thorough=True)
    for end, thorough in ((LOWEST, True), (HIGHEST, False)):
        inwards = (hazard.load(score) for score in np.linspace(end, FIRST, 12))
        _insert(surrogate, next(filter(loaded.admits, inwards)), thorough=thorough)
    if loaded.survived_state is not None:
        _insert(surrogate, loaded.survived_state, thorough=loaded.survived_state == SURVIVED_STATE)
    corrected = surrogate.has_interval and not loaded.mesh_per_state
    most, tolerance = (_CORRECTED if corrected else _UNCORRECTED).of(surrogate.traits)
    errors: dict[tuple[float, float], float] = {}  # of β, if it is taken as straight between two levels
    probed = False
    for last in (False, True):
        while surrogate.run.remaining > surrogate.run.budget / 2:
            if (load := _beyond(surrogate, hazard)) is not None:
                _insert(surrogate, load)
            elif len(surrogate.load_levels) < most and (cell := _coarsest_step(surrogate, hazard, errors, tolerance)):
                load = hazard.between(*cell)
                expected = np.interp(load, surrogate.load_levels, _betas(surrogate))
                _insert(surrogate, load)
                error = abs(surrogate.points[load].system_beta(surrogate.traits) - float(expected)) / 3
                errors |= {(cell[0], load): error, (load, cell[1]): error}
            elif probed:
                break
            else:
                probed = True
                if (load := _hidden_below(surrogate, hazard)) is not None:
                    _insert(surrogate, load, thorough=formula)
                    most += _EXTRA
        if formula and not last:
            surrogate.explore(design_load(surrogate, hazard), thorough=True)
        follow_modes(surrogate)


def follow_modes(surrogate: Surrogate) -> None:
    """Follow each mode up and down the loads, into every level that does not have it."""
    levels = surrogate.load_levels.tolist()
    for before, after in [*pairwise(levels), *pairwise(levels[::-1])]:
        surrogate.explore(after, surrogate.modes(before))


def design_load(surrogate: Surrogate, hazard: Hazard, events: Sequence[int] = ()) -> float:
    """The load level about which most of the yearly Pf arises: that of these limit states, by default of all."""
    middle = _middle_load(surrogate, hazard, events)
    return float(surrogate.load_levels[abs(surrogate.load_levels - middle).argmin()])


def serve(surrogate: Surrogate, hazard: Hazard, events: Sequence[int]) -> None:
    """Add a level where these limit states fail, if the others have drawn all levels to loads far from there."""
    middle = _middle_load(surrogate, hazard, events)
    if abs(hazard.score(surrogate.load_levels) - hazard.score(np.array(middle))).min() > _STEP / 2:
        _insert(surrogate, middle)


def _middle_load(surrogate: Surrogate, hazard: Hazard, events: Sequence[int]) -> float:
    edges, parts = _contributions(surrogate, hazard, events)
    share = np.cumsum(parts[-1])
    return float(edges[np.searchsorted(share, share[-1] / 2)])


def are_alike(surrogate: Surrogate, load: float, level: float, events: Sequence[int] = ()) -> bool:
    """Whether β and the likeliest mode hardly change from this level to the load, as the levels about it show."""
    levels, betas = surrogate.load_levels, _betas(surrogate, events)
    if not levels[0] <= load <= levels[-1]:
        return False
    around = levels[[np.interp(load, levels, hat) >= _NEIGHBOUR for hat in np.eye(len(levels))]]
    own = points_at(surrogate, level, events).modes(1)
    others = (points_at(surrogate, state, events).modes(3, within=_RIVAL) for state in around.tolist())
    same_mode = all(own and other and (other.direction @ own.direction[0]).max() > _ALIKE for other in others)
    return bool(same_mode and abs(np.interp(load, levels, betas) - np.interp(level, levels, betas)) < _NEAR)


def points_at(surrogate: Surrogate, state: float, events: Sequence[int] = ()) -> DesignPoints:
    """The design points of these limit states of a series system; by default, and of a parallel one, all."""
    points = surrogate.points[state]
    return points[np.isin(points.event, events)] if events and surrogate.traits.system == "series" else points


def cut_short(surrogate: Surrogate, hazard: Hazard) -> tuple[bool, bool]:
    """Whether lower loads, and whether higher ones, matter but make no sense to the model."""
    refused = np.array([load for load in _wanted(surrogate, hazard) if not surrogate.loaded.admits(load)])
    return bool((refused < surrogate.load_levels[0]).any()), bool((refused > surrogate.load_levels[-1]).any())


def jumps(surrogate: Surrogate) -> list[tuple[float, float]]:
    """The neighbouring levels between which the curve is so steep that its shape is not known."""
    steep = abs(np.diff(_betas(surrogate).clip(*_SHOWN))) > 2 * _RISE
    return [cell for cell, is_steep in zip(pairwise(surrogate.load_levels.tolist()), steep, strict=True) if is_steep]


def _insert(surrogate: Surrogate, state: float, *, thorough: bool = False) -> None:
    levels = surrogate.load_levels
    place, starts = np.searchsorted(levels, state), DesignPoints.none(surrogate.traits.dimension)
    for load in levels[max(place - 1, 0) : place + 1].tolist():
        starts += surrogate.modes(load).unlike(starts)
    surrogate.explore(state, starts, thorough=thorough)


def _betas(surrogate: Surrogate, events: Sequence[int] = ()) -> Array:
    levels = surrogate.load_levels.tolist()
    return np.array([points_at(surrogate, load, events).system_beta(surrogate.traits) for load in levels])


def _contributions(surrogate: Surrogate, hazard: Hazard, events: Sequence[int] = ()) -> tuple[Array, list[Array]]:
    """Roughly, what each slice of the loads adds to the yearly Pf; and to that given survival, if there is one."""
    edges, masses = hazard.slices(surrogate.load_levels)
    pf = ndtr(-np.interp(edges[1:], surrogate.load_levels, _betas(surrogate, events)))
    if (then := surrogate.loaded.survived_state) is None:
        return edges, [masses * pf]
    rest = np.maximum(pf - ndtr(-points_at(surrogate, then, events).system_beta(surrogate.traits)), 0.0)
    return edges, [masses * pf, masses * np.maximum(rest, 1e-6 * pf)]


def _negligible(surrogate: Surrogate, hazard: Hazard) -> float:
    """The yearly Pf that may lie beyond the curve."""
    return float(_LEFT_OUT * _contributions(surrogate, hazard)[1][-1].sum())


def _beyond(surrogate: Surrogate, hazard: Hazard) -> float | None:
    return next(filter(surrogate.loaded.admits, _wanted(surrogate, hazard)), None)


def _wanted(surrogate: Surrogate, hazard: Hazard) -> Iterator[float]:
    """Loads outside the levels, if what lies there may matter."""
    levels, beta, allowed = surrogate.load_levels, _betas(surrogate), _negligible(surrogate, hazard)
    low, high = hazard.score(levels[[0, -1]])
    above, below = hazard.load(min(high + _STEP, _UTMOST)), hazard.load(max(low - _STEP, -_UTMOST))
    if ndtr(-high) > allowed and high < _UTMOST - 0.1 and above > levels[-1]:
        yield above
    # A low load can be the worse case, as low water is.
    worse = len(beta) > 1 and beta[0] < beta[1] - 0.5 and ndtr(low) * ndtr(0.5 - beta[0]) > allowed
    if worse and low > 0.1 - _UTMOST and below < levels[0]:
        yield below


def _hidden_below(surrogate: Surrogate, hazard: Hazard) -> float | None:
    """The lowest load that could matter, if the medians fail there. A steep curve gives no sign of that above it."""
    load = hazard.load(max(float(ndtri(_negligible(surrogate, hazard))), -_UTMOST))
    if not (load < surrogate.load_levels[0] and _betas(surrogate)[0] > 0 and surrogate.loaded.admits(load)):
        return None
    surrogate.run.charge(1)
    g = surrogate.loaded.margins(np.zeros((1, surrogate.traits.dimension)), np.array([load]))
    return load if margins(g, surrogate.traits, undefined=np.inf)[0, -1] <= 0 else None


def _coarsest_step(
    surrogate: Surrogate, hazard: Hazard, errors: dict[tuple[float, float], float], tolerance: float
) -> tuple[float, float] | None:
    """The two neighbours that most need a level between them."""
    levels, beta = surrogate.load_levels, _betas(surrogate)
    cells, (edges, parts) = list(pairwise(levels.tolist())), _contributions(surrogate, hazard)
    owner = np.searchsorted(levels, edges[:-1], side="right") - 1
    share = np.max([np.bincount(owner, part, len(cells)) / max(part.sum(), 1e-300) for part in parts], axis=0)
    # An error in β changes ln Pf about β times as much, and can hide a part of Pf that is that much larger.
    log_pf_by_beta = np.clip(np.minimum(beta[:-1], beta[1:]), 0.0, 5.0) + 1
    pf_error = share * np.expm1(np.minimum(log_pf_by_beta * [errors.get(cell, 1.0) for cell in cells], 3.0))
    need = np.maximum(pf_error / tolerance, abs(np.diff(beta.clip(*_SHOWN))) / _RISE)
    need *= np.diff(levels) > 1e-6 * np.ptp(levels)
    return cells[need.argmax()] if need.max(initial=0.0) > 1 else None
