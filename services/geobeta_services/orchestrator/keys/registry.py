"""The API keys that an orchestrator accepts, gathered from its database, its environment and a file."""

import contextlib
import ipaddress
import logging
import math
import os
import time
from pathlib import Path
from typing import Self

import sqlalchemy as sa

from geobeta.spec.reading import detect_encoding
from geobeta_services.orchestrator.keys import key_format
from geobeta_services.store.keys import KeyRecord, KeyStore

KEYS_VARIABLE = "GEOBETA_API_KEYS"
KEYS_FILE_VARIABLE = "GEOBETA_API_KEYS_FILE"

_log = logging.getLogger(__name__)


class KeyConfigurationError(ValueError):
    """The keys that the operator gave cannot be used."""


class KeyRegistry:
    """Maps the hashes of valid keys to projects. It is held in memory, so that a wrong key costs no query."""

    def __init__(self, store: KeyStore, entries: str = "", file: Path | None = None) -> None:
        """Raises `KeyConfigurationError` if an entry is malformed or the file cannot be read."""
        self._store = store
        self._entries = entries
        self._file = file
        self._stored: list[KeyRecord] = store.all()
        self._projects: dict[str, str] = {}
        self._read_at = -math.inf
        self.required = bool(entries.strip() or file)
        """Whether requests need a key. It never turns false: revoking the last key must not open the service."""
        self._faults = self._rebuild()
        if self._faults:
            raise KeyConfigurationError("; ".join(self._faults))

    @classmethod
    def from_environment(cls, store: KeyStore) -> Self:
        file = os.environ.get(KEYS_FILE_VARIABLE)
        return cls(store, os.environ.get(KEYS_VARIABLE, ""), Path(file) if file else None)

    @property
    def age(self) -> float:
        """Seconds since the sources were read."""
        return time.monotonic() - self._read_at

    def check_listen_host(self, host: str) -> None:
        """Refuse to listen where other machines could call without a key."""
        if not (self.required or is_loopback(host)):
            raise KeyConfigurationError(
                f"without API keys it listens on loopback only, not on {host!r}; "
                f"run `geobeta keys create PROJECT`, or set {KEYS_VARIABLE} or {KEYS_FILE_VARIABLE}"
            )

    def project_of(self, digest: str) -> str | None:
        """The project of the key with this hash. The lookup's timing could only leak a hash, never a key."""
        return self._projects.get(digest)

    def refresh(self) -> None:
        """Read all sources again, and log their faults when these change.

        While the database is down, its keys stay as they were. A malformed entry or a missing file gives no key.
        """
        try:
            self._stored, faults = self._store.all(), []
        except sa.exc.SQLAlchemyError:
            faults = ["the database does not answer, so its keys stay as they were"]
        faults += self._rebuild()
        if faults != self._faults:
            for fault in faults:
                _log.warning("API keys: %s", fault)
        self._faults = faults

    def _rebuild(self) -> list[str]:
        """Combine all sources into one table, and return their faults. A key that two projects claim is refused."""
        configured, faults = self._configured_entries()
        entries = [(key.digest, key.project) for key in self._stored] + configured
        projects: dict[str, str] = {}
        refused = {key.digest for key in self._stored if key.revoked_at}
        for digest, project in entries:
            if projects.setdefault(digest, project) != project:
                refused.add(digest)
                key_id = digest[: key_format.ID_DIGITS]
                faults.append(f"key {key_id} is given to both {projects[digest]} and {project}")
        self._projects = {digest: project for digest, project in projects.items() if digest not in refused}
        self.required |= bool(self._stored)
        self._read_at = time.monotonic()
        return faults

    def _configured_entries(self) -> tuple[list[tuple[str, str]], list[str]]:
        """The (hash, project) of each entry in the environment and in the file, and their faults."""
        texts = {KEYS_VARIABLE: self._entries}
        entries, faults = [], []
        if self._file:
            try:
                content = self._file.read_bytes()
                # A comment in any encoding must not make the keys unreadable.
                texts[str(self._file)] = content.decode(detect_encoding(content) or "utf-8", errors="replace")
            except OSError as error:
                faults.append(f"{KEYS_FILE_VARIABLE}: cannot read {self._file}: {error.strerror}")
        for source, text in texts.items():
            source_entries, source_faults = key_format.read_entries(text)
            entries += source_entries
            faults += [f"{source}: {fault}" for fault in source_faults]
        return entries, faults


def is_loopback(host: str) -> bool:
    """Whether a host is `localhost` or a loopback address. Names are not looked up: their addresses can change."""
    with contextlib.suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host.lower().removesuffix(".") == "localhost"
