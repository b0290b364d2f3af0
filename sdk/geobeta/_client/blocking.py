"""The client whose methods wait for their answer."""

import os
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self, Unpack

import httpx

from geobeta._client import connection
from geobeta._client.blocking_resources import Assets, Webhooks
from geobeta._client.calls import Calls, Event, Hazards, Submitted
from geobeta._client.resources import Format, Resources
from geobeta._client.steps import Call, Emit, Read, Send, advance
from geobeta._document.analysis import Analysis
from geobeta._imported import Imported, ImportedValues
from geobeta._portfolio import Portfolio, Reach, Selection, Terms
from geobeta._results import AnalysisResult, Annual
from geobeta.details import Check, Details, Section


class Client:
    """A connection to a geobeta service. Threads may share one.

    `api_key` is by default the environment's GEOBETA_API_KEY; an empty one sends none.
    `timeout` is the seconds to wait for one answer. A request that gets none, or a 429, 502, 503 or 504, is repeated
    `retries` times. A broken event stream is resumed for `reconnect` seconds, which outlasts a restart of the service,
    and a 429 with Retry-After is waited out for as long.
    """

    def __init__(
        self,
        url: str = connection.DEFAULT_URL,
        *,
        api_key: str | None = None,
        headers: Mapping[str, str] | None = None,
        timeout: float = 120.0,
        retries: int = 4,
        reconnect: float = 120.0,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        settings = connection.settings(url, api_key, headers, timeout, transport, httpx.HTTPTransport)
        self._http = httpx.Client(**settings)
        self._calls = Calls(self._http, retries, reconnect)
        self._resources = Resources(self._calls)
        self.assets = Assets(self, self._resources)
        """The project's assets, and the submission of analyses for them."""
        self.webhooks = Webhooks(self, self._resources)
        """The project's webhooks."""

    def submit(self, analysis: Submitted, *, idempotency_key: str | None = None) -> "Job":
        """Start an analysis, and return at once. Raises `InputError` if the document is refused.

        `analysis` is an `Analysis`, a mapping, or a file as its path or bytes. Of a file, the service also keeps the
        text with its comments. An `idempotency_key` that was used before gives that analysis again, and starts none.
        """
        return self.job(self._one(self._calls.submit(analysis, idempotency_key)).id)

    def check(self, analysis: Analysis | Mapping[str, Any], *, point: int = 0) -> Check:
        """Check a document as `submit` does, but solve nothing. The section is drawn at this `point` of the sweep."""
        return self._one(self._calls.check(analysis, point))

    def draw(self, analysis: Analysis | Mapping[str, Any], *, point: int = 0) -> Section:
        """Get the section for `geobeta.plots.section`, even if its geometry would be refused."""
        return self._one(self._calls.draw(analysis, point))

    def import_stix(
        self,
        source: str | os.PathLike[str] | bytes,
        *,
        scenario: str | None = None,
        calculation: str | None = None,
        values: ImportedValues | None = None,
    ) -> Imported:
        """Have the service turn a D-Stability model into a document, as `geobeta.stix.read` does. Nothing is stored."""
        return self._one(self._calls.import_stix(source, scenario=scenario, calculation=calculation, values=values))

    def job(self, id: str) -> "Job":
        """A handle on an analysis that was submitted earlier. No request is made."""
        return Job(id, self)

    def get(self, id: str) -> AnalysisResult:
        """Get an analysis as it stands now. Raises `NotFound`."""
        return self._one(self._calls.get(id))

    def list(self, *, search: str | None = None) -> Iterator[AnalysisResult]:
        """Iterate over all analyses, the newest first. Pages are fetched as they are needed.

        With `search`, only those with these words in their name, or in their asset's id or name.
        """
        return self._run(self._calls.list(search))

    def cancel(self, id: str) -> AnalysisResult:
        """Stop an analysis. What it has finished is kept."""
        return self._one(self._calls.cancel(id))

    def delete(self, id: str) -> None:
        """Remove a finished analysis from the service for good."""
        self._one(self._calls.delete(id))

    def portfolio(
        self,
        *,
        limit: int | None = None,
        cursor: str | None = None,
        wait: bool = False,
        timeout: float | None = None,
        **selection: Unpack[Selection],
    ) -> Portfolio:
        """Rank the assets, the worst first: all of them, or a page of `limit` from `cursor` on.

        With `wait`, it first waits until their analyses have ended, or raises `WaitTimeout` after `timeout` seconds.

        `sort` is `pf`, `risk` or `shortfall`. `tag`, `reach`, `search`, `below_target` and `ranked` filter the assets.
        `mode` ranks by one limit state. `independent_length` and `sensitive_fraction` give the length effect of assets
        whose analysis has none. `max_age` is the days after which an analysis is stale.
        """
        return self._one(self._resources.portfolio(selection, limit, cursor, wait, timeout))

    def export_portfolio(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        format: Format | None = None,
        **selection: Unpack[Selection],
    ) -> str:
        """Get the whole ranking as CSV or GeoJSON, and write it to `path` if that is given.

        The format follows the ending of `path`, unless `format` is given. The other keywords are those of `portfolio`.
        """
        content: bytes = self._one(self._resources.export(path, format, selection))
        if path is not None:
            Path(path).write_bytes(content)
        return content.decode("utf-8-sig")

    def reaches(self, *, reach: str | None = None, **terms: Unpack[Terms]) -> Sequence[Reach]:
        """Get the yearly probability of a failure anywhere along each reach, or along the one that `reach` names.

        It needs `independent_length` for assets whose analysis has no length effect. It also takes
        `sensitive_fraction` and `max_age`, as `portfolio` does.
        """
        return [*self._run(self._resources.reaches(reach, terms))]

    def close(self) -> None:
        """Close the connections. A `with` block does so at its end. Analyses go on running."""
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _one(self, call: Call[None]) -> Any:
        [answer] = self._run(call)
        return answer

    def _run(self, call: Call[None]) -> Iterator[Any]:
        """Carry out the steps of a call, and yield what it emits."""
        response = httpx.Response(204)
        chunks: Iterator[bytes] = iter(())
        outcome: Any = None
        try:
            while (step := advance(call, outcome)) is not None:
                outcome = None
                try:
                    if isinstance(step, Emit):
                        yield step.item
                    elif isinstance(step, Read):
                        outcome = next(chunks, None)
                    elif isinstance(step, Send):
                        response.close()
                        outcome = response = self._http.send(step.request, stream=step.stream)
                        if not response.is_success:
                            response.read()
                        chunks = response.iter_bytes()
                    else:
                        time.sleep(step.seconds)
                except httpx.RequestError as error:
                    outcome = error
        finally:
            response.close()


@dataclass(frozen=True)
class Job:
    """A submitted analysis. It runs on whether or not anyone waits for it."""

    id: str
    """The id of the analysis. `Client.job` turns it into a `Job` again."""
    _client: Client = field(repr=False, compare=False)

    def events(self) -> Iterator[Event]:
        """Follow the analysis from its start: `Progress`, a `Result` for each point, and last the `AnalysisResult`."""
        return self._client._run(self._client._calls.events(self.id))

    def result(self, timeout: float | None = None) -> AnalysisResult:
        """Wait for the analysis to succeed, and return it.

        Raises `AnalysisFailed` if it failed or was cancelled, and `WaitTimeout` after `timeout` seconds.
        """
        return self._client._one(self._client._calls.result(self.id, timeout))

    def status(self) -> AnalysisResult:
        """Get the analysis as it stands now, without waiting."""
        return self._client.get(self.id)

    def cancel(self) -> AnalysisResult:
        """Stop the analysis. What it has finished is kept."""
        return self._client.cancel(self.id)

    def delete(self) -> None:
        """Remove the analysis from the service for good. It must have ended."""
        self._client.delete(self.id)

    def rename(self, name: str | None) -> AnalysisResult:
        """Change the name by which the analysis is listed and reported. Its document stays as it was run."""
        return self._client._one(self._client._calls.rename(self.id, name))

    def source(self) -> str:
        """Get the document as YAML: as it was written if it was submitted as a file, and else without its defaults."""
        return self._client._one(self._client._calls.source(self.id))

    def document(self) -> Analysis:
        """Get the document as it is run, with its seed."""
        return self._client._one(self._client._calls.document(self.id))

    def details(self, point: int = 0) -> Details:
        """Get what plots and exports need of `results[point]`. Raises `NotFound` until that point is done."""
        return self._client._one(self._client._calls.details(self.id, point))

    def annual(self, hazard: Hazards, *, service_life: float | None = None, point: int = 0) -> Annual:
        """Get the yearly probability of failure under another hazard, from the stored fragility curve.

        `hazard` is written as in a document, and for the same parameter. Nothing is solved.
        """
        return self._client._one(self._client._calls.annual(self.id, hazard, service_life, point))

    def report(
        self, path: str | os.PathLike[str] | None = None, *, points: Sequence[int] = (), wait: bool = True
    ) -> str:
        """Get the calculation report as one HTML page, and write it to `path` if that is given.

        With `wait`, it first waits until the analysis ends, with or without success. `points` are those of a sweep to
        show in full.
        """
        page: str = self._client._one(self._client._calls.report(self.id, points, wait))
        if path is not None:
            Path(path).write_bytes(page.encode())
        return page
