"""The routes under /v1/webhooks. Their docstrings are the descriptions in /openapi.json."""

import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar

import anyio
from fastapi import APIRouter, Depends, HTTPException, Query, Request
from starlette.responses import Response

from geobeta import InputError
from geobeta_services.orchestrator.api import openapi_webhooks as openapi
from geobeta_services.orchestrator.api.analyses import Limit, Position, Project, TheService, paged
from geobeta_services.orchestrator.api.body import read_part
from geobeta_services.orchestrator.api.parameters import STRICT
from geobeta_services.orchestrator.api.problems import JsonResponse
from geobeta_services.orchestrator.service import Service
from geobeta_services.orchestrator.webhooks.settings import NewSecret, NewWebhook, WebhookChange
from geobeta_services.orchestrator.webhooks.url_policy import UrlRefused
from geobeta_services.store import Json
from geobeta_services.store.webhooks import Conflict

Found = TypeVar("Found")

router = APIRouter(prefix="/v1/webhooks", tags=["webhooks"], dependencies=STRICT)


def _known(found: Found | None) -> Found:
    if found is None:
        raise HTTPException(404, "there is no webhook with this id")
    return found


async def _id(id: str) -> str:
    return _known(re.fullmatch("[0-9a-f]{32}", id))[0]


WebhookId = Annotated[str, Depends(_id)]


async def _stored(service: Service, settings: Json, store: Callable[[], Any]) -> Json:
    """The URL is judged by its text alone. Its name is looked up, and judged again, at every delivery."""
    try:
        if "url" in settings:
            service.url_policy.destination(settings["url"])
        return _known(await anyio.to_thread.run_sync(store))
    except UrlRefused as error:
        raise InputError("url", str(error)) from None
    except Conflict as error:
        raise HTTPException(409, str(error)) from None


@router.post("", status_code=201, responses=openapi.CREATE_WEBHOOK, openapi_extra=openapi.WEBHOOK_BODY)
async def create_webhook(request: Request, service: TheService, project: Project) -> Response:
    """Have the end of each of the project's analyses posted to a URL. Only this answer holds the secret."""
    settings = (await read_part(request, NewWebhook.model_validate)).model_dump(mode="json")
    webhook = await _stored(service, settings, lambda: service.webhooks.add(project, settings))
    return JsonResponse(webhook | {"secret": settings["secret"]}, 201, {"Location": f"{router.prefix}/{webhook['id']}"})


@router.get("", responses=openapi.LIST_WEBHOOKS)
def list_webhooks(service: TheService, project: Project) -> Response:
    """The project's webhooks, without their secrets."""
    return JsonResponse({"items": service.webhooks.all(project)})


@router.get("/{id}", responses=openapi.GET_WEBHOOK)
def get_webhook(service: TheService, project: Project, id: WebhookId) -> Response:
    """Without its secret."""
    return JsonResponse(_known(service.webhooks.get(project, id)))


@router.patch("/{id}", responses=openapi.CHANGE_WEBHOOK, openapi_extra=openapi.WEBHOOK_CHANGE_BODY)
async def change_webhook(request: Request, service: TheService, project: Project, id: WebhookId) -> Response:
    """Change it, pause it or let it go on. Deliveries that wait go to its new URL."""
    given = (await read_part(request, WebhookChange.model_validate)).model_dump(mode="json", exclude_unset=True)
    settings = {key: value for key, value in given.items() if value is not None or key == "description"}
    return JsonResponse(await _stored(service, settings, lambda: service.webhooks.change(project, id, settings)))


@router.delete("/{id}", status_code=204, responses=openapi.DELETE_WEBHOOK)
def delete_webhook(service: TheService, project: Project, id: WebhookId) -> Response:
    """Remove it, with its deliveries, also those that wait."""
    _known(service.webhooks.delete(project, id) or None)
    return Response(status_code=204)


@router.post("/{id}/rotate", responses=openapi.ROTATE, openapi_extra=openapi.SECRET_BODY)
async def rotate_secret(request: Request, service: TheService, project: Project, id: WebhookId) -> Response:
    """Give it a new secret. For 24 hours, deliveries carry a signature of the old one too."""
    secret = (await read_part(request, NewSecret.model_validate)).secret
    webhook = await _stored(service, {}, lambda: service.webhooks.rotate(project, id, secret))
    return JsonResponse(webhook | {"secret": secret})


@router.post("/{id}/ping", status_code=202, responses=openapi.PING)
def ping_webhook(service: TheService, project: Project, id: WebhookId) -> Response:
    """Send a `webhook.ping`, once. Its deliveries show how that went."""
    return JsonResponse(_known(service.webhooks.ping(project, id)), 202)


@router.get("/{id}/deliveries", responses=openapi.DELIVERIES)
def list_deliveries(
    service: TheService,
    project: Project,
    id: WebhookId,
    before: Position,
    limit: Limit = 50,
    status: Literal["pending", "delivered", "failed"] | None = None,
) -> Response:
    """A page of its deliveries of the last 30 days, newest first."""
    return paged(*_known(service.webhooks.deliveries(project, id, status, limit, before)))


@router.post("/{id}/redeliver", status_code=202, responses=openapi.REDELIVER)
def redeliver(
    service: TheService,
    project: Project,
    id: WebhookId,
    delivery: Annotated[str | None, Query(pattern="^msg_[0-9a-f]{32}$", description="This one, in any state.")] = None,
) -> Response:
    """Send now all deliveries that have failed so far, and start their retries anew."""
    count = _known(service.webhooks.redeliver(project, id, delivery))
    if delivery and not count:
        raise HTTPException(404, "this webhook has no delivery with this id")
    return JsonResponse({"count": count}, 202)
