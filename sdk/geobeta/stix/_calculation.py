"""Chooses one calculation of a model, and reads the parts of its stages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from geobeta._errors import InputError
from geobeta.spec import limits
from geobeta.spec.wording import quote
from geobeta.stix import _format as stix
from geobeta.stix._archive import Archive
from geobeta.stix._notes import Notes, called

_Chosen = TypeVar("_Chosen", bound=stix.Labelled)


@dataclass(frozen=True)
class Stage:
    """The parts of one stage. Its layers have ids of their own, which no other stage shares."""

    label: str
    title: str  # for messages
    layers: list[stix.Line]
    soils: dict[str, stix.Soil]  # by layer
    decorations: stix.Decorations
    water: stix.Waternet | stix.WaterMesh
    states: stix.States
    state_correlations: list[stix.StateCorrelation]
    loads: stix.Loads
    reinforcements: stix.Reinforcements


@dataclass(frozen=True)
class Calculation:
    """It is of the last stage."""

    scenario: str
    label: str
    stages: list[Stage]
    settings: stix.Settings
    result: stix.Result
    soil_correlations: list[stix.SoilCorrelation]


def choose(archive: Archive, scenario: str | None, calculation: str | None, notes: Notes) -> Calculation:
    """By default, the first calculation of the first scenario. Before 2022, that of the last stage."""
    scenarios, default = _in_order(archive.all("scenarios", stix.Scenario)), 0
    if not scenarios:
        stages, default = _in_order(archive.all("stages", stix.StageOfVersion1)), -1
        scenarios = [
            stix.Scenario.model_construct(label=stage.label, stages=stages[: index + 1], calculations=[stage])
            for index, stage in enumerate(stages)
        ]
    if not scenarios:
        raise InputError("", "the model has no scenarios and no stages")
    chosen = _chosen("scenario", scenarios, scenario, default, notes)
    ids = _chosen("calculation", chosen.calculations or [stix.CalculationIds()], calculation, 0, notes)
    if not 0 < len(chosen.stages) <= limits.STAGES:
        raise InputError("", f"{called('scenario', chosen.label, 0)} must have from 1 to {limits.STAGES} stages")
    soils = {soil.id: soil for part in archive.all("soils", stix.Soils) for soil in part.soils}
    correlations = archive.all("soilcorrelations", stix.SoilCorrelations)
    return Calculation(
        scenario=chosen.label,
        label=ids.label,
        stages=[_stage(archive, stage, index, soils) for index, stage in enumerate(chosen.stages)],
        settings=archive.get("calculationsettings", ids.calculation_settings_id, stix.Settings, "the calculation"),
        result=archive.find("results", ids.result_id, stix.Result) or stix.Result(),
        soil_correlations=[one for part in correlations for one in part.soil_correlations],
    )


def _in_order(parts: list[_Chosen]) -> list[_Chosen]:
    """D-Stability numbers them in the order in which it shows them."""
    return sorted(parts, key=lambda part: (len(part.id or ""), part.id or ""))


def _chosen(kind: str, among: Sequence[_Chosen], wanted: str | None, default: int, notes: Notes) -> _Chosen:
    """The one with this label, or else with this number, from 1."""
    listed = ", ".join(f"{index} {quote(one.label)}" for index, one in enumerate(among, 1))
    if wanted is None:
        if len(among) > 1:
            notes.remark(
                f"Only the {kind} {quote(among[default].label)} is imported. Choose another {kind} of: {listed}."
            )
        return among[default]
    found = [one for one in among if one.label == wanted]
    found = found or [one for one in among if one.label.strip().casefold() == wanted.strip().casefold()]
    found = found or [one for index, one in enumerate(among, 1) if str(index) == wanted.strip()]
    if len(found) != 1:
        cause = "is the label of several" if found else "is not in the file"
        raise InputError(kind, f"{quote(wanted)} {cause}; give the label or the number of one of: {listed}")
    return found[0]


def _stage(archive: Archive, ids: stix.StageIds, index: int, soils: dict[str, stix.Soil]) -> Stage:
    title = called("stage", ids.label, index)
    layers = archive.get("geometries", ids.geometry_id, stix.Geometry, title).layers
    if not layers:
        raise InputError("", f"{title} has no layers; draw the section in D-Stability")
    if (corners := sum(len(layer.points) for layer in layers)) > limits.POINTS:
        raise InputError("", f"the layers of {title} have {corners:,} corners; the limit is {limits.POINTS:,}")
    pairs = archive.get("soillayers", ids.soil_layers_id, stix.SoilLayers, title).soil_layers
    of_layers = {pair.layer_id: soils[pair.soil_id] for pair in pairs if pair.soil_id in soils}
    for place, layer in enumerate(layers):
        if layer.id not in of_layers:
            raise InputError("", f"{called('layer', layer.label, place)} of {title} has no soil; give it one")
    water: stix.Waternet | stix.WaterMesh
    if ids.water_definition_type == "WaterMesh":
        water = archive.get("watermeshes", ids.water_mesh_id, stix.WaterMesh, title)
    elif ids.water_definition_type == "WaterLines":
        water = archive.get("waternets", ids.waternet_id, stix.Waternet, title)
    else:
        raise InputError("", f"the water of {title} is of the unknown kind {quote(ids.water_definition_type)}")
    correlations = archive.find("statecorrelations", ids.state_correlations_id, stix.StateCorrelations)
    return Stage(
        label=ids.label,
        title=title,
        layers=layers,
        soils=of_layers,
        decorations=archive.get("decorations", ids.decorations_id, stix.Decorations, title),
        water=water,
        states=archive.get("states", ids.state_id, stix.States, title),
        state_correlations=correlations.state_correlations if correlations else [],
        loads=archive.get("loads", ids.loads_id, stix.Loads, title),
        reinforcements=archive.get("reinforcements", ids.reinforcements_id, stix.Reinforcements, title),
    )
