"""`AsyncClient.assets` and `AsyncClient.webhooks`."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncGenerator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

from geobeta._assets import Asset
from geobeta._client.calls import Submitted
from geobeta._client.resources import BatchOptions, Change, Document, Resources, Sections
from geobeta._client.table_submission import OnProgress
from geobeta._portfolio import Assessment, Batch, Terms
from geobeta._results import AnalysisResult
from geobeta._webhooks import Delivery, Webhook

if TYPE_CHECKING:
    from geobeta._client.asynchronous import AsyncClient, AsyncJob


class AsyncAssets:
    """`Assets` for asyncio."""

    def __init__(self, client: AsyncClient, calls: Resources) -> None:
        self._client, self._calls = client, calls

    async def put(self, asset: Asset | Mapping[str, Any]) -> Asset:
        """Create an asset, or replace its whole description. Its analyses stay."""
        return await self._client._one(self._calls.put_asset(asset))

    async def get(self, id: str) -> Asset:
        """Get one asset. Raises `NotFound`."""
        return await self._client._one(self._calls.get_asset(id))

    async def delete(self, id: str) -> None:
        """Remove an asset. Its analyses stay, and then belong to no asset."""
        await self._client._one(self._calls.delete_asset(id))

    def list(
        self, *, tag: str | Sequence[str] | None = None, reach: str | None = None, search: str | None = None
    ) -> AsyncGenerator[Asset, None]:
        """Iterate over the assets with all these tags, of this reach and with these words, the oldest first."""
        return self._client._run(self._calls.assets(tag, reach, search))

    def analyses(self, id: str) -> AsyncGenerator[AnalysisResult, None]:
        """Iterate over an asset's analyses, the newest first."""
        return self._client._run(self._calls.history(id))

    async def submit(self, id: str, analysis: Submitted, *, idempotency_key: str | None = None) -> AsyncJob:
        """Start an analysis as `Client.submit` does. It becomes the asset's latest."""
        return self._client.job((await self._client._one(self._calls.submit(id, analysis, idempotency_key))).id)

    async def submit_table(
        self,
        template: Document,
        sections: Sections,
        *,
        progress: OnProgress | None = None,
        **options: Unpack[BatchOptions],
    ) -> Batch:
        """Make an asset and an analysis of each row of a table, by filling in the template.

        See `Assets.submit_table`.
        """
        submission = self._calls.table_submission(template, sections, options)
        try:
            return await self._client._one(submission.send(progress))
        except (Exception, asyncio.CancelledError):
            await self._client._one(submission.withdraw())
            raise

    async def assessment(self, id: str, **terms: Unpack[Terms]) -> Assessment:
        """Get an asset's entry in the portfolio, without a rank. The keywords are as for `Client.portfolio`."""
        return await self._client._one(self._calls.assessment(id, terms))


class AsyncWebhooks:
    """`Webhooks` for asyncio."""

    def __init__(self, client: AsyncClient, calls: Resources) -> None:
        self._client, self._calls = client, calls

    async def create(
        self,
        url: str,
        *,
        events: Sequence[str] | None = None,
        description: str | None = None,
        secret: str | None = None,
    ) -> Webhook:
        """Add a webhook for these types of event. Keep its `secret`, which no later answer holds."""
        return await self._client._one(self._calls.create_webhook(url, events, description, secret))

    def list(self) -> AsyncGenerator[Webhook, None]:
        """Iterate over all webhooks."""
        return self._client._run(self._calls.webhooks())

    async def get(self, id: str) -> Webhook:
        """Get one webhook. Raises `NotFound`."""
        return await self._client._one(self._calls.get_webhook(id))

    async def change(self, id: str, **change: Unpack[Change]) -> Webhook:
        """Change a webhook's `url`, `events`, `description` or `enabled`."""
        return await self._client._one(self._calls.change_webhook(id, change))

    async def delete(self, id: str) -> None:
        """Remove a webhook."""
        await self._client._one(self._calls.delete_webhook(id))

    async def rotate(self, id: str, *, secret: str | None = None) -> Webhook:
        """Give a webhook a new `secret`. For 24 hours, events are signed with the old one too."""
        return await self._client._one(self._calls.rotate(id, secret))

    async def ping(self, id: str) -> Delivery:
        """Send a `webhook.ping`, once. `deliveries` shows how that went."""
        return await self._client._one(self._calls.ping(id))

    def deliveries(self, id: str, *, status: str | None = None) -> AsyncGenerator[Delivery, None]:
        """Iterate over a webhook's deliveries, the newest first: all, or those with this `status`."""
        return self._client._run(self._calls.deliveries(id, status))

    async def redeliver(self, id: str, *, delivery: str | None = None) -> int:
        """Send one delivery again, or all that have failed so far. Returns their number."""
        return await self._client._one(self._calls.redeliver(id, delivery))
