"""The responses and probabilities of a result, by flat names such as `dig.wall.max_moment` and with their units."""

from collections.abc import Iterator, Mapping
from statistics import NormalDist
from typing import Any

from geobeta._document.analysis import Analysis
from geobeta._results import Annual, Chance, Fragility, Reliability, Result, YearlyChance
from geobeta.spec.responses import RESPONSES

SYSTEM = "(system)"
UNITS = {
    "si": {"length": "m", "force": "kN", "stress": "kPa", "weight": "kN/m³"},
    "us": {"length": "ft", "force": "lbf", "stress": "psf", "weight": "pcf"},
}
METRES = {"si": 1.0, "us": 0.3048}  # in the unit of length


def flatten(responses: Mapping[Any, Any], prefix: str = "") -> dict[str, float | None]:
    """Turn nested mappings such as {dig: {wall: {max_moment: …}}} into one, by names such as `dig.wall.max_moment`."""
    found: dict[str, float | None] = {}
    for name, value in responses.items():
        found |= flatten(value, f"{prefix}{name}.") if isinstance(value, Mapping) else {f"{prefix}{name}": value}
    return found


def unit_of_response(response: str, units: str, structures: Mapping[str, Any]) -> str:
    """The unit of a response, given its full name. It is empty for a ratio.

    `structures` have a `type`: piles, anchors and nails count per member, and all else per unit length.
    """
    owner, _, quantity = response.rpartition(".")
    if (spec := RESPONSES.get(quantity)) is None:
        return ""
    named = max((name for name in structures if f".{owner}".endswith(f".{name}")), key=len, default=None)
    each = spec.owner == "structure" and named is not None and structures[named].type not in ("beam", "geogrid")
    return _written(spec.unit, units, each)


def _written(unit: str, units: str, each: bool = False) -> str:
    return unit.format(per=" each" if each else f"/{UNITS[units]['length']}", **UNITS[units])


def response_units(analysis: Analysis, result: Result) -> dict[str, str]:
    """The unit of each of a result's responses, by flat name."""
    structures = analysis.model.structures if analysis.model else {}
    units = {name: unit_of_response(name, analysis.units, structures) for name in flatten(result.responses)}
    for name, state in analysis.typed_limit_states().items():
        units |= {f"{name}.{step}": _written(unit, analysis.units) for step, unit in state.response_units.items()}
    return units | {name: "" for name in analysis.definitions if name in units}


def fragility_points(curve: Fragility) -> Iterator[tuple[float, Chance]]:
    """Each load of a fragility curve, with the probability of failure under it."""
    for row, (load, pf) in enumerate(zip(curve.loads, curve.pf, strict=True)):
        interval = (curve.lower[row], curve.upper[row]) if curve.lower and curve.upper else None
        beta = 0.0 - NormalDist().inv_cdf(pf) if 0 < pf < 1 else None  # subtracting avoids −0
        yield load, Chance(pf=pf, beta=beta, interval=interval)


def limit_states_and_system(result: Result) -> Iterator[tuple[str, Reliability]]:
    """Each limit state by its name, and then their system as `SYSTEM` if there are several."""
    yield from result.limit_states.items()
    if result.system and len(result.limit_states) > 1:
        yield SYSTEM, result.system


def yearly_chances(annual: Annual, modes: bool = True) -> Iterator[tuple[str, Chance]]:
    """Each probability that follows from a hazard, with the words that complete "Failure …".

    Without `modes`, those of single limit states are left out.
    """
    where = ", at one cross-section" if annual.whole_length else ""
    if annual.whole_length:
        yield "in a year, anywhere along the length", annual.whole_length
    yield f"in a year{where}", annual
    if life := annual.service_life:
        yield f"in {life.years:g} year{'s' * (life.years != 1)}{where}", life
    if modes and len(annual.limit_states) > 1:
        yield from ((f"in a year{where}, by {name}", chance) for name, chance in annual.limit_states.items())
    if annual.prior:
        yield f"in a year{where}, without the survived load", annual.prior


def yearly_points(annual: Annual) -> Iterator[tuple[str, YearlyChance]]:
    """The system and each limit state, the likeliest first, that have a design point or importance in a year."""
    wholes = annual.whole_length.limit_states if annual.whole_length else {}
    states = sorted(annual.limit_states.items(), key=lambda pair: -(wholes.get(pair[0], pair[1]).pf or 0.0))
    for name, chance in states if len(states) == 1 else [(SYSTEM, annual), *states]:
        if chance.design_point or chance.importance:
            yield name, chance
