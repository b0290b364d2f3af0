"""The query parameters that filter, assess and rank assets."""

from typing import Annotated

from fastapi import Depends, Query
from pydantic import BeforeValidator, Field

from geobeta import InputError
from geobeta.spec.rest import Sort
from geobeta_services.orchestrator.portfolio.assessment import DEFAULT_MAX_AGE_DAYS, AssessmentOptions
from geobeta_services.orchestrator.portfolio.ranking import AssetFilter, RankingQuery

# An HTML form sends an empty text for a field that is not filled in.
EMPTY_AS_NONE = BeforeValidator(lambda value: None if value == "" else value)

ReachName = Annotated[str | None, Query(max_length=200, description="Only the reach of this name.")]
_Tags = Annotated[
    list[str] | None, Query(max_length=50, description="Only assets with this tag. Repeat it to require several.")
]
_Search = Annotated[
    str | None,
    Query(max_length=200, description="Words to find in the id, name, reach or tags. Case and accents are ignored."),
]
_IndependentLength = Annotated[
    Annotated[float, Field(ge=0.01, le=1e7)] | None,
    EMPTY_AS_NONE,
    Query(
        description="b in the length effect N = 1 + a L / b, in metres, for assets that have none of their own. "
        "With it, the whole length is also assessed where the analysis has not computed its length effect."
    ),
]
_SensitiveFraction = Annotated[
    Annotated[float, Field(ge=0, le=1)] | None,
    EMPTY_AS_NONE,
    Query(
        description="a in the length effect, for assets that have none of their own. By default 1, the whole length."
    ),
]
_MaxAge = Annotated[
    Annotated[float, Field(ge=0, le=1e6)] | None,
    EMPTY_AS_NONE,
    Query(description=f"Days after which an analysis is stale. By default {DEFAULT_MAX_AGE_DAYS:g}."),
]
_Sort = Annotated[
    Sort | None,
    EMPTY_AS_NONE,
    Query(
        description="Rank by the yearly Pf (`pf`, the default), by that times the consequence (`risk`), "
        "or by the target's β less the asset's (`shortfall`)."
    ),
]
_Mode = Annotated[
    str | None,
    Query(
        max_length=200, description="Rank by the limit state of this name alone. Verdicts stay those of all together."
    ),
]
_BelowTarget = Annotated[
    bool | None,
    EMPTY_AS_NONE,
    Query(description="true: only assets with a target that are not shown to meet it. false: only those that meet it."),
]
_Ranked = Annotated[
    bool | None, EMPTY_AS_NONE, Query(description="true: only assets that have a rank. false: only those without.")
]


async def _asset_filter(tag: _Tags = None, reach: ReachName = None, search: _Search = None) -> AssetFilter:
    return AssetFilter.of(tag or (), reach, search)


async def _assessment_options(
    independent_length: _IndependentLength = None,
    sensitive_fraction: _SensitiveFraction = None,
    max_age: _MaxAge = None,
) -> AssessmentOptions:
    if sensitive_fraction is not None and independent_length is None:
        raise InputError("sensitive_fraction", "has no effect without independent_length")
    return AssessmentOptions(
        independent_length,
        1.0 if sensitive_fraction is None else sensitive_fraction,
        DEFAULT_MAX_AGE_DAYS if max_age is None else max_age,
    )


FilterParameters = Annotated[AssetFilter, Depends(_asset_filter)]
AssessmentParameters = Annotated[AssessmentOptions, Depends(_assessment_options)]


async def _ranking_query(
    options: AssessmentParameters,
    asset_filter: FilterParameters,
    sort: _Sort = None,
    below_target: _BelowTarget = None,
    ranked: _Ranked = None,
    mode: _Mode = None,
) -> RankingQuery:
    return RankingQuery(sort or "pf", options, asset_filter, below_target, ranked, mode or None)


RankingParameters = Annotated[RankingQuery, Depends(_ranking_query)]
