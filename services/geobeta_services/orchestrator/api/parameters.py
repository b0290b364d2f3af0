"""The parameters and FastAPI dependencies that several routes share."""

import re
from collections.abc import Iterator
from typing import Annotated

import anyio
from fastapi import Depends, Header, HTTPException, Path, Query, Request
from fastapi.dependencies.models import Dependant

from geobeta import InputError
from geobeta.spec.wording import quote, suggest
from geobeta_services.orchestrator.service import Service
from geobeta_services.store import Listing

NO_SUCH_ANALYSIS = "there is no analysis with this id"
MAX_OFFSET = 10**9

_ANALYSIS_ID = re.compile("[0-9a-f]{32}")
_CURSOR = re.compile("[1-9][0-9]{0,8}")
_PAGING_PARAMETERS = "limit", "cursor"  # accepted everywhere: a list without pages is its own first and last page


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _project(request: Request) -> str:
    project: str = request.state.caller.project
    return project


async def _own_analysis_id(request: Request, id: Annotated[str, Path(description="The id of the analysis.")]) -> str:
    """The id in the path, if the caller's project owns that analysis. Another project's gets 404, as if it were none.

    Every route of one analysis must take its id from here.
    """
    if not await is_own_analysis(request, id):
        raise HTTPException(404, NO_SUCH_ANALYSIS)
    return id


async def is_own_analysis(request: Request, id: str) -> bool:
    """Whether the caller's project owns an analysis with this id."""
    state = request.app.state
    owner = state.analysis_owners.get(id)
    if owner is None and _ANALYSIS_ID.fullmatch(id):
        owner = await anyio.to_thread.run_sync(state.service.store.project_of, id)
        if owner is not None:
            state.analysis_owners[id] = owner  # it never changes
    return bool(owner == request.state.caller.project)


async def _page_position(
    cursor: Annotated[str | None, Query(description="The `next` of the previous page.")] = None,
) -> int | None:
    if cursor and not _CURSOR.fullmatch(cursor):
        raise InputError("cursor", "is not the `next` of any page")
    return int(cursor) if cursor else None


CurrentService = Annotated[Service, Depends(_service)]
CurrentProject = Annotated[str, Depends(_project)]
AnalysisId = Annotated[str, Depends(_own_analysis_id)]
PagePosition = Annotated[int | None, Depends(_page_position)]
PageSize = Annotated[int, Query(ge=1, le=200, description="The most items on a page.")]
CopyOf = Annotated[
    str | None,
    Query(
        pattern=f"^{_ANALYSIS_ID.pattern}$",
        description="The id of the analysis that this is a copy of. A document without a seed takes the seed of that.",
    ),
]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern="^[ -~]{1,255}$",
        description="Any text of your choice. A repeat with the same key and document returns the first analysis.",
    ),
]


async def _listing(
    before: PagePosition,
    limit: PageSize = 50,
    offset: Annotated[int, Query(ge=0, le=MAX_OFFSET, description="The number of items to skip.")] = 0,
    search: Annotated[
        str | None,
        Query(
            max_length=200,
            description="Words to find in the name or in the asset's id or name, or the start of an id. "
            "Case and accents are ignored.",
        ),
    ] = None,
) -> Listing:
    return Listing(limit, before, offset, search)


ListingParameters = Annotated[Listing, Depends(_listing)]


async def reject_unknown_parameters(request: Request) -> None:
    """Refuse a query parameter that the route does not declare.

    If it were ignored, `dryrun` would queue a table, and `independent_lenght` would rank without the length effect.
    """
    known = dict.fromkeys(_query_parameter_names(request.scope["route"].dependant))
    for name in request.query_params:
        if name not in known and name not in _PAGING_PARAMETERS:
            raise InputError("", f"the query has the unknown parameter {quote(name)}{suggest(name, known)}")


def _query_parameter_names(dependant: Dependant) -> Iterator[str]:
    yield from (parameter.alias for parameter in dependant.query_params)
    for dependency in dependant.dependencies:
        yield from _query_parameter_names(dependency)
