"""What both ends of a gRPC connection agree on."""

import contextlib
from typing import Any

import grpc

from geobeta_proto import tls

MAX_MESSAGE_BYTES = 1 << 30  # gRPC's own 4 MiB holds 26 samples of one field on 20,000 elements

# Metadata. A request names its ANALYSIS. A worker sends STARTED as it begins, so a caller that loses it knows
# whether the call can have been the cause. Every reply ends with its WORKER and BUILD; an error without them comes
# from the network or a proxy.
ANALYSIS, STARTED, WORKER, BUILD = "geobeta-analysis", "geobeta-started", "geobeta-worker", "geobeta-build"

SERVICE_NAMES = {"fem": "geobeta.v1.FemService", "field": "geobeta.v1.FieldService"}
"""The name of each service in calls and in health checks."""

SOLVING = frozenset({"Analyse", "CrossCheck", "Refine", "Evaluate", "Picture"})
"""A fem worker runs one of these calls at a time. Other calls do not wait for them."""

_MESSAGE_OPTIONS = (
    ("grpc.max_send_message_length", MAX_MESSAGE_BYTES),
    ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
)

SERVER_OPTIONS = (
    *_MESSAGE_OPTIONS,
    ("grpc.so_reuseport", 0),  # or a second server on a taken port would silently get half of the calls
    ("grpc.http2.min_ping_interval_without_data_ms", 5_000),  # or the client's pings would count as abuse
)

_CLIENT_OPTIONS = (
    *_MESSAGE_OPTIONS,
    ("grpc.enable_http_proxy", 0),  # the user's proxy is no way to a worker
    ("grpc.enable_retries", 0),  # callers retry; gRPC's own retries would keep a copy of each request
    # Find a worker soon after it starts. The default backs off to two minutes.
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 200),
    # A machine that vanishes closes no connection. Pings find that out, and are answered during the longest solve.
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.keepalive_timeout_ms", 20_000),
    ("grpc.http2.ping_timeout_ms", 20_000),
    ("grpc.http2.max_pings_without_data", 0),
)


def join_address(host: str, port: int) -> str:
    """`host:port`, with brackets around an IPv6 address."""
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def split_address(address: str) -> tuple[str, int]:
    """The host and the port of `host:port`. Raises `ValueError`."""
    host, _, port = address.rpartition(":")
    with contextlib.suppress(ValueError):
        if host.encode("idna") and "/" not in host and 0 < int(port) < 2**16:
            return host.strip("[]"), int(port)
    raise ValueError(f"{address!r} is not HOST:PORT")


def connect(address: str, host: str | None = None, api: Any = grpc) -> Any:
    """A channel to `address`, which was found under the name `host`.

    It connects on first use, and again whenever the connection is lost. `api` is `grpc` or `grpc.aio`.
    """
    if credentials := tls.client_credentials():
        host = tls.server_name(host or split_address(address)[0])  # gRPC checks the certificate against the authority
    options: list[tuple[str, object]] = [*_CLIENT_OPTIONS]
    if host:
        options.append(("grpc.default_authority", f"[{host}]" if ":" in host else host))
    return api.secure_channel(address, credentials, options) if credentials else api.insecure_channel(address, options)
