"""`heatbill migrate`, and what each service's role may do. `test_deployments` runs the services under them."""

import asyncio
import json
import secrets
from contextlib import ExitStack
from subprocess import PIPE

import asyncpg
import httpx
import pytest

from heatbill_cli import wiring
from heatbill_cli.installation import open_installation
from heatbill_contracts.problems import Refusal
from heatbill_runtime import database_roles, transport_mark
from heatbill_runtime.migrations import migrate
from heatbill_runtime.settings import Settings
from heatbill_runtime.web.app import create_app
from tests.command import heatbill, started
from tests.conftest import administer

PASSWORDS = {name: f"{name}'\";$1-{secrets.token_hex(8)}" for name in wiring.NAMES}
IN_ENVIRONMENT = {f"HEATBILL_PASSWORD_{name.upper()}": password for name, password in PASSWORDS.items()}
RIGHTS = """
    SELECT relnamespace::regnamespace || '.' || relname, string_agg(each, ' ' ORDER BY each)
    FROM pg_class, unnest('{SELECT,INSERT,UPDATE,DELETE,TRUNCATE,TRIGGER}'::text[]) AS each
    WHERE relkind IN ('r', 'p') AND has_table_privilege(oid, each)
        AND relnamespace::regnamespace::text NOT IN ('pg_catalog', 'information_schema', $1)
    GROUP BY 1
"""


class Owned:
    def __init__(self, server):
        self.server, self.name = server, f"test_{secrets.token_hex(4)}"

    async def create(self, **options):
        self.url = await self.server.create(self.name, secrets.token_hex(8), **options)
        return self

    async def migrate(self, passwords=PASSWORDS):
        async with open_installation(Settings(database=self.url), wiring.services()) as installation:
            await database_roles.create(installation.database, passwords)

    def url_of(self, service, password=None):
        return self.server.url(self.name, f"{self.name}_{service}", password or PASSWORDS[service])

    def start(self, service):
        return open_installation(Settings(database=self.url_of(service)), wiring.services(service))

    async def ask(self, service, statement, *values, password=None):
        connection = await asyncpg.connect(self.url_of(service, password))
        try:
            return await connection.fetch(statement, *values)
        finally:
            await connection.close()


@pytest.fixture
async def empty(server):
    return await Owned(server).create()


@pytest.fixture
async def owned(empty):
    await empty.migrate()
    return empty


async def test_beyond_its_schema_a_role_has_only_these_rights(owned):
    read = ["alembic_version", "api_keys", "users", "tokens", "login_links", "holdings", "customer_logins"]
    usual = dict.fromkeys(read, "SELECT") | {"audit": "INSERT", "replies": "INSERT SELECT"}
    more = {
        "customers": dict.fromkeys(("api_keys", "users", "holdings", "customer_logins"), "INSERT SELECT UPDATE")
        | dict.fromkeys(("tokens", "attempts", "replies", "second_factors"), "DELETE INSERT SELECT UPDATE")
        | {"login_links": "DELETE SELECT UPDATE", "audit": "INSERT SELECT"},
        "notifications": {"login_links": "INSERT SELECT", "attempts": "INSERT SELECT UPDATE"},
    }
    mark = dict.fromkeys(("transport.alembic_version", "transport.on_kafka"), "SELECT")
    settings = dict.fromkeys(("alembic_version", "revisions", "logos"), "SELECT") | {"pins": "INSERT SELECT"}
    keeper = dict.fromkeys(("revisions", "logos"), "INSERT SELECT") | {"mail_password": "DELETE INSERT SELECT"}
    for name in wiring.NAMES:
        on_settings = settings | (keeper if name == "notifications" else {})
        expected = {f"access.{table}": rights for table, rights in (usual | more.get(name, {})).items()}
        expected |= {f"settings.{table}": rights for table, rights in on_settings.items()}
        assert dict(await owned.ask(name, RIGHTS, name)) == expected | mark


async def test_the_database_refuses_what_a_service_has_no_business_with(owned):
    session = "INSERT INTO access.tokens VALUES ('hash', 'session', 'admin', NULL, 'infinity')"
    for service, statement in [
        ("metering", "TABLE billing.invoices"),
        ("billing", "TABLE customers.contracts"),
        ("billing", session),
        ("customers", "TABLE settings.mail_password"),
        ("notifications", session),
        ("customers", "INSERT INTO access.login_links VALUES ('hash', 'a', 'infinity')"),
        ("billing", "SELECT metering.make_room('{2031}')"),
        ("billing", "ALTER TABLE billing.invoices DISABLE TRIGGER append_only"),
        ("billing", "CREATE TABLE billing.more ()"),
        ("billing", "DELETE FROM billing.alembic_version"),
    ]:
        with pytest.raises(asyncpg.InsufficientPrivilegeError):
            await owned.ask(service, statement)


