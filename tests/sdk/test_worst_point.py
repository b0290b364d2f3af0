"""Which point of a sweep is the worst."""

import pytest

import geobeta
from geobeta.spec.worst_point import leading_result, worst_first


def point(pf=None, bound=None, margin=1.0, factor=None, **keys):
    system = {"system": {"pf": pf, "interval": bound and (0, bound)}} if pf is not None else {}
    return {"limit_states": {"g": {"margin": margin}}, "responses": {"factor_of_safety": factor}, **system, **keys}


def flood(level, pf=0.0, margin=1.0):
    return point(pf, margin=margin, parameters={"flood": level}, annual={"parameter": "flood", "pf": 1e-4})


@pytest.mark.parametrize(
    "points, measure",
    [
        ([point(0, 3e-3), point(1e-3), point(0, 3e-3)], "the highest Pf"),
        ([point(0, 3e-3, margin=2), point(0, 3e-3, margin=1)], "the highest Pf"),
        ([flood(1, 1e-6), flood(3, 1e-2), flood(2, 1e-4)], "the highest Pf"),
        ([flood(1), flood(3), flood(2)], "the highest Pf"),
        ([point(0.5), point()], "an unknown Pf"),
        ([point(1e-3, target={"pf": 1e-2}), point(1e-4, target={"pf": 2e-4})], "the highest Pf beside its target"),
        ([point(0, 3e-3, verdict="undecided"), point(1e-4, verdict="meets")], "the highest Pf"),
        ([point(verdict="undecided"), point(0.5, verdict="misses")], "the highest Pf"),
        ([point(factor=1.5, margin=0.1), point(factor=1.2, margin=9)], "the lowest factor of safety"),
        ([point(factor=1.2), point(factor=1.5, margin=-3)], "the least margin"),
        ([point(margin=-3), point(margin=None)], "the least margin"),
        ([{}, {}], None),
    ],
)
def test_the_second_point_is_the_worst(points, measure):
    order = worst_first(points)
    assert (order.points[0], order.measure) == (1, measure)


def test_a_worst_point_that_meets_the_target_does_not_hide_one_that_is_undecided():
    target = {"pf": 0.05, "beta": 1.64, "yearly": False, "whole_length": False, "reason": "No sample failed."}
    results = [point(0, 6e-4, verdict="undecided", target=target), point(0.024, verdict="meets", target=target)]
    leading = leading_result(geobeta.AnalysisResult(id="0", status="succeeded", results=results))
    assert (leading.system.pf, leading.verdict) == (0.024, "undecided")
    assert leading.target.reason.endswith("point 0 is undecided. No sample failed.")
