"""The calls about assets, portfolios and webhooks. Each yields `steps`, so that both clients can share it."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypedDict

import httpx
from pydantic_core import to_json, to_jsonable_python

from geobeta._assets import Asset, StoredAsset, asset_id
from geobeta._client import answers
from geobeta._client.calls import Calls, Submitted, idempotent, segment
from geobeta._client.sending import as_sent
from geobeta._client.steps import Call, Emit
from geobeta._client.table_submission import TableSubmission
from geobeta._document.analysis import Analysis, validate
from geobeta._portfolio import Assessment, Portfolio, Reach, Selection, Terms
from geobeta._reading.load import read_bytes
from geobeta._results import AnalysisResult
from geobeta._webhooks import Delivery, Webhook, new_secret

Document = Analysis | Mapping[str, Any]
Sections = str | os.PathLike[str] | bytes | Iterable[Mapping[str, Any]]
Format = Literal["csv", "geojson"]

_WHOLE_PORTFOLIO = 50_000  # one request gives one moment's ranking, whichever replica answers
_RANKING_POLL_SECONDS = 2.0  # at most, between two looks; ranking a large portfolio is costly
_MEDIA_TYPES = {"csv": "text/csv", "geojson": "application/geo+json"}
_BATCH_SECONDS = 3600.0  # an earlier release checks every row's geometry before it answers


class BatchOptions(TypedDict, total=False):
    """The options of a bulk submission."""

    columns: Mapping[str, str]
    """Other meanings for the table's titles, as {title: meaning}."""
    ignore: Sequence[str]
    """The titles of columns to leave out."""
    decimal: Literal["point", "comma"] | None
    """The decimal mark, for numbers such as 1,234 that can be read in two ways."""
    sheet: str | None
    """The sheet of a workbook to read."""
    rerun: bool
    """Whether to analyse rows again whose document has not changed."""
    dry_run: bool
    """Whether only to check the rows, and store nothing."""
    idempotency_key: str | None
    """A key that makes it safe to repeat the submission."""


class Change(TypedDict, total=False):
    """The keys of a `Webhook` that can be changed."""

    url: str
    events: Sequence[str]
    description: str | None
    enabled: bool


