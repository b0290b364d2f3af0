"""Checks of `scenarios`, `length` and `target` against the rest of a document."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from geobeta._document.names import expression_uses
from geobeta._errors import Fault
from geobeta.spec import limits
from geobeta.spec.wording import quote, suggest

if TYPE_CHECKING:
    from geobeta._document.analysis import Analysis

_ROUNDING = 1.5e-3  # of the sum of the probabilities, so that three times 0.333 passes


def scenarios(analysis: Analysis) -> Iterator[Fault]:
    """Check that the scenarios have distinct names, set parameters that nothing else varies, and cover all cases."""
    first_named: dict[str, int] = {}
    for index, scenario in enumerate(analysis.scenarios):
        path = f"scenarios[{index}]"
        if (first := first_named.setdefault(scenario.name, index)) != index:
            yield Fault(f"{path}.name", f"{quote(scenario.name)} is already the name of scenarios[{first}]")
        for name in scenario.parameters:
            if cause := cannot_set(name, analysis):
                yield Fault(f"{path}.parameters.{name}", cause)
    total = math.fsum(scenario.probability for scenario in analysis.scenarios)
    if analysis.scenarios and abs(total - 1) > _ROUNDING:
        yield Fault("scenarios", f"the probabilities must sum to 1, but sum to {total:.6g}")
    count = math.prod(len(values) for values in analysis.sweep.values())
    if count <= limits.SWEEP_POINTS < (cases := count * len(analysis.scenarios)):
        yield Fault("scenarios", f"with the sweep they make {cases:,} cases; the limit is {limits.SWEEP_POINTS:,}")


def cannot_set(name: str, analysis: Analysis) -> str | None:
    """Why a scenario or a design cannot set this parameter, if it cannot."""
    if name in analysis.variables:
        return f"{quote(name)} is a variable; set a parameter that its mean or std uses"
    if name not in analysis.parameters:
        return f"unknown parameter {quote(name)}{suggest(name, analysis.parameters) or '; define it under parameters'}"
    for key in ("sweep", "hazard"):
        if name in (getattr(analysis, key) or ()):
            return f"{key} already varies {quote(name)}"
    return None


def uses(analysis: Analysis) -> Iterator[Fault]:
    """The length and the target are those of the structure, whatever its load and its scenario."""
    if analysis.length is None and analysis.target is None:
        return
    loads = {name: key for key in ("survived", "hazard") for name in getattr(analysis, key) or ()}
    varied = {name: "scenarios" for scenario in analysis.scenarios for name in scenario.parameters} | loads
    for path, expression, _ in expression_uses(analysis, ("length", "target", "variables")):
        fixed = (loads if path.endswith(".along") else {}) if path.startswith("variables.") else varied
        for name in sorted(expression.names & fixed.keys()):
            yield Fault(path, f"cannot use {quote(name)}, which changes under {fixed[name]}")
    if analysis.target and not analysis.effective_limit_states():
        yield Fault("target", "needs a probability of failure to judge; give variables or a hazard")
