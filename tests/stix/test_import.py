"""Made-up D-Stability models, against what each means by hand."""

import math

import numpy as np
import pytest
import shapely
from tests.stix.models import BERM, LAYERS, files, model, packed, points, random, soils, stage, state, stress, traffic

import geobeta
from geobeta import stix
from geobeta.expressions import parse
from geobeta.spec import limits

BERMED = LAYERS | {"berm": ("fill", BERM)}


def imported(*stages, values=None, **keys):
    found = stix.read(model(*stages, **keys), values=values)
    assert geobeta.loads(found.yaml) == found.analysis
    return found


def section(*stages, **keys):
    return imported(*stages, **keys).document["model"]


def told(found, code):
    return " ".join(warning.message for warning in found.warnings if warning.code == code)


def area(document, material):
    return sum(shapely.Polygon(one["polygon"]).area for one in document["regions"] if one["material"] == material)


def test_strengths_above_and_below_the_water():
    """With ψ = 0, c and tan φ are multiplied by cos φ. With ψ = φ they stay."""
    materials = section(stage(states={"StatePoints": [state("clay", [30, -3])]}))["materials"]
    assert materials["fill"]["shansep"] == {"ratio": 0.25, "exponent": 0.8, "pop": 0}
    above = {"cohesion": 4 * math.cos(math.pi / 6), "friction_angle": math.degrees(math.atan(0.5))}
    assert materials["fill"]["above_water"] == pytest.approx(above, rel=1e-5)
    assert materials["clay"] == {"unit_weight": 15, "shansep": {"ratio": 0.25, "exponent": 0.8, "pop": 20}}
    assert materials["sand"] == {"unit_weight": 20, "cohesion": 4, "friction_angle": 30}


