"""Chooses which of a result's solutions the figures draw."""

from geobeta.details import Details
from geobeta.plots._canvas import NothingToPlot
from geobeta.spec.wording import quote, suggest


def of_zone(details: Details, zone: str) -> Details:
    """The details for any figure, with this zone's solution, on its own mesh, as the one at the means."""
    if zone not in details.zones:
        raise NothingToPlot(f"no factor of safety of a zone {quote(zone)} was kept{suggest(zone, details.zones)}")
    return details.model_copy(update={"means": details.zones[zone], "main_slip": None})


def in_a_year(details: Details) -> Details:
    """The details for any figure, in which each `failure` is at the design point of its yearly Pf."""
    if details.result.annual is None:
        raise NothingToPlot("the analysis has no hazard")
    return details.model_copy(update={"failures": details.yearly_failures})
