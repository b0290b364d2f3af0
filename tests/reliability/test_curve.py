import numpy as np
import pytest
from scipy.special import ndtr

from geobeta_services.reliability import fragility as risk

HAZARD = risk.Hazard.of(0.005 * np.exp(0.9 * risk.SCORES))


def fragility(loads):
    return 1e-3 + 0.999 * ndtr(np.log(loads / 0.08) / 0.45)


@pytest.mark.parametrize("roundings", [0, 1, -1, 2, -2, 3])
def test_the_load_that_contributes_most_is_found_where_the_curve_nearly_shares_loads_with_the_hazard(roundings):
    shared = HAZARD.loads[900:2800:10]
    loads = shared + roundings * np.spacing(shared)
    fine = np.geomspace(loads[0], loads[-1], 100_000)
    density = fragility(fine) * np.exp(-0.5 * (np.log(fine / 0.005) / 0.9) ** 2) / fine
    top = density >= 0.9 * density.max()
    middle = np.average(fine[top], weights=(density * fine)[top])

    assert risk.peak(risk.Curve(loads, fragility(loads)), HAZARD) == pytest.approx(middle, rel=0.01)


def test_no_load_contributes_most_where_none_fails():
    assert risk.peak(risk.Curve(np.array([0.001, 0.1]), np.zeros(2)), HAZARD) is None
