"""The problem documents of the errors that refuse a submission, whether or not its request is still open."""

from http import HTTPStatus
from typing import Any

from geobeta import InputError
from geobeta_services.orchestrator.service import QueueFull, Unavailable
from geobeta_services.store import Json, KeyReused, TooManyBatches

_STATUSES: dict[type[Exception], int] = {
    InputError: 422,
    KeyReused: 409,
    QueueFull: 429,
    TooManyBatches: 429,
    Unavailable: 503,
}

REFUSALS = tuple(_STATUSES)
INTERNAL_ERROR = "an internal error occurred; the server's log has the cause"


def problem_document(status: int, detail: str, **extensions: Any) -> Json:
    """An error as RFC 9457 describes it. `extensions` are further keys."""
    return {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail} | extensions


def problem_of(refusal: Exception) -> Json:
    """The problem document of one of the `REFUSALS`."""
    status = next(status for kind, status in _STATUSES.items() if isinstance(refusal, kind))
    if not isinstance(refusal, InputError):
        return problem_document(status, str(refusal))
    faults = [{key: value for key, value in vars(fault).items() if value is not None} for fault in refusal.faults]
    return problem_document(status, str(refusal), faults=faults)
