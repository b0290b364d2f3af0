"""Chooses the length effect of an asset: the one that its analysis computed, or the rule N = 1 + a L / b."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self

from geobeta_services.orchestrator.portfolio.probabilities import in_series, length_factor
from geobeta_services.store import Json

_ALIKE = 0.01  # the relative difference within which two lengths, or two factors N, count as the same


@dataclass(frozen=True)
class LengthEffect:
    """How the yearly Pf of an asset's whole length is found."""

    kind: Literal["computed", "extended", "rule"]
    factor: float = 1.0  # of `rule`, N; of `extended`, the asset's length over that of the analysis
    rule: Json | None = None  # of `rule`, the SDK's `LengthRule`

    @classmethod
    def of(cls, asset: Json, outcome: Json, independent_length: float | None, sensitive_fraction: float) -> Self | None:
        """None if only the cross-section can be assessed. An asset's own a and b come before those that are given.

        With a serious `no_length_effect`, the computed figure is too low. It then counts only where it still exceeds
        the figure that would replace it.
        """
        rule = None
        if independent_length is not None and asset["length"] is not None:
            fraction = sensitive_fraction if asset["sensitive_fraction"] is None else asset["sensitive_fraction"]
            metres = asset["independent_length"] or independent_length
            used = {"independent_length": metres, "sensitive_fraction": fraction}
            rule = cls("rule", length_factor(asset["length"], metres, fraction), used)
        if not (whole := outcome["annual"].get("whole_length")) or whole.get("pf") is None:
            return rule
        ratio = _length_ratio(asset, outcome)
        computed = cls("extended", ratio) if ratio > 1 + _ALIKE else cls("computed")
        if any(map(is_lacking, outcome["warnings"])):
            return computed if computed._count(whole) > (1 + _ALIKE) * (rule.factor if rule else 1.0) else rule
        return computed

    def applied(self, annual: Json) -> Json | None:
        """The SDK's `WholeLength`, from the yearly Pf of the system or of one limit state."""
        if self.kind == "rule":
            return in_series([(annual, self.factor)]) | {"factor": self.factor}
        whole: Json | None = annual.get("whole_length")
        return self._extended(whole) if whole and whole.get("pf") is not None and self.kind == "extended" else whole

    def _extended(self, whole: Json) -> Json:
        count = self._count(whole)
        return in_series([(whole, count / whole["factor"] if whole["factor"] else 1.0)]) | {
            "factor": count,
            "limit_states": {name: self._extended(one) for name, one in whole.get("limit_states", {}).items()},
        }

    def _count(self, whole: Json) -> float:
        """N of the asset. It grows ever more slowly with the length, so a straight line from N = 1 overestimates it."""
        return float(whole["factor"] + max(whole["factor"] - 1, 0) * (self.factor - 1))

    def caveats(self, asset: Json, outcome: Json) -> Iterator[tuple[str, str]]:
        """The code and message of a warning, if the analysis is of another length than the asset."""
        if self.kind != "rule" and not math.isclose(_length_ratio(asset, outcome), 1, abs_tol=_ALIKE):
            done = "extended to that" if self.kind == "extended" else "taken as it is"
            lengths = f"its analysis is of {outcome['metres']:,.6g} m, but it is {asset['length']:,.6g} m long"
            yield "other_length", f"{lengths}; the Pf is {done}, which is on the safe side"


def is_lacking(warning: Json) -> bool:
    """Whether this warning says that the computed length effect leaves out a limit state that should have one."""
    return bool(warning["code"] == "no_length_effect" and warning.get("severity") != "info")


def _length_ratio(asset: Json, outcome: Json) -> float:
    """The asset's length over that of its analysis. An asset without one is as long as its analysis says."""
    return float(asset["length"] / outcome["metres"]) if asset["length"] and outcome.get("metres") else 1.0
