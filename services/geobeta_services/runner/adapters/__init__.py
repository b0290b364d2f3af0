"""Connects a study, which works on plain arrays, to the field and fem services, which talk gRPC."""

from geobeta_services.runner.backends import Backends


def services(backends: Backends) -> Backends:
    return backends
