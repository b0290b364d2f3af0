"""A document's hazard as a table, and a stored fragility curve under it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

import geobeta
from geobeta import Annual, Fault, Fragility, InputError, Notice, ServiceLife
from geobeta.spec.document import SERVICE_LIFE, NewHazard
from geobeta.spec.wording import quote
from geobeta_services.reliability import Probability, fragility
from geobeta_services.reliability.core.events import cumulative_hazard
from geobeta_services.reliability.fragility.curve import shares_outside

from .services import Services

_BEYOND_CURVE = 0.02  # the share of a yearly Pf that may come from beyond a curve without a warning
_EXTRAPOLATED = 0.2  # likewise, from outside a table of return periods


def tabulated(
    name: str, given: geobeta.Hazard, parameters: Mapping[str, float], services: Services
) -> fragility.Hazard:
    """The hazard as a table of loads against their normal scores. Raises `InputError`."""
    if given.return_periods:
        return fragility.Hazard.of_return_periods(given.return_periods)
    space = services.random_space({"variables": {name: given.to_dict()}}, parameters, ())
    if faults := space.layout.faults:
        raise InputError.from_faults(Fault(f.path.replace("variables", "hazard", 1), f.message) for f in faults)
    return fragility.Hazard.of(space.realise(fragility.SCORES[:, None], None)[name])


def under(new: NewHazard, outcome: geobeta.AnalysisResult, point: int, services: Services) -> Annual:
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
    hazard = tabulated(name, given, result.parameters, services)
    whole = result.annual and result.annual.whole_length
    found = recombined(curve, hazard, years, point, whole.length if whole else None)
    outside = extrapolated(name, given, fragility.Curve(np.array(curve.loads), np.array(curve.pf)), hazard)
    return found.model_copy(update={"warnings": [*found.warnings, *outside]})


def extrapolated(
    name: str, given: geobeta.Hazard, curve: fragility.Curve, hazard: fragility.Hazard
) -> Iterator[Notice]:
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


def recombined(
    stored: Fragility, hazard: fragility.Hazard, years: float, point: int = 0, length: float | None = None
) -> Annual:
    """The yearly Pf of a stored curve under a hazard. No solve is needed."""
    curve = _curve(stored, stored)
    loads = curve.loads
    found, warnings = fragility.combine(curve, hazard, years), []
    if found.outside > _BEYOND_CURVE:
        message = (
            f"{found.outside:.0%} of this yearly Pf comes from loads outside the curve, which runs from {loads[0]:.4g} "
            f"to {loads[-1]:.4g}. Higher ones count as failures, and lower ones as its first. "
            "Run the analysis with this hazard."
        )
        warnings.append(Notice(code="hazard_beyond_curve", message=message))
    if not curve.lasting:
        message = "The curve alone does not say how alike the years are, so the service life takes them as independent"
        warnings.append(Notice(code="service_life_bound", message=f"{message}. That is an upper bound."))
    if curve.band is None:
        warnings.append(Notice(code="no_interval", message=f"The curve is from {stored.method}, and has no error bar."))
    prior = stored.prior and fragility.combine(fragility.Curve(loads, np.array(stored.prior)), hazard, years).annual

    def in_a_year(other: geobeta.ModeCurve) -> dict[str, Any]:
        return chance(fragility.combine(_curve(stored, other), hazard, years).annual)

    whole = None
    if stored.whole_length:
        own = in_a_year(stored.whole_length)
        anywhere, section = cumulative_hazard(np.array([own["pf"], found.annual.pf])).tolist()
        whole = geobeta.WholeLength(**own, factor=anywhere / section if section else 1.0, length=length)
    return annual(stored.parameter, curve, hazard, found.annual, found.life, years).model_copy(
        update={
            "point": point,
            "warnings": warnings,
            "prior": geobeta.Chance(**chance(prior)) if prior else None,
            "limit_states": {name: geobeta.YearlyChance(**in_a_year(one)) for name, one in stored.limit_states.items()},
            "whole_length": whole,
        }
    )


def _curve(stored: Fragility, own: Fragility | geobeta.ModeCurve) -> fragility.Curve:
    band = np.array([own.lower, own.upper]) if own.lower and own.upper else None
    return fragility.Curve(np.array(stored.loads), np.array(own.pf), band, stored.lasting)


def annual(
    name: str,
    curve: fragility.Curve,
    hazard: fragility.Hazard,
    year: Probability,
    life: Probability | None,
    years: float,
) -> Annual:
    load = fragility.peak(curve, hazard)
    return Annual(
        **chance(year),
        parameter=name,
        load=load,
        return_period=None if load is None else float(1 / hazard.exceedance(load)),
        service_life=ServiceLife(**chance(life), years=years) if life else None,
    )


def chance(probability: Probability) -> dict[str, Any]:
    return {key: getattr(probability, key) for key in ("pf", "beta", "cov", "interval")}
