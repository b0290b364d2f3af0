"""The search for one design point: the point of an event that lies nearest the origin, locally."""

from collections.abc import Callable

import numpy as np
import scipy  # which loads its slower parts on first use

from ..core.problem import Array
from .surface import LimitSurface, Tangent

FARTHEST = 25.0  # beyond this β, the square of a probability underflows
_LONGEST_STEP = 8.0
_MEMORY = 10  # earlier tangents kept


def descend(
    surface: LimitSurface, start: Array, tolerance: float, iterations: int, known: Callable[[Array], bool]
) -> tuple[Array, bool]:
    """Return the last point, and whether it is a design point. The search ends early at a point that is `known`.

    This is Hasofer, Lind, Rackwitz and Fiessler's iteration with a line search. Earlier tangents that still lie
    below g bound the step too, which ends the zigzag at a kink or on a sharply convex surface.
    """
    tangent = surface.tangent(start)
    earlier: list[Tangent] = []
    from_inside = tangent.g.max() <= 0
    kink: Array | None = None
    penalty, first = 0.0, tangent.g.max()
    for _ in range(iterations):
        if not tangent.usable:
            break
        u, margin = tangent.u, tangent.g.max()
        earlier = [t for t in earlier[-_MEMORY:] if _below(t, tangent)]
        aim = nearest_point([tangent, *earlier]) if earlier else None
        if aim is not None and np.linalg.norm(aim - u) <= tolerance:
            # Either a true kink or a stale tangent holds the search here. A step without them tells which.
            if kink is not None and np.linalg.norm(aim - kink) <= 2 * tolerance:
                return aim, True
            kink, aim, earlier = aim, None, []
        if aim is None and (aim := nearest_point([tangent])) is None:
            break
        if known(aim):
            return aim, False
        # Next to a pole, as a deflection has at collapse, the step is short though g is far from zero.
        if np.linalg.norm(aim - u) <= tolerance and not (first > 0 and margin < -first / 2):
            if tangent.complete:
                return aim, True
            tangent = surface.tangent(u)
            continue
        penalty = max(_penalty(tangent, aim), penalty / 2)  # it falls slowly, or two points could take turns for ever
        point = _step_inside(surface, u, aim) if from_inside and margin <= 0 else None
        if point is None:
            point = _step(surface, tangent, aim, penalty)
        if point is None:
            if kink is not None and np.linalg.norm(u - kink) <= 2 * tolerance:
                return kink, True
            if np.linalg.norm(aim - u) <= 3 * tolerance:  # the noise in g hides what is left to gain
                return aim, True
            # Another side of a kink is in the way. Its tangent lets the next step go round.
            blocked = surface.tangent(aim) if np.linalg.norm(aim) <= FARTHEST else tangent
            if not blocked.usable or not _below(blocked, tangent) or blocked.g.max() <= 0 or len(earlier) >= _MEMORY:
                break
            earlier.append(blocked)
            continue
        if np.linalg.norm(point) > FARTHEST:
            break
        earlier.append(tangent)
        tangent = surface.tangent(point, tangent)
    return tangent.u, False


def _below(other: Tangent, current: Tangent) -> bool:
    """Whether another tangent lies below g at the current point, as those of a convex g do."""
    slack = 1e-6 * np.linalg.norm(other.gradient)
    return bool((other.g + other.gradient @ (current.u - other.u)).max() <= current.g.max() + slack)


def nearest_point(tangents: list[Tangent]) -> Array | None:
    """The least |u| at which every tangent plane is at most zero, by Lawson and Hanson's least-distance program."""
    gradient = np.vstack([t.gradient for t in tangents])
    at_origin = np.concatenate([t.g - t.gradient @ t.u for t in tangents])
    length = np.linalg.norm(gradient, axis=1)
    rows = np.column_stack([-gradient, at_origin])[length > 0] / length[length > 0, None]
    if len(rows) == 1:
        return rows[0, :-1] * max(rows[0, -1], 0.0)
    unit = np.zeros(rows.shape[1])
    unit[-1] = 1
    residual = rows.T @ scipy.optimize.nnls(rows.T, unit, maxiter=100 * len(rows))[0] - unit
    return -residual[:-1] / residual[-1] if residual[-1] < -1e-6 else None


def _step_inside(surface: LimitSurface, u: Array, aim: Array) -> Array | None:
    """A point of the event near the aim and nearer the origin than u, or None.

    Just outside a mode, another one's g may be the least, and would lead the search away.
    """
    depth = min(float((aim - u) @ (aim - u) / (aim @ aim + 1e-12)), 0.15)
    deeper = (1 + depth) * aim
    for point in ((1 + 1e-4) * aim, deeper, (u + deeper) / 2, (3 * u + deeper) / 4):
        if point @ point < u @ u and -np.inf < surface.margin(point) <= 0:
            return point
    return None


def _penalty(tangent: Tangent, aim: Array) -> float:
    """Twice the multiplier of g, or twice what reaching the surface costs; at a kink that is more."""
    u, margin = tangent.u, tangent.g.max()
    slope = np.linalg.norm(tangent.gradient[np.argmax(tangent.g)])
    cost = float(aim @ aim - u @ u) / margin if margin > 1e-3 * slope else 0.0
    return float(2 * max(np.linalg.norm(aim) / slope, cost))


def _step(surface: LimitSurface, tangent: Tangent, aim: Array, penalty: float) -> Array | None:
    """A point towards the aim that lowers |u|²/2 + penalty × max(g, 0), or None."""
    u, margin = tangent.u, tangent.g.max()
    distance = float(np.linalg.norm(aim - u))
    merit = u @ u / 2 + penalty * max(margin, 0.0)
    share = min(1.0, _LONGEST_STEP / distance) if margin > 0 else 1.0
    for _ in range(6):
        point = u + share * (aim - u)
        g = surface.margin(point)
        if np.isfinite(g) and point @ point / 2 + penalty * max(g, 0.0) < merit:
            return point
        share *= 0.4
    return None


def bisect_towards_origin(surface: LimitSurface, inside: Array, halvings: int) -> Array:
    """Move a point of the event along its ray towards the origin, as far as it stays inside."""
    low, high = 0.0, 1.0
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (low, middle) if surface.margin(middle * inside) <= 0 else (middle, high)
    return high * inside


def random_descent(surface: LimitSurface, inside: Array, random: np.random.Generator, rounds: int) -> Array:
    """Move a point of the event towards the origin by random trials, where g jumps, is flat or is undefined."""
    reach, count = 0.3, 8 if surface.traits.costly else 16
    for _ in range(rounds):
        radius = np.linalg.norm(inside)
        if reach < 0.01 or radius == 0:
            break
        sideways = random.standard_normal((count // 2, len(inside))) / np.sqrt(len(inside))
        trials = inside / radius + reach * np.vstack([sideways, -sideways])
        shrink = 1 - reach * random.uniform(0, 1, count) / np.sqrt(len(inside))
        trials *= (radius * shrink / np.linalg.norm(trials, axis=1))[:, None]
        hits = np.flatnonzero(surface.margins(trials) <= 0)
        if len(hits):
            inside = trials[hits[np.argmin(shrink[hits])]]
        reach = min(reach * 1.3, 0.5) if len(hits) > 1 else reach * 0.7
    return inside
