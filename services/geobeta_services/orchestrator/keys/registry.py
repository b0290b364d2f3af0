"""The keys that an orchestrator accepts, from its database, its environment and a file."""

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

ENTRIES, FILE = "GEOBETA_API_KEYS", "GEOBETA_API_KEYS_FILE"

_log = logging.getLogger(__name__)


class KeyConfigurationError(ValueError):
    """The keys that the operator gave cannot be used."""


class KeyRegistry:
    """A copy in memory, so that a request with a wrong key costs no query."""

    def __init__(self, store: KeyStore, entries: str = "", file: Path | None = None) -> None:
        self._store, self._entries, self._file = store, entries, file
        self._stored: list[KeyRecord] = store.all()
        self._projects: dict[str, str] = {}
        self._read_at = -math.inf
        self.required = bool(entries.strip() or file)
        """Whether requests need a key. It never turns false: revoking the last key must not open the service."""
        self._faults = self._gather()
        if self._faults:
            raise KeyConfigurationError("; ".join(self._faults))

    @classmethod
    def from_environment(cls, store: KeyStore) -> Self:
        file = os.environ.get(FILE)
        return cls(store, os.environ.get(ENTRIES, ""), Path(file) if file else None)

    @property
    def age(self) -> float:
        """Seconds since the sources were read."""
        return time.monotonic() - self._read_at

    def check_listen_host(self, host: str) -> None:
        """Refuse to listen where other machines could call without a key."""
        if not (self.required or is_loopback(host)):
            raise KeyConfigurationError(
                f"without API keys it listens on loopback only, not on {host!r}; "
                f"run `geobeta keys create PROJECT`, or set {ENTRIES} or {FILE}"
            )

    def project_of(self, digest: str) -> str | None:
        """The time that this takes tells at most something of a hash, and so nothing of a key."""
        return self._projects.get(digest)

    def refresh(self) -> None:
        """While the database is down, its keys stay as they were. A faulty entry or a lost file gives no key."""
        try:
            self._stored, faults = self._store.all(), []
        except sa.exc.SQLAlchemyError:
            faults = ["the database does not answer, so its keys stay as they were"]
        faults += self._gather()
        for fault in faults if faults != self._faults else ():
            _log.warning("API keys: %s", fault)
        self._faults = faults

    def _gather(self) -> list[str]:
        entries, faults, texts = [(key.digest, key.project) for key in self._stored], [], {ENTRIES: self._entries}
        if self._file:
            try:
                content = self._file.read_bytes()
                texts[str(self._file)] = content.decode(detect_encoding(content) or "utf-8", errors="replace")
            except OSError as error:
                faults.append(f"{FILE}: cannot read {self._file}: {error.strerror}")
        for source, text in texts.items():
            found, wrong = key_format.read_entries(text)
            entries += found
            faults += [f"{source}: {fault}" for fault in wrong]
        projects: dict[str, str] = {}
        refused = {key.digest for key in self._stored if key.revoked_at}
        for digest, project in entries:
            if projects.setdefault(digest, project) != project:
                refused.add(digest)
                faults.append(f"key {digest[: key_format.ID_DIGITS]} is given to both {projects[digest]} and {project}")
        self._projects = {digest: project for digest, project in projects.items() if digest not in refused}
        self.required |= bool(self._stored)
        self._read_at = time.monotonic()
        return faults


def is_loopback(host: str) -> bool:
    """By its spelling alone: any other name may point here now and elsewhere later."""
    with contextlib.suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host.lower().removesuffix(".") == "localhost"
