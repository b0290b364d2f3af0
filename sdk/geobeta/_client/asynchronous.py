"""The client for asyncio."""

import asyncio
import os
from collections.abc import AsyncGenerator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self, Unpack

import httpx

from geobeta._client import connection
from geobeta._client.asynchronous_resources import AsyncAssets, AsyncWebhooks
from geobeta._client.calls import Calls, Event, Hazards, Submitted
from geobeta._client.resources import Format, Resources
from geobeta._client.steps import Call, Emit, Read, Send, advance
from geobeta._document.analysis import Analysis
from geobeta._imported import Imported, ImportedValues
from geobeta._portfolio import Portfolio, Reach, Selection, Terms
from geobeta._results import AnalysisResult, Annual
from geobeta.details import Check, Details, Section


class AsyncClient:
    """`Client` for asyncio: the same methods, awaited, and `async for` over `list()` and `events()`."""

    def __init__(
        self,
        url: str = connection.DEFAULT_URL,
        *,
        api_key: str | None = None,
        headers: Mapping[str, str] | None = None,
        timeout: float = 120.0,
        retries: int = 4,
        reconnect: float = 120.0,
        transport: httpx.AsyncBaseTransport | None = None,
    ) -> None:
        settings = connection.settings(url, api_key, headers, timeout, transport, httpx.AsyncHTTPTransport)
        self._http = httpx.AsyncClient(**settings)
        self._calls = Calls(self._http, retries, reconnect)
        self._resources = Resources(self._calls)
        self.assets = AsyncAssets(self, self._resources)
        """The project's assets, and the submission of analyses for them."""
        self.webhooks = AsyncWebhooks(self, self._resources)
        """The project's webhooks."""

    async def submit(self, analysis: Submitted, *, idempotency_key: str | None = None) -> "AsyncJob":
        """Start an analysis, and return at once. Raises `InputError` if the document is refused.

        See `Client.submit`.
        """
        return self.job((await self._one(self._calls.submit(analysis, idempotency_key))).id)

    async def check(self, analysis: Analysis | Mapping[str, Any], *, point: int = 0) -> Check:
        """Check a document as `submit` does, but solve nothing. The section is drawn at this `point` of the sweep."""
        return await self._one(self._calls.check(analysis, point))

    async def draw(self, analysis: Analysis | Mapping[str, Any], *, point: int = 0) -> Section:
        """Get the section for `geobeta.plots.section`, even if its geometry would be refused."""
        return await self._one(self._calls.draw(analysis, point))

    async def import_stix(
        self,
        source: str | os.PathLike[str] | bytes,
        *,
        scenario: str | None = None,
        calculation: str | None = None,
        values: ImportedValues | None = None,
    ) -> Imported:
        """Have the service turn a D-Stability model into a document, as `geobeta.stix.read` does. Nothing is stored."""
        return await self._one(
            self._calls.import_stix(source, scenario=scenario, calculation=calculation, values=values)
        )

    def job(self, id: str) -> "AsyncJob":
        """A handle on an analysis that was submitted earlier. No request is made."""
        return AsyncJob(id, self)

    async def get(self, id: str) -> AnalysisResult:
        """Get an analysis as it stands now. Raises `NotFound`."""
        return await self._one(self._calls.get(id))

    def list(self, *, search: str | None = None) -> AsyncGenerator[AnalysisResult, None]:
        """Iterate over all analyses, the newest first. Pages are fetched as they are needed.

        With `search`, only those with these words in their name, or in their asset's id or name.
        """
        return self._run(self._calls.list(search))

    async def cancel(self, id: str) -> AnalysisResult:
        """Stop an analysis. What it has finished is kept."""
        return await self._one(self._calls.cancel(id))

    async def delete(self, id: str) -> None:
        """Remove a finished analysis from the service for good."""
        await self._one(self._calls.delete(id))

    async def portfolio(
        self,
        *,
        limit: int | None = None,
        cursor: str | None = None,
        wait: bool = False,
        timeout: float | None = None,
        **selection: Unpack[Selection],
    ) -> Portfolio:
        """Rank the assets, the worst first: all of them, or a page of `limit` from `cursor` on.

        See `Client.portfolio`.
        """
        return await self._one(self._resources.portfolio(selection, limit, cursor, wait, timeout))

    async def export_portfolio(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        format: Format | None = None,
        **selection: Unpack[Selection],
    ) -> str:
        """Get the whole ranking as CSV or GeoJSON, and write it to `path` if that is given.

        See `Client.export_portfolio`.
        """
        content: bytes = await self._one(self._resources.export(path, format, selection))
        if path is not None:
            await asyncio.to_thread(Path(path).write_bytes, content)
        return content.decode("utf-8-sig")

    async def reaches(self, *, reach: str | None = None, **terms: Unpack[Terms]) -> Sequence[Reach]:
        """Get the yearly probability of a failure anywhere along each reach, or along the one that `reach` names.

        See `Client.reaches`.
        """
        return [found async for found in self._run(self._resources.reaches(reach, terms))]

    async def aclose(self) -> None:
        """Close the connections. An `async with` block does so at its end. Analyses go on running."""
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def _one(self, call: Call[None]) -> Any:
        [answer] = [item async for item in self._run(call)]
        return answer

    async def _run(self, call: Call[None]) -> AsyncGenerator[Any, None]:
        response: httpx.Response | None = None
        chunks: Any = None
        outcome: Any = None
        try:
            while (step := advance(call, outcome)) is not None:
                outcome = None
                try:
                    if isinstance(step, Emit):
                        yield step.item
                    elif isinstance(step, Read):
                        outcome = await anext(chunks, None)
                    elif isinstance(step, Send):
                        if response is not None:
                            await response.aclose()
                        outcome = response = await self._http.send(step.request, stream=step.stream)
                        if not response.is_success:
                            await response.aread()
                        chunks = response.aiter_bytes()
                    else:
                        await asyncio.sleep(step.seconds)
                except httpx.RequestError as error:
                    outcome = error
        finally:
            if chunks is not None:
                await chunks.aclose()
            if response is not None:
                await response.aclose()


