"""The mixture that one set of samples for all loads is drawn from: normals about the design points of every level."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..core.problem import Array, Traits
from ..design_points.points import DesignPoints
from ..design_points.search import nearest_point
from ..design_points.surface import Tangent
from ..sampling import gaussian
from ..sampling.mixture import Mixture, blend, single
from ..surrogates.base import Surrogate

PLAIN = 0.12  # the share of the standard normal, which bounds every likelihood ratio
_WIDE = 0.04  # the share of a wider normal about the origin, in case a mode was missed
_SPREAD = 1.15  # along a design point's direction, as its β is only roughly known
_EVEN = 0.2  # with a single load; see `DesignPoints.sample_shares`
_KEPT = 0.35  # of the first shares, which stay whatever the samples show
_FARTHEST = 10.0  # with several states, design points beyond this β get no samples
_RARE = 5.0  # and a state whose least β is beyond this gets fewer
_FEW = 12  # dimensions, in which a failed sample is a good centre for more
_NEW_CENTRES, _NEW_SHARE = 12, 0.2  # of those: how many for each target, and the share that they start with
_ITERATIONS = 4  # of expectation-maximisation


@dataclass(frozen=True)
class Density:
    """It is over x: the normals u, and then the redrawn ones of the event that was survived."""

    centred: Mixture  # about the design points
    first_shares: Array  # theirs, before any sample was seen

    @classmethod
    def about(cls, surrogate: Surrogate) -> Self:
        several = len(surrogate.points) > 1
        centres, shares = [np.zeros((1, _size(surrogate)))], [np.full(1, 0.01)]
        for state in surrogate.points:
            points = _with_corners(surrogate, state)
            if points := points[abs(points.beta) < _FARTHEST] if several else points:
                centres.append(points.u())
                rarity = max(abs(points.beta).min() - _RARE, 1.0) if several else 1.0
                shares.append(points.sample_shares(1.0 if several else _EVEN) / rarity)
        share = np.concatenate(shares)
        kept = share > 1e-3 * share.mean()
        parts = tuple(gaussian.about(centre, _SPREAD) for centre in np.vstack(centres)[kept])
        return cls(centred := Mixture(parts, share[kept] / share[kept].sum()), centred.shares)

    @property
    def mixture(self) -> Mixture:
        """With the defensive parts."""
        size = len(self.centred.parts[0].mean)
        plain, wide = gaussian.centred(size), gaussian.centred(size, float(np.sqrt(1 + 16 / size)))
        return blend([self.centred, single(plain), single(wide)], [1 - PLAIN - _WIDE, PLAIN, _WIDE])

    def adapted(self, x: Array, targets: Sequence[tuple[float, Array]], random: np.random.Generator) -> Self:
        """Give each centre the share of the targets that its samples account for.

        Each target is a weight, and what each of the samples x added to some probability.
        """
        if not (targets := [(weight, terms / terms.sum()) for weight, terms in targets if terms.sum() > 0]):
            return self
        centred, first = self.centred, self.first_shares
        if x.shape[1] <= _FEW:
            found = x[np.unique([random.choice(len(x), _NEW_CENTRES, p=terms) for _, terms in targets])]
            new = Mixture(tuple(gaussian.about(row, 1.0) for row in found), np.full(len(found), 1 / len(found)))
            centred, first = blend([centred, new], [1.0, _NEW_SHARE]), np.r_[first, np.zeros(len(found))]
        wanted = np.average([terms for _, terms in targets], axis=0, weights=[weight for weight, _ in targets])
        logs, wanted = centred.log_ratios(x[wanted > 0]), wanted[wanted > 0]
        ratios, factors = np.exp(logs - logs.max(axis=0)), np.ones(len(first))
        for _ in range(_ITERATIONS):
            shares = factors * (ratios @ (wanted / (factors @ ratios + 1e-300)))
            factors = shares / centred.shares
        shares = _KEPT * first + (1 - _KEPT) * shares / shares.sum()
        return type(self)(replace(centred, shares=np.maximum(shares, 1e-12)), first)

    def missed_by(self, earlier: Self) -> float:
        """The share of the design points that lies where the earlier density hardly drew a sample."""
        u, known = self.centred.means, earlier.centred.means
        squared = (u**2).sum(axis=1)[:, None] + (known**2).sum(axis=1) - 2 * u @ known.T
        covered = np.exp(-squared / 2) @ earlier.centred.shares
        return float(self.first_shares[covered < 0.01 * self.first_shares].sum())


def conditional_design_points(surrogate: Surrogate, state: float, event: int) -> Array:
    """The likeliest x that fail in this state and had survived, for a limit state or, after the last, the system."""
    points, count = surrogate.points[state], len(surrogate.traits.limit_states)
    if event == count and surrogate.traits.system == "parallel":
        return _corners(surrogate, [_governing(points, count)])
    modes = points.of_event(event, surrogate.traits).modes(4, within=1.0)
    return _corners(surrogate, [modes[[row]] for row in range(len(modes))])


def points_of(points: DesignPoints, event: int, traits: Traits) -> DesignPoints:
    """As `DesignPoints.of_event`. A parallel system without points of its own gets the corner of its parts' planes."""
    if (own := points.of_event(event, traits)) or traits.system == "series" or event < len(traits.limit_states):
        return own
    parts = _governing(points, event)
    corner = nearest_point([Tangent(np.zeros(traits.dimension), parts.beta, -parts.direction)]) if parts else None
    return DesignPoints.at(event, corner[None]) if corner is not None and corner.any() else own


