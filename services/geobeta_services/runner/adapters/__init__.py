"""Connects a study, which works on plain arrays, to the field and fem services, which talk gRPC."""

from functools import partial

from geobeta_services.runner.adapters.random_space import GrpcRandomSpace
from geobeta_services.runner.adapters.solver import GrpcSolver
from geobeta_services.runner.backends import Backends
from geobeta_services.study import Services


def services(backends: Backends) -> Services:
    return Services(GrpcSolver(backends), partial(GrpcRandomSpace, backends))
