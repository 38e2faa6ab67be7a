"""A full disk, a missing Kafka ACL, and a database or broker that is away when a server starts."""

import asyncio
import re
from contextlib import asynccontextmanager, suppress
from functools import partial
from types import SimpleNamespace

import httpx
import pytest
from aiokafka.client import AIOKafkaClient
from aiokafka.protocol.admin import CreateAclsRequest, DeleteAclsRequest

from heatbill_cli import wiring
from heatbill_cli.installation import open_installation
from heatbill_runtime import faults, monitoring, outages
from heatbill_runtime.local.child import free_ports
from heatbill_runtime.monitoring import Monitor
from heatbill_runtime.settings import Settings
from tests.command import heatbill, started
from tests.faults.servers import Kafka, Postgres
from tests.network import closing, eventually
from tests.runtime.test_monitoring import client_of

WITH_ACLS = """
authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer
allow.everyone.if.no.acl.found=true
"""
# Kafka's codes for a resource, a pattern, operations and permissions.
TOPIC, LITERAL = 2, 3
ALL, READ, WRITE = 2, 3, 4
DENY, ALLOW = 2, 3
FILL_DISK = """
    CREATE FUNCTION public.no_space() RETURNS trigger LANGUAGE plpgsql AS
    $$ BEGIN RAISE disk_full USING MESSAGE = 'could not extend file'; END $$
"""


@pytest.fixture(autouse=True)
def short_memory(monkeypatch):
    monkeypatch.setattr(outages, "_lasts_until", {})
    monkeypatch.setattr(monitoring, "PATIENCE_S", 30)
    monkeypatch.setattr(faults, "LONGEST_PAUSE_S", 0.5)


async def readiness(client, *waits_for):
    async def is_so():
        with suppress(httpx.TransportError):
            reply = await client.get("/readyz")
            return (reply.status_code, reply.json().get("for", [])) == (503 if waits_for else 200, list(waits_for))

    await eventually(is_so)


async def fill_disk(network, table):
    await network.sql(FILL_DISK)
    await network.sql(f"CREATE TRIGGER full_disk BEFORE INSERT ON {table} EXECUTE FUNCTION public.no_space()")


async def test_a_full_disk_is_named_and_the_service_unready_until_its_work_goes_on(network, caplog, monkeypatch):
    monkeypatch.setattr(outages, "GRACE_S", 1)
    client = client_of(network.database, wiring.services("tariffs"))
    await fill_disk(network, "tariffs.inbox")
    async with network.database.work("billing") as work:
        await work.publish([closing()])

    async def free_disk():
        await readiness(client, "disk space")
        await network.sql("DROP FUNCTION public.no_space CASCADE")
        await readiness(client)
        await eventually(lambda: network.count("tariffs.inbox"))

    await network.installation.while_running(free_disk())

    assert "the disk is full" in caplog.text
    assert await network.count("tariffs.dead_letters") == 0


async def test_a_request_that_meets_a_full_disk_is_told_so(network, api):
    await fill_disk(network, "settings.revisions")
    reply = await api.patch("/api/settings", json={"values": {"billing": {"days_to_pay": 20}}})
    assert (reply.status_code, reply.json()["problems"][0]["code"]) == (503, "disk_full")
    await readiness(client_of(network.database, []), "disk space")


async def test_a_data_folder_without_room_is_noticed_before_anything_fails(network, tmp_path, monkeypatch):
    monitor = Monitor(network.database, [], None, tmp_path)
    assert await monitor.waits_for() == []
    monkeypatch.setattr(monitoring.shutil, "disk_usage", lambda _: SimpleNamespace(free=1_000_000))
    assert await monitor.waits_for() == ["disk space"]


async def test_a_server_waits_for_its_database_and_then_for_its_broker(tmp_path):
    port, no_broker = free_ports(2)
    postgres = Postgres(tmp_path / "postgres")
    env = {"HEATBILL_DATABASE": postgres.url("postgres"), "HEATBILL_KAFKA": f"127.0.0.1:{no_broker}"}
    assert heatbill("migrate", env=env).returncode == 1
    async with httpx.AsyncClient(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client:
        with started("service", "tariffs", "--port", port, env=env) as process:
            await readiness(client, "database")
            assert [(await client.get(path)).status_code for path in ("/livez", "/api/sheets")] == [200, 503]
            async with postgres:
                await readiness(client, "broker")
                process.terminate()
                assert process.wait(30) == 0


async def test_a_server_starts_once_its_database_is_there_unless_that_refuses_it(tmp_path):
    [port], postgres = free_ports(1), Postgres(tmp_path / "postgres")
    async with httpx.AsyncClient(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client:
        with started("serve", "--port", port, env={"HEATBILL_DATABASE": postgres.url("postgres")}) as process:
            await readiness(client, "database")
            async with postgres:
                await readiness(client)
                process.terminate()
                assert process.wait(30) == 0
                refused = heatbill("serve", "--port", 0, env={"HEATBILL_DATABASE": postgres.url("misspelt")})
    assert (refused.returncode, "misspelt" in refused.stderr) == (1, True)


@pytest.mark.kafka
@pytest.mark.usefixtures("jars")
async def test_a_missing_acl_is_logged_and_the_service_unready_until_it_is_granted(
    database_url, tmp_path, caplog, monkeypatch
):
    monkeypatch.setattr(outages, "GRACE_S", 1)
    async with Kafka(tmp_path / "kafka", WITH_ACLS) as server:
        settings = Settings(database=database_url, kafka=server.servers, partitions=1)
        async with open_installation(settings, wiring.services("tariffs")) as installation:
            client = client_of(installation.database, installation.services, installation.topics)

            async def publish():
                async with installation.database.work("tariffs") as work:
                    await work.publish([closing()])

            async def has_taken(count):
                async with installation.database.work("tariffs") as work:
                    return len(await work.sql("SELECT 1 FROM tariffs.inbox")) == count

            async def deny_and_grant():
                await publish()
                await eventually(partial(has_taken, 1))
                for count, operation in enumerate((READ, WRITE), start=2):
                    caplog.clear()
                    async with denied(server.servers, operation, installation.topics.name("period.closed")):
                        await publish()
                        await readiness(client, "Kafka ACL")
                    assert re.search(r"an ACL is missing.*period\.closed", caplog.text)
                    await eventually(partial(has_taken, count))
                    await readiness(client)

            installation.is_shared = False
            await installation.while_running(deny_and_grant())


@asynccontextmanager
async def denied(servers, operation, topic):
    """A topic with any ACL is closed to all, so everything else is allowed first."""
    everyone_on_topic = (TOPIC, topic, LITERAL, "User:*", "*")
    client = AIOKafkaClient(bootstrap_servers=servers)
    await client.bootstrap()
    try:
        for rule in ((ALL, ALLOW), (operation, DENY)):
            await client.send(1, CreateAclsRequest(*everyone_on_topic, *rule))
        await asyncio.sleep(1)  # until the broker has learnt it from the controller
        yield
        await client.send(1, DeleteAclsRequest(*everyone_on_topic, operation, DENY))
    finally:
        await client.close()
