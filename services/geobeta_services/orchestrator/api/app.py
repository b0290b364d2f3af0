"""The web application."""

from importlib.metadata import version
from typing import Any

import anyio
from cachetools import LRUCache
from fastapi import FastAPI

from geobeta_services.orchestrator.api import (
    analyses,
    assets,
    batches,
    checks,
    hazards,
    openapi,
    openapi_assets,
    openapi_webhooks,
    operations,
    page,
    portfolio,
    reports,
    webhooks,
)
from geobeta_services.orchestrator.api.authentication import Access
from geobeta_services.orchestrator.api.middleware import Gate
from geobeta_services.orchestrator.api.problems import handle_errors
from geobeta_services.orchestrator.api.stream import Streams
from geobeta_services.orchestrator.keys.registry import KeyRegistry
from geobeta_services.orchestrator.portfolio.pagination import Pages
from geobeta_services.orchestrator.service import Service

_CHECKS_AT_ONCE = 8
_REPORTS_AT_ONCE = 2
_RANKINGS_AT_ONCE = 2
_BATCHES_AT_ONCE = 2
_OWNERS_KEPT = 1024


class _App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        return openapi.describe(self, [*openapi_assets.MODELS, *openapi_webhooks.MODELS], openapi_webhooks.CALLBACKS)


def create_app(service: Service, key_registry: KeyRegistry, rate: float | None) -> FastAPI:
    """`rate` is the requests a second of one project: 0 for no limit, None for the usual one."""
    app = _App(
        title="geobeta",
        version=version("geobeta"),
        description="How likely a levee, wall or slope is to fail. Errors are RFC 9457 problem documents.",
        docs_url=None,  # these two pages would load scripts from another site
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    app.state.access = Access(key_registry)
    app.state.owners = LRUCache(_OWNERS_KEPT)
    app.state.streams = Streams(service.store, service.notifier)
    app.state.large_reads = anyio.CapacityLimiter(1)
    app.state.checks = anyio.CapacityLimiter(_CHECKS_AT_ONCE)
    app.state.reports = anyio.CapacityLimiter(_REPORTS_AT_ONCE)
    app.state.rankings = anyio.CapacityLimiter(_RANKINGS_AT_ONCE)
    app.state.pages = Pages()
    app.state.batches = anyio.CapacityLimiter(_BATCHES_AT_ONCE)
    modules = analyses, reports, hazards, checks, assets, batches, portfolio, webhooks, operations, page
    routers = [module.router for module in modules]
    for router in routers:
        app.include_router(router)
    app.add_middleware(assets.KeepIdsWhole)
    app.add_middleware(Gate, app.state.access, rate)
    app.add_middleware(operations.CountRequests)  # outside the gate, so that it counts refusals
    handle_errors(app, [route for router in routers for route in router.routes])
    return app
