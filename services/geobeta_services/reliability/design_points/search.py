"""The search for one design point: the point of an event that lies nearest the origin, locally.

This is the iteration of Hasofer and Lind (1974) and Rackwitz and Fiessler (1978), with a line search. Each step aims at
the point nearest the origin beyond the tangent plane of g. Earlier tangent planes that still lie below g bound the step
too, which ends the zigzag at a kink or on a sharply convex surface.

A search asks for each evaluation that it needs, so `search_surface` can run one on a problem, and `search_together` can
run many whose evaluations are made in batches.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy  # which loads its slower parts on first use

from ..core.problem import Array, Rows
from .points import DesignPoints
from .surface import LimitSurface, Tangent, length

FARTHEST = 25.0  # beyond this β, the square of a probability underflows
_MEMORY = 10  # earlier tangents kept
_RETREATS = 2  # halvings of a start at which g is flat or undefined
_BACKTRACKS, _SHRINK = 6, 0.4  # of the line search


class SearchLimits(NamedTuple):
    """Lengths are in standard deviations."""

    tolerance: float  # a step this short ends the search
    iterations: int  # for `search_together`, the most evaluations of each search
    longest_step: float = 8.0
    radius: float = np.inf  # g is evaluated no farther out; a larger β is extrapolated
    undefined: int = 1000  # `search_together` gives up at so many points at which g is flat or undefined


class _Request(NamedTuple):
    u: Array
    tangent: bool  # if not, only the margin is wanted
    earlier: Tangent | None = None  # see `LimitSurface.tangent`


class _Search:
    """With `either_side`, the origin may fail. The search then finds the nearest safe point, and β is negative."""

    def __init__(self, limits: SearchLimits, known: Callable[[Array], bool], *, either_side: bool) -> None:
        self._limits, self._known, self._either_side = limits, known, either_side
        self.sign = 1.0  # −1 while the safe side is sought; tangents and margins are multiplied by it
        self.tangents: list[Tangent] = []  # those that give the latest aim, the current one first
        self.remaining_step = np.inf  # from the current point to that aim

    def steps(self, start: Array) -> Generator[_Request, Any, tuple[Array, bool]]:
        """Returns the last point, and whether it is a design point. It ends early at a point that is `known`."""
        tolerance, tangent = self._limits.tolerance, (yield _Request(start, True))
        for _ in range(_RETREATS * self._either_side):
            if not tangent.usable and tangent.u.any():
                tangent = yield _Request(tangent.u / 2, True)
        earlier: list[Tangent] = []
        kink: Array | None = None
        penalty, first = 0.0, tangent.g.max()
        for _ in range(self._limits.iterations):
            if not tangent.usable:
                break
            u, earlier = tangent.u, [t for t in earlier[-_MEMORY:] if _below(t, tangent)]
            aim = self._aim([tangent, *earlier])
            if self._either_side and aim is not None and not aim.any() and len(tangent.g) == 1:
                self.sign, tangent, earlier, penalty, first = -self.sign, _signed(tangent, -1.0), [], 0.0, 0.0
                aim = self._aim([tangent])
            if earlier and aim is not None and self.remaining_step <= tolerance:
                # Either a true kink or an outdated tangent holds the search here. A step without them tells which.
                if kink is not None and length(aim - kink) <= 2 * tolerance:
                    return aim, True
                kink, aim, earlier = aim, None, []
            if aim is None and (aim := self._aim([tangent], replacing=False)) is None:
                break
            if self._known(aim):
                return aim, False
            margin, step = tangent.g.max(), length(aim - u)
            # Next to a pole, as a deflection has at collapse, the step is short though g is far from zero.
            if step <= tolerance and not (first > 0 and margin < -first / 2):
                if tangent.complete:
                    return aim, True
                tangent = yield _Request(u, True)
                continue
            penalty = max(_penalty(tangent, aim), penalty / 2)  # it falls slowly, or two points could alternate
            point = yield from self._step(tangent, aim, penalty, stay_inside=max(first, margin) <= 0)
            if point is None:
                if kink is not None and length(u - kink) <= 2 * tolerance:
                    return kink, True
                if step <= 3 * tolerance:  # the noise in g hides what is left to gain
                    return aim, True
                # Another side of a kink is in the way. Its tangent lets the next step go round.
                other = _signed((yield _Request(aim, True)), self.sign) if length(aim) <= FARTHEST else tangent
                if not other.usable or not _below(other, tangent) or other.g.max() <= 0 or len(earlier) >= _MEMORY:
                    break
                earlier.append(other)
            elif length(point) > FARTHEST:
                break
            else:
                earlier.append(tangent)
                tangent = _signed((yield _Request(point, True, tangent)), self.sign)
        return tangent.u, False

    def _aim(self, tangents: list[Tangent], *, replacing: bool = True) -> Array | None:
        """The next point to step towards, which also becomes the result so far.

        Without `replacing`, it becomes that only if the step to it is no longer than the step to the result before.
        """
        if (aim := nearest_point(tangents)) is None:
            self.remaining_step = np.inf
            return None
        aim = aim * min(1.0, self._limits.radius / max(float(length(aim)), 1e-300))
        step = float(length(aim - tangents[0].u))
        if replacing or step <= max(self.remaining_step, self._limits.tolerance):
            self.tangents, self.remaining_step = tangents, step
        return aim

    def _step(
        self, tangent: Tangent, aim: Array, penalty: float, *, stay_inside: bool
    ) -> Generator[_Request, float, Array | None]:
        """A point towards the aim that lowers |u|²/2 + penalty × max(g, 0), or None."""
        u, margin = tangent.u, tangent.g.max()
        if stay_inside and not self._either_side:
            # Just outside one failure mode, another one's g may be the least, and would lead the search away.
            deeper = (1 + min(float((aim - u) @ (aim - u) / (aim @ aim + 1e-12)), 0.15)) * aim
            for point in ((1 + 1e-4) * aim, deeper, (u + deeper) / 2, (3 * u + deeper) / 4):
                if point @ point < u @ u and -np.inf < (yield _Request(point, False)) <= 0:
                    return point
        merit = u @ u / 2 + penalty * max(margin, 0.0)
        share = min(1.0, self._limits.longest_step / float(length(aim - u))) if margin > 0 else 1.0
        for _ in range(_BACKTRACKS):
            point = u + share * (aim - u)
            g = self.sign * (yield _Request(point, False))
            if np.isfinite(g) and point @ point / 2 + penalty * max(g, 0.0) < merit:
                return point
            share *= _SHRINK
        return None


def search_surface(
    surface: LimitSurface, start: Array, limits: SearchLimits, known: Callable[[Array], bool] = lambda _: False
) -> tuple[Array, bool]:
    """Search an event that excludes the origin. Returns the last point, and whether that is a design point."""
    steps = _Search(limits, known, either_side=False).steps(start)
    request = next(steps)
    try:
        while True:
            u, tangent, earlier = request
            request = steps.send(surface.tangent(u, earlier) if tangent else surface.margin(u))
    except StopIteration as end:
        return end.value


def search_together(
    linearise: Callable[[Array, Rows], Sequence[Tangent]], starts: Array, events: Rows, limits: SearchLimits
) -> tuple[DesignPoints, Array]:
    """Search from each row of `starts`, on either side of the limit state, and label the results with `events`.

    `linearise` gets one point of each search that is still running, and the rows of those searches.
    Also returns how far each search was from converging. That is infinite where it found no slope to follow.
    """
    searches = [_Search(limits, lambda _: False, either_side=True) for _ in starts]
    steps = [search.steps(start) for search, start in zip(searches, starts, strict=True)]
    requests, undefined = dict(enumerate(map(next, steps))), np.zeros(len(starts))
    for _ in range(limits.iterations):
        if not (rows := [row for row in requests if undefined[row] < limits.undefined]):
            break
        for row, tangent in zip(rows, linearise(np.array([requests[r].u for r in rows]), np.array(rows)), strict=True):
            margin = tangent.g.max() if tangent.usable else np.nan
            undefined[row] += np.isnan(margin)
            try:
                while (requests[row].u == tangent.u).all():
                    requests[row] = steps[row].send(tangent if requests[row].tangent else margin)
            except StopIteration:
                del requests[row]
    found = DesignPoints.of(events, np.zeros(starts.shape), np.zeros(len(starts)))
    for row, search in enumerate(searches):
        if search.tangents:
            found.direction[row], found.beta[row], found.slope[row], found.leverage[row] = _half_space(search)
    return found, np.array([search.remaining_step for search in searches])


def nearest_point(tangents: Sequence[Tangent]) -> Array | None:
    """The least |u| at which every tangent plane is at most zero. None if there is no such point."""
    gradient = np.concatenate([t.gradient for t in tangents])
    multipliers = _multipliers(tangents, gradient)
    return None if multipliers is None else -multipliers @ gradient


def _multipliers(tangents: Sequence[Tangent], gradient: Array) -> Array | None:
    """The Lagrange multipliers of the planes at `nearest_point`, by Lawson and Hanson's least-distance program."""
    at_origin = np.concatenate([t.g - t.gradient @ t.u for t in tangents])
    slopes = np.linalg.norm(gradient, axis=1)
    slopes[slopes == 0] = np.inf  # a plane without a slope takes no part
    first = max(at_origin[0], 0.0) / slopes[0] ** 2
    if (at_origin[1:] <= first * gradient[1:] @ gradient[0]).all():  # as a rule, the first plane alone decides
        return first * np.eye(1, len(slopes))[0]
    rows = np.column_stack([-gradient, at_origin]) / slopes[:, None]
    weights = scipy.optimize.nnls(rows.T, np.eye(1, rows.shape[1], rows.shape[1] - 1)[0], maxiter=100 * len(rows))[0]
    residual = 1 - rows[:, -1] @ weights
    return weights / residual / slopes if residual > 1e-6 else None


