"""Which role may use which route. The first rule that fits decides."""

import re
from typing import Literal, get_args

UserRole = Literal["admin", "clerk", "read-only"]
KeyRole = Literal["admin", "clerk", "read-only", "gateway"]
Role = Literal[KeyRole, "customer"]
Proof = Literal["password", "invitation", "link"]
"""What is good only for getting a session."""

_STAFF = get_args(UserRole)
_CLERKS = ("admin", "clerk")
_RULES: tuple[tuple[str, tuple[str, ...]], ...] = (
    ("POST /api/sessions", ("password", "link")),
    ("PUT /api/password", ("password", "invitation")),
    ("(POST|DELETE) /api/second-factor", ("password",)),
    ("PUT /api/second-factor", _STAFF),
    ("(GET|DELETE) /api/sessions/current", (*_STAFF, "customer")),
    (r"\w+ /api/me/.*", ("customer",)),
    (r"\w+ /api/(users|keys)(/.*)?", ("admin",)),
    ("(PATCH|PUT|POST|DELETE) /api/settings(/.*)?", ("admin",)),
    ("PUT /api/number-series", ("admin",)),
    (r"\w+ /api/backups(/.*)?", ("admin",)),
    ("POST /api/erasures", ("admin",)),
    ("DELETE /api/dead-letters/.*", ("admin",)),
    ("POST /api/readings", (*_CLERKS, "gateway")),
    ("POST /api/(quotes/calculate|draft-documents)", _STAFF),
    ("GET .*", _STAFF),
)


def allowed_for(method: str, path: str) -> tuple[str, ...]:
    request = f"{method} {path.rstrip()}"  # the router's patterns also fit a path with a line feed at its end
    return next((roles for rule, roles in _RULES if re.fullmatch(rule, request, re.DOTALL)), _CLERKS)
