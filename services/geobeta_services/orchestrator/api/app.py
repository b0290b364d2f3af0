"""Assembles the FastAPI application from its routes, middleware and error handlers."""

from importlib.metadata import version
from typing import Any

from cachetools import LRUCache
from fastapi import FastAPI, Request, Security
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

import geobeta
from geobeta.spec.document import NewHazard
from geobeta_services.orchestrator.api.authentication import Authenticator
from geobeta_services.orchestrator.api.declarations import SCHEMA_REFERENCE, problems
from geobeta_services.orchestrator.api.middleware import AdmissionMiddleware, MetricsMiddleware, RawPathMiddleware
from geobeta_services.orchestrator.api.problems import Problem, add_error_handlers
from geobeta_services.orchestrator.api.proxies import LocationMiddleware, forwarded_prefix
from geobeta_services.orchestrator.api.routes import (
    analyses,
    assets,
    batches,
    checks,
    hazards,
    imports,
    operations,
    page,
    portfolio,
    project,
    reports,
    webhooks,
)
from geobeta_services.orchestrator.api.stream import EventStreams
from geobeta_services.orchestrator.api.threads import ThreadLimits
from geobeta_services.orchestrator.keys.registry import KeyRegistry
from geobeta_services.orchestrator.portfolio.batch_dispatcher import BatchDispatcher
from geobeta_services.orchestrator.portfolio.pagination import RankingPaginator
from geobeta_services.orchestrator.service import Service
from geobeta_services.orchestrator.webhooks.settings import NewSecret, NewWebhook, WebhookChange

_CACHED_ANALYSIS_OWNERS = 1024

_ROUTERS_WITH_KEY = [
    module.router
    for module in (analyses, reports, hazards, checks, imports, assets, batches, portfolio, webhooks, project)
]
_ROUTERS_WITHOUT_KEY = [operations.router, page.router]

# The models that routes name with `schema_of`. FastAPI finds only response models by itself.
_REFERENCED_MODELS: tuple[type[BaseModel], ...] = (
    geobeta.Analysis,
    analyses.AnalysisChange,
    geobeta.Progress,
    geobeta.WebhookEvent,
    NewHazard,
    NewSecret,
    NewWebhook,
    Problem,
    WebhookChange,
)

# This only describes the key. `AdmissionMiddleware` checks it, so that no route can be left open by mistake.
_API_KEY = HTTPBearer(
    scheme_name="apiKey", description="Needed once the service has keys; see `geobeta keys`.", auto_error=False
)
_PROBLEMS_OF_ALL_ROUTES = problems({403: "The service has no keys, and the Host or Origin is not this machine's."})
_PROBLEMS_OF_ROUTES_WITH_KEY = problems(
    {
        401: "The API key is missing, unknown or revoked.",
        429: "The project sends too many requests, or its queue is full; see Retry-After.",
        503: "The database does not answer or takes no writes; see Retry-After.",
    }
)
_TAGS = {
    "analyses": "Submit analyses, follow them and fetch their results.",
    "reports": "A stored analysis as a document, as arrays, as tables or as a page.",
    "checks": "Check or draw a document without running it.",
    "assets": "The sections of a flood defence, each with its history of analyses.",
    "portfolio": "Rank a project's assets, and combine them into reaches.",
    "webhooks": "Have another system told when an analysis ends.",
    "project": "The project that an API key opens.",
    "operations": "Health checks and metrics. They need no API key.",
}


class _Application(FastAPI):
    """The routes and their description, not yet connected to a service."""

    def __init__(self) -> None:
        super().__init__(
            title="geobeta",
            version=version("geobeta"),
            description="How likely a levee, wall or slope is to fail. Errors are RFC 9457 problem documents.",
            openapi_tags=[{"name": name, "description": text} for name, text in _TAGS.items()],
            openapi_url=None,  # `_describe` serves it
            docs_url=None,  # these two pages would load scripts from another site
            redoc_url=None,
            generate_unique_id_function=lambda route: route.name,
            separate_input_output_schemas=False,
            responses=_PROBLEMS_OF_ALL_ROUTES,
            webhooks=webhooks.outgoing,
        )
        self.add_route("/openapi.json", self._describe, include_in_schema=False)
        for router in _ROUTERS_WITH_KEY:
            self.include_router(router, dependencies=[Security(_API_KEY)], responses=_PROBLEMS_OF_ROUTES_WITH_KEY)
        for router in _ROUTERS_WITHOUT_KEY:
            self.include_router(router)

    async def _describe(self, request: Request) -> JSONResponse:
        """Behind a path prefix, a client that is made from the description needs that prefix before each path."""
        prefix = forwarded_prefix(request.headers)
        return JSONResponse(self.openapi() | ({"servers": [{"url": prefix}]} if prefix else {}))

    def openapi(self) -> dict[str, Any]:
        """FastAPI's description, with the referenced models added and the API key marked as optional."""
        if self.openapi_schema is not None:
            return self.openapi_schema
        description = super().openapi()
        models = [(model, "validation") for model in _REFERENCED_MODELS]
        _, referenced = models_json_schema(models, ref_template=SCHEMA_REFERENCE)  # type: ignore[arg-type]
        description["components"]["schemas"] |= referenced["$defs"]
        for operations_of_path in description["paths"].values():
            for operation in operations_of_path.values():
                # An empty requirement says that a call may come without a key, as it does to a service that has none.
                operation["security"] = [*operation["security"], {}] if "security" in operation else []
        return description


def openapi_description() -> dict[str, Any]:
    """What /openapi.json serves. It needs no database and no running server."""
    return _Application().openapi()


def create_app(service: Service, key_registry: KeyRegistry, rate: float | None) -> FastAPI:
    """The application that serves `service`.

    `rate` limits the requests a second of each project: 0 for no limit, None for the default.
    """
    app = _Application()
    app.state.service = service
    app.state.authenticator = Authenticator(key_registry)
    app.state.analysis_owners = LRUCache(_CACHED_ANALYSIS_OWNERS)
    app.state.event_streams = EventStreams(service.store, service.notifier)
    app.state.batch_dispatcher = BatchDispatcher(service)
    app.state.paginator = RankingPaginator()
    app.state.threads = ThreadLimits()
    routes = [route for router in _ROUTERS_WITH_KEY + _ROUTERS_WITHOUT_KEY for route in router.routes]
    # Each is added outside those before it. So refusals are counted too, under the route that the raw path names.
    app.add_middleware(LocationMiddleware)
    app.add_middleware(AdmissionMiddleware, app.state.authenticator, rate)
    app.add_middleware(MetricsMiddleware, routes)
    app.add_middleware(RawPathMiddleware, f"{assets.router.prefix}/")
    add_error_handlers(app, routes)
    return app
