"""The hashes of API keys."""

from dataclasses import dataclass
from datetime import UTC, datetime

import sqlalchemy as sa

from geobeta_services.store.database import for_writing
from geobeta_services.store.tables import api_keys


@dataclass(frozen=True)
class KeyRecord:
    id: str
    digest: str
    project: str
    note: str
    created_at: datetime
    revoked_at: datetime | None


class KeyStore:
    def __init__(self, engine: sa.Engine) -> None:
        self._read, self._write = engine.connect, for_writing(engine).begin

    def add(self, id: str, digest: str, project: str, note: str) -> None:
        row = {"id": id, "digest": digest, "project": project, "note": note, "created_at": datetime.now(UTC)}
        with self._write() as connection:
            connection.execute(api_keys.insert().values(row))

    def all(self) -> list[KeyRecord]:
        """Revoked ones too, the oldest first."""
        with self._read() as connection:
            rows = connection.execute(api_keys.select().order_by(api_keys.c.created_at)).all()
        return [
            KeyRecord(r.id, r.digest, r.project, r.note, _utc(r.created_at), r.revoked_at and _utc(r.revoked_at))
            for r in rows
        ]

    def revoke(self, id: str) -> bool:
        """Whether there is such a key. The row stays, so that the service still asks for keys."""
        when = sa.func.coalesce(api_keys.c.revoked_at, sa.literal(datetime.now(UTC), api_keys.c.revoked_at.type))
        with self._write() as connection:
            return bool(
                connection.execute(api_keys.update().where(api_keys.c.id == id).values(revoked_at=when)).rowcount
            )


def _utc(time: datetime) -> datetime:
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)  # SQLite forgets the zone
