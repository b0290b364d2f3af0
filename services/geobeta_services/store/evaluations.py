"""The table of the solver's answers. Any row may go at any time: that costs a solve, and changes no result."""

from collections.abc import Mapping, Sequence

import sqlalchemy as sa

from geobeta_services.store.database import for_writing, insert_or_ignore
from geobeta_services.store.records import FINISHED
from geobeta_services.store.tables import analyses, evaluations

ROW_BYTES = 200  # about what a row and its index entries take beside the response
_DELETES_AT_ONCE = 500


class Evaluations:
    """The solver's serialised responses, by a hash of the request and of the solver's code."""

    def __init__(self, engine: sa.Engine) -> None:
        self._read, self._write = engine.connect, for_writing(engine).begin
        self._insert = insert_or_ignore(engine, evaluations)

    def find(self, keys: Sequence[bytes]) -> dict[bytes, bytes]:
        """The responses that are stored under any of these keys."""
        query = sa.select(*evaluations.c["key", "data"]).where(evaluations.c.key.in_(keys))
        with self._read() as connection:
            return {row.key: row.data for row in connection.execute(query)}

    def add(self, responses: Mapping[bytes, tuple[str, bytes]]) -> None:
        """Store responses. Each is given by its key, as the id of the analysis that asked and the response itself.

        Those of an analysis that was deleted meanwhile are dropped.
        """
        ids = {id for id, _ in responses.values()}
        owners = sa.select(*analyses.c["id", "number"]).where(analyses.c.id.in_(ids))
        with self._write() as connection:
            found = connection.execute(owners.with_for_update(read=True, key_share=True))
            numbers = {row.id: row.number for row in found}
            rows = [
                {"key": key, "analysis": numbers[id], "size": len(data) + ROW_BYTES, "data": data}
                for key, (id, data) in sorted(responses.items())  # in one order everywhere, or two writers deadlock
                if id in numbers
            ]
            if rows:
                connection.execute(self._insert, rows)

    def size(self) -> int:
        """The bytes of all rows."""
        with self._read() as connection:
            return int(connection.scalar(sa.select(sa.func.sum(evaluations.c.size))) or 0)

    def trim(self, max_bytes: int) -> None:
        """Delete rows until at most `max_bytes` are left: the oldest first, but those of unfinished analyses last."""
        most_useful_first = analyses.c.status.in_(FINISHED), evaluations.c.number.desc()
        total = sa.func.sum(evaluations.c.size).over(order_by=most_useful_first).label("total")
        ranked = sa.select(evaluations.c.number, total).join(analyses).subquery()
        with self._read() as connection:
            surplus = sorted(connection.scalars(sa.select(ranked.c.number).where(ranked.c.total > max_bytes)))
        for start in range(0, len(surplus), _DELETES_AT_ONCE):
            with self._write() as connection:
                batch = surplus[start : start + _DELETES_AT_ONCE]
                connection.execute(evaluations.delete().where(evaluations.c.number.in_(batch)))
