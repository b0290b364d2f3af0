"""Checks of `hazard` and `survived` against the rest of a document."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from geobeta._document.names import expression_uses
from geobeta._errors import Fault
from geobeta.spec.wording import quote, suggest

if TYPE_CHECKING:
    from geobeta._document.analysis import Analysis

_ACTIONS = re.compile(r"model\.(stages\[\d+\]\.)?(water|loads|seismic)\b")


def parameters(analysis: Analysis) -> Iterator[Fault]:
    """Check that `hazard` and `survived` name parameters, and that a service life has a hazard."""
    for key in ("hazard", "survived"):
        for name in getattr(analysis, key) or ():
            if name in analysis.variables:
                yield Fault(f"{key}.{name}", f"{quote(name)} is a variable; {key} takes a parameter")
            elif name not in analysis.parameters:
                hint = suggest(name, analysis.parameters) or "; define it under parameters"
                yield Fault(f"{key}.{name}", f"unknown parameter {quote(name)}{hint}")
    if analysis.service_life is not None and not analysis.hazard:
        yield Fault("service_life", "needs a hazard, which says what each year may bring")


def uses(analysis: Analysis) -> Iterator[Fault]:
    """Check where those parameters are used, and that `survived` knows which loads vary in time."""
    varied = {name: key for key in ("survived", "hazard") for name in getattr(analysis, key) or ()}
    if not varied:
        return
    undecided: dict[str, str] = {}
    for path, expression, _ in expression_uses(analysis):
        names = sorted(expression.names)
        if path.startswith("hazard."):
            if own := [name for name in names if name in (analysis.hazard or ())]:
                yield Fault(path, f"cannot use {quote(own[0])}, which is the parameter that it describes")
            continue
        for name in names:
            if name in varied and ".field.scale_of_fluctuation" in path:
                yield Fault(
                    path, f"cannot use {quote(name)}: {varied[name]} varies it, and the soil must stay the same"
                )
            if name in analysis.variables and analysis.variables[name].varies_in_time is None and _ACTIONS.match(path):
                undecided.setdefault(name, path)
    for name, path in undecided.items() if analysis.survived else ():
        yield Fault(
            f"variables.{name}.varies_in_time",
            f"is required with survived, since {path} uses {quote(name)}: "
            "true if each load event draws it anew, false if it is the same in all",
        )
