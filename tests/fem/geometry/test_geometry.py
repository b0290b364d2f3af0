"""Sections as people draw them, and what is refused."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geobeta_proto.arrays import decode

WHOLE = [[0, 0], [30, 0], [30, 5], [20, 5], [10, 15], [0, 15]]
FOOT, BANK = [[0, 0], [30, 0], [30, 5], [0, 5]], [[0, 5], [20, 5], [10, 15], [0, 15]]


def regions(*polygons):
    return [{"material": "soil", "polygon": np.asarray(polygon, float).tolist()} for polygon in polygons]


DRAWINGS = {
    "clockwise, closed and with a point twice": [[*WHOLE[::-1], WHOLE[0], WHOLE[-1]]],
    "in map coordinates": [np.add(WHOLE, [5_812_345.6, -412])],
    "meeting in a T": [FOOT, BANK],
    "with a contact rounded two ways": [FOOT, np.add(BANK, [[0, 0.002], [0.001, -0.002], [0, 0], [0, 0]])],
    "with a side not quite upright": [[*WHOLE[:-1], [0.1, 15]]],
    "with a layer that thins to nothing": [[*BANK[:2], [27, 5], *BANK[1:]], FOOT],
    "surveyed every 5 cm": [[*WHOLE[:3], *np.linspace([20, 5], [10, 15], 280).round(3), WHOLE[-1]]],
}


@pytest.mark.parametrize("name", DRAWINGS)
def test_any_drawing_gives_the_same_factor(fem, slope, name):
    """Cho (2010) gives 1.204."""
    assert fem.factor(slope(regions=regions(*DRAWINGS[name]))) == pytest.approx(1.204, rel=0.01)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 2**31))
def test_any_stack_of_layers_is_meshed_whole(fem, seed):
    random = np.random.default_rng(seed)
    x = np.concatenate([[0], np.sort(random.uniform(1, 99, random.integers(1, 12))), [100]])
    thickness = 10 ** random.uniform(-1.3, 1, (random.integers(1, 5), len(x)))
    thickness[0] += 1
    levels = np.cumsum([random.uniform(0, 3, len(x)), *thickness], 0)
    lines = [np.stack([x, level], 1) for level in levels]
    layers = [np.concatenate([lines[k], lines[k + 1][::-1]]) for k in range(len(thickness))]
    jittered = [layer + random.uniform(-0.002, 0.002, layer.shape) for layer in layers]
    model = {"materials": {"soil": {"unit_weight": 20, "cohesion": 10}}, "regions": regions(*jittered)}
    mesh = fem.analyse(model, mesh_only=True).mesh
    a, b = np.diff(decode(mesh.nodes)[decode(mesh.triangles)], axis=1).transpose(1, 2, 0)
    areas = np.bincount(decode(mesh.regions), (a[0] * b[1] - a[1] * b[0]) / 2)
    assert areas == pytest.approx(np.trapezoid(thickness, x), abs=1.5)


def pressure(line):
    return {"loads": [{"type": "pressure", "line": line, "value": 10}]}


REFUSED = [
    ({"regions": regions([[0, 0], [30, 0], [0, 15], [30, 15]])}, r"regions[0].polygon: crosses itself near (15, 7.5)"),
    ({"regions": regions(WHOLE, [[2, 2], [8, 2], [8, 6]])}, "regions[1].polygon: overlaps model.regions[0] near"),
    (
        {"regions": regions(FOOT, np.add(BANK, [0, 0.05]))},
        "is not joined to the rest of the section: there is a gap of",
    ),
    ({"regions": regions(FOOT, [[5, 5], [8, 9], [2, 9]])}, "they meet only in a point near (5, 5)"),
    ({"regions": regions(FOOT, [[0, 5], [5, 5], [8, 5.02], [11, 5], *BANK[1:]])}, "leaves a thin gap near (8, 5.01)"),
    ({"regions": regions(WHOLE, [[0, 15], [5, 15], [10, 15]])}, "regions[1].polygon: has no area"),
    (pressure([[2, 16], [8, 16]]), "loads[0].line: is 1 from the ground at (2, 16)"),
    (pressure([[2, 15], [25, 5]]), "give it a point at each corner of the ground"),
    ({"loads": [{"type": "point", "at": [5, 9], "value": [0, -1]}]}, "loads[0].at: is 6 from the ground"),
    ({"water": {"piezometric_line": [[0, 9], [20, 5], [15, 5], [30, 5]]}}, "piezometric_line: turns back at (15, 5)"),
    ({"supports": {"base": "roller", "left": "free", "right": "free"}}, "supports: leave the section free to slide"),
    ({"stability": {"x_range": [40, 50]}}, "x_range: holds no soil"),
    ({"stability": {"min_depth": 20}}, "min_depth: must be from 0 to the section's depth"),
    ({"materials": {"soil": {"unit_weight": 20}}}, "materials.soil: has no strength"),
    ({"materials": {"soil": {"unit_weight": 20, "cohesion": "log(y - 3)"}}}, "cohesion: is not a finite number near"),
    ({"materials": {"soil": {"unit_weight": 20, "friction_angle": "phi * 4"}}}, "must be from 0 to 89"),
]


@pytest.mark.parametrize(("keys", "words"), REFUSED)
def test_a_refusal_names_the_place_and_the_cause(fem, slope, keys, words):
    assert words in fem.fault(slope(**keys), means={"phi": 30})


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"regions": regions(FOOT, [[0, 5], [5, 5], [8, 8], [11, 5], *BANK[1:]])}, "cavity"),
        ({"regions": regions(FOOT, [[0, 5], [10, 5], [20, 5.02], *BANK[2:]])}, "slit"),
        ({"regions": regions([[5, 0], *WHOLE[1:]])}, "steep_base"),
        ({"water": {"piezometric_line": [[0, 9], [20, 5]]}}, "short_water_line"),
        ({"water": {"piezometric_line": [[0, 9], [12, 9], [12, 5], [30, 5]]}}, "water_step"),
        ({"water": {"piezometric_line": [[0, 4], [30, 4]], "heads": {"soil": "interpolate"}}}, "line_in_blanket"),
        ({"loads": [{"type": "point", "at": [5, 15], "value": [0, -10]}]}, "point_load_spread"),
    ],
)
def test_what_looks_unintended_gets_a_warning(fem, slope, keys, code):
    assert [warning.code for warning in fem.check(slope(**keys)).warnings] == [code]
    assert not fem.check(slope()).warnings
