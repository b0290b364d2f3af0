"""Many stages are solved in bounded memory, with the same results."""

import gc
import tracemalloc

import numpy as np
import pytest
from benchmarks.stages import levee

from geobeta_fem.server import service
from geobeta_fem.solver import memory, staged_sample
from geobeta_proto.arrays import decode

RESPONSES = ["stage1.max_settlement", "max_settlement", "factor_of_safety", "stage2.factor_of_safety"]


def solved(fem, model, responses=RESPONSES):
    service._solver.cache_clear()
    given = {"means": {"stiffness": 1e4, "su": 30.0}, "responses": responses}
    mesh = fem.analyse(model, mesh_only=True, **given).mesh
    values = {"stiffness": [1.2e4], "su": np.linspace(20, 26, len(decode(mesh.regions)))[None]}
    reply = fem.evaluate(model, mesh, values, gradients=True, indicators=True, **given)
    found = {"indicators": decode(reply.indicators)}
    for name, response in reply.responses.items():
        found |= {name: decode(response.values)} | {(name, by): decode(g) for by, g in response.gradients.items()}
    return found


def lifts(count, seepage=False):
    model = levee(count, seepage) | {"mesh": {"elements": 250, "adapt": False}}
    model["materials"]["clay"]["cohesion"] = "su + 0.01 * initial_sigma_v_eff"
    return model


@pytest.mark.parametrize("seepage", [False, True])
def test_dropping_stages_changes_no_bit_of_a_response_and_hardly_a_gradient(fem, monkeypatch, seepage):
    model = lifts(5, seepage)
    model["structures"] = {
        "wall": {"type": "beam", "line": [[8, 0], [8, -4]], "axial_stiffness": 3e6, "bending_stiffness": 6e4},
        "tie": {"type": "anchor", "line": [[8, -1], [20, -3]], "axial_stiffness": 2e5, "bond_length": 3},
    }
    responses = [*RESPONSES, "wall.max_moment", "tie.max_deflection"]
    roomy = solved(fem, model, responses)
    monkeypatch.setattr(memory, "MAX_BYTES", 0)
    monkeypatch.setattr(staged_sample, "MAX_PICTURED", 0)
    monkeypatch.setattr(staged_sample, "_MAX_TRACED", 0)
    tight = solved(fem, model, responses)
    assert np.abs(roomy["max_settlement", "su"]).max() > 0
    for key, array in roomy.items():
        error = 0 if isinstance(key, str) else 1e-9 * np.abs(array).max()  # sums are taken in another order
        assert np.abs(tight[key] - array).max() <= error, key


def test_a_further_stage_adds_only_a_little_memory(fem, monkeypatch):
    """A stage that is kept whole takes over 10 kB an element."""
    monkeypatch.setattr(memory, "MAX_BYTES", 0)
    monkeypatch.setattr(memory, "_COLLECTED_BYTES", 0)
    monkeypatch.setattr(staged_sample, "_MAX_TRACED", 0)

    def peak(stages):
        model = lifts(3)
        model["stages"] += [{"name": f"wait{n}"} for n in range(stages - 3)]
        gc.collect()
        gc.freeze()  # as in a worker; or each collection would look through all that the tests have imported
        tracemalloc.start()
        try:
            elements = solved(fem, model, ["max_settlement"])["indicators"].size
            return tracemalloc.get_traced_memory()[1] / elements
        finally:
            tracemalloc.stop()
            gc.unfreeze()

    peak(3)
    assert (peak(13) - peak(5)) / 8 < 1_500
