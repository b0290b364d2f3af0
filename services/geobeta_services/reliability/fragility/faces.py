"""The ways to fail in one state, each as a half-space."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..core.problem import Array, Mask, Traits
from ..surrogates.mechanisms.model import Rows

REMOTE = 12.0  # the β of a limit state that never fails; its negative, of one that always does
_ALIKE = 0.9  # the cosine above which two faces are one mode


@dataclass(frozen=True)
class Faces:
    """One a row: a limit state fails where direction·u ≥ beta."""

    column: NDArray[np.intp]  # the limit state; one beyond the last stands for a parallel system
    direction: Array  # of unit length; zero where g has no slope
    beta: Array

    @classmethod
    def none(cls, dimension: int) -> Self:
        return cls(np.zeros(0, dtype=np.intp), np.zeros((0, dimension)), np.zeros(0))

    @classmethod
    def at(cls, column: int, points: Array, beta: Array) -> Self:
        return cls(np.full(len(beta), column), points / beta[:, None], beta)

    @classmethod
    def level(cls, columns: Iterable[int], g: Array, dimension: int) -> Self:
        """For limit states without a design point, from all g at the origin."""
        column = np.fromiter(columns, dtype=np.intp)
        return cls(column, np.zeros((len(column), dimension)), np.where(g[column] > 0, REMOTE, -REMOTE))

    def __len__(self) -> int:
        return len(self.beta)

    def __add__(self, other: Self) -> Self:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(*map(np.concatenate, pairs))

    def __getitem__(self, rows: Rows | slice) -> Self:
        return type(self)(self.column[rows], self.direction[rows], self.beta[rows])

    @property
    def sloped(self) -> Mask:
        return np.asarray(self.direction.any(axis=1))

    def points(self, farthest: float) -> Array:
        return self.beta.clip(-farthest, farthest)[:, None] * self.direction

    def lacking(self, count: int) -> list[int]:
        return [column for column in range(count) if column not in self.column]

    def unlike(self, known: Self) -> Self:
        alike = (self.direction @ known.direction.T > _ALIKE) & (self.column[:, None] == known.column)
        return self[~alike.any(axis=1)]

    def modes(self, most: int, within: float = np.inf) -> Self:
        """Of each limit state, the likeliest distinct faces that have a slope."""
        kept = self[:0]
        for row in np.argsort(self.beta, kind="stable"):
            face, rivals = self[row : row + 1], kept.beta[kept.column == self.column[row]]
            if face.direction.any() and len(rivals) < most and face.beta[0] <= rivals.min(initial=np.inf) + within:
                kept += face.unlike(kept)
        return kept

    def safety(self, u: Array, count: int) -> Array:
        """The distance from the nearest face of each limit state, (samples, limit states); negative beyond it."""
        distance = self.beta.clip(-REMOTE, REMOTE) - u @ self.direction.T
        return np.column_stack([distance[:, self.column == c].min(axis=1, initial=REMOTE) for c in range(count)])

    def index(self, traits: Traits) -> float:
        """Roughly, the system's β."""
        own = self.safety(np.zeros((1, traits.dimension)), len(traits.limit_states))[0]
        joint = self.beta[self.column == len(own)]
        return float(own.min() if traits.system == "series" else min(joint.min(initial=own.max()), REMOTE))
