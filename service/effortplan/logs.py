"""Structured logs: JSON lines for a collector, plain text for a terminal."""

import json
import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from types import MappingProxyType

from effortplan.settings import Settings

_context: ContextVar[Mapping[str, object]] = ContextVar("log_context", default=MappingProxyType({}))

# Below these levels they repeat our own lines, and httpx would log callback URLs, which may hold tokens.
_LIBRARY_LEVELS = {
    "alembic": logging.WARNING,
    "httpcore": logging.WARNING,
    "httpx": logging.WARNING,
    "procrastinate": logging.WARNING,
    "psycopg": logging.ERROR,
    "uvicorn": logging.WARNING,
}


@contextmanager
def log_context(**values: object) -> Iterator[None]:
    """Adds fields to every line that the current task logs."""
    token = _context.set({**_context.get(), **values})
    try:
        yield
    finally:
        _context.reset(token)


def fields(**values: object) -> dict[str, object]:
    """Fields for one line: `log.info("...", extra=fields(plan_id=...))`."""
    return {"fields": values}


def _fields_of(record: logging.LogRecord) -> dict[str, object]:
    merged = {**_context.get(), **getattr(record, "fields", {})}
    return {name: value for name, value in merged.items() if value is not None}


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **_fields_of(record),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


class _TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        # Quoted, so that a caller's text cannot forge a line.
        pairs = [f"{name}={json.dumps(value, default=str)}" for name, value in _fields_of(record).items()]
        time = self.formatTime(record, "%H:%M:%S")
        return " ".join([time, f"{record.levelname.lower():<7}", record.message, *pairs])


def configure_logging(settings: Settings) -> None:
    as_text = settings.log_format == "text" or (settings.log_format == "auto" and sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(_TextFormatter() if as_text else _JsonFormatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("effortplan").setLevel(settings.log_level.upper())
    for name, level in _LIBRARY_LEVELS.items():
        logging.getLogger(name).setLevel(level)


def current_request_id() -> str | None:
    found = _context.get().get("request_id")
    return None if found is None else str(found)