def test_version_1_reads_as_version_2_and_takes_its_last_stage():
    stages = stage(), stage("high", level=3)
    old = imported(*stages, version=1)
    assert (old.scenario, old.document["model"]) == ("high", section(*stages))
    assert "stages" not in stix.read(model(*stages, version=1), scenario=" Daily").document["model"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_model_that_was_packed_again_reads_the_same(encoding):
    moved = {f"dike/{name}": part for name, part in files().items()} | {"__MACOSX/dike/._soils.json": b"\0\5"}
    assert stix.read(packed(moved, encoding)).yaml == stix.read(model()).yaml


@pytest.mark.parametrize(
    ("kind", "ratio"),
    [("Deterministic", 0.25), ("Mean", 0.3), ("Design", 0.3 / 1.01**0.5 * math.exp(-1.64485 * 0.099751))],
)
def test_the_values_follow_the_calculation(kind, ratio):
    found = imported(settings={"CalculationType": kind}, result={"FactorOfSafety": 1.2})
    assert found.document["model"]["materials"]["clay"]["shansep"]["ratio"] == pytest.approx(ratio, rel=1e-5)
    assert found.document["model"]["materials"]["fill"]["shansep"]["ratio"] == 0.25  # that soil is not probabilistic
    assert found.stored_factor_of_safety == 1.2 and "ratio S of 'clay'" in told(found, "import_remark")


def test_probabilistic_values_with_full_correlations():
    given = soils()
    given[0]["IsProbabilistic"] = True
    given[0]["SuShearStrengthModel"]["ShearStrengthRatioStochasticParameter"] = random(0.4, 0.1)
    found = imported(
        values="probabilistic",
        soil_list=given,
        soilcorrelations={"SoilCorrelations": [{"CorrelatedSoilIds": ["fill", "clay"]}]},
        settings={"ModelFactorMean": 1.05, "ModelFactorStandardDeviation": 0.033},
        result={"FactorOfSafety": 1.2},
    )
    assert found.document["variables"].keys() == {"S_fill", "m_fill", "model_factor"}
    assert found.document["limit_states"] == {"stability": "factor_of_safety / model_factor - 1"}
    assert found.stored_factor_of_safety is None  # it was found with other values

    def quantile(mean, std):  # two standard deviations of the logarithm below the median
        spread = math.sqrt(math.log(1 + (std / mean) ** 2))
        return mean * math.exp(-(spread**2) / 2 - 2 * spread)

    ratio = found.analysis.without_definitions().model.materials["clay"].shansep.ratio
    assert parse(ratio).value({"S_fill": quantile(0.4, 0.1)}) == pytest.approx(quantile(0.3, 0.03), rel=1e-5)


def test_a_yield_stress_becomes_the_pop_at_its_point():
    states = {"StatePoints": [state("clay", [10, -3], "YieldStress", 120)]}
    pop = section(stage(states=states))["materials"]["clay"]["shansep"]["pop"]
    assert pop == pytest.approx(120 - 4 * 18 - 3 * (15 - 9.81))


def test_pop_is_linear_between_state_lines_and_along_them():
    def line(y, *values):
        sides = [{"X": x, "Above": stress("Pop", above), "Below": stress("Pop", below)} for x, above, below in values]
        return {"Points": points([[-10, y], [40, y]]), "Values": sides}

    found = imported(stage(states={"StateLines": [line(0, (0, 5, 10), (20, 5, 30)), line(-6, (0, 50, 99))]}))
    materials = found.analysis.without_definitions().model.materials
    assert parse(materials["clay"].shansep.pop).value({"x": 10, "y": -2}) == pytest.approx(20 + 30 / 3)
    assert materials["fill"].shansep.pop == 5


@pytest.mark.parametrize("keys", [{"Id": "value"}, {"Id": None}, {"Id": ""}])
@pytest.mark.parametrize(("is_correlated", "variables"), [(True, 1), (False, 2)])
def test_the_sides_of_a_state_line_are_correlated_with_or_without_an_id(keys, is_correlated, variables):
    side = stress("Pop", 20) | {"PopStochasticParameter": random(20, 4)}
    value = {"X": 0, "Above": side, "Below": side, "IsProbabilistic": True, "IsAboveAndBelowCorrelated": is_correlated}
    line = {"Points": points([[-10, -3], [40, -3]]), "Values": [value | keys]}
    found = imported(stage(states={"StateLines": [line]}), values="probabilistic")
    assert sum(name.startswith("pop") for name in found.document["variables"]) == variables


def test_state_points_with_one_id_keep_their_own_values():
    given = [state("clay", [30, -3], Id="same"), state("dike", [10, 1], value=35, Id="same")]
    materials = section(stage(states={"StatePoints": given}))["materials"]
    assert [materials[name]["shansep"]["pop"] for name in ("clay", "fill")] == [20, 35]


def test_a_state_in_a_later_stage_holds_at_its_end():
    later = stage("high", level=3, states={"StatePoints": [state("clay", [30, -3])]})
    assert section(stage(), later)["materials"]["clay"]["shansep"]["stage"] == "high"


def test_stages_are_overlaid():
    ditch = {"Excavations": [{"Points": points([[32, 0], [33, -1], [35, -1], [36, 0]])}]}
    found = section(stage(), stage("works", BERMED | {"sand": ("clay", LAYERS["sand"][1])}, decorations=ditch))
    areas = {one["name"]: shapely.Polygon(one["polygon"]).area for one in found["regions"] if "name" in one}
    (works,) = found["stages"]
    assert [[areas[name] for name in works[key]] for key in ("remove", "add", "materials")] == [[3], [16], [200]]


def test_a_lens_is_cut_out_of_the_layer_around_it():
    found = section(stage(layers=LAYERS | {"lens": ("sand", [[5, -4], [15, -4], [15, -2], [5, -2]])}))
    assert (area(found, "clay"), area(found, "sand")) == (280, 220)


def test_each_weight_keeps_its_own_share_of_excess_pressure():
    """The berm keeps 40% and the traffic 80%: the berm's step leaves a half, and the traffic's step 80% of all."""
    loads = {"LayerLoads": [{"LayerId": "berm", "Consolidations": [{"LayerId": "clay", "Degree": 60}]}]}
    found = section(stage(), stage("high", BERMED, 3, loads=loads | {"UniformLoads": [traffic(clay=20)]}))
    water, berm, load = found["stages"]
    assert water["water"] and water["consolidation"] == {}
    assert (berm["add"], berm["consolidation"]["clay"], berm["consolidation"]["fill"]) == (["fill"], 0.5, 1)
    assert (load["name"], load["add"], load["consolidation"]["clay"]) == ("high", ["traffic"], 0.2)


def test_a_load_on_a_slope_stays_vertical():
    (load,) = section(stage(loads={"UniformLoads": [traffic(16, 20)]}))["loads"]
    assert (load["value"], load["at"], load["width"]) == ([0, -40], [18, 2], pytest.approx(20**0.5, abs=1e-3))


def test_a_wide_load_is_a_pressure_only_where_the_ground_is_level():
    loads = section(stage(loads={"UniformLoads": [traffic(9, 40)]}))["loads"]
    assert [(load["type"], load["value"]) for load in loads] == [
        ("pressure", 10),
        ("point", [0, -80]),
        ("pressure", 10),
    ]


@pytest.mark.parametrize(("slip", "x_range", "kh"), [([[-4, 0], [12, 4]], [-10, 14], -0.1), ([], None, 0.1)])
def test_one_zone_and_an_earthquake_take_their_side_from_the_stored_slip(slip, x_range, kh):
    zone = {"SlipPlaneConstraints": {"IsZoneAConstraintsEnabled": True, "XLeftZoneA": 8, "WidthZoneA": 6}}
    shaken = stage(loads={"Earthquake": {"IsEnabled": True, "HorizontalFactor": 0.1}})
    found = section(shaken, settings={"Bishop": zone}, result={"Points": points(slip)})
    assert (found.get("stability", {}).get("x_range"), found["seismic"]["kh"]) == (x_range, kh)


def test_a_yield_stress_under_a_dike_that_has_not_consolidated():
    """The sand's degree in the clay above it means nothing."""
    degrees = [{"LayerId": layer, "Consolidations": [{"LayerId": "clay", "Degree": 25}]} for layer in ("dike", "sand")]
    found = section(
        stage(states={"StatePoints": [state("clay", [10, -3], "YieldStress", 60)]}, loads={"LayerLoads": degrees})
    )
    assert found["materials"]["clay"]["shansep"]["pop"] == pytest.approx(60 - 0.25 * 4 * 18 - 3 * (15 - 9.81))
    assert [one["add"] for one in found["stages"]] == [["fill"]]


def test_a_later_state_line_leaves_the_layers_that_it_does_not_touch():
    value = {"X": 24, "Above": stress("Pop", 60), "Below": stress("Pop", 60)}
    line = {"Points": points([[22, 1], [26, 1]]), "Values": [value]}
    first = stage(states={"StatePoints": [state("clay", [30, -3])]})
    found = imported(first, stage("berm", BERMED, states={"StateLines": [line]}))
    assert found.document["model"]["materials"]["clay"]["shansep"] == {"ratio": 0.25, "exponent": 0.8, "pop": 20}
    assert "state lines of stage 'berm'" in told(found, "import_approximated")


def test_dry_sand_takes_no_excess_pore_pressure():
    sandy = LAYERS | {"dike": ("sand", LAYERS["dike"][1])}
    found = section(stage(layers=sandy, loads={"UniformLoads": [traffic(dike=0)]}))
    assert found["materials"]["sand"]["above_water"] == {"cohesion": 4, "friction_angle": 30}


def test_reference_lines():
    heads = [{"Id": "p", "Points": points([[5, 1]])}, {"Id": "a", "Label": "PL 3", "Points": points([[0, 3], [30, 2]])}]
    lines = [
        {"TopHeadLineId": "p", "BottomHeadLineId": "a", "Points": points([[0, -5], [9, -5]])},
        {"TopHeadLineId": None, "BottomHeadLineId": "a", "Points": points([[0, -6]])},
    ]
    water = section(stage(waternets={"HeadLines": heads, "ReferenceLines": lines, "UnitWeightWater": 10}))["water"]
    assert water == {
        "unit_weight": 10,
        "piezometric_line": [[-10, 1], [5, 1], [40, 1]],
        "head_lines": {"PL_3": [[0, 3], [30, 2]]},
        "reference_lines": [
            {"head": "piezometric_line", "head_below": "PL_3", "line": [[0, -5], [9, -5]]},
            {"head": "PL_3", "line": [[-10, -6], [0, -6], [40, -6]]},
        ],
    }


def test_a_mesh_of_pore_pressures_becomes_lines():
    """The head is −1 m at y = −1, and rises by a third of the depth."""
    corners = [
        {"Point": {"X": x, "Z": z}, "TotalPorePressure": 10 * 4 / 3 * (-1 - z)} for x in (-10, 40) for z in (-10, 4)
    ]
    mesh = {"UnitWeightWater": 10, "Elements": [{"WaterMeshNodes": corners[:3]}, {"WaterMeshNodes": corners[1:]}]}
    water = section(stage(watermeshes=mesh))["water"]
    (line,) = water["reference_lines"]
    assert np.array(water["piezometric_line"])[:, 1] == pytest.approx(-1)
    assert line["line"][0][1] == pytest.approx(-10, abs=0.01)
    assert np.array(water["head_lines"][line["head"]])[:, 1] == pytest.approx(2, abs=0.01)


def test_an_su_table():
    given = soils()
    table = [{"EffectiveStress": 0, "Su": 10}, {"EffectiveStress": 100, "Su": 30}]
    given[1] |= {"SuTable": {"SuTablePoints": table, "StrengthIncreaseExponent": 0.9}}
    given[1] |= {"ShearStrengthModelTypeBelowPhreaticLevel": "SuTable"}
    ratio = section(soil_list=given)["materials"]["clay"]["shansep"]["ratio"]
    assert parse(ratio).value({"sigma_v_eff": 50}) == pytest.approx(20 / 50)


def test_reinforcement_and_constraints_are_carried_over_and_the_rest_is_named():
    start, end = points([[0, 0], [22, 0]])
    nail = {"Location": {"X": 18, "Z": 2}, "Length": 10, "Direction": 30, "MaxPullForce": 90, "HorizontalSpacing": 2}
    reinforcements = {
        "Geotextiles": [{"Start": start, "End": end, "TensileStrength": 100, "ReductionArea": 2}],
        "Nails": [
            nail | {"GroutDiameter": 0.2, "Location": {"X": 16, "Z": 3}, "Direction": 10},
            nail | {"Label": "N2"},
        ],
        "ForbiddenLines": [dict(zip(("Start", "End"), points([[22, 5], [22, -4]]), strict=True))],
    }
    constraints = {"IsSizeConstraintsEnabled": True, "MinimumSlipPlaneDepth": 2, "MinimumSlipPlaneLength": 3}
    constraints |= {"IsZoneAConstraintsEnabled": True, "XLeftZoneA": 8, "WidthZoneA": 6}
    found = imported(
        stage(reinforcements=reinforcements, loads={"Trees": [{"Label": "oak"}]}),
        settings={"AnalysisType": "BishopBruteForce", "BishopBruteForce": {"SlipPlaneConstraints": constraints}},
        result={"Circle": {"Center": {"X": 20, "Z": 9}, "Radius": 12}, "Points": points([[9, 4], [28, 0]])},
    )
    keys = found.document["model"]
    grid, nail, wall = keys["structures"].values()
    assert (grid["capacity"], grid["bond"], nail["line"][1]) == (100, 50, [6.152, 1.264])
    assert np.array(wall["line"]) == pytest.approx(np.array([[22, 0], [22, -4]]), abs=0.002)
    assert keys["stability"] == {"min_depth": 2, "x_range": [8, 40]}
    assert keys["cross_check"] == {"circle": {"centre": [20, 9], "radius": 12}}
    for name in "Tree 'oak'", "Nail 'N2'", "least length":
        assert name in told(found, "not_imported") and name in found.yaml


@pytest.mark.parametrize("label", ['x\n# y: "z"', "1", "pi", "Zoë 水", ""])
def test_any_label_gives_a_valid_document(label):
    given = [one | {"Code": label, "Name": label} for one in soils()]
    stages = stage(label), stage(label, level=2, loads={"UniformLoads": [traffic(clay=0) | {"Label": label}]})
    assert len(imported(*stages, soil_list=given, values="probabilistic").document["model"]["materials"]) == 3


def changed(name, part):
    return packed({key: value for key, value in (files() | {name: part}).items() if value is not None})


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"version: 1", "no whole zip archive"),
        (model()[:-40], "no whole zip archive"),
        (changed("soils.json", None), "lacks soils.json"),
        (changed("soils.json", b'{"Soils": ['), "soils.json: not valid JSON"),
        (changed("soils.json", b"[" * 5000), "soils.json: not valid JSON"),
        (changed("waternets\\part_0.json", None), "no file has the id '0', which stage 'daily' uses"),
        (model(stage(layers={"a": ("clay", [[0, "NaN"]])})), r"part_0.json: Layers\[0\].Points\[0\].Z: is missing"),
        (model(stage(layers={})), "has no layers"),
        (model(stage(layers={"a": ("peat", BERM)})), "layer 'a' of stage 'daily' has no soil"),
        (model(stage(layers=LAYERS | {"b": ("fill", [[15, 1], [30, 1], [30, -1]])})), "overlap"),
        (model(soil_list=[one | {"SuShearStrengthModel": {}} for one in soils()]), "ratio S of 'fill' is missing"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, words):
    with pytest.raises(geobeta.InputError, match=words):
        stix.read(content)


def test_an_unknown_scenario_is_refused_with_those_that_there_are():
    with pytest.raises(geobeta.InputError, match=r"'low' is not in the file; .* 1 'flood'"):
        stix.read(model(), scenario="low")


def test_the_unpacked_size_is_bounded(monkeypatch):
    monkeypatch.setattr(limits, "ARCHIVE_BYTES", 2**20)
    with pytest.raises(geobeta.InputError, match="unpacks to 2 MiB"):
        stix.read(changed("results/large.json", b" " * 2**21))
