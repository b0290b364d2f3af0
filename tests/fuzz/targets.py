"""What must hold of the document, expression and geometry readers, for any bytes.

test_readers.py feeds them seeded bytes. To search on under coverage guidance, with atheris and libFuzzer's flags:

    python tests/fuzz/targets.py geometry -max_total_time=600
"""

import contextlib
import copy
import gc
import json
import sys
import types
from pathlib import Path

import numpy as np
import yaml

import geobeta
from geobeta.expressions import ExpressionError, parse
from geobeta_fem import pictures
from geobeta_fem.diagnostics.checks import check
from geobeta_fem.discretisation.mesh_plan import mesh_plan
from geobeta_fem.mesh import first_mesh
from geobeta_fem.model.case import Case
from geobeta_fem.model.units import UNITS

ROOT = Path(__file__).parents[2]
TEXTS = [path.read_text() for folder in ("tests/sdk", "examples") for path in sorted((ROOT / folder).glob("*.yaml"))]
TREES = [yaml.safe_load(text) for text in TEXTS[:2]] + [geobeta.loads(text).to_dict() for text in TEXTS[2:]]

NUMBERS = [0, 2, 1, -1, 0.5, 90, 1e-9, 5e-324, 1e9, 1e14, 1e308, -1e308, 2**63, 10**400, float("inf"), float("nan")]
WORDS = ["", " ", "x", "pi", "1/0", "a.b", "c", "flood", "wall", "factor_of_safety", "interpolate", "\0", "\ud800", "²"]
ODDITIES = [*NUMBERS, *WORDS, None, True, [], {}, [[]], [0, 0], [[0, 0], [0, 0]], {"": 1}, {"type": []}]
MARKS = [
    *"\t\n ,:-[]{}&*!|>'\"#%?\\1.e<\0\x85\ufeff",
    "&a ",
    "*a",
    "<<: ",
    "---\n",
    "? ",
    "!!int ",
    "\\ud800",
    "9" * 5000,
]
TOKENS = [*"ab()(),+-*/<>^.0 ", "**", "<=", "==", "1", "2.5", "1e308", "1e-320", "pi", "a.b", "٣", "9" * 400]
TOKENS += [f"{name}(" for name in "min max abs sqrt exp log sin cos tan radians where".split()]  # noqa: SIM905
# Round the distance at which two points of a section 40 wide become one, 0.004, and ten times that.
SLIPS = [0.0] * 16 + [sign * slip for sign in (1, -1) for slip in (1e-12, 0.002, 0.004, 0.0041, 0.007, 0.04, 0.3)]


class Choices:
    """Decisions read from bytes, so that a small change of the bytes is a small change of the input."""

    def __init__(self, data):
        self._bytes = iter(data)

    def below(self, count):
        return int.from_bytes(bytes(next(self._bytes, 0) for _ in range(1 if count <= 256 else 2))) % count

    def of(self, options):
        return options[self.below(len(options))]

    def some(self, least, most):
        return range(least + self.below(most - least + 1))


def document(data):
    """Raw bytes, a mistyped file or one with wrong values is refused in words, or read to something that survives."""
    choose = Choices(data)
    content, format = choose.of([lambda _: (data[1:], "yaml"), _mistyped, _mistyped, _altered, _altered])(choose)
    try:
        analysis = geobeta.loads(content, format=format)
    except geobeta.InputError as error:
        return _refused(error)
    assert geobeta.loads(json.dumps(analysis.to_dict(), allow_nan=False), format="json") == analysis
    analysis.model_dump_json(), analysis.warnings(), analysis.sweep_points(), analysis.effective_limit_states()
    return True


def expression(data):
    """A text is refused, or has a value for numbers, and one for each entry of arrays."""
    choose = Choices(data)
    text = _formula(choose, 4) if choose.below(4) else data[1:].decode(errors="replace")
    try:
        parsed = parse(text)
    except ExpressionError as error:
        assert str(error).encode()
        return False
    scope = {name: float(choose.of(NUMBERS[:12])) for name in sorted(parsed.names)}
    single, several = parsed.value(scope), parsed.evaluate({name: np.full(2, value) for name, value in scope.items()})
    np.testing.assert_allclose(several, single, rtol=1e-6, err_msg=f"{text} at {scope}")
    return True


def geometry(data):
    """A section is refused at a key of its model, or it is meshed whole. Either way it can be asked for a drawing."""
    choose = Choices(data)
    try:
        analysis = geobeta.validate({"version": 1, "model": _model(choose)})
    except geobeta.InputError as error:
        return _refused(error)
    case = Case(analysis.model, UNITS["si"], {}, {}, ("factor_of_safety",))
    with contextlib.suppress(geobeta.InputError):
        for drawing in pictures.drawings(case):
            drawing.model_dump_json()
    try:
        check(case)
    except geobeta.InputError as error:
        assert error.path.startswith("model"), error
        return _refused(error)
    mesh = first_mesh(mesh_plan(case))
    assert mesh.areas.min() > 0
    areas = np.bincount(mesh.regions, mesh.areas, len(case.section.shapes))
    np.testing.assert_allclose(areas, [shape.area for shape in case.section.shapes], rtol=1e-6)
    return True


def _refused(error):
    assert all(fault.message for fault in error.faults)
    assert len(str(error).encode()) < 100_000
    return False


def _mistyped(choose):
    text = choose.of(TEXTS)
    for _ in choose.some(1, 3):
        start = choose.below(len(text))
        text = text[:start] + choose.of(MARKS) + text[start + choose.of([0, 0, 1, 2, 20]) :]
    return text.encode(choose.of(["utf-8"] * 6 + ["utf-16", "cp1252"]), errors="replace"), "yaml"


