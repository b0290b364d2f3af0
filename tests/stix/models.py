"""Makes up D-Stability files: a dike of 4 m on 6 m of clay and 4 m of sand, with whatever a test adds."""

import io
import json
import zipfile

DIKE = [[0, 0], [8, 4], [14, 4], [22, 0]]
CLAY = [[-10, -6], [40, -6], [40, 0], [22, 0], [0, 0], [-10, 0]]
SAND = [[-10, -10], [40, -10], [40, -6], [-10, -6]]
BERM = [[18, 2], [26, 2], [30, 0], [22, 0]]
LAYERS = {"dike": ("fill", DIKE), "clay": ("clay", CLAY), "sand": ("sand", SAND)}


def points(line):
    return [{"X": x, "Z": z} for x, z in line]


def random(mean, std):
    return {"IsProbabilistic": True, "Mean": mean, "StandardDeviation": std}


def soil(id, weight, above, below, **keys):
    weights = {"VolumetricWeightAbovePhreaticLevel": weight, "VolumetricWeightBelowPhreaticLevel": weight}
    models = {"ShearStrengthModelTypeAbovePhreaticLevel": above, "ShearStrengthModelTypeBelowPhreaticLevel": below}
    return {"Id": id, "Code": id, "Name": id, "Notes": None} | weights | models | keys


def soils():
    drained = {"Cohesion": 4, "FrictionAngle": 30, "Dilatancy": 0}
    su = {"ShearStrengthRatio": 0.25, "ShearStrengthRatioStochasticParameter": random(0.3, 0.03)}
    su |= {"StrengthIncreaseExponent": 0.8, "StrengthIncreaseExponentStochasticParameter": random(0.85, 0.02)}
    advanced = "MohrCoulombAdvanced"
    return [
        soil("fill", 18, advanced, "Su", MohrCoulombAdvancedShearStrengthModel=drained, SuShearStrengthModel=dict(su)),
        soil("clay", 15, "Su", "Su", IsProbabilistic=True, SuShearStrengthModel=dict(su)),
        soil("sand", 20, advanced, advanced, MohrCoulombAdvancedShearStrengthModel=drained | {"Dilatancy": 30}),
    ]


def state(layer, at, kind="Pop", value=20, **keys):
    return {"Id": f"state {layer}", "LayerId": layer, "Point": points([at])[0], "Stress": stress(kind, value)} | keys


def stress(kind, value):
    return {"StateType": kind, "Pop": 0, "Ocr": 1, "YieldStress": 0, kind: value}


def traffic(start=9, end=13, **degrees):
    consolidations = [{"LayerId": layer, "Degree": degree} for layer, degree in degrees.items()]
    return {"Label": "traffic", "Start": start, "End": end, "Magnitude": 10, "Consolidations": consolidations}


def stage(label="daily", layers=LAYERS, level=0.0, **parts):
    """`parts` add to the keys of the stage's parts, by folder."""
    water = {"PhreaticLineId": "p", "HeadLines": [{"Id": "p", "Points": points([[-10, level], [40, level]])}]}
    own = {
        "geometries": {"Layers": [{"Id": id, "Label": id, "Points": points(line)} for id, (_, line) in layers.items()]},
        "soillayers": {"SoilLayers": [{"LayerId": id, "SoilId": soil} for id, (soil, _) in layers.items()]},
        "waternets": water,
    }
    return label, {folder: own.get(folder, {}) | parts.get(folder, {}) for folder in own | parts}


_IDS = {"geometries": "GeometryId", "soillayers": "SoilLayersId", "waternets": "WaternetId", "states": "StateId"}
_IDS |= {"loads": "LoadsId", "reinforcements": "ReinforcementsId", "decorations": "DecorationsId"}
_IDS |= {"watermeshes": "WaterMeshId", "statecorrelations": "StateCorrelationsId"}


def files(*stages, version=2, settings=None, result=None, soil_list=None, **others):
    """The files of an archive by name. Later stages come first, since their order in the archive means nothing."""
    found, listed = {}, []
    for index, (label, parts) in enumerate(stages or [stage()]):
        ids = {_IDS[folder]: str(index) for folder in parts}
        listed.append({"Id": str(9 + index), "Label": label, "CalculationSettingsId": "s", "ResultId": "r"} | ids)
        listed[-1] |= {"WaterDefinitionType": "WaterMesh"} if "watermeshes" in parts else {}
        found = {f"{folder}\\part_{-index}.json": part | {"Id": str(index)} for folder, part in parts.items()} | found
    soil_list = soil_list or soils()
    if version == 1:
        found = {f"stages/stage_{-index}.json": one for index, one in reversed(list(enumerate(listed)))} | found
        flat = "MohrCoulombAdvancedShearStrengthModel", "SuShearStrengthModel"
        soil_list = [{k: v for k, v in one.items() if k not in flat} | one.get(flat[0], {}) | one.get(flat[1], {}) for one in soil_list]  # fmt: skip # noqa: E501
    else:
        calculations = [{"Label": "check", "CalculationSettingsId": "s", "ResultId": "r"}]
        found["scenarios/scenario.json"] = {"Id": "0", "Label": "flood", "Stages": listed, "Calculations": calculations}
    found["calculationsettings/calculationsettings.json"] = {"Id": "s", "AnalysisType": "Bishop"} | (settings or {})
    found["results/bishop/result.json"] = {"Id": "r", "FactorOfSafety": "NaN"} | (result or {})
    return found | {"soils.json": {"Soils": soil_list}} | {f"{name}.json": part for name, part in others.items()}


def packed(files, encoding="utf-8"):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in files.items():
            archive.writestr(name, part if isinstance(part, bytes) else json.dumps(part).encode(encoding))
        archive.writestr("checksum", "0")
    return content.getvalue()


def model(*stages, **keys):
    return packed(files(*stages, **keys))
