"""Counts of the solves of one estimate, and of what went wrong in them, for the warnings."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from geobeta import Notice

from .responses import deforms
from .section import Solves


class SolveCounts:
    def __init__(self) -> None:
        self.solves = 0
        self._samples = 0
        self._deformed = self._collapsed = 0
        self._clipped: Counter[str] = Counter()
        self._failures: Counter[str] = Counter()

    def add(self, solves: Solves, *, sampled: bool) -> None:
        self.solves += solves.count
        self._failures.update(solves.failures)
        if collapsed := [
            np.isposinf(values[: solves.count]) for name, values in solves.responses.items() if deforms(name)
        ]:
            self._deformed += solves.count
            self._collapsed += int(np.any(collapsed, axis=0).sum())
        if sampled:
            self._samples += solves.count
            self._clipped.update(solves.clipped)

    def merge(self, other: "SolveCounts") -> None:
        self.solves += other.solves
        self._samples += other._samples
        self._deformed += other._deformed
        self._collapsed += other._collapsed
        self._clipped.update(other._clipped)
        self._failures.update(other._failures)

    def notices(self, *, plain: bool) -> Iterator[Notice]:
        """`plain` says that the samples were drawn from the variables' own distributions."""
        bias = "" if plain else " This method seeks out failures, so that is not the share in the soil itself."
        for path, count in (+self._clipped).items():
            yield Notice(
                code="clipped",
                message=f"{path} was clipped to its physical range in {_share(count, self._samples)}."
                f"{bias} A distribution that stays in range, such as a lognormal or a truncated one, avoids that.",
            )
        if self._collapsed:
            yield Notice(
                code="collapsed",
                message=f"The section collapsed in {_share(self._collapsed, self._deformed)}.{bias} Such a sample has "
                "failed in every limit state on a displacement or force, and is left out of their means and spreads.",
            )
        if self._failures:
            yield Notice(
                code="failed_solves",
                message=f"The solver gave no answer in {_share(self._failures.total(), self.solves)}, "
                f"which count as failures. The commonest cause: {self._failures.most_common(1)[0][0]}",
            )


def _share(count: int, solves: int) -> str:
    return f"{count:,} of {solves:,} solves ({100 * count / solves:.3g}%)"
