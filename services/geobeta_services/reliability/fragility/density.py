"""The density that one set of samples for all loads is drawn from: normals about the design points of every anchor."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import log_ndtr, softmax

from ..core.problem import Array
from ..design_points.search import nearest_point
from ..design_points.surface import Tangent
from .faces import Faces
from .guide import Guide

PLAIN = 0.15  # the origin's share, which bounds every likelihood ratio
_WIDE = 0.05  # the share of a wider normal about it, in case a mode was missed
_EVEN = 0.35  # of the rest, which stays spread over all anchors
_FARTHEST = 10.0
_FEW = 12  # dimensions, in which a failed sample is a good place to look for more
_FOOTHOLDS = 12  # for each target


@dataclass(frozen=True)
class Density:
    """Over x: the normals u, and then the transient ones of the event that was survived."""

    centres: Array
    even: Array  # their shares before any sample was seen
    shares: Array

    @classmethod
    def about(cls, guide: Guide) -> Self:
        size = guide.traits.dimension + (
            0 if guide.loaded.survived_state is None else int(guide.loaded.redrawn_yearly.sum())
        )
        centres, shares = [np.zeros((1, size))], [np.full(1, 0.01)]
        for state in guide.faces:
            for points in _by_event(guide, state, size):
                distance = np.linalg.norm(points, axis=1)
                if (near := distance < _FARTHEST).any():
                    centres.append(points[near])
                    # An event that is very rare even at its anchor gets fewer.
                    shares.append(softmax(0.5 * log_ndtr(-distance[near])) / max(distance.min() - 5, 1.0))
        even = np.concatenate(shares) / np.concatenate(shares).sum()
        return cls(np.vstack(centres), even, even)

    @property
    def _spread(self) -> float:
        return float(np.sqrt(1 + 16 / self.centres.shape[1]))

    def draw(self, random: np.random.Generator, count: int) -> tuple[Array, Array]:
        """Samples, and their likelihood ratios."""
        x, kind = random.standard_normal((count, self.centres.shape[1])), random.random(count)
        x[kind < _WIDE] *= self._spread
        shifted = kind >= _WIDE + PLAIN
        x[shifted] += self.centres[random.choice(len(self.shares), int(shifted.sum()), p=self.shares)]
        squares = np.einsum("nd,nd->n", x, x)
        wide = np.exp(np.minimum(squares * (1 - self._spread**-2) / 2 - x.shape[1] * np.log(self._spread), 600.0))
        return x, 1 / (PLAIN + _WIDE * wide + (1 - PLAIN - _WIDE) * self._ratios(x) @ self.shares)

    def adapted(self, x: Array, targets: Sequence[tuple[float, Array]], random: np.random.Generator) -> Self:
        """Each target has a weight, and says what each sample added to it. Centres get the share that they earned."""
        targets = [(weight, parts / parts.sum()) for weight, parts in targets if parts.sum() > 0]
        if not targets:
            return self
        density = self
        if x.shape[1] <= _FEW:
            found = x[np.unique([random.choice(len(x), _FOOTHOLDS, p=parts) for _, parts in targets])]
            even, shares = (
                np.r_[self.even, np.zeros(len(found))],
                np.r_[self.shares, np.full(len(found), 0.2 / len(found))],
            )
            density = type(self)(np.vstack([self.centres, found]), even, shares)
        wanted = np.average([parts for _, parts in targets], axis=0, weights=[weight for weight, _ in targets])
        rows = np.flatnonzero(wanted)
        ratios, shares = density._ratios(x[rows]) + 1e-300, density.shares
        for _ in range(4):  # of expectation-maximisation
            shares = shares * ((wanted[rows] / (ratios @ shares)) @ ratios)
        return replace(density, shares=_EVEN * density.even + (1 - _EVEN) * shares / shares.sum())

    def _ratios(self, x: Array) -> Array:
        """Each centre's density over the standard normal's."""
        return np.exp(np.minimum(x @ self.centres.T - (self.centres**2).sum(axis=1) / 2, 600.0))


def design_points(guide: Guide, state: float, column: int) -> Array:
    """The likeliest x that fail in this state and survived, for a limit state or, beyond the last, for the system."""
    faces, count = guide.faces[state], len(guide.traits.limit_states)
    size = guide.traits.dimension + int(guide.loaded.redrawn_yearly.sum())
    if column == count and guide.traits.system == "parallel":
        ways = [_governing(faces, count)]
    else:
        own = faces[(faces.column == column) | (column == count)].modes(4, within=1.0)
        ways = [own[row : row + 1] for row in range(len(own))]
    return _corners(guide, ways, size)


def _by_event(guide: Guide, state: float, size: int) -> Iterator[Array]:
    """Where each limit state fails; where all do, if that is what counts; and where they do in soil that survived."""
    faces, count = guide.faces[state], len(guide.traits.limit_states)
    survived, dimension = guide.loaded.survived_state is not None, guide.traits.dimension
    sloped = faces[faces.sloped]
    for column in np.unique(sloped.column):
        own = sloped[sloped.column == column]
        yield np.pad(own.points(np.inf), ((0, 0), (0, size - dimension)))
        if survived:
            modes = own.modes(12)
            yield _corners(guide, [modes[row : row + 1] for row in range(len(modes))], size)
    if guide.traits.system == "parallel" and count > 1:
        yield _corners(guide, [_governing(faces, count)], size)
    if state == guide.loaded.survived_state:
        yield _corners(guide, [faces[:0]], size)


def _governing(faces: Faces, count: int) -> Faces:
    return faces[faces.column < count].modes(1)


def _corners(guide: Guide, ways: Sequence[Faces], size: int) -> Array:
    """For each way, the x nearest the origin that lies beyond all its faces, and within those that were survived."""
    dimension, redrawn_yearly = guide.traits.dimension, guide.loaded.redrawn_yearly
    held, reach = np.zeros((0, size)), np.zeros(0)
    if (then := guide.loaded.survived_state) is not None:
        faces = guide.faces[then]
        faces = faces[faces.column < len(guide.traits.limit_states)].modes(4)
        if guide.traits.system == "parallel" and len(faces):  # its safest part alone keeps it standing
            governing = faces.modes(1)
            faces = faces[faces.column == governing.column[governing.beta.argmax()]]
        held, reach = np.hstack([faces.direction * ~redrawn_yearly, faces.direction[:, redrawn_yearly]]), faces.beta
    found = []
    for way in ways:
        gradient = np.vstack([-np.pad(way.direction, ((0, 0), (0, size - dimension))), held])
        if len(gradient):
            found.append(nearest_point([Tangent(np.zeros(size), np.r_[way.beta, -reach], gradient)]))
    return np.array([x for x in found if x is not None]).reshape(-1, size)
