"""Pages of analyses, the newest first."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import sqlalchemy as sa

from geobeta_services.store.records import WITH_ASSETS, Json, result_objects
from geobeta_services.store.searching import has_words, search_words
from geobeta_services.store.tables import analyses, assets

_SCANNED_AT_ONCE = 1_000
_LEAST_OF_ID = 8  # characters; a shorter word, such as "12", would occur in many random ids


@dataclass(frozen=True)
class Listing:
    """Which analyses a page holds."""

    limit: int
    before: int | None = None  # a position that an earlier page gave, which stays valid after deletions
    offset: int = 0
    search: str | None = None  # words of its name or its asset's id or name, or the start of its id


def page_of(connection: sa.Connection, where: sa.ColumnElement[bool], asked: Listing) -> tuple[list[Json], int | None]:
    """The analyses, and the `before` of the next page if there is one."""
    if asked.before is not None:
        where &= analyses.c.number < asked.before
    if words := search_words(asked.search):
        found = _numbers_with_words(connection, where, words)
        numbers = list(itertools.islice(found, asked.offset, asked.offset + asked.limit + 1))
    else:
        query = sa.select(analyses.c.number).where(where).order_by(analyses.c.number.desc())
        numbers = list(connection.scalars(query.offset(asked.offset).limit(asked.limit + 1)))
    shown = numbers[: asked.limit]
    next_before = shown[-1] if len(numbers) > asked.limit else None
    return result_objects(connection, analyses.c.number.in_(shown), asked.limit), next_before


def _numbers_with_words(
    connection: sa.Connection, where: sa.ColumnElement[bool], words: tuple[str, ...]
) -> Iterator[int]:
    names = analyses.c.name, assets.c.id, assets.c.data["name"].as_string()
    query = sa.select(analyses.c.number, analyses.c.id, *names).select_from(WITH_ASSETS).where(where)
    query = remaining = query.order_by(analyses.c.number.desc()).limit(_SCANNED_AT_ONCE)
    while rows := connection.execute(remaining).all():
        for number, id, *texts in rows:
            if has_words(texts, words) or (len(words[0]) >= _LEAST_OF_ID and id.startswith(words[0])):
                yield number
        remaining = query.where(analyses.c.number < rows[-1].number)
