"""Everything that the SDK raises.

GeobetaError
├── InputError        the document is refused, here or by the service
├── ServiceError      the service answered with an error
│   ├── NotFound
│   └── Unauthorized
├── Unreachable       no answer, after retries
├── AnalysisFailed    the analysis failed or was cancelled
├── BadSignature      a webhook is not from the service
└── WaitTimeout       the analysis is still running
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from geobeta.spec.wording import printable

if TYPE_CHECKING:
    from geobeta._results import AnalysisResult

_MOST_SHOWN = 20


class GeobetaError(Exception):
    """The base of all errors of this package."""


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with a document."""

    path: str
    """The key, such as `model.regions[2].polygon`; empty for the document as a whole."""
    message: str
    """What is wrong there, and often what to do."""
    line: int | None = None
    """The line of the key, if the document came from a file."""

    def __str__(self) -> str:
        place = self.path
        if self.line is not None:
            place = f"{place} (line {self.line})" if place else f"line {self.line}"
        return printable(f"{place}: {self.message}" if place else self.message)


class InputError(GeobetaError, ValueError):
    """A document is refused. `faults` holds all that was found; `path` and `message` are those of the first."""

    def __init__(self, path: str, message: str, line: int | None = None) -> None:
        super().__init__(path, message, line)
        self.path = path
        self.message = message
        self.faults: tuple[Fault, ...] = (Fault(path, message, line),)

    @classmethod
    def from_faults(cls, faults: Iterable[Fault]) -> InputError:
        """One error for one or more faults."""
        found = tuple(faults)
        error = cls(found[0].path, found[0].message, found[0].line)
        error.faults = found
        return error

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:_MOST_SHOWN]]
        if len(self.faults) > _MOST_SHOWN:
            lines.append(f"and {len(self.faults) - _MOST_SHOWN} more")
        return "\n".join(lines)


class ServiceError(GeobetaError):
    """The service answered with an error, or with something that is no answer of a geobeta service.

    `status` is the HTTP status, `detail` the cause in words, and `problem` the whole body of the answer.
    """

    def __init__(self, status: int, detail: str, problem: dict[str, Any] | None = None) -> None:
        super().__init__(status, detail, problem)
        self.status = status
        self.detail = detail
        self.problem = problem or {}

    def __str__(self) -> str:
        return printable(f"HTTP {self.status}: {self.detail}")


class NotFound(ServiceError):
    """The service knows no such analysis, asset or webhook."""


class Unauthorized(ServiceError):
    """The API key is missing, unknown or revoked."""


class Unreachable(GeobetaError, ConnectionError):
    """The service did not answer, though the request was repeated."""


class WaitTimeout(GeobetaError, TimeoutError):
    """The analysis did not end within the timeout. It goes on running."""


class BadSignature(GeobetaError, ValueError):
    """A webhook is not signed with this secret, or is too old to be told from a replay."""


class AnalysisFailed(GeobetaError):
    """The analysis failed or was cancelled. `result` holds what it had finished by then."""

    def __init__(self, result: AnalysisResult) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        outcome = "was cancelled" if self.result.status == "cancelled" else self.result.status
        cause = f": {self.result.error}" if self.result.error else ""
        return printable(f"analysis {self.result.id} {outcome}{cause}")
