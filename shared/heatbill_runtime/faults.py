"""Telling a transient fault from a bad message, and waiting it out."""

import asyncio
import logging
import re
import ssl
from collections.abc import Iterator

import asyncpg
from aiokafka.errors import KafkaError
from sqlalchemy import exc

from heatbill_runtime import outages
from heatbill_runtime.logs import outline
from heatbill_utility import UnusableSettings

log = logging.getLogger("heatbill")

FIRST_PAUSE_S = 0.05
LONGEST_PAUSE_S = 30.0

# PostgreSQL's classes for: connection, read-only, login, deadlock, resources, lock, shutdown, I/O.
_TRANSIENT_SQLSTATES = ("08", "25006", "28", "40", "53", "55", "57", "58")
# asyncpg has no class for these. The first comes when the server has said goodbye, and the socket is still open.
_GONE = re.compile("^cannot switch to state|connection is closed$")


def is_transient(error: BaseException | None) -> bool:
    """Whether the fault lies with the database, the broker, the network or the settings rather than the message."""
    if error is None:
        return False
    if isinstance(error, UnusableSettings):
        return True
    if isinstance(error, exc.DBAPIError):
        return error.connection_invalidated or is_transient(error.orig)
    return (
        isinstance(error, OSError | KafkaError | exc.TimeoutError | asyncpg.ConnectionDoesNotExistError)
        or str(getattr(error, "sqlstate", "")).startswith(_TRANSIENT_SQLSTATES)
        or (isinstance(error, asyncpg.InternalClientError | asyncpg.InterfaceError) and bool(_GONE.search(str(error))))
        or is_transient(error.__cause__)
    )


is_passing = is_transient  # its released name


def is_away(error: BaseException) -> bool:
    """Of a failure to connect: whether the database is down or starting, rather than refusing us."""
    cause = error.orig if isinstance(error, exc.DBAPIError) else error
    is_refused = isinstance(cause, ssl.SSLError | PermissionError) or str(getattr(cause, "sqlstate", "")).startswith(
        "28"
    )
    return is_transient(error) and not is_refused


def describe(error: BaseException) -> str:
    """One line, without the SQL statement or the values in its detail."""
    cause = error.orig if isinstance(error, exc.DBAPIError) and error.orig else error
    return f"{type(cause).__name__}: {cause}".splitlines()[0][:500]


def pauses() -> Iterator[float]:
    pause_s = FIRST_PAUSE_S
    while True:
        yield pause_s
        pause_s = min(2 * pause_s, LONGEST_PAUSE_S)


async def back_off(task: str, error: Exception | str, pause_s: float) -> None:
    """A text is logged as it is, so it must be about no customer."""
    report(task, error, pause_s)
    await asyncio.sleep(pause_s)


def report(task: str, error: Exception | str, pause_s: float) -> None:
    """Logs a failure that will be tried again after the pause. An outage also makes the process unready."""
    cause, level = error if isinstance(error, str) else outline(error), logging.WARNING
    if not isinstance(error, str) and (outage := outages.behind(error)):
        outages.note(outage, min(pause_s, LONGEST_PAUSE_S))
        cause, level = f"{outage.explanation}: {cause}", logging.ERROR
    log.log(level, "%s failed (%s); trying again in %.2f s", task, cause, pause_s)
