"""Tells the causes of a database's outage apart, and words them for a user."""

import shutil
import sqlite3
from enum import Enum
from pathlib import Path

import sqlalchemy as sa

ROOM_BYTES = 1 << 20
"""A disk with less room than this counts as full. It is about the size of one result with its details."""


class Outage(Enum):
    """Why a database cannot be used. The values name no path, host or user, so any caller may read them."""

    FULL = "the database's disk is full"
    LOCKED = "the database is locked by another process"
    READ_ONLY = "the database is read-only"
    DISK_ERROR = "the database's disk gives errors, or a quota is used up"
    BUSY = "all connections to the database are in use"
    UNREACHABLE = "the database does not answer"

    @property
    def label(self) -> str:
        """Its name in the metrics."""
        return self.name.lower()


_BY_SQLITE_CODE = {
    sqlite3.SQLITE_FULL: Outage.FULL,
    sqlite3.SQLITE_BUSY: Outage.LOCKED,
    sqlite3.SQLITE_LOCKED: Outage.LOCKED,
    sqlite3.SQLITE_READONLY: Outage.READ_ONLY,
    sqlite3.SQLITE_IOERR: Outage.DISK_ERROR,
    sqlite3.SQLITE_CANTOPEN: Outage.DISK_ERROR,
}
_PRIMARY_CODE = 0xFF  # the bits of an extended result code that give its kind
_BY_SQLSTATE = {
    "53100": Outage.FULL,
    "55P03": Outage.LOCKED,
    "40P01": Outage.LOCKED,  # a deadlock
    "25006": Outage.READ_ONLY,
    "58030": Outage.DISK_ERROR,
}


def outage_of(error: BaseException, url: sa.URL) -> Outage:
    """The cause of one of the `OUTAGES` of the database at `url`."""
    if isinstance(error, sa.exc.TimeoutError):
        return Outage.BUSY
    original = getattr(error, "orig", error)
    if not isinstance(original, sqlite3.Error):
        return _BY_SQLSTATE.get(getattr(original, "sqlstate", ""), Outage.UNREACHABLE)
    outage = _BY_SQLITE_CODE.get(getattr(original, "sqlite_errorcode", 0) & _PRIMARY_CODE, Outage.UNREACHABLE)
    # SQLite reports only an I/O error when it has no room for the index of its log.
    return Outage.FULL if outage is Outage.DISK_ERROR and _is_full(Path(url.database or "").parent) else outage


def _is_full(folder: Path) -> bool:
    try:
        return shutil.disk_usage(folder).free < ROOM_BYTES
    except OSError:
        return False
