"""The problem as the mechanism surrogate sees it."""

from typing import Any

from ...core.section_model import FACTOR_CAP as CAP
from ...core.section_model import Array, Rows, Solved, Values

__all__ = ["CAP", "Model", "Rows", "Solved", "Values"]


class Model:
    def __init__(self, problem: Any) -> None:
        self.m, self.traits = getattr(problem, "section_model", None) or problem.model, problem.traits

    def __getattr__(self, name: str) -> Any:
        return getattr(self.m, name)

    def uses(self, limit_state: int) -> Any:
        return self.m.uses[limit_state]

    def solve(self, u: Array, *, sampled: bool) -> Any:
        return self.m.solve(u, {}, sampled)
