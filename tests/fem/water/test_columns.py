"""The weight of a column of soil, against the closed form for a level layer."""

import numpy as np
import pytest

from geobeta_fem.autodiff import gradients
from geobeta_fem.mesh import Mesh
from geobeta_fem.water.columns import Columns

SQUARE = Mesh(np.array([[0, 0], [4, 0], [4, 4], [0, 4.0]]), np.array([[0, 1, 2], [0, 2, 3]]), np.zeros(2, np.int64))


def weight(columns, values):
    given = {"dry": 18.0, "extra": 0.0, "level": 3.0} | values
    both = np.ones(2)
    return columns.weight(given["dry"] * both, given["extra"] * both, given["level"] * np.ones((1, 1)), 0 * both)[0]


@pytest.fixture
def columns():
    return Columns(SQUARE, np.zeros(2, np.int64), np.array([[2.0, 0.5]]))


def test_a_weight_does_not_depend_on_the_unit_weights_before_it(columns):
    for dry, extra in (18.0, 0.0), (18.0, 2.0), (15.0, 2.0), (18.0, 0.0):
        assert weight(columns, {"dry": dry, "extra": extra}) == pytest.approx(3.5 * dry + 2.5 * extra)


@pytest.mark.parametrize("extra", [0.0, 2.0])
def test_its_gradients(columns, extra):
    (by,) = gradients(lambda values: [weight(columns, values)], {"dry": 18.0, "extra": extra, "level": 3.0})
    assert by == pytest.approx({"dry": 3.5, "extra": 2.5, "level": extra})
    (by,) = gradients(lambda values: [weight(columns, values | {"extra": extra})], {"level": 3.0})
    assert by == pytest.approx({"level": extra})