def _altered(choose):
    tree = copy.deepcopy(choose.of(TREES))
    for _ in choose.some(1, 2):
        places = list(_places(tree))
        (parent, key), (other, other_key), how = choose.of(places), choose.of(places), choose.below(6)
        if how == 0:
            del parent[key]
        elif how == 1 and isinstance(parent, dict):
            parent[other_key if choose.below(2) else choose.of(WORDS)] = parent.pop(key)
        else:
            parent[key] = copy.deepcopy(other[other_key] if how == 2 else choose.of(ODDITIES))
    return json.dumps(tree), choose.of(["json", "yaml"])


def _places(node):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ():
        yield node, key
        yield from _places(child)


def _formula(choose, depth):
    def inner():
        return _formula(choose, depth - 1)

    kind = choose.below(12) if depth else 0
    if kind < 3:
        return choose.of(["a", "b", "a.b", "pi", "0", "2", "0.5", "1e308", "1e-320"])
    if kind < 7:
        return f"({inner()}{choose.of(['+', '-', '*', '/', '**', '**-', '<', '>=', '=='])}{inner()})"
    if kind < 9:
        return f"{choose.of(['-', 'abs', 'sqrt', 'exp', 'log', 'sin', 'tan', 'radians'])}({inner()})"
    if kind < 11:
        return choose.of(["min({}, {})", "max({}, {}, {})", "where({} > 1, {}, {})"]).format(inner(), inner(), inner())
    return inner() + choose.of(TOKENS)


def _model(choose):
    """All on a coarse grid, so that things touch, cross and coincide, and then moved by a slip of the pen."""

    def slipped(x, y):
        return [x + choose.of(SLIPS), y + choose.of(SLIPS)]

    def line(most=3):
        return [slipped(5 * choose.below(9), 2 * choose.below(7)) for _ in choose.some(2, most)]

    xs = sorted({0, 40, *(5 * choose.below(9) for _ in choose.some(0, 4))})
    levels = [[0] * len(xs)]
    for layer in choose.some(1, 3):
        levels.append([y + choose.of([4, 6, 8] if layer == 0 else [0, 0.005, 2, 2, 4]) for y in levels[-1]])
    edges = [list(zip(xs, level, strict=True)) for level in levels]
    corner = slipped if choose.below(4) == 0 else lambda x, y: [x, y]
    polygons = [[corner(*p) for p in edges[k] + edges[k + 1][::-1]] for k in range(len(edges) - 1)]
    if choose.below(10) == 0:
        polygons.append(line(6))
    ground, start = edges[-1], choose.below(len(xs) - 1)

    def on_ground():
        return [slipped(*point) for point in ground[start : start + 2]]

    def wall():
        return [slipped(*ground[start + 1]), slipped(xs[start + 1], 2 * choose.below(3))]

    model = {
        "materials": {"soil": {"unit_weight": 20, "cohesion": 10, "friction_angle": 20, "permeability": 1e-6}},
        "regions": [{"name": f"r{k}", "material": "soil", "polygon": polygon} for k, polygon in enumerate(polygons)],
        "structures": {},
        "loads": [],
    }
    for number in choose.some(0, 3):
        kind, stiff = choose.below(10), {"axial_stiffness": 1e6, "bending_stiffness": 1e4}
        if kind < 5:
            keys = choose.of(
                [
                    {"type": "beam", **stiff},
                    {"type": "beam", **stiff},
                    {"type": "pile_row", "spacing": 2, "diameter": 0.5, **stiff},
                    {"type": "anchor", "axial_stiffness": 1e5},
                    {"type": "anchor", "axial_stiffness": 1e5, "bond_length": 2},
                ]
            )
            points = choose.of([wall, on_ground, line, line])()
            model["structures"][f"s{number}"] = keys | {"line": points if keys["type"] == "beam" else points[:2]}
        elif kind == 5:
            model["loads"].append({"type": "pressure", "line": choose.of([on_ground, wall])(), "value": 10})
        elif kind == 6:
            model["loads"].append({"type": "point", "at": on_ground()[0], "value": [0, -10]})
        elif kind == 7:
            model["water"] = {"piezometric_line": sorted(line(4), key=lambda point: round(point[0]))}
        elif kind == 8:
            heads = [{"head": 2 * choose.below(8), "line": on_ground()}]
            model["water"] = {"seepage": {"heads": heads, "cutoffs": [line() for _ in choose.some(0, 1)]}}
        else:
            model["stability"] = {"x_range": sorted(point[0] for point in line(2))}
    if len(polygons) > 1 and choose.below(3) == 0:
        model["stages"] = [{"name": "dig", "remove": [f"r{choose.below(len(polygons))}"]}]
    if choose.below(8) == 0:
        parent, key = choose.of([(parent, key) for parent, key in _places(model) if type(parent[key]) in (int, float)])
        parent[key] = choose.of(NUMBERS[:10])
    return model


TARGETS = {target.__name__: target for target in (document, expression, geometry)}

if __name__ == "__main__":
    import atheris

    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(f"usage: targets.py {'|'.join(TARGETS)} [libFuzzer's flags and corpus folder]")
    target = TARGETS[sys.argv.pop(1)]
    for seed in range(50):  # numba must compile its kernels before their bytecode is instrumented
        target(np.random.default_rng(seed).bytes(400))
    for function in [item for item in gc.get_objects() if type(item) is types.FunctionType]:
        if str(function.__module__).startswith("geobeta"):
            atheris.instrument_func(function)
    atheris.Setup([*sys.argv, "-len_control=0", "-max_len=400"], target)
    atheris.Fuzz()
