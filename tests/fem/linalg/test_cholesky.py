import numpy as np
import pytest

from geobeta_fem.linalg import cholesky


@pytest.mark.parametrize(("nodes", "elements"), [(6, 3), (23, 30), (150, 201)])
@pytest.mark.parametrize("repeats", [False, True])
def test_it_solves_as_a_dense_factorisation_does(nodes, elements, repeats):
    random = np.random.default_rng(nodes)
    cells = np.array([(e + random.choice(min(nodes, 25), 6, replace=repeats)) % nodes for e in range(elements)])
    cells[0], cells[-1] = np.arange(6), nodes - 1 - np.arange(6)
    operator, weights = random.normal(size=(elements, 9, 12)), random.uniform(0.5, 1.5, (elements, 3, 6))
    operator[np.repeat(cells == 2, 2, 1)[:, None].repeat(9, 1)] = 0  # node 2 is supported
    lower = np.zeros((elements, 3, 3, 3))
    lower[..., *np.tril_indices(3)] = weights
    dense = np.zeros((2 * nodes, 2 * nodes))
    for cell, block in zip(cells, (lower @ operator.reshape(-1, 3, 3, 12)).reshape(-1, 9, 12), strict=True):
        unknowns = (2 * cell[:, None] + [0, 1]).ravel()
        np.add.at(dense, np.ix_(unknowns, unknowns), block.T @ block)
    loads = random.normal(size=(2 * nodes, 2))

    pattern = cholesky.analyse(cells, random.normal(size=(elements, 2)))  # even centres that mean nothing must do
    factor, place = cholesky.Factor.allocate(pattern), (2 * pattern.slots[:, None] + [0, 1]).ravel()
    packed = np.resize(weights[pattern.elements], (-(-elements // 8), 8, 3, 6)).transpose(0, 2, 3, 1).copy()
    for broken in True, False:  # the room is reused, even after a solve that broke down
        cholesky.factorise(pattern.fronts, pattern.pack(cells, operator), packed * (np.nan if broken else 1), factor)
        x = np.zeros((pattern.unknowns, 2))
        x[place] = loads
        cholesky.solve(pattern.fronts, factor, x)
        assert np.isnan(x).any() == broken
    assert x[place] == pytest.approx(np.linalg.pinv(dense) @ loads, abs=1e-9)
