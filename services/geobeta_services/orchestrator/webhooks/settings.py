"""What a caller may say of a webhook."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from geobeta.spec.document import Flag, Label, Part, sized
from geobeta.spec.rest import new_secret, signing_key

Kind = Literal["analysis.succeeded", "analysis.failed", "analysis.cancelled"]
Events = Annotated[tuple[Kind, ...], sized(1, 3, "events")]


def _secret(text: str) -> str:
    if not 24 <= len(signing_key(text)) <= 64:
        raise ValueError("must hold 24 to 64 bytes")
    return text


class NewSecret(Part):
    """The secret that signs a webhook's deliveries."""

    secret: Annotated[str, Field(pattern="^whsec_[A-Za-z0-9+/=]+$"), AfterValidator(_secret)] = Field(
        default_factory=new_secret
    )
    """`whsec_`, and 24 to 64 random bytes in base64. By default the service draws one."""


class NewWebhook(NewSecret):
    """Where to tell of analyses that end."""

    url: str
    """https, on a public address, unless the operator allows more."""
    events: Events = ("analysis.succeeded", "analysis.failed", "analysis.cancelled")
    description: Label | None = None
    enabled: Flag = True
    """While it is false, deliveries wait."""


class WebhookChange(Part):
    """What is left out stays as it is."""

    url: str | None = None
    events: Events | None = None
    description: Label | None = None
    enabled: Flag | None = None
