"""What rankings and webhooks need of an analysis that has ended, so that they read neither document nor results."""

import math

import sqlalchemy as sa

from geobeta.spec.quantities import METRES
from geobeta_services.store.records import Json, annuals_of, result_objects, upper_bound
from geobeta_services.store.tables import analyses

_UNRANKED_KEYS = "design_point", "importance"  # most of a yearly Pf's size, and of no use to a ranking


def outcome_of(connection: sa.Connection, number: int) -> Json:
    """The result object of an analysis that has ended, without its results.

    It has an `annual` only if it succeeded: the highest of part of a sweep may be far below that of the whole.
    A point at which no failure was seen counts with its bound, and one without a Pf outranks all.

    These keys are added where they apply. An outcome that an earlier release stored has none of them.

    - `target`: the `pf` and `beta` of the document's target at the worst point.
    - `metres`: the length that `annual.whole_length` is for.
    - `parallel`: true for a parallel system.
    - `modes`: as `mode_of` gives it, each limit state whose worst point is not that of the system.
    """
    [whole] = result_objects(connection, analyses.c.number == number)
    results = whole.pop("results")
    outcome = whole | {"annual": None, "verdict": whole.get("verdict")}
    if whole["status"] != "succeeded" or not results:
        return outcome
    worst = max(results, key=lambda result: _pessimistic_pf(result.get("annual") or {}))
    if target := worst.get("target"):
        outcome["target"] = {key: target[key] for key in ("pf", "beta")}
    if annual := worst.get("annual"):
        document = connection.execute(sa.select(analyses.c.document).where(analyses.c.number == number)).scalar_one()
        outcome |= {"annual": annual, "modes": _worse_modes(annual, annuals_of(results))}
        outcome["parallel"] = document.get("system") == "parallel"
        if length := (annual.get("whole_length") or {}).get("length"):
            outcome["metres"] = length * METRES[document.get("units", "si")]
    return outcome


def for_ranking(outcome: Json) -> Json:
    """The outcome without its design points and importance, since a ranking reads that of every asset."""

    def plain(chance: Json) -> Json:
        return {key: value for key, value in chance.items() if key not in _UNRANKED_KEYS}

    if not (annual := outcome["annual"]):
        return outcome
    states = {name: plain(chance) for name, chance in annual.get("limit_states", {}).items()}
    modes = {name: plain(chance) for name, chance in outcome["modes"].items()}
    return outcome | {"annual": plain(annual) | {"limit_states": states}, "modes": modes}


def mode_of(annual: Json, name: str) -> Json | None:
    """The yearly Pf of one limit state, with its own `whole_length`. None if there is no such limit state."""
    if (section := annual.get("limit_states", {}).get(name)) is None:
        return None
    return {**section, "whole_length": (annual.get("whole_length") or {}).get("limit_states", {}).get(name)}


def _worse_modes(worst: Json, annuals: list[Json]) -> dict[str, Json]:
    found = {}
    for name in worst.get("limit_states", {}):
        own, *others = (mode_of(annual, name) or {} for annual in (worst, *annuals))
        if (highest := max(own, *others, key=_pessimistic_pf)) is not own:
            found[name] = highest
    return found


def _pessimistic_pf(annual: Json) -> float:
    annual = annual.get("whole_length") or annual
    if annual.get("pf") is None:
        return math.inf
    return annual["pf"] or upper_bound(annual)
