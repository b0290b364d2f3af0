"""The routes that manage webhooks and their deliveries."""

import re
from collections.abc import Callable
from typing import Annotated, Literal, TypeVar

import anyio
from fastapi import APIRouter, Depends, Header, HTTPException, Path, Query, Request
from pydantic import Field
from starlette.responses import Response

import geobeta
from geobeta_services.orchestrator.api.body import read_json_body
from geobeta_services.orchestrator.api.declarations import BAD_INPUT, BAD_JSON_BODY, json_body, problems
from geobeta_services.orchestrator.api.parameters import (
    CurrentProject,
    CurrentService,
    PagePosition,
    PageSize,
    reject_unknown_parameters,
)
from geobeta_services.orchestrator.api.responses import NEXT_DESCRIPTION, JsonResponse, ResponseModel, page_response
from geobeta_services.orchestrator.service import Service
from geobeta_services.orchestrator.webhooks.settings import NewSecret, NewWebhook, WebhookChange
from geobeta_services.orchestrator.webhooks.url_policy import UrlRefused
from geobeta_services.store import Json
from geobeta_services.store.webhooks import Conflict

Found = TypeVar("Found")

_UNKNOWN_WEBHOOK = problems({404: "No webhook of this project has this id."})
_CONFLICT = problems({409: "The project already has a webhook with this URL, or has too many."})
_EXAMPLE_EVENT = {"type": "webhook.ping", "timestamp": "2025-03-31T14:00:00.000Z", "data": {}}

router = APIRouter(
    prefix="/v1/webhooks", tags=["webhooks"], dependencies=[Depends(reject_unknown_parameters)], responses=BAD_INPUT
)
outgoing = APIRouter()
"""Describes the request that the service sends to a webhook. It is not served."""


class Webhooks(ResponseModel):
    """Webhooks, oldest first."""

    items: list[geobeta.Webhook]


class DeliveryPage(ResponseModel):
    """Deliveries, newest first."""

    items: list[geobeta.Delivery]
    next: str | None = Field(description=NEXT_DESCRIPTION)


class Redelivery(ResponseModel):
    """The outcome of a request to send deliveries again."""

    count: int = Field(description="How many deliveries are due again.")


def _or_404(found: Found | None) -> Found:
    if found is None:
        raise HTTPException(404, "there is no webhook with this id")
    return found


async def _well_formed_id(id: Annotated[str, Path(description="The id of the webhook.")]) -> str:
    _or_404(re.fullmatch("[0-9a-f]{32}", id))
    return id


WebhookId = Annotated[str, Depends(_well_formed_id)]


def _check_url(service: Service, url: str) -> None:
    """Check what the text of a URL shows. Its host is looked up, and checked again, at every delivery."""
    try:
        service.url_policy.destination(url)
    except UrlRefused as error:
        raise geobeta.InputError("url", str(error)) from None


async def _save(write: Callable[[], Json | None]) -> Json:
    """Run a write to the store on a thread, and return the webhook as it then is."""
    try:
        return _or_404(await anyio.to_thread.run_sync(write))
    except Conflict as error:
        raise HTTPException(409, str(error)) from None


@router.post(
    "",
    summary="Create a webhook",
    status_code=201,
    response_model=geobeta.Webhook,
    response_description="The webhook, with its `secret`.",
    responses=BAD_JSON_BODY | _CONFLICT,
    openapi_extra=json_body(NewWebhook, {"url": "https://assets.example/hooks/geobeta"}),
)
async def create_webhook(request: Request, service: CurrentService, project: CurrentProject) -> Response:
    """Register a URL to which the service posts whenever one of the project's analyses ends. Keep the secret in the
    response: it cannot be read later."""
    webhook = await read_json_body(request, NewWebhook.model_validate)
    _check_url(service, webhook.url)
    saved = await _save(lambda: service.webhooks.add(project, webhook.model_dump(mode="json")))
    return JsonResponse(saved | {"secret": webhook.secret}, 201, {"Location": f"{router.prefix}/{saved['id']}"})


@router.get("", summary="List webhooks", response_model=Webhooks, response_description="All webhooks.")
def list_webhooks(service: CurrentService, project: CurrentProject) -> Response:
    """Return the project's webhooks, without their secrets."""
    return JsonResponse({"items": service.webhooks.all(project)})


@router.get(
    "/{id}",
    summary="Get a webhook",
    response_model=geobeta.Webhook,
    response_description="The webhook.",
    responses=_UNKNOWN_WEBHOOK,
)
def get_webhook(service: CurrentService, project: CurrentProject, id: WebhookId) -> Response:
    """Return a webhook's settings, without its secret."""
    return JsonResponse(_or_404(service.webhooks.get(project, id)))


