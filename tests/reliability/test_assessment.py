"""Assessments of formulas that stand in for a model, so that tangent planes are their surrogate."""

import numpy as np
import pytest
from benchmarks.known_answers import Formula
from scipy.special import ndtr

from geobeta_services.reliability import Options, assessment
from geobeta_services.reliability.fragility import SCORES, SURVIVED_STATE, Hazard, LoadedProblem


class Loaded(LoadedProblem):
    def __init__(self, g, dimension, survived_state=None):
        self.g, self.dimension, self.survived_state = g, dimension, survived_state
        super().__init__(self.at(0.0))

    def at(self, state):
        return Formula(self.dimension, lambda *u: self.g(np.array(u), state), costly=True)


@pytest.mark.parametrize("seed", range(3))
def test_without_a_design_point_only_the_solves_bound_pf(seed):
    """g is flat until it jumps, in a corner of many dimensions that no search finds."""
    loaded = Loaded(lambda u, load: np.where((u[:4] > 0.8).all(axis=0), -1.0, 1.0), 30)
    found = assessment(loaded, Options(seed=seed, max_evaluations=400), lambda _: None, Hazard.of(SCORES)).risk()
    low, high = found.events[-1].interval
    assert low <= ndtr(-0.8) ** 4 <= high


@pytest.mark.parametrize("budget", range(200, 210))
def test_the_budget_covers_the_solves_in_the_state_that_was_survived(budget):
    loaded = Loaded(lambda u, state: (2.0 if state == SURVIVED_STATE else 1.0) - u[0], 2, SURVIVED_STATE)
    found = assessment(loaded, Options(target_cov=0.001, max_evaluations=budget), lambda _: None).risk()
    assert budget - 3 <= found.evaluations <= budget
    assert found.events[-1].pf == pytest.approx((ndtr(-1) - ndtr(-2)) / ndtr(2), rel=0.1)
