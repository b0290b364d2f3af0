"""Where a guide gets its anchors: at the loads that matter to the yearly Pf, and wherever the curve is steep."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.special import ndtr, ndtri

from ..core.events import margins
from ..core.problem import Array
from .faces import Faces
from .guide import Guide
from .hazard import Hazard
from .loaded import SURVIVED_STATE

# Normal scores of the hazard. The curve reaches far beyond this hazard's own needs, so that it serves another too.
LOWEST, FIRST, HIGHEST, _UTMOST, _STEP = -3.7, 3.0, 5.2, 8.0, 1.2
_LEFT_OUT = 1e-3  # the share of the yearly Pf that may lie beyond the curve
_SHOWN = (-2.5, 6.0)  # the range of β in which the curve itself is of interest
_EXTRA = 6  # anchors, for a failure that lay hidden below the others
_RISE = 1.8  # of β in that range, between two anchors


def climb(guide: Guide, hazard: Hazard) -> None:
    loaded, cheap = guide.loaded, not guide.traits.costly
    guide.learn(hazard.load(FIRST), thorough=True)
    for end, thorough in ((LOWEST, True), (HIGHEST, False)):
        inwards = (hazard.load(score) for score in np.linspace(end, FIRST, 12))
        _insert(guide, next(filter(loaded.admits, inwards)), thorough=thorough)
    if loaded.survived_state is not None:
        _insert(guide, loaded.survived_state, thorough=loaded.survived_state == SURVIVED_STATE)
    corrected = guide.sampled and not loaded.mesh_per_state
    most, tolerance = (11 if corrected else 16) if not cheap else (14 if corrected else 40), 0.05 if corrected else 0.01
    errors: dict[tuple[float, float], float] = {}  # of β, if it is taken as straight between two anchors
    probed = False
    for last in (False, True):
        while guide.run.remaining > guide.run.budget / 2:
            if (load := _beyond(guide, hazard)) is not None:
                _insert(guide, load)
            elif len(guide.load_levels) < most and (cell := _worst(guide, hazard, errors, tolerance)):
                load = hazard.between(*cell)
                expected = np.interp(load, guide.load_levels, _indices(guide))
                _insert(guide, load)
                error = abs(guide.faces[load].index(guide.traits) - float(expected)) / 3
                errors |= {(cell[0], load): error, (load, cell[1]): error}
            elif probed:
                break
            else:
                probed = True
                if (load := _hidden_below(guide, hazard)) is not None:
                    _insert(guide, load, thorough=cheap)
                    most += _EXTRA
        if cheap and not last:
            guide.learn(design_load(guide, hazard), thorough=True)
        spread(guide)


def spread(guide: Guide) -> None:
    """Follow each mode up and down the ladder, into every anchor that does not know it."""
    load_levels = guide.load_levels.tolist()
    for before, after in [*pairwise(load_levels), *pairwise(load_levels[::-1])]:
        guide.learn(after, guide.modes(before))


def design_load(guide: Guide, hazard: Hazard) -> float:
    """The anchor about which most of the yearly Pf arises."""
    edges, parts = _contributions(guide, hazard)
    share = np.cumsum(parts[-1])
    middle = edges[np.searchsorted(share, share[-1] / 2)]
    return float(guide.load_levels[abs(guide.load_levels - middle).argmin()])


def cut_short(guide: Guide, hazard: Hazard) -> tuple[bool, bool]:
    """Whether lower loads, and whether higher ones, matter but make no sense to the model."""
    refused = np.array([load for load in _wanted(guide, hazard) if not guide.loaded.admits(load)])
    return bool((refused < guide.load_levels[0]).any()), bool((refused > guide.load_levels[-1]).any())


def jumps(guide: Guide) -> list[tuple[float, float]]:
    """Neighbours between which the curve stayed so steep that its shape there is a guess."""
    steep = abs(np.diff(_indices(guide).clip(*_SHOWN))) > 2 * _RISE
    return [cell for cell, is_steep in zip(pairwise(guide.load_levels.tolist()), steep, strict=True) if is_steep]


def _insert(guide: Guide, state: float, *, thorough: bool = False) -> None:
    load_levels = guide.load_levels
    place, starts = np.searchsorted(load_levels, state), Faces.none(guide.traits.dimension)
    for load in load_levels[max(place - 1, 0) : place + 1].tolist():
        starts += guide.modes(load).unlike(starts)
    guide.learn(state, starts, thorough=thorough)


def _indices(guide: Guide) -> Array:
    return np.array([guide.faces[load].index(guide.traits) for load in guide.load_levels.tolist()])


def _contributions(guide: Guide, hazard: Hazard) -> tuple[Array, list[Array]]:
    """Roughly, what each slice of the loads adds to the yearly Pf; and to that given survival, were the soil all."""
    edges, masses = hazard.slices(guide.load_levels)
    pf = ndtr(-np.interp(edges[1:], guide.load_levels, _indices(guide)))
    if (then := guide.loaded.survived_state) is None:
        return edges, [masses * pf]
    rest = np.maximum(pf - ndtr(-guide.faces[then].index(guide.traits)), 0.0)
    return edges, [masses * pf, masses * np.maximum(rest, 1e-6 * pf)]


def _negligible(guide: Guide, hazard: Hazard) -> float:
    """The yearly Pf that may lie beyond the curve."""
    return float(_LEFT_OUT * _contributions(guide, hazard)[1][-1].sum())


def _beyond(guide: Guide, hazard: Hazard) -> float | None:
    return next(filter(guide.loaded.admits, _wanted(guide, hazard)), None)


def _wanted(guide: Guide, hazard: Hazard) -> Iterator[float]:
    """Loads outside the anchors, if what lies there may matter."""
    load_levels, beta, allowed = guide.load_levels, _indices(guide), _negligible(guide, hazard)
    low, high = hazard.score(load_levels[[0, -1]])
    above, below = hazard.load(min(high + _STEP, _UTMOST)), hazard.load(max(low - _STEP, -_UTMOST))
    if ndtr(-high) > allowed and high < _UTMOST - 0.1 and above > load_levels[-1]:
        yield above
    # Low water can be the worse case.
    worse = len(beta) > 1 and beta[0] < beta[1] - 0.5 and ndtr(low) * ndtr(0.5 - beta[0]) > allowed
    if worse and low > 0.1 - _UTMOST and below < load_levels[0]:
        yield below


def _hidden_below(guide: Guide, hazard: Hazard) -> float | None:
    """The lowest load that could matter, if the medians fail there. A steep curve gives no sign of that above it."""
    load = hazard.load(max(float(ndtri(_negligible(guide, hazard))), -_UTMOST))
    if not (load < guide.load_levels[0] and _indices(guide)[0] > 0 and guide.loaded.admits(load)):
        return None
    guide.run.charge(1)
    g = guide.loaded.margins(np.zeros((1, guide.traits.dimension)), np.array([load]))
    return load if margins(g, guide.traits, undefined=np.inf)[0, -1] <= 0 else None


def _worst(
    guide: Guide, hazard: Hazard, errors: dict[tuple[float, float], float], tolerance: float
) -> tuple[float, float] | None:
    """The two neighbours that most need an anchor between them."""
    load_levels, beta = guide.load_levels, _indices(guide)
    cells, (edges, parts) = list(pairwise(load_levels.tolist())), _contributions(guide, hazard)
    owner = np.searchsorted(load_levels, edges[:-1], side="right") - 1
    share = np.max([np.bincount(owner, part, len(cells)) / max(part.sum(), 1e-300) for part in parts], axis=0)
    # An error in β changes ln Pf about β times as much, and can hide a part of Pf that is that much larger.
    lever = np.clip(np.minimum(beta[:-1], beta[1:]), 0.0, 5.0) + 1
    harm = share * np.expm1(np.minimum(lever * [errors.get(cell, 1.0) for cell in cells], 3.0))
    need = np.maximum(harm / tolerance, abs(np.diff(beta.clip(*_SHOWN))) / _RISE)
    need *= np.diff(load_levels) > 1e-6 * np.ptp(load_levels)
    return cells[need.argmax()] if need.max(initial=0.0) > 1 else None
