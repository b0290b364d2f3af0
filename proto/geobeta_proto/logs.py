"""Log lines on standard error, which name the analysis that they are about."""

import contextlib
import json
import logging
from collections.abc import Iterator
from contextvars import ContextVar
from datetime import UTC, datetime

FORMATS = "json", "text"
LEVELS = "debug", "info", "warning", "error"

analysis: ContextVar[str | None] = ContextVar("analysis", default=None)
"""The id of the analysis that this thread works for. Calls carry it to the workers."""


@contextlib.contextmanager
def about(id: str | None) -> Iterator[None]:
    """Name this analysis in the log lines and the gRPC calls of a `with` block."""
    token = analysis.set(id)
    try:
        yield
    finally:
        analysis.reset(token)


class _Formatter(logging.Formatter):
    def __init__(self, service: str, as_json: bool) -> None:
        super().__init__()
        self._service, self._as_json = service, as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        id = analysis.get()
        if not self._as_json:
            subject = f"[{id}] " if id else ""
            return f"{time} {self._service} {record.levelname} {subject}{super().format(record)}"
        line = {
            "time": time,
            "level": record.levelname.lower(),
            "service": self._service,
            "logger": record.name,
            "message": record.getMessage(),
            "analysis": id,
            "exception": self.formatException(record.exc_info) if record.exc_info else None,
        }
        return json.dumps({key: value for key, value in line.items() if value is not None})


def configure(service: str, format: str, level: str) -> None:
    """Send this process's log to standard error. Other libraries log nothing below a warning, whatever the level."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(service, format == "json"))
    logging.basicConfig(level=logging.ERROR if level == "error" else logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for package in ("geobeta_proto", "geobeta_fem", "geobeta_services"):
        logging.getLogger(package).setLevel(level.upper())