@dataclass(frozen=True)
class AsyncJob:
    """`Job` for asyncio."""

    id: str
    """The id of the analysis. `AsyncClient.job` turns it into an `AsyncJob` again."""
    _client: AsyncClient = field(repr=False, compare=False)

    def events(self) -> AsyncGenerator[Event, None]:
        """Follow the analysis from its start: `Progress`, a `Result` for each point, and last the `AnalysisResult`."""
        return self._client._run(self._client._calls.events(self.id))

    async def result(self, timeout: float | None = None) -> AnalysisResult:
        """Wait for the analysis to succeed, and return it.

        See `Job.result`.
        """
        return await self._client._one(self._client._calls.result(self.id, timeout))

    async def status(self) -> AnalysisResult:
        """Get the analysis as it stands now, without waiting."""
        return await self._client.get(self.id)

    async def cancel(self) -> AnalysisResult:
        """Stop the analysis. What it has finished is kept."""
        return await self._client.cancel(self.id)

    async def delete(self) -> None:
        """Remove the analysis from the service for good. It must have ended."""
        await self._client.delete(self.id)

    async def rename(self, name: str | None) -> AnalysisResult:
        """Change the name by which the analysis is listed and reported. Its document stays as it was run."""
        return await self._client._one(self._client._calls.rename(self.id, name))

    async def source(self) -> str:
        """Get the document as YAML: as it was written if it was submitted as a file, and else without its defaults."""
        return await self._client._one(self._client._calls.source(self.id))

    async def document(self) -> Analysis:
        """Get the document as it is run, with its seed."""
        return await self._client._one(self._client._calls.document(self.id))

    async def details(self, point: int = 0) -> Details:
        """Get what plots and exports need of `results[point]`. Raises `NotFound` until that point is done."""
        return await self._client._one(self._client._calls.details(self.id, point))

    async def annual(self, hazard: Hazards, *, service_life: float | None = None, point: int = 0) -> Annual:
        """Get the yearly probability of failure under another hazard, from the stored fragility curve.

        See `Job.annual`.
        """
        return await self._client._one(self._client._calls.annual(self.id, hazard, service_life, point))

    async def report(
        self, path: str | os.PathLike[str] | None = None, *, points: Sequence[int] = (), wait: bool = True
    ) -> str:
        """Get the calculation report as one HTML page, and write it to `path` if that is given.

        See `Job.report`.
        """
        page: str = await self._client._one(self._client._calls.report(self.id, points, wait))
        if path is not None:
            await asyncio.to_thread(Path(path).write_bytes, page.encode())
        return page