async def test_only_the_keeper_of_access_looks_at_a_password(owned):
    async with owned.start("billing") as billing:
        transport = httpx.ASGITransport(create_app(billing.database, billing.services))
        async with httpx.AsyncClient(transport=transport, base_url="http://test") as client:
            assert (await client.post("/api/sessions", auth=("eva", "a password"))).status_code == 401


async def test_running_it_again_sets_rights_and_passwords_right(owned):
    before, role = await owned.ask("metering", RIGHTS, ""), f"{owned.name}_metering"
    await administer(
        owned.url,  # as after a restore without privileges, and after a slip of the hand
        f"REVOKE ALL ON ALL TABLES IN SCHEMA metering, access FROM {role}; "
        f"GRANT ALL ON billing.invoices TO {role}; ALTER FUNCTION metering.make_room SECURITY INVOKER",
    )
    await owned.migrate(PASSWORDS | {"metering": "another-long-password"})

    assert await owned.ask("metering", RIGHTS, "", password="another-long-password") == before
    await owned.ask("metering", "SELECT metering.make_room('{2031}')", password="another-long-password")
    with pytest.raises(asyncpg.InvalidPasswordError):
        await owned.ask("metering", "SELECT")


async def test_roles_from_before_an_upgrade_get_their_new_rights_without_passwords(owned):
    before, role = await owned.ask("billing", RIGHTS, ""), f"{owned.name}_billing"
    await administer(
        owned.url, f"REVOKE ALL ON ALL TABLES IN SCHEMA settings FROM {role}; REVOKE ALL ON SCHEMA settings FROM {role}"
    )
    async with open_installation(Settings(database=owned.url), wiring.services()) as installation:
        await database_roles.renew(installation.database, wiring.NAMES)

    assert await owned.ask("billing", RIGHTS, "") == before


async def test_a_service_waits_for_the_owner_to_migrate(empty):
    [billing] = wiring.services("billing")
    async with open_installation(
        Settings(database=empty.url), wiring.services(*set(wiring.NAMES) - {"billing"})
    ) as old:
        await migrate(old.database, "billing", billing.migrations, "0001")
        await database_roles.create(old.database, PASSWORDS)
    with pytest.raises(Refusal, match=r"schema billing .* `heatbill migrate --roles`"):
        async with empty.start("billing"):
            pass

    await empty.migrate()
    async with empty.start("billing") as installation, installation.database.work("transport") as work:
        with pytest.raises(Refusal, match="run `heatbill migrate` with HEATBILL_KAFKA"):
            await transport_mark.check(work, "")


async def test_several_processes_may_migrate_an_empty_database_at_once(empty):
    """They are held at the lock until all have come, so that they really meet."""
    gate, env = await asyncpg.connect(empty.url), IN_ENVIRONMENT | {"HEATBILL_DATABASE": empty.url}
    await gate.execute("SELECT pg_advisory_lock(hashtext('.migrations'))")
    with ExitStack() as stack:
        all_four = [
            stack.enter_context(started("migrate", "--roles", "--json", env=env, stderr=PIPE)) for _ in range(4)
        ]
        async with asyncio.timeout(180):
            while await gate.fetchval("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND NOT granted") < 4:
                assert all(each.poll() is None for each in all_four)
                await asyncio.sleep(0.1)
        await gate.close()
        for process in all_four:
            printed, errors = process.communicate(timeout=180)
            assert (process.returncode, errors) == (0, "")
            assert json.loads(printed)["roles"] == [f"{empty.name}_{name}" for name in wiring.NAMES]
    for name in wiring.NAMES:
        async with empty.start(name):
            pass


async def test_an_owner_who_may_not_create_roles_is_told_so(server):
    with pytest.raises(Refusal, match="with CREATEROLE") as refused:
        await (await Owned(server).create(may="")).migrate()
    assert "SCRAM" not in str(refused.value)


def test_no_password_is_built_in():
    given = IN_ENVIRONMENT | {"HEATBILL_PASSWORD_BILLING": "short"}
    del given["HEATBILL_PASSWORD_TARIFFS"]
    with pytest.raises(Refusal) as refused:
        database_roles.passwords_in(given, wiring.NAMES)
    assert [each.where for each in refused.value.problems] == ["HEATBILL_PASSWORD_TARIFFS", "HEATBILL_PASSWORD_BILLING"]


def test_a_broken_url_is_not_quoted():
    done = heatbill("migrate", env={"HEATBILL_DATABASE": "postgresql://heatbill:s3cret/more@127.0.0.1/heatbill"})
    assert "not a valid PostgreSQL URL" in done.stderr
    assert "s3cret" not in done.stderr