def _half_space(search: _Search) -> tuple[Array, float, float, float]:
    """The direction, β, slope and leverage of a search's latest aim; see `DesignPoints`."""
    tangents = search.tangents
    gradients = np.concatenate([t.gradient for t in tangents])
    multipliers = _multipliers(tangents, gradients)
    assert multipliers is not None
    point = -multipliers @ gradients
    gradient, distance = tangents[0].gradient[tangents[0].g.argmax()], float(length(point))
    slope = float(length(gradient))
    direction = point / distance if distance else -gradient / slope
    by_log_factor = np.concatenate([np.broadcast_to(t.by_log_factor, t.g.shape) for t in tangents])
    # At a kink, g falls more slowly along the direction than along its own gradient.
    along = max(float(-gradient @ direction), 0.1 * slope)
    at_origin = by_log_factor[0] / slope * (len(tangents[0].g) == 1)
    leverage = multipliers @ by_log_factor / distance if distance else at_origin
    return search.sign * direction, search.sign * distance, along, leverage


def _signed(tangent: Tangent, sign: float) -> Tangent:
    return tangent if sign > 0 else replace(tangent, g=-tangent.g, gradient=-tangent.gradient)


def _below(other: Tangent, current: Tangent) -> bool:
    """Whether another tangent lies below g at the current point, as those of a convex g do."""
    slack = 1e-6 * length(other.gradient)
    return bool((other.g + other.gradient @ (current.u - other.u)).max() <= current.g.max() + slack)


def _penalty(tangent: Tangent, aim: Array) -> float:
    """Twice the multiplier of g, or twice what reaching the surface costs; at a kink that is more."""
    u, margin = tangent.u, tangent.g.max()
    slope = length(tangent.gradient[np.argmax(tangent.g)])
    cost = float(aim @ aim - u @ u) / margin if margin > 1e-3 * slope else 0.0
    return float(2 * max(length(aim) / slope, cost))
