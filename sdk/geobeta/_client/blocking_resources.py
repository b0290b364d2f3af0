"""`Client.assets` and `Client.webhooks`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

from geobeta._assets import Asset
from geobeta._client.calls import Submitted
from geobeta._client.resources import BatchOptions, Change, Document, Resources, Sections
from geobeta._client.table_submission import OnProgress
from geobeta._portfolio import Assessment, Batch, Terms
from geobeta._results import AnalysisResult
from geobeta._webhooks import Delivery, Webhook

if TYPE_CHECKING:
    from geobeta._client.blocking import Client, Job


class Assets:
    """The project's assets, by your own ids."""

    def __init__(self, client: Client, calls: Resources) -> None:
        self._client, self._calls = client, calls

    def put(self, asset: Asset | Mapping[str, Any]) -> Asset:
        """Create an asset, or replace its whole description. Its analyses stay."""
        return self._client._one(self._calls.put_asset(asset))

    def get(self, id: str) -> Asset:
        """Get one asset. Raises `NotFound`."""
        return self._client._one(self._calls.get_asset(id))

    def delete(self, id: str) -> None:
        """Remove an asset. Its analyses stay, and then belong to no asset."""
        self._client._one(self._calls.delete_asset(id))

    def list(
        self, *, tag: str | Sequence[str] | None = None, reach: str | None = None, search: str | None = None
    ) -> Iterator[Asset]:
        """Iterate over the assets with all these tags, of this reach and with these words, the oldest first."""
        return self._client._run(self._calls.assets(tag, reach, search))

    def analyses(self, id: str) -> Iterator[AnalysisResult]:
        """Iterate over an asset's analyses, the newest first."""
        return self._client._run(self._calls.history(id))

    def submit(self, id: str, analysis: Submitted, *, idempotency_key: str | None = None) -> Job:
        """Start an analysis as `Client.submit` does. It becomes the asset's latest."""
        return self._client.job(self._client._one(self._calls.submit(id, analysis, idempotency_key)).id)

    def submit_table(
        self,
        template: Document,
        sections: Sections,
        *,
        progress: OnProgress | None = None,
        **options: Unpack[BatchOptions],
    ) -> Batch:
        """Make an asset and an analysis of each row of a table, by filling in the template.

        `sections` is a CSV or xlsx file, as its path or bytes, or else a dictionary for each row. A bad row raises
        nothing: the answer names it, and the other rows run.

        It returns when all rows are queued, and meanwhile calls `progress` with a `BatchProgress` about once a second.
        If it is interrupted while rows are being checked, nothing is stored.

        The options are `columns`, `ignore`, `decimal`, `sheet`, `rerun`, `dry_run` and `idempotency_key`.
        """
        submission = self._calls.table_submission(template, sections, options)
        try:
            return self._client._one(submission.send(progress))
        except (Exception, KeyboardInterrupt):
            self._client._one(submission.withdraw())
            raise

    def assessment(self, id: str, **terms: Unpack[Terms]) -> Assessment:
        """Get an asset's entry in the portfolio, without a rank. The keywords are as for `Client.portfolio`."""
        return self._client._one(self._calls.assessment(id, terms))


class Webhooks:
    """The URLs to which the service posts an event whenever one of the project's analyses ends."""

    def __init__(self, client: Client, calls: Resources) -> None:
        self._client, self._calls = client, calls

    def create(
        self,
        url: str,
        *,
        events: Sequence[str] | None = None,
        description: str | None = None,
        secret: str | None = None,
    ) -> Webhook:
        """Add a webhook for these types of event. Keep its `secret`, which no later answer holds."""
        return self._client._one(self._calls.create_webhook(url, events, description, secret))

    def list(self) -> Iterator[Webhook]:
        """Iterate over all webhooks."""
        return self._client._run(self._calls.webhooks())

    def get(self, id: str) -> Webhook:
        """Get one webhook. Raises `NotFound`."""
        return self._client._one(self._calls.get_webhook(id))

    def change(self, id: str, **change: Unpack[Change]) -> Webhook:
        """Change a webhook's `url`, `events`, `description` or `enabled`."""
        return self._client._one(self._calls.change_webhook(id, change))

    def delete(self, id: str) -> None:
        """Remove a webhook."""
        self._client._one(self._calls.delete_webhook(id))

    def rotate(self, id: str, *, secret: str | None = None) -> Webhook:
        """Give a webhook a new `secret`. For 24 hours, events are signed with the old one too."""
        return self._client._one(self._calls.rotate(id, secret))

    def ping(self, id: str) -> Delivery:
        """Send a `webhook.ping`, once. `deliveries` shows how that went."""
        return self._client._one(self._calls.ping(id))

    def deliveries(self, id: str, *, status: str | None = None) -> Iterator[Delivery]:
        """Iterate over a webhook's deliveries, the newest first: all, or those with this `status`."""
        return self._client._run(self._calls.deliveries(id, status))

    def redeliver(self, id: str, *, delivery: str | None = None) -> int:
        """Send one delivery again, or all that have failed so far. Returns their number."""
        return self._client._one(self._calls.redeliver(id, delivery))