@router.patch(
    "/{id}",
    summary="Change a webhook",
    response_model=geobeta.Webhook,
    response_description="The webhook.",
    responses=_UNKNOWN_WEBHOOK | BAD_JSON_BODY | _CONFLICT,
    openapi_extra=json_body(WebhookChange, {"enabled": True}),
)
async def change_webhook(request: Request, service: CurrentService, project: CurrentProject, id: WebhookId) -> Response:
    """Change a webhook's settings, or pause or resume it. Pending deliveries go to its new URL."""
    change = await read_json_body(request, WebhookChange.model_validate)
    given = change.model_dump(mode="json", exclude_unset=True)
    # Null clears the description. For any other key it changes nothing.
    settings = {key: value for key, value in given.items() if value is not None or key == "description"}
    if "url" in settings:
        _check_url(service, settings["url"])
    return JsonResponse(await _save(lambda: service.webhooks.change(project, id, settings)))


@router.delete(
    "/{id}", summary="Delete a webhook", status_code=204, response_description="Deleted.", responses=_UNKNOWN_WEBHOOK
)
def delete_webhook(service: CurrentService, project: CurrentProject, id: WebhookId) -> Response:
    """Remove a webhook with all its deliveries, including the pending ones."""
    _or_404(service.webhooks.delete(project, id) or None)
    return Response(status_code=204)


@router.post(
    "/{id}/rotate",
    summary="Rotate a webhook's secret",
    response_model=geobeta.Webhook,
    response_description="The webhook, with its new `secret`.",
    responses=_UNKNOWN_WEBHOOK | BAD_JSON_BODY,
    openapi_extra=json_body(NewSecret, {}),
)
async def rotate_secret(request: Request, service: CurrentService, project: CurrentProject, id: WebhookId) -> Response:
    """Give a webhook a new secret. For 24 hours, deliveries are signed with both the new and the old secret."""
    secret = (await read_json_body(request, NewSecret.model_validate)).secret
    saved = await _save(lambda: service.webhooks.rotate(project, id, secret))
    return JsonResponse(saved | {"secret": secret})


@router.post(
    "/{id}/ping",
    summary="Test a webhook",
    status_code=202,
    response_model=geobeta.Delivery,
    response_description="The ping is queued.",
    responses=_UNKNOWN_WEBHOOK,
)
def ping_webhook(service: CurrentService, project: CurrentProject, id: WebhookId) -> Response:
    """Send a `webhook.ping` event, without retries. The webhook's list of deliveries shows the outcome."""
    return JsonResponse(_or_404(service.webhooks.ping(project, id)), 202)


@router.get(
    "/{id}/deliveries",
    summary="List a webhook's deliveries",
    response_model=DeliveryPage,
    response_description="One page.",
    responses=_UNKNOWN_WEBHOOK,
)
def list_deliveries(
    service: CurrentService,
    project: CurrentProject,
    id: WebhookId,
    before: PagePosition,
    limit: PageSize = 50,
    status: Annotated[
        Literal["pending", "delivered", "failed"] | None, Query(description="Only deliveries with this status.")
    ] = None,
) -> Response:
    """Return one page of the webhook's deliveries of the last 30 days, newest first."""
    return page_response(*_or_404(service.webhooks.deliveries(project, id, status, limit, before)))


@router.post(
    "/{id}/redeliver",
    summary="Send deliveries again",
    status_code=202,
    response_model=Redelivery,
    response_description="The deliveries are queued.",
    responses=_UNKNOWN_WEBHOOK,
)
def redeliver(
    service: CurrentService,
    project: CurrentProject,
    id: WebhookId,
    delivery: Annotated[
        str | None, Query(pattern="^msg_[0-9a-f]{32}$", description="Send only this delivery, whatever its status.")
    ] = None,
) -> Response:
    """Send now every delivery whose attempts have failed so far, and restart its schedule of retries."""
    count = _or_404(service.webhooks.redeliver(project, id, delivery))
    if delivery and not count:
        raise HTTPException(404, "this webhook has no delivery with this id")
    return JsonResponse({"count": count}, 202)


@outgoing.post(
    "analysis",
    summary="An analysis has ended",
    operation_id="analysis_ended",
    response_class=Response,
    response_description="Received.",
    responses={
        "2XX": {"description": "Received."},
        410: {"description": "Disables the webhook."},
        "default": {"description": "The attempt has failed."},
    },
    openapi_extra=json_body(geobeta.WebhookEvent, _EXAMPLE_EVENT),
)
def analysis_ended(
    webhook_id: Annotated[str, Header(description="The id of the delivery, the same in every attempt.")],
    webhook_timestamp: Annotated[str, Header(description="The time of this attempt, in seconds since 1970.")],
    webhook_signature: Annotated[str, Header(description="A signature for each current secret, with spaces between.")],
) -> None:
    """The service posts this event to a webhook's URL, signed as Standard Webhooks specifies. An event may arrive
    more than once, and events may arrive in any order."""
