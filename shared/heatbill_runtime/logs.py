"""The log: as text or JSON, with a correlation id, and without what a customer could be known by.

An error's own words may quote any value that it met. So the log says what kind it is and where it arose, and has the
words only of a fault of the database, the broker or the network.
"""

import json
import logging
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from pathlib import Path

from pydantic import ValidationError

log = logging.getLogger("heatbill")

correlation: ContextVar[str | None] = ContextVar("correlation", default=None)
"""The id of the request, the closing or the event that is being worked on."""

# PostgreSQL's classes for: data, constraints and RAISE. They quote values.
_QUOTING_SQLSTATES = ("22", "23", "P0")
_MAIL_OR_IBAN = re.compile(r"[^\s<>()'\"@]{1,64}@[\w.-]+|\b[A-Z]{2}\d\d(?: ?[A-Z\d]){11,30}\b")
_MAX_CAUSES = 10


@contextmanager
def correlated(correlation_id: object) -> Iterator[None]:
    token = correlation.set(str(correlation_id))
    try:
        yield
    finally:
        correlation.reset(token)


def outline(error: BaseException) -> str:
    """One line that is fit for the log."""
    cause = getattr(error, "orig", None) or error  # what SQLAlchemy has wrapped
    kind, sqlstate = type(cause).__name__, getattr(cause, "sqlstate", None)
    if sqlstate and sqlstate.startswith(_QUOTING_SQLSTATES):
        return f"{kind}: SQLSTATE {sqlstate}"
    if sqlstate or isinstance(cause, OSError) or type(cause).__module__.startswith("aiokafka."):
        return f"{kind}: {cause}".splitlines()[0][:500]
    if isinstance(cause, ValidationError):  # Even the places of its errors can be keys that the sender chose.
        return f"{kind}: {cause.title}, {', '.join(sorted({fault['type'] for fault in cause.errors()}))}"
    frames = traceback.extract_tb(error.__traceback__)
    return f"{kind} at {'/'.join(Path(frames[-1].filename).parts[-2:])}:{frames[-1].lineno}" if frames else kind


class Formatter(logging.Formatter):
    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self.as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        message = _MAIL_OR_IBAN.sub("***", _message(record))
        error = record.exc_info[1] if record.exc_info else None
        trace = _MAIL_OR_IBAN.sub("***", "\n".join(_trace(error)))
        if not self.as_json:
            tag = f" [{correlation.get()}]" if correlation.get() else ""
            return f"{record.levelname} {record.name}{tag}: {message}\n{trace}".rstrip()
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": message,
            "correlation_id": correlation.get(),
        }
        return json.dumps(line | ({"traceback": trace} if trace else {}))


def configure(*, as_json: bool) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(Formatter(as_json=as_json))
    logging.basicConfig(handlers=[handler])
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # it reports each routine retry as an error
    if as_json:
        log.setLevel(logging.INFO)
        logging.captureWarnings(True)
        sys.excepthook = lambda *error: log.critical("heatbill has failed", exc_info=error)
        sys.unraisablehook = lambda lost: log.error("an error was ignored", exc_info=lost.exc_value)


def _message(record: logging.LogRecord) -> str:
    if record.name.partition(".")[0] in ("heatbill", "uvicorn"):
        return record.getMessage().strip()
    # Another library's line: without its arguments, and up to where it begins to quote.
    return re.split(r"[\n(\[{<'\"]", str(record.msg), maxsplit=1)[0].strip()


def _trace(error: BaseException | None, depth: int = 0) -> Iterator[str]:
    """The error and its frames, and then its causes."""
    if error is None or depth == _MAX_CAUSES:
        return
    yield "caused by " * bool(depth) + outline(error)
    yield from (
        f"  {frame.filename}:{frame.lineno} in {frame.name}" for frame in traceback.extract_tb(error.__traceback__)
    )
    for cause in error.exceptions if isinstance(error, BaseExceptionGroup) else [error.__cause__ or error.__context__]:
        yield from _trace(cause, depth + 1)
