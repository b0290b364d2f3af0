"""The trends of the five papers that can be trusted, on the examples with coarse meshes.

β is that of F, or of another response, linearised at the means with the solver's gradient, which costs one solve.
"""

from pathlib import Path

import numpy as np
import pytest

import geobeta
from geobeta.expressions import parse
from geobeta_fem.adaptation.adapt import adapt
from geobeta_fem.diagnostics.checks import check
from geobeta_fem.model.case import Case
from geobeta_fem.model.units import UNITS
from geobeta_fem.options import Options

EXAMPLES = Path(__file__).parents[2] / "examples"
F = "factor_of_safety"


class Example:
    def __init__(self, name, responses=(F,), elements=500, **parameters):
        self.analysis = analysis = geobeta.load(EXAMPLES / f"{name}.yaml")
        self.parameters = dict(analysis.parameters) | parameters
        self.means = {key: self.number(variable.mean) for key, variable in analysis.variables.items()}
        model = analysis.model.model_copy(update={"mesh": type(analysis.model.mesh)(elements=elements)})
        case = Case(model, UNITS[analysis.units], self.parameters, self.means, tuple(responses))
        check(case)
        solver = adapt(case, 0.01, Options()).solver
        self.centres, values = solver.mesh.corners.mean(1), dict(self.means)
        for key, variable in analysis.variables.items():
            if variable.field:
                values[key] = np.full(len(self.centres), self.means[key])
        outcome = solver.solve(values, Options(gradients=True))
        self.responses, self.gradients = outcome.responses, outcome.gradients
        self.mechanism = outcome.weakest and outcome.weakest.mechanism

    def number(self, quantity, **parameters):
        return float(
            parse(quantity).evaluate(self.parameters | parameters, np) if isinstance(quantity, str) else quantity
        )

    def variances(self, response=F, as_fields=True, **parameters):
        """Each variable's part, without correlations."""
        parts = {}
        for key, variable in self.analysis.variables.items():
            std = self.number(variable.std or variable.cov, **parameters) * (1 if variable.std else self.means[key])
            gradient, correlation = np.atleast_1d(self.gradients[response][key]), 1.0
            if variable.field and as_fields:
                scales = [self.number(scale, **parameters) for scale in variable.field.scale_of_fluctuation]
                correlation = np.exp(-2 * (np.abs(self.centres[:, None] - self.centres) / scales).sum(2))
            parts[key] = std**2 * np.sum(np.outer(gradient, gradient) * correlation)
        return parts

    def spread(self, response=F, **options):
        return np.sqrt(sum(self.variances(response, **options).values()))

    def beta(self, response=F, limit=1.0, **options):
        return abs(self.responses[response] - limit) / self.spread(response, **options)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.stem)
def test_an_example_is_valid_and_has_no_warning_of_its_own(path):
    analysis = geobeta.load(path)
    assert analysis.name == path.stem
    assert not analysis.warnings()


def test_t_wall_with_random_fields():
    lower, high = Example("t-wall-random-field", flood=2.4), Example("t-wall-random-field", flood=3.6)
    assert lower.responses[F] > high.responses[F] > 1
    assert lower.beta() > high.beta() > high.beta(as_fields=False)
    assert high.beta(clay_cov=0.1) > high.beta() > high.beta(clay_cov=0.5)
    along, down = (high.beta() - high.beta(**change) for change in ({"theta_x": 100}, {"theta_y": 8}))
    assert down > along > 0
    parts = high.variances()
    assert parts["phi_sand"] < 0.2 * sum(parts.values())  # the slip is in the clay


def test_t_wall_with_a_sheet_pile_loses_safety_and_spread_as_the_flood_rises():
    lower, high = Example("t-wall-kriging", flood=2.1), Example("t-wall-kriging", flood=3.0)
    assert lower.responses[F] > high.responses[F] > 1
    assert lower.spread() > high.spread()


def test_quay_wall():
    barrettes = [f"barrette_{index}.max_stress" for index in (1, 2, 3, 4)]
    quay = Example("quay-wall", [F, *barrettes])
    for barrette in barrettes:
        parts = quay.variances(barrette)
        assert max(parts, key=parts.get) in ("phi_d", "phi_e", "modulus_d", "modulus_e")  # the two soft clays
    parts = quay.variances()
    assert max(parts, key=parts.get) == "phi_e"
    for change in {"phi_d_cov": 0.15}, {"modulus_e_cov": 0.3}:
        assert quay.beta(barrettes[1], 18000, **change) < quay.beta(barrettes[1], 18000)


def test_suction_helps_every_mode_of_the_excavation_and_deflection_governs():
    capacities = {"piles.max_deflection": 0.04, "piles.max_shear": 183.37, "piles.max_moment": 180}
    dry, sucked = (Example("soldier-pile-excavation", [F, *capacities], suction_limit=limit) for limit in (0, 1000))
    assert sucked.responses[F] > dry.responses[F]
    assert sucked.spread() / sucked.responses[F] < dry.spread() / dry.responses[F]
    for name in capacities:
        assert sucked.responses[name] < dry.responses[name]
        assert sucked.spread(name) < dry.spread(name)
    assert max(capacities, key=lambda name: dry.responses[name] / capacities[name]) == "piles.max_deflection"


def test_the_levee_loses_safety_almost_linearly_with_the_earthquake():
    still, half, full = (Example("seismic-levee", kh=kh) for kh in (0, 0.05, 0.1))
    factors = [example.responses[F] for example in (still, half, full)]
    assert factors == sorted(factors, reverse=True)
    assert factors[1] == pytest.approx((factors[0] + factors[2]) / 2, rel=0.02)
    assert still.mechanism.x_from > 75  # on the land side


def test_the_river_levee_slips_towards_the_land_and_lifts_as_the_flood_rises():
    lower, high = (Example("river-levee", [F, "uplift_factor"], flood=flood) for flood in (3.5, 4.5))
    for name in F, "uplift_factor":
        assert lower.responses[name] > high.responses[name] > 1
    assert high.mechanism.x_to > 22 + 35  # beyond the land-side toe, measured from the section's left end


def test_the_embankment_gains_strength_while_it_waits():
    """The excess at the centre follows Terzaghi's first term, from the middle of the first lift."""
    gauge = "waiting.centre.pore_pressure"
    short, long = (Example("embankment-on-soft-clay", [F, gauge], elements=250, wait=wait) for wait in (10, 180))
    assert long.responses[F] > 1.05 * short.responses[F] and long.gradients[F]["k"] > 0
    remaining = 4 / np.pi * np.exp(-(np.pi**2) / 4 * 2.5e-7 * 187 * 86400 / 2.5**2)
    assert long.responses[gauge] == pytest.approx(2.5 * 9.81 + 38 * remaining, abs=1)
