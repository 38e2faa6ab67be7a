"""Faults that only an operator can mend, and that no ping reveals: a full disk, and a missing Kafka ACL.

The work that meets one is retried. Until it stops failing, the process is not ready.
"""

import errno
import time
from typing import NamedTuple

from aiokafka import errors

from heatbill_contracts.problems import Refusal

GRACE_S = 10
"""How long after its next try was due an outage counts as over."""

_DISK_FULL_SQLSTATE = "53100"
_DENIALS = (
    errors.TopicAuthorizationFailedError,
    errors.GroupAuthorizationFailedError,
    errors.ClusterAuthorizationFailedError,
)


class Outage(NamedTuple):
    name: str
    """What `/readyz` says that it waits for."""
    explanation: str


DISK_FULL = Outage("disk space", "the disk is full")
ACL_MISSING = Outage("Kafka ACL", "Kafka denies access, since an ACL is missing")

_lasts_until: dict[Outage, float] = {}


class Away(Refusal):
    """The database or the broker cannot be reached. A command ends with this, and a server waits."""

    def __init__(self, part: str, cause: str) -> None:
        super().__init__(cause)
        self.part = part


def behind(error: BaseException | None) -> Outage | None:
    """The outage that has caused the error, if any."""
    if error is None:
        return None
    if isinstance(error, _DENIALS):
        return ACL_MISSING
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return DISK_FULL
    if getattr(error, "sqlstate", None) == _DISK_FULL_SQLSTATE:
        return DISK_FULL
    return behind(error.__cause__)


def note(outage: Outage, next_try_in_s: float) -> None:
    until = time.monotonic() + next_try_in_s + GRACE_S
    _lasts_until[outage] = max(until, _lasts_until.get(outage, 0))


def current() -> list[Outage]:
    return [outage for outage, until in _lasts_until.items() if time.monotonic() < until]
