"""Values that a study works out itself, against those of the field service."""

import grpc
import numpy as np
import pytest

from geobeta_services.field.server import FieldService
from geobeta_services.runner.adapters import random_space
from geobeta_services.study.finite_element import FiniteElementProblem

FIELD = {"scale_of_fluctuation": [30, 10]}
TREND = FIELD | {"trend": {"top": 10, "gradient": 0.5}}
SEEN = FIELD | {"observations": [[12, 3, 18], [5, 7, 30]]}


@pytest.fixture
def layers(slope, case):
    """A fill on clay, each with a field of its own, and two correlated scalars."""

    def layers(cu=None):
        document = slope({"field": FIELD} | (cu or {}))
        document["variables"] |= {
            "phi": {"distribution": "normal", "mean": 30, "std": 2, "field": FIELD},
            "gamma": {"distribution": "normal", "mean": 19, "std": 1},
            "c": {"distribution": "lognormal", "mean": 8, "std": 2},
        }
        document["correlations"] = [{"between": pair, "value": -0.4} for pair in (["cu", "phi"], ["gamma", "c"])]
        document["model"]["materials"]["fill"] = {"unit_weight": "gamma", "cohesion": "c", "friction_angle": "phi"}
        document["model"]["regions"] = [
            {"material": "fill", "polygon": [[0, 5], [20, 5], [10, 10], [0, 10]]},
            {"material": "clay", "polygon": [[0, 0], [30, 0], [30, 5], [0, 5]]},
        ]
        return FiniteElementProblem.at(case(document))

    return layers


def normals(problem, count=5):
    return 1.5 * np.random.default_rng(0).standard_normal((count, problem.traits.dimension))


@pytest.mark.parametrize(
    ("cu", "exact", "error"),
    [
        ({}, True, 1e-5),
        ({"field": TREND}, True, 1e-5),
        ({"field": SEEN}, True, 1e-5),
        ({"lower": 15}, False, 1e-4),
        ({"distribution": "gamma", "field": TREND}, False, 1e-3),
    ],
)
def test_a_linear_map_gives_the_values_and_gradients_of_the_service(layers, cu, exact, error):
    problem = layers(cu)
    linear, u = problem.with_linear_map().variables.linear_map, normals(problem)
    values = problem.realise(u)
    assert linear.exact == exact
    for name, value in linear.realise(u).items():
        assert value == pytest.approx(linear.narrowed(values)[name], rel=error)
    gradients = linear.widened(linear.narrowed(values), {"cu": 0.0, "phi": 0.0}, values["cu"].shape[1])
    pulled = problem.variables.pull_back(u, gradients)
    assert np.linalg.norm(linear.pull_back(u, linear.narrowed(gradients)) - pulled) < 10 * error * np.linalg.norm(
        pulled
    )


def test_the_solver_reads_no_field_where_the_linear_map_leaves_it_out(layers):
    problem = layers()
    u = normals(problem, 3)
    assert np.isclose(problem.with_linear_map().realise(u)["cu"], 23, rtol=1e-12).any()
    ours, theirs = (one.evaluate(u, gradient=True) for one in (problem.with_linear_map(), problem))
    assert ours.g == pytest.approx(theirs.g, abs=1e-5)
    assert ours.gradient == pytest.approx(theirs.gradient, abs=1e-4)


def test_exact_fields_need_no_service_beside_a_truncated_variable(case, slope, monkeypatch):
    document = slope({"field": {"scale_of_fluctuation": [40, 4]}}, soil={"unit_weight": "weight"})
    document["variables"]["weight"] = {"distribution": "normal", "mean": 20, "std": 2, "upper": 21}
    problem = FiniteElementProblem.at(case(document))
    u, mapped = normals(problem), problem.with_linear_map()
    expected = problem.realise(u)
    monkeypatch.delattr("geobeta_services.field.sampling.realise")
    assert np.array_equal(mapped.realise(u)["weight"], expected["weight"])
    assert mapped.realise(u)["cu"] == pytest.approx(expected["cu"], rel=1e-5)


def test_a_sample_that_is_solved_never_comes_from_a_table(layers):
    problem = layers({"distribution": "gamma"})
    u = normals(problem)
    assert np.array_equal(problem.with_linear_map().realise(u)["cu"], problem.realise(u)["cu"])


def test_a_gradient_that_is_not_finite_spoils_only_its_own_row(layers):
    problem = layers().with_linear_map()
    u = normals(problem, 2)
    gradients = problem.realise(u)
    gradients["cu"][0] = np.nan
    assert np.isnan(problem.variables.pull_back(u, gradients)).all(axis=1).tolist() == [True, False]


@pytest.mark.parametrize("cause", ["too large", "older service"])
def test_without_a_linear_map_the_service_gives_the_values(layers, monkeypatch, cause):
    if cause == "too large":
        monkeypatch.setattr(random_space, "_WEIGHTS", 100)
    else:
        monkeypatch.setattr(FieldService, "Sketch", lambda _, __, call: call.abort(grpc.StatusCode.UNIMPLEMENTED, ""))
    problem = layers()
    u = normals(problem)
    assert problem.with_linear_map().variables.linear_map is None
    assert np.array_equal(problem.with_linear_map().realise(u)["cu"], problem.realise(u)["cu"])
