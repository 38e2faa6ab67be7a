"""A database role for each service. It uses the rows of its own schema, and owns nothing.

So it can neither read another service's tables, nor change a table or the triggers that guard it.
"""

import hashlib
import hmac
import re
import secrets
from base64 import b64encode
from collections.abc import Iterable, Iterator, Mapping

from sqlalchemy.exc import DBAPIError

from heatbill_contracts.problems import Problem, Refusal
from heatbill_runtime.database import Database
from heatbill_runtime.faults import describe
from heatbill_runtime.migrations import TURN, is_denied

MIN_PASSWORD = 16
_MAX_NAME_BYTES = 63
_SCRAM_ROUNDS = 4096

_SHARED_SCHEMAS = ("access", "transport", "settings")
_USE = "SELECT, INSERT, UPDATE, DELETE"
_FOR_ALL = (
    "USAGE ON SCHEMA access, transport, settings",
    "SELECT ON access.alembic_version, transport.alembic_version, transport.on_kafka",
    "SELECT ON access.api_keys, access.users, access.tokens, access.login_links, access.replies",
    "SELECT ON access.holdings, access.customer_logins",
    "INSERT ON access.audit, access.replies",
    "SELECT ON settings.alembic_version, settings.revisions, settings.logos",
    "SELECT, INSERT ON settings.pins",
)
_BESIDES = {
    "customers": (  # It serves the logins, which count attempts and use links up.
        "INSERT, UPDATE ON access.api_keys, access.users, access.holdings, access.customer_logins",
        f"{_USE} ON access.tokens, access.attempts, access.second_factors",
        "UPDATE, DELETE ON access.login_links, access.replies",  # Locking a row to prune it takes UPDATE.
        "SELECT, UPDATE (details) ON access.audit",  # for an erasure
    ),
    "notifications": (  # It mails login links, and keeps the settings.
        "INSERT ON access.login_links",
        "SELECT, INSERT, UPDATE ON access.attempts",
        "INSERT ON settings.revisions, settings.logos",
        "SELECT, INSERT, DELETE ON settings.mail_password",
    ),
    "metering": ("EXECUTE ON FUNCTION metering.make_room",),
}
# Only a table's owner can attach a partition.
_AS_OWNER = (
    "ALTER FUNCTION metering.make_room SECURITY DEFINER SET search_path = pg_catalog, pg_temp",
    "REVOKE ALL ON FUNCTION metering.make_room FROM PUBLIC",
)
_NAME_AND_OWNERSHIP = """
    SELECT current_database(), pg_has_role(nspowner, 'USAGE') FROM pg_namespace WHERE nspname = 'access'
"""


def passwords_in(environment: Mapping[str, str], services: Iterable[str]) -> dict[str, str]:
    names = {service: f"HEATBILL_PASSWORD_{service.upper()}" for service in services}
    cause = f"set it to {MIN_PASSWORD} or more ASCII characters without spaces"
    if bad := [
        name for name in names.values() if not re.fullmatch(f"[!-~]{{{MIN_PASSWORD},}}", environment.get(name, ""))
    ]:
        raise Refusal(*(Problem(name, cause) for name in bad))
    return {service: environment[name] for service, name in names.items()}


async def create(database: Database, passwords: Mapping[str, str]) -> list[str]:
    """Or sets them right, all or none. A server's databases share its roles, so each is named after its database."""
    async with database.work("") as work:
        await work.advisory_lock(TURN)
        [(name,)] = await work.sql("SELECT current_database()")
        roles = {service: f"{name}_{service}" for service in passwords}
        if any(len(role.encode()) > _MAX_NAME_BYTES for role in roles.values()):
            raise Refusal(f"the database's name {name} is too long to name roles after it")
        existing = {role for (role,) in await work.sql("SELECT rolname FROM pg_roles")}
        statements = list(_AS_OWNER)
        for service, role in roles.items():
            verb = "ALTER" if role in existing else "CREATE"
            statements.append(f"{verb} ROLE {_quoted(role)} LOGIN PASSWORD '{_verifier(passwords[service])}'")
            statements.append(f"GRANT CONNECT ON DATABASE {_quoted(name)} TO {_quoted(role)}")
            statements += _revocations(_quoted(role), ", ".join([*_SHARED_SCHEMAS, *roles]))
            statements += _rights(service, _quoted(role))
        connection = await work.session.connection()
        try:
            for statement in statements:
                await connection.exec_driver_sql(statement)
        except DBAPIError as error:  # Its text would quote the statement.
            hint = "; this takes the schemas' owner, with CREATEROLE" if is_denied(error) else ""
            raise Refusal(f"the roles were not made ({describe(error)}){hint}") from None
    return list(roles.values())


async def renew(database: Database, services: Iterable[str]) -> None:
    """Gives the roles that exist their rights on what an upgrade has added. It needs no passwords."""
    async with database.work("") as work:
        await work.advisory_lock(TURN)
        [(name, is_owner)] = await work.sql(_NAME_AND_OWNERSHIP)
        existing = {role for (role,) in await work.sql("SELECT rolname FROM pg_roles")}
        connection = await work.session.connection()
        for service in services:
            if is_owner and (role := f"{name}_{service}") in existing:
                for statement in _rights(service, _quoted(role)):
                    await connection.exec_driver_sql(statement)


def _revocations(role: str, schemas: str) -> Iterator[str]:
    for kind in ("ALL TABLES IN SCHEMA", "ALL SEQUENCES IN SCHEMA", "SCHEMA"):
        yield f"REVOKE ALL ON {kind} {schemas} FROM {role}"


def _rights(service: str, role: str) -> Iterator[str]:
    yield f"GRANT USAGE ON SCHEMA {service} TO {role}"
    for rights, kind in ((_USE, "TABLES"), ("USAGE", "SEQUENCES")):
        yield f"GRANT {rights} ON ALL {kind} IN SCHEMA {service} TO {role}"
        yield f"ALTER DEFAULT PRIVILEGES IN SCHEMA {service} GRANT {rights} ON {kind} TO {role}"
    yield f"REVOKE INSERT, UPDATE, DELETE ON {service}.alembic_version FROM {role}"
    yield from (f"GRANT {rights} TO {role}" for rights in (*_FOR_ALL, *_BESIDES.get(service, ())))


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _verifier(password: str) -> str:
    """As PostgreSQL stores it (RFC 5803), so that the password is in no statement that the server may log."""
    salt = secrets.token_bytes(16)
    salted = hashlib.pbkdf2_hmac("sha256", password.encode(), salt, _SCRAM_ROUNDS)
    stored = hashlib.sha256(hmac.digest(salted, b"Client Key", "sha256")).digest()
    parts = (b64encode(part).decode() for part in (salt, stored, hmac.digest(salted, b"Server Key", "sha256")))
    return "SCRAM-SHA-256${}:{}${}:{}".format(_SCRAM_ROUNDS, *parts)
