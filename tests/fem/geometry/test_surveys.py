"""Lines with hundreds of surveyed points cost few more elements than their points force."""

import numpy as np
import pytest
import shapely

from geobeta_fem.geometry import build_section
from geobeta_fem.mesh import MeshConstraints, MeshPlan, first_mesh
from geobeta_fem.mesh.sizes import ElementSizes

X = np.linspace(0, 60, 601)
PLAIN = np.interp(X, [20, 35], [10, 5])
NOISE = np.random.default_rng(0).normal(size=len(X))
GROUNDS = {
    "white noise": PLAIN + 0.03 * NOISE,
    "bumps": PLAIN + 0.05 * np.sin(2 * X),
    "a curve": 7.5 - 2.5 * np.tanh((X - 27.5) / 7),
}


def between(lower, upper):
    return np.concatenate([np.stack([X, lower], 1), np.stack([X, upper], 1)[::-1]])


def plan(levels, loaded=()):
    section = build_section([np.array([[60, 0], [0, 0], *zip(X, levels, strict=True)])])
    return MeshPlan(section, MeshConstraints(loaded=list(loaded), grounds=[section.ground]))


@pytest.mark.parametrize("name", GROUNDS)
def test_the_ground_keeps_every_point_and_needs_no_small_elements(name):
    points = np.stack([X, GROUNDS[name]], 1)
    mesh = first_mesh(plan(GROUNDS[name], loaded=[points[140:190]]))
    assert set(map(tuple, points)) <= set(map(tuple, mesh.nodes))
    assert len(mesh) < 1.6 * len(points)


@pytest.mark.parametrize("place", [27, 50])
def test_a_scarp_in_noisy_ground_gets_small_elements(place):
    """One in the slope, and one in level ground."""
    levels = GROUNDS["white noise"] - 0.6 * (place < X)
    at_scarp, elsewhere = ElementSizes.of(plan(levels)).at(np.stack([X, levels], 1)[[10 * place, 50]])
    assert at_scarp < 0.3 < 2 < elsewhere


def test_a_dense_boundary_loses_only_points_that_lie_on_a_line():
    """A seam 2 cm thick follows a curve with a corner, and pinches out."""
    lower = 3 + 0.5 * np.sin(X / 8) - 0.1 * np.abs(X - 30) / 2
    upper = lower + 0.02 * (X < 45)
    drawn = [between(0 * X, lower), between(lower, upper), between(upper, PLAIN)]
    section = build_section(drawn)
    inner = section.vertices[(section.vertices[:, 1] > 0) & (section.vertices[:, 1] < 4)]
    assert len(inner) < 100
    assert (inner[:, 0] == 30).sum() == 2
    assert shapely.union_all(section.shapes).equals(section.whole)
    assert shapely.area(section.shapes).sum() == pytest.approx(section.whole.area, rel=1e-12)
    assert section.shapes[1].area == pytest.approx(0.02 * 45, rel=0.02)
    for index in 0, 2:
        distances = shapely.distance(section.shapes[index].boundary, shapely.points(drawn[index]))
        assert distances.max() < 0.5 * section.frame.tolerance


def test_noise_leaves_the_factor_of_safety(fem):
    def model(ground):
        region = {"material": "soil", "polygon": [[60, 0], [0, 0], *ground]}
        return {"materials": {"soil": {"unit_weight": 19, "cohesion": 10, "friction_angle": 20}}, "regions": [region]}

    surveyed = fem.factor(model(np.stack([X, GROUNDS["white noise"]], 1).tolist()))
    assert surveyed == pytest.approx(fem.factor(model([[0, 10], [20, 10], [35, 5], [60, 5]])), rel=0.01)
