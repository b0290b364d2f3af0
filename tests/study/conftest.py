"""Studies on the real field and fem services, called in this process, on very coarse meshes."""

import numpy as np
import pytest

import geobeta
from geobeta_fem.server import FemService
from geobeta_proto.arrays import decode, encode
from geobeta_services.field.server import FieldService
from geobeta_services.runner.adapters import services, study
from geobeta_services.runner.backends import Backends
from geobeta_services.study.sweep_case import SweepCase
from geobeta_services.study.usage import Usage


class Fem(FemService):
    """Counts its samples, and gives no answer for those that `breaks` picks by their values."""

    def __init__(self):
        self.samples = 0
        self.breaks = None

    def Evaluate(self, request, context):
        self.samples += request.samples
        reply = super().Evaluate(request, context)
        if self.breaks:
            broken = self.breaks({name: decode(values) for name, values in request.values.items()})
            reply.failures.update(dict.fromkeys(np.flatnonzero(broken).tolist(), "the matrix is singular"))
            for response in reply.responses.values():
                response.values.CopyFrom(encode(np.where(broken, np.nan, decode(response.values))))
        return reply


@pytest.fixture
def fem():
    return Fem()


@pytest.fixture
def backends(fem):
    backends = Backends.in_process(fem=fem, field=FieldService())
    yield backends
    backends.close()


@pytest.fixture
def run_all(backends):
    """Each point's result, and its warnings by code."""

    def run_all(document, start=0, **method):
        analysis = geobeta.validate(document | ({"method": method} if method else {}))
        found = study.run(analysis, backends, lambda _: None, start)
        return [(result, {notice.code: notice.message for notice in notices}) for result, notices in found]

    return run_all


@pytest.fixture
def run(run_all):
    return lambda document, **method: run_all(document, **method)[0]


@pytest.fixture
def case(backends):
    def case(document):
        analysis = geobeta.validate(document)
        return SweepCase(analysis, Usage.of(analysis), {}, services(backends))

    return case


@pytest.fixture
def slope():
    """The undrained slope of Cho (2010), whose F is 1.334 at cu = 23 and proportional to cu."""

    def slope(cu=None, mesh=None, soil=None, **rest):
        model = {
            "materials": {"clay": {"unit_weight": 20, "cohesion": "cu"} | (soil or {})},
            "regions": [{"material": "clay", "polygon": [[0, 0], [30, 0], [30, 5], [20, 5], [10, 10], [0, 10]]}],
            "mesh": mesh or {"elements": 80, "adapt": False},
        }
        variable = {"distribution": "lognormal", "mean": 23, "cov": 0.3} | (cu or {})
        return {"version": 1, "variables": {"cu": variable}, "model": model} | rest

    return slope
