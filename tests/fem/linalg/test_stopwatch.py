import time

from prometheus_client import REGISTRY


def counted():
    return REGISTRY.get_sample_value("geobeta_fem_kernel_seconds_total")


def test_it_counts_a_part_of_solving_and_none_of_meshing(fem, slope):
    model, before = slope(mesh={"elements": 200, "adapt": False}), counted()
    mesh = fem.analyse(model, mesh_only=True).mesh
    assert counted() == before
    for options in {}, {"trial_factor": 1.0}:
        before, start = counted(), time.perf_counter()
        fem.factor_on(model, mesh, **options)
        assert 0 < counted() - before < time.perf_counter() - start
