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
from geobeta._results import Annual, Notice, Status, _Answer

if TYPE_CHECKING:
    from email.message import Message

_PREFIX = "whsec_"


class Webhook(_Answer):
    """A URL that hears of the end of each of a project's analyses."""

    id: str
    url: str
    events: list[str]
    description: str | None = None
    enabled: bool
    """While it is false, deliveries wait. An answer of 410 makes it so."""
    created_at: datetime
    secret: str | None = None
    """Only in the answer that creates or rotates it."""


class Delivery(_Answer):
    """One event on its way to one webhook."""

    id: str
    """Its `webhook-id`, the same in every attempt."""
    type: str
    analysis: str | None = None
    status: Literal["pending", "delivered", "failed"]
    attempts: int
    response_status: int | None = None
    """Of the last attempt."""
    error: str | None = None
    created_at: datetime
    attempted_at: datetime | None = None
    due_at: datetime | None = None
    """Of the next attempt."""


class EventData(_Answer):
    """The analysis that has ended, without its results. A ping has none of it."""

    analysis: str | None = None
    """Its id."""
    asset: str | None = None
    """The id of the asset that it was submitted for."""
    name: str | None = None
    status: Status | None = None
    error: str | None = None
    annual: Annual | None = None
    """Only of a success."""
    warnings: list[Notice] = []
    created_at: datetime | None = None
    finished_at: datetime | None = None


class WebhookEvent(_Answer):
    """The body of a delivery."""

    type: str
    """`analysis.succeeded`, `analysis.failed`, `analysis.cancelled` or `webhook.ping`."""
    timestamp: datetime
    """When it happened."""
    data: EventData


def new_secret() -> str:
    return _PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def signing_key(secret: str) -> bytes:
    try:
        key = base64.b64decode(secret.strip().removeprefix(_PREFIX), validate=True)
    except ValueError:
        key = b""
    if not key:  # anyone could sign with an empty one
        raise ValueError(f"a webhook's secret is {_PREFIX} and base64; copy it again")
    return key


def sign(secret: str, id: str, timestamp: int, body: bytes) -> str:
    signed = f"{id}.{timestamp}.".encode(errors="replace") + body
    return "v1," + base64.b64encode(hmac.digest(signing_key(secret), signed, "sha256")).decode()


def verify_webhook(
    secret: str, body: bytes | str, headers: "Mapping[str, str] | Message", *, tolerance: float = 300.0
) -> WebhookEvent:
    """The event in a request's body, which must be as it was received. Raises `BadSignature`.

    `tolerance` is the seconds by which the time of sending may differ from this machine's.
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
