"""Fills numba's cache by solving a small model of each kind. It fails if that leaves a kernel uncompiled."""

import importlib
import json
import pkgutil
import sys
from typing import Any, NoReturn

import numpy as np
from numba.core.dispatcher import Dispatcher

import geobeta_fem
from geobeta_fem.server import FemService
from geobeta_proto.arrays import decode, encode
from geobeta_proto.v1 import fem_pb2

_SOIL = {
    "unit_weight": 19,
    "cohesion": "c + 0.01 * sigma_v_eff",
    "friction_angle": 30,
    "youngs_modulus": 3e4,
    "poissons_ratio": 0.3,
}
_COHESION = 10.0
_MESH = {"elements": 200}
_BANK = {"material": "soil", "polygon": [[0, 0], [30, 0], [30, 5], [20, 5], [10, 10], [0, 10]]}
_SLOPE = {
    "materials": {"soil": _SOIL},
    "regions": [_BANK],
    "water": {"piezometric_line": [[0, 8], [30, 6]]},
    "loads": [{"type": "pressure", "line": [[2, 10], [8, 10]], "value": 10}],
}
_SEEPING = {
    "materials": {"soil": _SOIL | {"permeability": "1e-6 * c"}},
    "regions": [_BANK],
    "water": {"seepage": {"heads": [{"head": 9, "line": [[0, 0], [0, 10]]}, {"head": 5, "line": [[20, 5], [30, 5]]}]}},
    "mesh": _MESH,
}
_FALLEN = {"heads": [{"head": 7, "line": [[0, 0], [0, 10]]}, {"head": 5, "line": [[20, 5], [30, 5]]}]}
_DRAWN_DOWN = _SEEPING | {
    "materials": {"soil": _SOIL | {"permeability": "1e-6 * c", "specific_storage": 1e-3, "specific_yield": 0.1}},
    "stages": [{"name": "fall", "days": 3, "water": {"seepage": _FALLEN}}],
}
_WALL = {
    "materials": {"soil": _SOIL | {"interface": 0.67}},
    "regions": [
        {"material": "soil", "polygon": [[0, 0], [30, 0], [30, 8], [15, 8], [15, 12], [0, 12]]},
        {"material": "soil", "name": "pit", "polygon": [[15, 8], [30, 8], [30, 12], [15, 12]]},
    ],
    "structures": {
        "wall": {"type": "beam", "line": [[15, 12], [15, 4]], "axial_stiffness": 3e6, "bending_stiffness": 6e4}
    },
    "stages": [{"name": "dig", "add": ["wall"], "remove": ["pit"]}],
    "mesh": _MESH,
}


class _Call:
    def is_active(self) -> bool:
        return True

    def abort(self, code: object, details: str) -> NoReturn:
        sys.exit(f"a model for compiling was refused: {details}")


def _solve(model: dict[str, Any], *responses: str) -> None:
    service, call = FemService(), _Call()
    case = fem_pb2.Case(model=json.dumps(model), means={"c": _COHESION}, responses=["factor_of_safety", *responses])
    mesh = service.Analyse(fem_pb2.AnalyseRequest(case=case, tolerance=0.03, picture=True), call).mesh
    for shape in (1,), (1, len(decode(mesh.regions))):
        values = {"c": encode(np.full(shape, _COHESION))}
        for options in {"gradients": True, "indicators": True}, {"trial_factor": 1.0}:
            service.Evaluate(fem_pb2.EvaluateRequest(case=case, mesh=mesh, samples=1, values=values, **options), call)


def _uncompiled() -> list[str]:
    names = (found.name for found in pkgutil.walk_packages(geobeta_fem.__path__, "geobeta_fem."))
    members = (member for name in names for member in vars(importlib.import_module(name)).values())
    kernels = {member for member in members if isinstance(member, Dispatcher)}
    return sorted(f"{kernel.__module__}.{kernel.__name__}" for kernel in kernels if not kernel.signatures)


if __name__ == "__main__":
    _solve(_SLOPE)
    _solve(_SEEPING, "discharge", "exit_gradient")
    _solve(_DRAWN_DOWN)
    _solve(_WALL, "max_displacement", "wall.max_moment")
    if left := _uncompiled():
        sys.exit(f"no model in docker/compile_kernels.py reaches {', '.join(left)}; add one that does")
