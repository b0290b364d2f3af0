"""Importance sampling with a solver's gradients, on a surface that curves towards the origin as a slope's does."""

import numpy as np
from scipy import stats

from geobeta_services.reliability import Evaluation, Options, Traits, estimate

BETA, CURVATURE, CURVED, DIMENSION = 4.5, 0.14, 5, 60


class Paraboloid:
    trial = model = None
    traits = Traits(limit_states=("g",), variables={"field": slice(0, DIMENSION)}, gradient_cost=0, costly=True)

    def evaluate(self, u, *, gradient=False):
        across = u[:, 1 : 1 + CURVED]
        slopes = np.zeros(u.shape)
        slopes[:, 0], slopes[:, 1 : 1 + CURVED] = -1, -CURVATURE * across
        g = BETA - u[:, 0] - CURVATURE / 2 * (across**2).sum(axis=1)
        return Evaluation(g[:, None], slopes[:, None] if gradient else None)


def test_failures_far_from_the_design_point_are_not_lost():
    truth = stats.chi2(CURVED).expect(lambda squares: stats.norm.sf(BETA - CURVATURE / 2 * squares))
    runs = [estimate(Paraboloid(), Options(method="importance_sampling", samples=320, seed=s)) for s in range(12)]
    errors = np.array([run.system.pf / truth - 1 for run in runs])
    assert np.sqrt(np.mean(errors**2)) < 0.2
    assert sum(run.system.interval[0] < truth < run.system.interval[1] for run in runs) >= 10
