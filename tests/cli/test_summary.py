import re

import pytest

import geobeta
from geobeta.spec import formatting as figures
from geobeta_services.cli.progress import Display, describe
from geobeta_services.cli.summary import summary

SAMPLED = {"pf": 3.1e-4, "beta": 3.42, "cov": 0.09, "interval": [2.6e-4, 3.7e-4]}


def lines(results, document=None, **keys):
    """The summary, with the gaps between columns as `|`."""
    analysis = geobeta.validate({"version": 1, "limit_states": {"g": 1}} | (document or {}))
    outcome = geobeta.AnalysisResult.model_validate({"id": "a", "status": "succeeded", "results": results} | keys)
    return re.sub("   +", "|", summary(analysis, outcome)).splitlines()


def test_a_probability_comes_with_its_interval_its_seed_and_its_warnings():
    state = SAMPLED | {"importance": {"c": 0.31, "phi": 0.69}, "design_point": {"c": 6.1, "phi": 21.0}}
    result = {
        "responses": {"factor_of_safety": 1.62, "wall": {"max_moment": 212.0}},
        "limit_states": {"stability": state},
        "system": SAMPLED,
        "mechanism": {"x_range": [27.5, 45.1], "depth": 3.2},
        "mesh": {"elements": 1130, "error": 0.008, "solves": 14},
        "evaluations": 184,
        "method": "subset",
    }
    assert lines([result], {"units": "us"}, seed=0, warnings=[{"code": "clipped", "message": "Some were."}]) == [
        "Factor of safety: 1.620",
        "Slip: x from 27.5 to 45.1 ft, 3.2 ft deep",
        "Mesh: 1,130 elements, estimated error of F 0.8%",
        "",
        "Response|Value|Unit",
        "wall.max_moment|212.0|lbf·ft/ft",
        "",
        "Limit state|Pf|95% interval|Beta|COV",
        "stability|3.10e-04|2.60e-04 to 3.70e-04|3.42|9.0%",
        "",
        "Variable in stability|Importance|Design point",
        "phi|69.0%|21.00",
        "c|31.0%|6.100",
        "",
        "Method: subset, 184 evaluations, 14 solves for the mesh, seed 0",
        "",
        "For information:",
        "- Some were. [clipped]",
    ]


def test_nested_responses_have_the_names_of_limit_states_and_their_units():
    model = {
        "materials": {"soil": {"unit_weight": 20, "cohesion": 30}},
        "regions": [{"material": "soil", "polygon": [[0, 0], [9, 0], [9, 9], [0, 9]]}],
        "structures": {
            "wall": {"type": "beam", "line": [[4, 2], [4, 9]]},
            "tie": {"type": "anchor", "line": [[4, 8], [8, 6]]},
        },
        "stages": [{"name": "dig", "add": ["wall", "tie"]}],
    }
    responses = {"dig": {"factor_of_safety": 1.3, "wall": {"max_moment": 212.0}}, "tie": {"max_axial": 80.0}}
    assert lines([{"responses": responses | {"max_settlement": None}}], {"model": model})[:5] == [
        "Response|Value|Unit",
        "dig.factor_of_safety|1.300|-",
        "dig.wall.max_moment|212.0|kN·m/m",
        "tie.max_axial|80.00|kN each",
        "max_settlement|collapsed|m",
    ]


def test_an_estimate_without_an_interval_says_so_and_no_failure_is_not_zero():
    states = {"a": {"pf": 0.01, "beta": 2.33}, "b": {"pf": 0, "interval": [0, 3e-3]}}
    assert lines([{"limit_states": states, "system": states["a"]}])[1:4] == [
        "a|1.00e-02|none|2.33",
        "b|none seen|0 to 3.00e-03|-",
        "(system)|1.00e-02|none|2.33",
    ]


def test_a_sweep_has_a_row_a_point_and_says_if_it_is_incomplete():
    results = [
        {"parameters": {"flood": flood}, "responses": {"factor_of_safety": factor}, "limit_states": {"g": SAMPLED}}
        for flood, factor in [(1000.25, 1.5), (1000.5, 1.25)]
    ]
    document = {"parameters": {"flood": 1}, "sweep": {"flood": [1000.25, 1000.5, 1001]}}
    shown = lines(results, document, status="failed")
    assert shown[0] == "Incomplete (failed): 2 of 3 done"
    assert shown[2:5] == ["flood|factor_of_safety", "1000.25|1.500", "1000.5|1.250"]
    assert shown[8] == "1000.5|g|3.10e-04|2.60e-04 to 3.70e-04|3.42|9.0%"


def test_users_text_cannot_steer_the_terminal():
    text = "\x1b[2J[bold]\n"
    result = {"limit_states": {text: SAMPLED | {"importance": {text: 1}}}, "method": text, "reason": text}
    shown = [*lines([result], name=text, warnings=[{"code": text, "message": text}])]
    shown.append(describe(geobeta.Progress(stage=text)))
    assert all(line.isprintable() for line in shown) and shown[0] == r"\x1b[2J[bold]\n"


@pytest.mark.parametrize(
    ("value", "text"), [(0.99996, "1 - 4.0e-05"), (1, "1"), (0.25, "0.250"), (1e-300, "1.00e-300")]
)
def test_rounding_never_makes_a_probability_certain(value, text):
    assert figures.probability(value) == text


def test_a_log_gets_each_new_stage_and_the_first_estimate_but_not_every_update():
    shown = []
    display = Display(shown.append, quiet_seconds=3600)
    display.progress(geobeta.Progress(stage="meshing"))
    for count in (100, 200):
        display.progress(geobeta.Progress(stage="sampling", point=1, points=3, evaluations=count, **SAMPLED))
    assert shown == [
        "meshing",
        "point 2 of 3, sampling, 100 evaluations, Pf 3.10e-04 (2.60e-04 to 3.70e-04), beta 3.42",
    ]
