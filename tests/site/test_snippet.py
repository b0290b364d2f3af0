import json
import subprocess
import sys

import numpy as np
import pytest
import yaml
from typer.testing import CliRunner

import geobeta
from geobeta import site
from geobeta.expressions import parse
from geobeta.site._admissible import admissible
from geobeta.site._statistics.correlation_models import CORRELATION_MODELS_1D
from geobeta_services.cli.commands import app
from geobeta_services.field.space import build_space


def pasted(block, material):
    """The analysis, once the field service has taken its variables too."""
    region = f"  regions: [{{material: {json.dumps(material)}, polygon: [[0, -9], [20, -9], [20, 0], [0, 0]]}}]\n"
    analysis = geobeta.loads(f"version: 1\n{block}{region}")
    build_space(json.dumps(analysis.to_dict()), analysis.parameters, (0, -9, 20, 0))
    assert analysis.warnings() == []
    return analysis


def invoke(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def test_the_boreholes_as_text_json_and_yaml(data):
    found = json.loads(invoke("site", data / "boreholes.csv", "--json").stdout)
    assert found["properties"]["cohesion"]["mean"] == pytest.approx(23.794375)
    assert found["properties"]["cohesion"]["fit"]["models"].keys() == CORRELATION_MODELS_1D.keys()
    assert yaml.safe_load(found["yaml"]) == found["document"]
    assert invoke("site", data / "boreholes.csv", "--yaml").stdout == found["yaml"]
    variables = pasted(found["yaml"], "soil").variables
    assert variables["cohesion"].field and not variables["cohesion_mean_error"].field
    assert variables["cohesion"].field.trend is None and "parameters" not in found["document"]
    assert "trend_not_placed" in [warning["code"] for warning in found["warnings"]]
    assert "23.79" in invoke("site", data / "boreholes.csv", "--property", "cohesion").stdout


def test_cone_readings_give_back_the_strength_that_they_were_made_from(data):
    flags = "--layer clay --nkt 15 --nkt-cov 0.15 --unit-weight 16 --property undrained_strength --yaml"
    analysis = pasted(invoke("site", data / "synthetic-cpts.csv", *flags.split()).stdout, "clay")
    strength = analysis.variables["undrained_strength_clay"]
    assert (strength.mean, strength.cov, strength.field.trend.gradient) == pytest.approx((18, 0.2, 1.5), rel=0.15)
    assert analysis.variables["undrained_strength_clay_transformation"].cov == 0.15
    material = analysis.model.materials["clay"]
    assert material.drainage == "total_stress"
    assert parse(material.cohesion).names == {*analysis.variables, "y"}


@pytest.mark.parametrize("axis", ["depth", "elevation"])
def test_the_pasted_trend_is_the_fitted_one(data, axis):
    readings = site.read(data / "boreholes.csv").with_ground_level(28)
    summary = site.describe(readings, properties=["cohesion"], axis=axis, compare_models=False)
    fit, variable = summary.properties["cohesion"].fit, summary.document["variables"]["cohesion"]
    pasted_levels = variable["field"]["trend"]["top"], summary.document.get("parameters")
    assert pasted_levels == ((25.5, None) if axis == "elevation" else ("ground_level - 2.5", {"ground_level": 28}))
    pivot = fit.at if axis == "elevation" else 28 - fit.at
    assert variable["mean"] + variable["field"]["trend"]["gradient"] * (25.5 - pivot) == pytest.approx(
        fit.mean.value, 1e-3
    )
    formula = parse(summary.document["model"]["materials"]["soil"]["cohesion"])
    values = {"cohesion": 10, "cohesion_mean_error": 2, "cohesion_gradient_error": 1, "ground_level": 28}
    for y, held in ((28, 25.5), (12, 12), (0, 8)):
        assert formula.evaluate(values | {"y": y}) == pytest.approx(20 + pivot - held, abs=1e-3)


@pytest.mark.parametrize("name", ["no", "1e3", 'a": [b], #c', "Löß 粘土", "x\ny: 1", "*a &b !c"])
def test_a_name_stays_text(soundings, name):
    columns = soundings(0, np.arange(2.0), np.arange(5.0), 1)
    columns["su_kPa"] = 30 + columns.pop("field")
    summary = site.describe(site.from_columns(columns), name=name, unit_weight=18, compare_models=False)
    assert list(yaml.safe_load(summary.yaml)["model"]["materials"]) == [" ".join(name.split())]
    pasted(summary.yaml, " ".join(name.split()))


@pytest.mark.parametrize("model", CORRELATION_MODELS_1D)
def test_correlations_are_weakened_until_an_analysis_takes_them(model):
    def variable(cov, *scales):
        field = {"correlation": model, "scale_of_fluctuation": scales}
        return {"distribution": "lognormal", "mean": 1, "cov": cov, "field": field}

    variables = {"a": variable(0.8, 50, 4), "b": variable(0.5, 40, 6), "c": variable(0.1, 50, 9)}
    found = admissible(variables, {("a", "b"): -0.95, ("a", "c"): 0.9, ("b", "c"): 0.2})
    assert -0.9 < found["a", "b"] < -0.3
    pairs = [{"between": pair, "value": value} for pair, value in found.items()]
    build_space(json.dumps({"variables": variables, "correlations": pairs}), {}, (0, 0, 20, 10))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--layer peat", "choose from clay, sand"),
        ("--depth 2-8", "such as 2:8.5"),
        ("--depth 50:60", "no reading lies from 50 to 60"),
        ("--nkt 15 --unit-weight 16", "--nkt-cov: is needed"),
        ("--correlation markov", "must be one of exponential"),
    ],
)
def test_bad_flags(data, flags, words):
    result = invoke("site", data / "synthetic-cpts.csv", *flags.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


@pytest.mark.parametrize(("extra", "package"), [("site", "numpy"), ("dxf", "ezdxf")])
def test_a_missing_extra_is_named(extra, package):
    script = f"import sys; sys.modules['{package}'] = None; import geobeta.{extra}"
    stderr = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert f'needs {package}; install with: pip install "geobeta-sdk[{extra}]"' in stderr
