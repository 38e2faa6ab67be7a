"""The API as each kind of caller meets it."""

import re
from base64 import b64encode

import httpx

from heatbill_runtime.access import keys, sessions, users
from heatbill_runtime.web.app import create_app

PASSWORD = "correct horse battery"

_TABLES = "SELECT schemaname || '.' || tablename FROM pg_tables WHERE schemaname !~ '^(pg_|information_)'"


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


def basic(name, password=PASSWORD):
    return {"Authorization": "Basic " + b64encode(f"{name}:{password}".encode()).decode()}


def client(network, services=None, settings=None):
    app = create_app(network.database, services or network.services, settings)
    return httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://test")


async def in_access(network, action, *args, **options):
    async with network.database.work("access") as work:
        return await action(work, *args, **options)


async def key(network, role):
    return bearer(await in_access(network, keys.create, role, role))


async def invitation(network, name, role="clerk"):
    return bearer(await in_access(network, users.invite, users.Membership(name=name, role=role)))


async def user(network, name, role="clerk"):
    """A session of a user who has chosen PASSWORD."""
    await invitation(network, name, role)
    async with network.database.work("access") as work:
        await users.set_password(work, name, PASSWORD)
        return bearer(sessions.issue(work, "session", user_name=name).token)


async def customer(network, contract_id):
    async with network.database.work("access") as work:
        return bearer(sessions.issue(work, "session", contract_id=contract_id).token)


async def link(network, contract_id):
    async with network.database.work("access") as work:
        return bearer(sessions.issue_link(work, contract_id))


async def routes(api):
    paths = (await api.get("/openapi.json")).json()["paths"]
    return [(method.upper(), path) for path, methods in paths.items() for method in methods if path != "/healthz"]


def filled(path, value="1"):
    return re.sub(r"\{\w+\}", value, path)


async def dump(network):
    """Every row of every table, by table."""
    rows = "string_agg(CAST(t AS text), ' ' ORDER BY CAST(t AS text))"
    selects = (f"SELECT '{table}', {rows} FROM {table} AS t" for (table,) in await network.sql(_TABLES))
    return dict(await network.sql(" UNION ALL ".join(selects)))


async def changed_since(network, before):
    return {table for table, rows in (await dump(network)).items() if rows != before[table]}


def problems(reply):
    assert reply.status_code == 422, reply.text
    return [f"{each['where']}: {each['cause']}" for each in reply.json()["problems"]]
