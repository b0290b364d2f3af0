"""The table of API keys, which holds only their hashes."""

from dataclasses import dataclass
from datetime import UTC, datetime

import sqlalchemy as sa

from geobeta_services.store.database import for_writing
from geobeta_services.store.tables import api_keys


@dataclass(frozen=True)
class KeyRecord:
    """A row of `tables.api_keys`."""

    id: str
    digest: str
    project: str
    note: str
    created_at: datetime
    revoked_at: datetime | None


class KeyStore:
    """Adds, lists and revokes API keys."""

    def __init__(self, engine: sa.Engine) -> None:
        self._read, self._write = engine.connect, for_writing(engine).begin

    def add(self, id: str, digest: str, project: str, note: str) -> None:
        row = {"id": id, "digest": digest, "project": project, "note": note, "created_at": datetime.now(UTC)}
        with self._write() as connection:
            connection.execute(api_keys.insert().values(row))

    def all(self) -> list[KeyRecord]:
        """All keys, revoked ones too, the oldest first."""
        with self._read() as connection:
            rows = connection.execute(api_keys.select().order_by(api_keys.c.created_at)).all()
        return [_record(row) for row in rows]

    def revoke(self, id: str) -> bool:
        """Revoke a key, and return whether it exists. Its row stays, so that the service still asks for keys."""
        present = sa.literal(datetime.now(UTC), api_keys.c.revoked_at.type)
        first_revocation = sa.func.coalesce(api_keys.c.revoked_at, present)
        update = api_keys.update().where(api_keys.c.id == id).values(revoked_at=first_revocation)
        with self._write() as connection:
            return bool(connection.execute(update).rowcount)


def _record(row: sa.Row) -> KeyRecord:
    revoked_at = _utc(row.revoked_at) if row.revoked_at else None
    return KeyRecord(row.id, row.digest, row.project, row.note, _utc(row.created_at), revoked_at)


def _utc(time: datetime) -> datetime:
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)  # SQLite forgets the zone
