"""Interpolation between the load levels. It is monotone (PCHIP), so it does not overshoot beside a jump."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..core.loaded import SURVIVED_STATE
from ..core.problem import Array

Known = Callable[[float], Array]
"""From a state to (samples, columns)."""


def interpolated(load_levels: Array, at: Known) -> Callable[[Array], Array]:
    """A function from states to (samples, states, columns). `SURVIVED_STATE` must be given alone."""
    curves = cache(lambda: _curves(load_levels, at))

    def in_states(states: Array) -> Array:
        if len(states) == 1 and (states[0] == SURVIVED_STATE or states[0] in load_levels):
            return at(float(states[0]))[:, None]
        return np.asarray(curves()(states))

    return in_states


def each_in_own(load_levels: Array, at: Known, states: Array) -> Array:
    """(samples, columns), with one state for each sample."""
    past = states == SURVIVED_STATE
    if len(load_levels) == 1:
        found = at(float(load_levels[0]))
    else:
        loads = np.where(past, load_levels[0], states)
        cell = np.clip(np.searchsorted(load_levels, loads, side="right") - 1, 0, len(load_levels) - 2)
        found = np.polyval(
            _curves(load_levels, at).c[:, cell, np.arange(len(loads))], (loads - load_levels[cell])[:, None]
        )
    return np.where(past[:, None], at(SURVIVED_STATE), found) if past.any() else found


def _curves(load_levels: Array, at: Known) -> Any:
    from scipy.interpolate import PchipInterpolator  # slow to import

    return PchipInterpolator(load_levels, np.stack([at(load) for load in load_levels.tolist()], axis=1), axis=1)
