"""The query parameters of assets and rankings, and the refusal of any that a route does not know."""

from collections.abc import Iterator
from typing import Annotated

from fastapi import Depends, Query, Request
from fastapi.dependencies.models import Dependant
from pydantic import BeforeValidator, Field

from geobeta import InputError
from geobeta.spec.rest import Sort
from geobeta.spec.wording import quote, suggest
from geobeta_services.orchestrator.portfolio.assessment import MAX_AGE, Terms
from geobeta_services.orchestrator.portfolio.ranking import Filter, Question

OR_EMPTY = BeforeValidator(lambda value: None if value == "" else value)  # as a form sends what is not filled in

_B = "b of the length effect, in metres, for assets that have none of their own. With it, whole lengths are judged."
_A = "a of the length effect, for assets that have none of their own. By default 1, the whole length."
_AGE = f"Days after which an analysis is stale. By default {MAX_AGE:g}."
_ORDER = "By the yearly Pf (the default), by that times the consequence, or by the target's β less the asset's."
_BELOW = "true: those with a target that are not shown to meet it. false: those that are."
_RANKED = "Only those that have a rank, or only those that have none."
_SEARCH = "Words of the id, name, reach or tags, whatever their case and accents."
_OF_PAGES = "limit", "cursor"  # a list without pages is its own first and last page

Words = Annotated[str | None, Query(max_length=200)]


async def _refuse_unknown(request: Request) -> None:
    """Passed over, `dryrun` would queue a table, and `independent_lenght` would rank without the length effect."""
    known = dict.fromkeys(_names(request.scope["route"].dependant))
    for name in request.query_params:
        if name not in known and name not in _OF_PAGES:
            raise InputError("", f"the query has the unknown parameter {quote(name)}{suggest(name, known)}")


def _names(dependant: Dependant) -> Iterator[str]:
    yield from (parameter.alias for parameter in dependant.query_params)
    for other in dependant.dependencies:
        yield from _names(other)


STRICT = [Depends(_refuse_unknown)]


async def _filter(
    tag: Annotated[list[str] | None, Query(max_length=50, description="Repeat it for assets that have all.")] = None,
    reach: Words = None,
    search: Annotated[str | None, Query(max_length=200, description=_SEARCH)] = None,
) -> Filter:
    return Filter.of(tag or (), reach, search)


async def _terms(
    independent_length: Annotated[
        Annotated[float, Field(ge=0.01, le=1e7)] | None, OR_EMPTY, Query(description=_B)
    ] = None,
    sensitive_fraction: Annotated[Annotated[float, Field(ge=0, le=1)] | None, OR_EMPTY, Query(description=_A)] = None,
    max_age: Annotated[Annotated[float, Field(ge=0, le=1e6)] | None, OR_EMPTY, Query(description=_AGE)] = None,
) -> Terms:
    if sensitive_fraction is not None and independent_length is None:
        raise InputError("sensitive_fraction", "has no effect without independent_length")
    share = 1.0 if sensitive_fraction is None else sensitive_fraction
    return Terms(independent_length, share, MAX_AGE if max_age is None else max_age)


TheFilter = Annotated[Filter, Depends(_filter)]
TheTerms = Annotated[Terms, Depends(_terms)]


async def _question(
    terms: TheTerms,
    filter: TheFilter,
    sort: Annotated[Sort | None, OR_EMPTY, Query(description=_ORDER)] = None,
    below_target: Annotated[bool | None, OR_EMPTY, Query(description=_BELOW)] = None,
    ranked: Annotated[bool | None, OR_EMPTY, Query(description=_RANKED)] = None,
) -> Question:
    return Question(sort or "pf", terms, filter, below_target, ranked)


TheQuestion = Annotated[Question, Depends(_question)]
