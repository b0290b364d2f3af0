"""The request bodies that create and change webhooks."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from geobeta.spec.document import Flag, Label, Part, sized
from geobeta.spec.rest import new_secret, signing_key

EventType = Literal["analysis.succeeded", "analysis.failed", "analysis.cancelled"]
Events = Annotated[tuple[EventType, ...], sized(1, 3, "events")]


def _check_secret_length(text: str) -> str:
    """The lengths are those of Standard Webhooks."""
    if not 24 <= len(signing_key(text)) <= 64:
        raise ValueError("must hold 24 to 64 bytes")
    return text


class NewSecret(Part):
    """The secret that signs a webhook's deliveries."""

    secret: Annotated[str, Field(pattern="^whsec_[A-Za-z0-9+/=]+$"), AfterValidator(_check_secret_length)] = Field(
        default_factory=new_secret
    )
    """`whsec_` followed by 24 to 64 random bytes in base64. By default the service generates one."""


class NewWebhook(NewSecret):
    """A URL that is told when an analysis ends."""

    url: str
    """It must use https and have a public address, unless the operator allows more."""
    events: Events = ("analysis.succeeded", "analysis.failed", "analysis.cancelled")
    description: Label | None = None
    enabled: Flag = True
    """While it is false, deliveries wait."""


class WebhookChange(Part):
    """New settings for a webhook. Those that are left out stay as they are."""

    url: str | None = None
    events: Events | None = None
    description: Label | None = None
    enabled: Flag | None = None
