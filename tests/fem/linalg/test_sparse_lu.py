"""The sparse LU factorisation, against NumPy's dense solver."""

import numpy as np
import pytest

from geobeta_fem.linalg.sparse_lu import LuPattern


def grid_matrix(side):
    """The pairs of a square grid, and a matrix on them that is not symmetric and has zeros, as in dry soil."""
    nodes, random = np.arange(side * side).reshape(side, side), np.random.default_rng(0)
    pairs = np.concatenate([np.stack([at[:-1].ravel(), at[1:].ravel()], 1) for at in (nodes, nodes.T)])
    upper, lower = -random.random((2, len(pairs))) * (random.random((2, len(pairs))) > 0.2)
    return pairs, np.full(side * side, 4.5), upper, lower


@pytest.mark.parametrize("side", [2, 5, 24])
@pytest.mark.parametrize("transposed", [False, True])
def test_it_solves_a_system_and_its_transpose(side, transposed):
    pairs, diagonal, upper, lower = grid_matrix(side)
    dense, right = np.diag(diagonal), np.sin(np.arange(len(diagonal)) + 1.0)
    dense[pairs[:, 0], pairs[:, 1]], dense[pairs[:, 1], pairs[:, 0]] = upper, lower
    found = LuPattern(len(diagonal), pairs).factorise(diagonal, upper, lower).solve(right, transposed)
    assert found == pytest.approx(np.linalg.solve(dense.T if transposed else dense, right), abs=1e-13)


@pytest.mark.parametrize("part", range(3))
@pytest.mark.parametrize("places", [[], [0], [17, 300, 575]])
def test_the_factors_of_a_similar_matrix_change_no_bit(part, places):
    pairs, *matrix = grid_matrix(24)
    pattern, changed = LuPattern(24 * 24, pairs), [array.copy() for array in matrix]
    changed[part][places] += 0.25
    fresh, reused = pattern.factorise(*changed), pattern.factorise(*changed, pattern.factorise(*matrix))
    assert fresh.pivots.tobytes() == reused.pivots.tobytes()
    assert fresh.entries.tobytes() == reused.entries.tobytes()
