"""What a client asks of a bulk submission, and the form in which that is stored for any orchestrator to work on."""

from dataclasses import dataclass
from typing import Self

from geobeta_services.store import BatchInput, Json


@dataclass(frozen=True)
class BatchRequest:
    """A template, a table, and what is to be done with them."""

    template: Json
    table: bytes | str  # a file, or text whose encoding is settled
    meanings: dict[str, str]  # these three are those of `TableOptions`
    decimal_mark: str | None
    sheet: str | None
    idempotency_key: str | None
    rerun: bool  # also queue rows whose latest analysis has the same document
    dry_run: bool  # check all rows, and store nothing

    def to_input(self) -> BatchInput:
        keys = dict(vars(self))
        table = keys.pop("table")
        is_text = isinstance(table, str)
        return BatchInput(keys | {"is_text": is_text}, table.encode(errors="surrogatepass") if is_text else table)

    @classmethod
    def from_input(cls, given: BatchInput) -> Self:
        keys = dict(given.request)
        table = given.content.decode(errors="surrogatepass") if keys.pop("is_text") else given.content
        return cls(table=table, **keys)
