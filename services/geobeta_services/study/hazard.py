"""A document's hazard as a table, and a stored fragility curve under it."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

import geobeta
from geobeta import Annual, Fault, Fragility, InputError, Notice, ServiceLife
from geobeta.spec.document import SERVICE_LIFE, NewHazard
from geobeta.spec.wording import quote
from geobeta_proto.v1 import field_pb2
from geobeta_services.reliability import Probability, risk
from geobeta_services.reliability.risk.curve import shares_outside
from geobeta_services.runner.backends import Backends

from .space import Space

_GUESSED = 0.02  # the share of a yearly Pf that may come from beyond a curve unremarked
_EXTRAPOLATED = 0.2  # likewise, from outside a table of return periods


def tabulated(name: str, given: geobeta.Hazard, parameters: Mapping[str, float], backends: Backends) -> risk.Hazard:
    """Raises `InputError`."""
    if given.return_periods:
        return risk.Hazard.of_return_periods(given.return_periods)
    document = json.dumps({"variables": {name: given.to_dict()}})
    space = Space.describe(backends, field_pb2.Space(document=document, parameters=parameters))
    if faults := space.description.faults:
        raise InputError.from_faults(Fault(f.path.replace("variables", "hazard", 1), f.message) for f in faults)
    return risk.Hazard.of(space.realise(risk.SCORES[:, None])[name])


def under(new: NewHazard, outcome: geobeta.AnalysisResult, point: int, backends: Backends) -> Annual:
    """The stored curve of one point under another hazard. Raises `InputError`."""
    if not 0 <= point < len(outcome.results):
        raise InputError("point", f"is {point}, but this analysis has {len(outcome.results):,} results, counted from 0")
    result, ((name, given),) = outcome.results[point], (new.hazard or {}).items()
    if (curve := result.fragility) is None:
        raise InputError("", "this analysis has no fragility curve; run it once with `hazard`")
    if name != curve.parameter:
        raise InputError(f"hazard.{name}", f"the curve is against {quote(curve.parameter)}, and serves no other load")
    # As a document, so that its expressions are checked as they are in one.
    geobeta.validate({"version": 1, "parameters": result.parameters, "limit_states": {"g": name}, **new.to_dict()})
    life = result.annual and result.annual.service_life
    years = new.service_life or (life.years if life else SERVICE_LIFE)
    hazard = tabulated(name, given, result.parameters, backends)
    found = recombined(curve, hazard, years, point)
    outside = extrapolated(name, given, risk.Curve(np.array(curve.loads), np.array(curve.pf)), hazard)
    return found.model_copy(update={"warnings": [*found.warnings, *outside]})


def extrapolated(name: str, given: geobeta.Hazard, curve: risk.Curve, hazard: risk.Hazard) -> Iterator[Notice]:
    """Warns if much of the yearly Pf comes from loads outside the table of return periods."""
    if not (given.return_periods and curve.pf.any()):
        return
    (shortest, low), *_, (longest, high) = sorted(given.return_periods)
    below, above = shares_outside(curve, hazard, low, high)
    if below + above > _EXTRAPOLATED:
        parts = {
            f"{below:.0%} from below {low:g} (its row for {shortest:,g} years)": below,
            f"{above:.0%} from above {high:g} (its row for {longest:,g} years)": above,
        }
        yield Notice(
            code="hazard_extrapolated",
            message=f"Much of the yearly Pf comes from loads outside the table hazard.{name}.return_periods: "
            f"{' and '.join(words for words, share in parts.items() if share >= 0.005)}. Those loads are "
            "extrapolated from its nearest two rows. Add rows that cover them.",
        )


def recombined(fragility: Fragility, hazard: risk.Hazard, years: float, point: int = 0) -> Annual:
    """No solve is needed."""
    loads = np.array(fragility.loads)
    band = np.array([fragility.lower, fragility.upper]) if fragility.lower and fragility.upper else None
    curve = risk.Curve(loads, np.array(fragility.pf), band, fragility.lasting)
    found, warnings = risk.combine(curve, hazard, years), []
    if found.outside > _GUESSED:
        message = (
            f"{found.outside:.0%} of this yearly Pf comes from loads outside the curve, which runs from {loads[0]:.4g} "
            f"to {loads[-1]:.4g}. Higher ones count as failures, and lower ones as its first. "
            "Run the analysis with this hazard."
        )
        warnings.append(Notice(code="hazard_beyond_curve", message=message))
    if not curve.lasting:
        message = "The curve alone does not say how alike the years are, so the service life takes them as independent"
        warnings.append(Notice(code="service_life_bound", message=f"{message}. That is an upper bound."))
    if band is None:
        warnings.append(
            Notice(code="no_interval", message=f"The curve is from {fragility.method}, and has no error bar.")
        )
    prior = fragility.prior and risk.combine(risk.Curve(loads, np.array(fragility.prior)), hazard, years).annual
    return annual(fragility.parameter, curve, hazard, found.annual, found.life, years).model_copy(
        update={"point": point, "warnings": warnings, "prior": geobeta.Chance(**chance(prior)) if prior else None}
    )


def annual(
    name: str, curve: risk.Curve, hazard: risk.Hazard, year: Probability, life: Probability | None, years: float
) -> Annual:
    load = risk.peak(curve, hazard)
    return Annual(
        **chance(year),
        parameter=name,
        load=load,
        return_period=None if load is None else float(1 / hazard.exceedance(load)),
        service_life=ServiceLife(**chance(life), years=years) if life else None,
    )


def chance(probability: Probability) -> dict[str, Any]:
    return {key: getattr(probability, key) for key in ("pf", "beta", "cov", "interval")}
