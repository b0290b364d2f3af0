"""Webhooks, and their signatures as Standard Webhooks (standardwebhooks.com) defines them."""

# ruff: noqa: RUF012 (pydantic copies mutable defaults)

import base64
import hmac
import re
import secrets
import time
from collections.abc import Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Literal

from geobeta._errors import BadSignature
from geobeta._results import Annual, Notice, Status, Verdict, _Answer

if TYPE_CHECKING:
    from email.message import Message

_PREFIX = "whsec_"


class Webhook(_Answer):
    """A URL to which the service posts an event whenever one of a project's analyses ends."""

    id: str
    """The id by which the service knows it."""
    url: str
    """Where the events are posted."""
    events: list[str]
    """The types of event that it gets, such as `analysis.succeeded`."""
    description: str | None = None
    """Your own note on it."""
    enabled: bool
    """Whether events are sent. While it is false, they wait. The service disables a URL that answers 410."""
    created_at: datetime
    """When it was created."""
    secret: str | None = None
    """The secret that signs its events. Only the answers of `create` and `rotate` hold it."""


class Delivery(_Answer):
    """The state of sending one event to one webhook."""

    id: str
    """Its header `webhook-id`, which is the same in every attempt."""
    type: str
    """The type of the event."""
    analysis: str | None = None
    """The id of the analysis that has ended. None for a ping."""
    status: Literal["pending", "delivered", "failed"]
    """`pending` until an attempt succeeds, or the last one has failed."""
    attempts: int
    """The number of attempts so far."""
    response_status: int | None = None
    """The HTTP status of the last attempt."""
    error: str | None = None
    """Why the last attempt failed."""
    created_at: datetime
    """When the delivery was queued."""
    attempted_at: datetime | None = None
    """When the last attempt was made."""
    due_at: datetime | None = None
    """When the next attempt is due."""


class EventData(_Answer):
    """The analysis that has ended, without its results. A ping has none of it."""

    analysis: str | None = None
    """The id of the analysis."""
    asset: str | None = None
    """The id of the asset that it was submitted for."""
    name: str | None = None
    """The document's `name`."""
    status: Status | None = None
    """How the analysis ended."""
    error: str | None = None
    """Why it failed."""
    annual: Annual | None = None
    """The yearly probability of failure, if it succeeded and has a `hazard`."""
    verdict: Verdict | None = None
    """The verdict of the analysis, if it succeeded and has a `target`."""
    warnings: list[Notice] = []
    """The warnings of the analysis."""
    created_at: datetime | None = None
    """When it was submitted."""
    finished_at: datetime | None = None
    """When it ended."""


class WebhookEvent(_Answer):
    """The body of the request that a webhook gets. `verify_webhook` checks and reads it."""

    type: str
    """`analysis.succeeded`, `analysis.failed`, `analysis.cancelled` or `webhook.ping`."""
    timestamp: datetime
    """When it happened."""
    data: EventData
    """The analysis that the event is about."""


def new_secret() -> str:
    """A random secret for a webhook."""
    return _PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def signing_key(secret: str) -> bytes:
    """The bytes that a secret stands for. Raises `ValueError` if it is not a valid secret."""
    try:
        key = base64.b64decode(secret.strip().removeprefix(_PREFIX), validate=True)
    except ValueError:
        key = b""
    if not key:  # anyone could sign with an empty one
        raise ValueError(f"a webhook's secret is {_PREFIX} and base64; copy it again")
    return key


def sign(secret: str, id: str, timestamp: int, body: bytes) -> str:
    """The value of the header `webhook-signature` for one attempt."""
    signed = f"{id}.{timestamp}.".encode(errors="replace") + body
    return "v1," + base64.b64encode(hmac.digest(signing_key(secret), signed, "sha256")).decode()


def verify_webhook(
    secret: str, body: bytes | str, headers: "Mapping[str, str] | Message", *, tolerance: float = 300.0
) -> WebhookEvent:
    """Check the signature of a request that a webhook got, and return its event. Raises `BadSignature`.

    `body` must be exactly as it was received. `tolerance` is the seconds by which the time of sending may differ from
    this machine's clock.
    """
    given = {name.lower(): str(value).strip() for name, value in headers.items()}
    id, timestamp, signatures = (given.get(f"webhook-{name}", "") for name in ("id", "timestamp", "signature"))
    if not (id and signatures and re.fullmatch("[0-9]{1,12}", timestamp)):
        raise BadSignature("the request lacks webhook-id, webhook-timestamp or webhook-signature")
    body = body.encode(errors="replace") if isinstance(body, str) else body
    expected = sign(secret, id, int(timestamp), body).encode()
    if not any(hmac.compare_digest(expected, each.encode(errors="replace")) for each in signatures.split()):
        raise BadSignature("no signature fits this secret and body; pass the body's bytes as they were received")
    if abs(time.time() - int(timestamp)) > tolerance:
        raise BadSignature(f"the request was not sent within {tolerance:g} s of now: a replay, or a wrong clock")
    return WebhookEvent.model_validate_json(body)