@dataclass(frozen=True)
class Resources:
    calls: Calls

    def put_asset(self, asset: Asset | Mapping[str, Any]) -> Call[None]:
        checked = Asset(**(asset.to_dict() if isinstance(asset, Asset) else asset))
        response = yield from self.calls.fetch("PUT", _asset(checked.id), json=as_sent(checked))
        yield Emit(answers.read(answers.OneAsset, response.content).root)

    def get_asset(self, id: str) -> Call[None]:
        yield Emit(answers.read(answers.OneAsset, (yield from self.calls.fetch("GET", _asset(id))).content).root)

    def delete_asset(self, id: str) -> Call[None]:
        return self.calls.remove(_asset(id))

    def assets(self, tag: str | Sequence[str] | None, reach: str | None, search: str | None) -> Call[None]:
        query = _given({"tag": tag, "reach": reach, "search": search, "limit": 1000})
        return self.calls.pages(StoredAsset, "/v1/assets", query)

    def history(self, id: str) -> Call[None]:
        return self.calls.pages(AnalysisResult, f"{_asset(id)}/analyses", {})

    def submit(self, id: str, analysis: Submitted, key: str | None) -> Call[None]:
        return self.calls.submit(analysis, key, f"{_asset(id)}/analyses")

    def assessment(self, id: str, terms: Terms) -> Call[None]:
        return self.calls.read(Assessment, "GET", f"{_asset(id)}/assessment", params=_query(terms, Terms))

    def table_submission(self, template: Document, sections: Sections, options: BatchOptions) -> TableSubmission:
        query = _query(options, BatchOptions)
        query["column"] = [f"{title}={meaning}" for title, meaning in query.pop("columns", {}).items()]
        key, document = query.pop("idempotency_key", None), as_sent(validate(template))
        headers = idempotent(key) | {"Prefer": "respond-async"}
        if isinstance(sections, str | os.PathLike):
            sections = read_bytes(sections)  # one byte beyond the limit, at which the service refuses it
        body: dict[str, Any] = (
            {"files": {"template": to_json(document), "sections": sections}}
            if isinstance(sections, bytes)
            else {"json": {"template": document, "sections": [_plain(row) for row in sections]}}
        )
        timeout = httpx.Timeout(_BATCH_SECONDS, connect=self.calls.http.timeout.connect)
        request = self.calls.http.build_request(
            "POST", "/v1/batches", params=query, headers=headers, timeout=timeout, **body
        )
        return TableSubmission(self.calls, request, is_shared=bool(key))

    def portfolio(
        self, selection: Selection, limit: int | None, cursor: str | None, wait: bool, timeout: float | None
    ) -> Call[None]:
        query = _query(selection, Selection)
        if wait:
            # These two filters go by results, and so may leave out what has not finished.
            yield from self._wait({k: v for k, v in query.items() if k not in ("below_target", "ranked")}, timeout)
        query |= _given({"limit": _WHOLE_PORTFOLIO if limit is None else limit, "cursor": cursor})
        yield from self.calls.read(Portfolio, "GET", "/v1/portfolio", params=query)

    def _wait(self, query: dict[str, Any], timeout: float | None) -> Call[None]:
        def awaited(content: bytes) -> str | None:
            left = answers.read(Portfolio, content).counts.unfinished
            return f"the analyses of {left:,} of the assets have not finished" if left else None

        yield from self.calls.poll("/v1/portfolio", query | {"limit": 1}, timeout, awaited, _RANKING_POLL_SECONDS)

    def export(self, path: str | os.PathLike[str] | None, format: Format | None, selection: Selection) -> Call[None]:
        """Gives the bytes. The format is by default that of the path's ending."""
        ending = Path(path or "").suffix.lower()
        kind = format or ("geojson" if ending in (".geojson", ".json") else "csv")
        if kind not in _MEDIA_TYPES:
            raise ValueError(f"format must be 'csv' or 'geojson', not {format!r}")
        response = yield from self.calls.fetch("GET", f"/v1/portfolio.{kind}", params=_query(selection, Selection))
        if not response.headers.get("Content-Type", "").startswith(_MEDIA_TYPES[kind]):
            raise answers.not_geobeta(f"it is not {_MEDIA_TYPES[kind]}")
        yield Emit(response.content)

    def reaches(self, reach: str | None, terms: Terms) -> Call[None]:
        return self.calls.pages(Reach, "/v1/reaches", _query(terms, Terms) | _given({"reach": reach}))

    def create_webhook(
        self, url: str, events: Sequence[str] | None, description: str | None, secret: str | None
    ) -> Call[None]:
        # The secret is drawn here, so that the service knows a repeat of this request.
        body = _given({"url": url, "events": events, "description": description, "secret": secret or new_secret()})
        return self.calls.read(Webhook, "POST", "/v1/webhooks", json=body)

    def webhooks(self) -> Call[None]:
        return self.calls.pages(Webhook, "/v1/webhooks", {})

    def get_webhook(self, id: str) -> Call[None]:
        return self.calls.read(Webhook, "GET", _webhook(id))

    def change_webhook(self, id: str, change: Change) -> Call[None]:
        return self.calls.read(Webhook, "PATCH", _webhook(id), json=change)

    def delete_webhook(self, id: str) -> Call[None]:
        return self.calls.remove(_webhook(id))

    def rotate(self, id: str, secret: str | None) -> Call[None]:
        return self.calls.read(Webhook, "POST", f"{_webhook(id)}/rotate", json={"secret": secret or new_secret()})

    def ping(self, id: str) -> Call[None]:
        return self.calls.read(Delivery, "POST", f"{_webhook(id)}/ping")

    def deliveries(self, id: str, status: str | None) -> Call[None]:
        return self.calls.pages(Delivery, f"{_webhook(id)}/deliveries", _given({"status": status}))

    def redeliver(self, id: str, delivery: str | None) -> Call[None]:
        route = f"{_webhook(id)}/redeliver"
        response = yield from self.calls.fetch("POST", route, params=_given({"delivery": delivery}))
        yield Emit(answers.read(answers.Redelivery, response.content).count)


def _asset(id: str) -> str:
    return f"/v1/assets/{segment(asset_id(id))}"


def _webhook(id: str) -> str:
    if not id:
        raise ValueError("the id of a webhook cannot be empty")
    return f"/v1/webhooks/{segment(id)}"


def _given(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _query(keywords: Mapping[str, Any], kind: type) -> dict[str, Any]:
    """The keywords as a query. An unknown one is refused, since a misspelt filter must not give all assets."""
    for name in keywords.keys() - kind.__annotations__.keys():
        raise TypeError(f"unexpected keyword {name!r}; choose from {', '.join(kind.__annotations__)}")
    return _given(keywords)


def _plain(row: Mapping[str, Any]) -> dict[str, Any]:
    """A row as JSON data, also if it comes from numpy or pandas, whose empty cell is NaN."""

    def unknown(value: Any) -> Any:
        return getattr(value, "__geo_interface__", None) or (value.tolist() if hasattr(value, "tolist") else str(value))

    plain = to_jsonable_python(dict(row), fallback=unknown)
    return {title: None if value != value else value for title, value in plain.items()}
