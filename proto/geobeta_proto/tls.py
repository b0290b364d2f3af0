"""Optional TLS and mutual TLS between the workers and their callers, set by the environment."""

import os
import ssl
from pathlib import Path

import grpc

CERT, KEY, CA, SERVER_NAME = (f"GEOBETA_TLS_{name}" for name in ("CERT", "KEY", "CA", "SERVER_NAME"))


class TlsError(OSError):
    """The settings are incomplete or their files are unfit. Plain text is never used in their place."""


def listen(server: grpc.Server, address: str) -> int:
    """Add a port, and return its number. With a certificate it is TLS; with an authority too, mutual TLS."""
    identity, authority = _identity(), _authority()
    if identity:
        credentials = grpc.ssl_server_credentials([identity], authority, require_client_auth=bool(authority))
        return server.add_secure_port(address, credentials)
    if authority:
        raise TlsError(f"{CA} is set, so a worker needs {CERT} and {KEY} too")
    return server.add_insecure_port(address)


def client_credentials() -> grpc.ChannelCredentials | None:
    """What a caller of workers connects with, or None for plain text."""
    identity, authority = _identity(), _authority()
    if authority:
        return grpc.ssl_channel_credentials(authority, *(identity or ()))
    if identity or os.environ.get(SERVER_NAME):
        raise TlsError(f"TLS to the workers needs {CA}, the authority that signed their certificates")
    return None


def server_name(host: str) -> str:
    """The name that the certificate of a worker at this host must bear."""
    return os.environ.get(SERVER_NAME) or host


def _identity() -> tuple[bytes, bytes] | None:
    """The private key and the certificate chain."""
    key, chain = _read(KEY), _read(CERT)
    if key is None and chain is None:
        return None
    if key is None or chain is None:
        raise TlsError(f"{CERT} and {KEY} must be set together")
    try:  # gRPC would only say that it cannot listen, or cannot connect
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(os.environ[CERT], os.environ[KEY], password=b"")
    except ssl.SSLError as error:
        raise TlsError(f"{CERT} and {KEY} must be a PEM certificate and its own key, without a password") from error
    return key, chain


def _authority() -> bytes | None:
    """The certificates of the authority that the other end's must be signed by."""
    if (certificates := _read(CA)) is not None:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(os.environ[CA])
        except ssl.SSLError as error:
            raise TlsError(f"{CA}: {os.environ[CA]} holds no PEM certificate") from error
    return certificates


def _read(variable: str) -> bytes | None:
    """The content of the file that an environment variable names, if it is set."""
    if not (path := os.environ.get(variable)):
        return None
    try:
        return Path(path).read_bytes()
    except OSError as error:
        shown = "the file that it names" if "-----" in path else path  # a pasted key must not reach the log
        raise TlsError(f"{variable}: cannot read {shown}: {error.strerror}") from None
