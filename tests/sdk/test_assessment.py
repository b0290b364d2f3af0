"""The keys of an assessment: scenarios, the length, the target and the notes on variables; and the verdict's rule."""

import pytest

import geobeta
from geobeta.spec.verdicts import judge, worst

R = {"distribution": "normal", "mean": "m", "std": 1}
BASE = {"version": 1, "parameters": {"m": 10, "h": 6}, "variables": {"R": R}, "limit_states": {"g": "R - h"}}
HAZARD = {"hazard": {"h": {"distribution": "gumbel", "mean": 3, "std": 1}}}


def scenarios(*probabilities, **parameters):
    return {"scenarios": [{"name": i, "probability": p, "parameters": parameters} for i, p in enumerate(probabilities)]}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (scenarios(0.5, 0.4), "scenarios: the probabilities must sum to 1, but sum to 0.9"),
        (scenarios(70, 30), r"scenarios\[0\].probability: .* 70% is 0.7"),
        (scenarios(1, n=1), r"scenarios\[0\].parameters.n: unknown parameter"),
        (scenarios(1, R=1), "'R' is a variable"),
        (scenarios(1, m=1) | {"sweep": {"m": [1, 2]}}, "sweep already varies 'm'"),
        (scenarios(1, h=1) | HAZARD, "hazard already varies 'h'"),
        (scenarios(1, m=-1) | {"variables": {"R": R | {"std": "m"}}}, "variables.R.std: with m = -1"),
        ({"scenarios": [{"name": "a", "probability": 0.5}] * 2}, r"scenarios\[1\].name: 'a' is already"),
        (scenarios(0.5, 0.5) | {"sweep": {"m": list(range(600))}}, "1,200 cases; the limit is 1,000"),
        ({"target": {}}, "target: needs beta or pf"),
        ({"target": {"beta": 3, "pf": 0.01}}, "target: has both"),
        ({"target": {"pf": 3000}}, "once in 3,000 years is 1/3000"),
        ({"target": {"beta": "R"}}, "the target takes parameters only"),
        ({"length": 0}, "length: must be above 0"),
        ({"length": "100 * h"} | HAZARD, "length: cannot use 'h', which changes under hazard"),
        ({"variables": {"R": R | {"along": -5}}}, "variables.R.along: must be above 0"),
        ({"variables": {"R": R | {"source": "x" * 1001}}}, "variables.R.source: has 1,001 characters"),
        ({"variables": {"R": R | {"unit": ["m"]}}}, "variables.R.unit: must be text"),
    ],
)
def test_a_fault_is_named_at_its_place(keys, words):
    with pytest.raises(geobeta.InputError, match=words):
        geobeta.validate(BASE | keys)


def test_probabilities_may_be_rounded_or_written_as_fractions():
    for third in (0.333, "1/3"):
        assert len(geobeta.validate(BASE | scenarios(third, third, third)).scenarios) == 3


def test_notes_on_a_variable_are_text_and_never_an_expression():
    notes = {"unit": "kN/m³", "description": "R - h,\n  in two lines", "source": 2019}
    variable = geobeta.validate(BASE | {"variables": {"R": R | notes}}).variables["R"]
    assert (variable.unit, variable.description, variable.source) == ("kN/m³", "R - h, in two lines", "2019")


def test_along_without_a_length_is_warned_of():
    (warning,) = geobeta.validate(BASE | {"variables": {"R": R | {"along": 50}}}).warnings()
    assert warning.code == "unused_option" and "variables.R.along" in warning.message


def test_a_target_gives_its_pf_and_its_beta():
    assert geobeta.Target(beta="m").values({"m": 3.0902}) == pytest.approx((1e-3, 3.0902), rel=1e-3)
    assert geobeta.Target(pf="1/1000").values({}) == pytest.approx((1e-3, 3.0902), rel=1e-4)


@pytest.mark.parametrize(
    ("pf", "interval", "serious", "verdict"),
    [
        (0.5e-3, (0.4e-3, 0.9e-3), [], "meets"),
        (0.5e-3, (0.4e-3, 1.1e-3), [], "undecided"),
        (0.5e-3, (0.4e-3, 0.9e-3), ["tension"], "undecided"),
        (1e-9, None, [], "undecided"),
        (None, None, [], "undecided"),
        (1.1e-3, (0.5e-3, 2e-3), ["tension"], "misses"),
        (1.1e-3, None, [], "misses"),
    ],
)
def test_only_a_whole_interval_without_serious_warnings_meets_a_target(pf, interval, serious, verdict):
    assert judge(pf, interval, 1e-3, serious).verdict == verdict


def test_the_worst_verdict_decides():
    assert (worst(["meets", "undecided"]), worst(["undecided", "misses", "meets"])) == ("undecided", "misses")