def _size(surrogate: Surrogate) -> int:
    loaded = surrogate.loaded
    return surrogate.traits.dimension + (0 if loaded.survived_state is None else int(loaded.redrawn_yearly.sum()))


def _with_corners(surrogate: Surrogate, state: float) -> DesignPoints:
    """A state's design points in x, and as further events the likeliest x that meet several conditions at once."""
    points, count = surrogate.points[state], len(surrogate.traits.limit_states)
    points, survived = points[points.sloped], surrogate.loaded.survived_state
    events: list[list[DesignPoints]] = []
    if survived is not None:  # each way to fail, in soil that survived
        for event in np.unique(points.event):
            modes = points[points.event == event].modes(12)
            events.append([modes[[row]] for row in range(len(modes))])
    if surrogate.traits.system == "parallel" and count > 1:  # all limit states fail
        events.append([_governing(points, count)])
    if state == survived:  # it survived
        events.append([points[:0]])
    padding = (0, 0), (0, _size(surrogate) - surrogate.traits.dimension)
    found = replace(points, direction=np.pad(points.direction, padding))
    for event, ways in enumerate(events, count + 1):
        x = _corners(surrogate, ways)
        found += DesignPoints.at(event, x[x.any(axis=1)])
    return found


def _governing(points: DesignPoints, count: int) -> DesignPoints:
    """The likeliest design point of each limit state."""
    return points[points.event < count].modes(1)


def _corners(surrogate: Surrogate, ways: Sequence[DesignPoints]) -> Array:
    """For each way, the x nearest the origin that lies in all its half-spaces, and in none that was survived."""
    size, redrawn, traits = _size(surrogate), surrogate.loaded.redrawn_yearly, surrogate.traits
    survived, reach = np.zeros((0, size)), np.zeros(0)
    if (state := surrogate.loaded.survived_state) is not None:
        points = surrogate.points[state]
        points = points[points.event < len(traits.limit_states)].modes(4)
        if traits.system == "parallel" and points:  # its safest part alone keeps it standing
            governing = points.modes(1)
            points = points[points.event == governing.event[governing.beta.argmax()]]
        survived, reach = np.hstack([points.direction * ~redrawn, points.direction[:, redrawn]]), points.beta
    found = []
    for way in ways:
        gradient = np.vstack([-np.pad(way.direction, ((0, 0), (0, size - traits.dimension))), survived])
        if len(gradient):
            found.append(nearest_point([Tangent(np.zeros(size), np.r_[way.beta, -reach], gradient)]))
    return np.array([x for x in found if x is not None]).reshape(-1, size)
