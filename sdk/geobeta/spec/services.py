"""Which services one analysis needs, so that `geobeta run` and `geobeta.run` start no others."""

from geobeta._document.analysis import Analysis

MAX_LOCAL_WORKERS = 256


def needs_field_service(analysis: Analysis) -> bool:
    return bool(analysis.effective_variables() or analysis.hazard)


def useful_fem_workers(analysis: Analysis) -> int | None:
    """The most fem workers that the analysis can keep busy, or None if it can use any number."""
    if analysis.model is None:
        return 0
    if analysis.effective_method().type == "deterministic" and not (analysis.sweep or analysis.design):
        return 1
    return None
