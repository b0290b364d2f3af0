"""Checks of `design`, `partial_factors` and `investigation` against the rest of a document."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING

from geobeta._document.assessment_checks import cannot_set
from geobeta._document.names import expression_uses
from geobeta._errors import Fault
from geobeta.expressions import parse
from geobeta.spec.wording import quote

if TYPE_CHECKING:
    from geobeta._document.analysis import Analysis


def needs(analysis: Analysis) -> Iterator[Fault]:
    """Check that each has the other keys that it rests on."""
    uncertain = analysis.effective_method().type != "deterministic"
    if analysis.partial_factors and analysis.model is None:
        yield Fault("partial_factors", "act on the materials and loads of a model, but the document has none")
    if analysis.investigation and not (analysis.model and uncertain):
        yield Fault("investigation", "needs a model with uncertain soil, and a method that gives a probability")
    if (design := analysis.design) is None:
        return
    if analysis.target is None:
        yield Fault("target", "is required with design, which seeks the least cost that meets it")
    if analysis.sweep:
        yield Fault("sweep", "cannot stand beside design, which gives one result; run one analysis for each value")
    if not (uncertain or analysis.hazard):
        yield Fault("design", "needs a probability of failure; give variables and a method that uses them, or a hazard")
    in_scenarios = {name for scenario in analysis.scenarios for name in scenario.parameters}
    for name in design.vary:
        cause = cannot_set(name, analysis) or (name in in_scenarios and f"a scenario already sets {quote(name)}")
        if cause:
            yield Fault(f"design.vary.{name}", cause)


def uses(analysis: Analysis) -> Iterator[Fault]:
    """Check that the cost is a number that follows from the design alone, and that no design changes the soil."""
    if (design := analysis.design) is None:
        return
    cost, others = parse(design.minimise), {name for scenario in analysis.scenarios for name in scenario.parameters}
    if cost.names.isdisjoint(design.vary):
        yield Fault("design.minimise", f"uses none of the parameters that vary: {', '.join(design.vary)}")
    for name in sorted(cost.names & (others | (analysis.hazard or {}).keys())):
        yield Fault("design.minimise", f"cannot use {quote(name)}, which changes with the scenario or the hazard")
    for corner in product(*design.vary.values()):
        values = dict(zip(design.vary, map(float, corner), strict=True))
        if not math.isfinite(value := cost.value(analysis.parameters | values)):
            state = ", ".join(f"{name} = {x:g}" for name, x in values.items())
            yield Fault("design.minimise", f"with {state}, it must be finite, not {value}")
            break
    for path, expression, _ in expression_uses(analysis, ("variables", "target")):
        if path.startswith("target") or ".field.scale_of_fluctuation" in path:
            for name in sorted(expression.names & design.vary.keys()):
                yield Fault(path, f"cannot use {quote(name)}, which design varies")
