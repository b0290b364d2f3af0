"""A sample's result is the same to the last bit, whatever was solved with it or before it."""

import numpy as np
import pytest

from geobeta_fem.server import service
from geobeta_proto.arrays import decode

SOIL = {"cohesion": "c * sqrt(k)", "youngs_modulus": "3e3 * c", "poissons_ratio": 0.3, "permeability": "1e-6 * k"}
HEADS = [{"head": 13, "line": [[0, 0], [0, 15]]}, {"head": 5, "line": [[20, 5], [30, 5]]}]
WALL = {"type": "beam", "line": [[15, 10], [15, 2]], "axial_stiffness": 3e6, "bending_stiffness": 6e4}
CASES = {
    "dry": ({}, []),
    "water line": ({"water": {"piezometric_line": [[0, "8 + level"], [30, 5]]}}, []),
    "seepage": ({"water": {"seepage": {"heads": HEADS}}}, ["discharge"]),
    "wall": ({"structures": {"wall": WALL}}, ["wall.max_moment"]),
}


def bits(reply, row):
    found = {"indicators": reply.indicators}
    for name, response in reply.responses.items():
        found |= {name: response.values} | {(name, by): gradient for by, gradient in response.gradients.items()}
    return {key: decode(array)[row].tobytes() for key, array in found.items()}


@pytest.mark.parametrize("name", CASES)
def test_a_sample_does_not_depend_on_its_batch_or_its_worker(fem, slope, name):
    keys, more = CASES[name]
    model = slope(SOIL, mesh={"elements": 150, "adapt": False}, **keys)
    given = {"means": {"c": 25.0, "k": 1.0, "level": 1.0}, "responses": ["factor_of_safety", *more]}
    mesh, random = fem.analyse(model, mesh_only=True, **given).mesh, np.random.default_rng(1)
    values = {key: random.lognormal(0, 0.2, (6, len(decode(mesh.regions)))) for key in ("c", "k")}
    values |= {"c": 25 * values["c"], "level": random.uniform(0, 2, 6)}
    # Before the last two come one that collapses, one that cannot fail, and one without an answer.
    values["c"][1], values["c"][2], values["c"][3] = 1e-6, 1e7, np.nan

    def solve(rows):
        batch = {key: value[rows] for key, value in values.items()}
        return fem.evaluate(model, mesh, batch, gradients=True, indicators=True, **given)

    together, backwards = solve(slice(None)), solve(slice(None, None, -1))
    assert set(together.failures) == {3}
    assert len(set(decode(together.responses["factor_of_safety"].values)[[0, 4, 5]])) == 3
    for row in range(6):
        service._solver.cache_clear()
        assert bits(solve([row]), 0) == bits(together, row) == bits(backwards, 5 - row)
