"""Turns an HTTP response into a result, or into the error that it stands for."""

from typing import Any, Generic, TypeVar

import httpx
from pydantic import BaseModel, RootModel, ValidationError

from geobeta._assets import StoredAsset
from geobeta._document.faults import as_input_error
from geobeta._errors import Fault, GeobetaError, InputError, NotFound, ServiceError, Unauthorized

Answer = TypeVar("Answer", bound=BaseModel)
Item = TypeVar("Item")


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = None


class Redelivery(BaseModel):
    count: int


class OneAsset(RootModel[StoredAsset]):
    pass


def read(kind: type[Answer], content: str | bytes) -> Answer:
    """Read a body as this kind of answer. Raises `ServiceError` if it is something else."""
    try:
        return kind.model_validate_json(content)
    except ValidationError as error:
        raise not_geobeta(str(as_input_error(error).faults[0])) from None


def not_geobeta(cause: str) -> ServiceError:
    """The error for a successful response that some other server must have given."""
    return ServiceError(200, f"this is no answer of a geobeta service ({cause}); check the URL")


def error_of(response: httpx.Response) -> GeobetaError:
    """The error that an unsuccessful response stands for."""
    problem = _problem(response)
    detail = str(problem.get("detail") or response.reason_phrase)
    if response.has_redirect_location:
        detail = f"the service has moved to {response.headers['Location']}; use that address"
    if response.status_code in (413, 422):
        listed = problem.get("faults")
        entries = [entry for entry in listed if isinstance(entry, dict)] if isinstance(listed, list) else []
        faults = [Fault(str(entry.get("path", "")), str(entry.get("message", ""))) for entry in entries]
        return InputError.from_faults(faults or [Fault("", detail)])
    kind = {401: Unauthorized, 404: NotFound}.get(response.status_code, ServiceError)
    return kind(response.status_code, detail, problem)


def _problem(response: httpx.Response) -> dict[str, Any]:
    try:
        problem = response.json()
    except ValueError:  # a proxy's own page
        return {}
    return problem if isinstance(problem, dict) else {}
