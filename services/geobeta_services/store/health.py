"""Logs and counts the outages of a database, and finds out whether it takes writes."""

import base64
import logging
import math
import os
import secrets
import threading
import time

import sqlalchemy as sa
from prometheus_client import Counter

from geobeta_services.store.database import OUTAGES, cause_of, for_writing
from geobeta_services.store.outages import ROOM_BYTES, Outage, outage_of
from geobeta_services.store.tables import assets

PROBE_SECONDS = 1.0  # at least, between two trial writes
PATIENCE_SECONDS = 4.0  # for a trial write; the readiness probes in k8s/ and docker/ wait 5 s
_LOG_SECONDS = 60.0  # between two lines about one cause
_NO_PROJECT = ""  # of the trial row; no API key can name it

_ERRORS = Counter("geobeta_database_errors", "Uses of the database that failed", ["cause"])
for _outage in Outage:  # a series that appears with its first count shows no increase
    _ERRORS.labels(_outage.label)

_log = logging.getLogger(__name__)


class DatabaseHealth:
    """Sees every outage that an engine meets from now on, including those that its users catch and wait out."""

    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine
        self._outage: Outage | None = None  # the last that was met, until a trial write succeeds
        self._needs_room = False  # from a write that found none, until a large one succeeds
        self._logged_at: dict[Outage, float] = {}
        self._lock = threading.Lock()  # so that there is one trial write at a time
        self._probe: threading.Thread | None = None
        self._probed_at = -math.inf
        sa.event.listen(engine, "handle_error", self._on_error)

    def check(self) -> Outage | None:
        """Why the database takes no writes, or None if it does. A read would pass a full disk and a locked file."""
        with self._lock:
            is_due = time.monotonic() >= self._probed_at + PROBE_SECONDS
            if self._probe is None or (is_due and not self._probe.is_alive()):
                self._probe = threading.Thread(target=self._try_to_write, name="database-probe", daemon=True)
                self._probed_at = time.monotonic()
                self._probe.start()
            probe, deadline = self._probe, self._probed_at + PATIENCE_SECONDS
        probe.join(max(deadline - time.monotonic(), 0))
        if probe.is_alive():
            outage = Outage.LOCKED if self._engine.name == "sqlite" else Outage.UNREACHABLE
            self._note(outage, f"a write has waited for over {PATIENCE_SECONDS:g} s")
            return outage
        return self._outage

    def explain(self, error: Exception) -> Outage:
        """The cause of one of the `OUTAGES`."""
        outage = outage_of(error, self._engine.url)
        if outage is Outage.BUSY:  # the pool raises this itself, so the engine has not seen it
            self._note(outage, cause_of(error))
        return outage

    def _on_error(self, context: sa.engine.ExceptionContext) -> None:
        error = context.sqlalchemy_exception
        # The pool replaces a connection that fails its ping. SQLAlchemy reports those pings from 2.0.5 on.
        if isinstance(error, OUTAGES) and not getattr(context, "is_pre_ping", False):
            self._note(outage_of(error, self._engine.url), cause_of(error))

    def _note(self, outage: Outage, details: str) -> None:
        self._outage = outage
        self._needs_room |= outage in (Outage.FULL, Outage.DISK_ERROR)
        _ERRORS.labels(outage.label).inc()
        if time.monotonic() >= self._logged_at.get(outage, -math.inf) + _LOG_SECONDS:
            self._logged_at[outage] = time.monotonic()
            _log.warning("%s: %s", outage.value, details)

    def _try_to_write(self) -> None:
        """Add a row and delete it in one transaction, so that it reaches the disk and nobody sees it."""
        # A small row may still fit where a submission did not. Random bytes cannot be compressed.
        size = ROOM_BYTES if self._needs_room else 0
        data = base64.b64encode(os.urandom(size)).decode()
        number = -1 - secrets.randbits(30)  # left to PostgreSQL, each trial would use up one of the assets' numbers
        try:
            with for_writing(self._engine).begin() as connection:
                connection.execute(
                    assets.insert().values(number=number, project=_NO_PROJECT, id=str(number), data=data)
                )
                connection.execute(assets.delete().where(assets.c.number == number))
        except OUTAGES as error:
            self.explain(error)
        except sa.exc.SQLAlchemyError as error:  # such as a damaged file, or a privilege that was revoked
            self._note(Outage.UNREACHABLE, cause_of(error))
        else:
            if self._outage and (size or not self._needs_room):
                self._outage, self._needs_room = None, False
                self._logged_at.clear()
                _log.warning("the database takes writes again")
