"""Probes, metrics and stopping, mostly of real processes."""

import asyncio
import json
import time
from contextlib import contextmanager, suppress

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from heatbill_cli import wiring
from heatbill_runtime import monitoring, shutdown
from heatbill_runtime.access import keys
from heatbill_runtime.database import Database
from heatbill_runtime.local.child import free_ports
from heatbill_runtime.monitoring import Monitor
from heatbill_runtime.shutdown import Shutdown
from heatbill_runtime.web.app import create_app
from heatbill_runtime.web.probes import Probes
from tests.command import heatbill, started, wait_for
from tests.flow.test_killed import CASE, SMALL_BATCHES, assert_finishes_as_if_undisturbed, stalled_at_the_tenth_invoice
from tests.network import closing, eventually

JSON = {"HEATBILL_LOG_FORMAT": "json"}


def client_of(database, services, topics=None):
    app = Probes(create_app(database, services), Shutdown(), Monitor(database, services, topics))
    return httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://test")


async def figures(client):
    families = text_string_to_metric_families((await client.get("/metrics")).text)
    return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}


@contextmanager
def logging_to(path, *args, env):
    [port] = free_ports(1)

    def is_ready():
        assert process.poll() is None, path.read_text()
        with suppress(httpx.TransportError):
            return client.get("/readyz").is_success
        return False

    with (
        path.open("w") as log,
        started(*args, "--port", port, env=env | JSON, stderr=log) as process,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client,
    ):
        wait_for(is_ready)
        yield process, client


def lines_of(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


async def test_metrics_count_what_waits_in_the_own_services(either_network, monkeypatch):
    network, topics = either_network, either_network.installation.topics
    monkeypatch.setattr(monitoring, "FIGURES_KEPT_S", 0)
    monkeypatch.setattr(monitoring, "PATIENCE_S", 60)
    client = client_of(network.database, wiring.services("billing", "customers"), topics)
    await network.load(CASE)
    await network.publish("prices.fixed", b"{}", b"[]")

    async def complete():  # A new broker has no coordinator for groups until one is first asked for.
        return (found := await figures(client)).get(("heatbill_up", "broker"), 1) and found

    before = await eventually(complete)
    assert before["heatbill_outbox_rows", "customers"] == await network.count("customers.outbox") > 0
    assert 0 < before["heatbill_outbox_age_seconds", "customers"] < 60
    assert before["heatbill_waiting_work_age_seconds", "customers"] > 0
    assert before.get(("heatbill_consumer_lag", "billing.prices.fixed")) == (2 if topics else None)

    await network.publish("period.closed", closing().encode())
    await network.settle()

    after = await figures(client)
    assert (after["heatbill_held_bills", "billing"], after["heatbill_dead_letters", "billing"]) == (3, 2)
    handled = ("heatbill_events_handled_total", "billing.consumption.measured")
    assert after[handled] - before[handled] == 24
    assert not any(value for (name, *_), value in after.items() if "lag" in name or "outbox" in name)
    assert after["process_resident_memory_bytes",] > 0
    assert "metering" not in str(after)
    assert (await client.get("/readyz")).status_code == 200
    assert (await client.get("/metrics", headers={"X-Forwarded-For": "192.0.2.1"})).status_code == 404
    assert not {"/livez", "/readyz", "/metrics"} & set((await client.get("/openapi.json")).json()["paths"])


async def test_a_database_that_hangs_makes_a_process_unready_and_leaves_it_alive(network, monkeypatch):
    monkeypatch.setattr(monitoring, "PATIENCE_S", 0.2)
    callers = []
    async with await asyncio.start_server(lambda _, writer: callers.append(writer), "127.0.0.1", 0) as mute:
        url = f"postgresql://nobody@127.0.0.1:{mute.sockets[0].getsockname()[1]}/none"
        client = client_of(Database(url, network.database.utility, 1), wiring.services("tariffs"))
        replies = await asyncio.gather(*(client.get("/readyz") for _ in range(20)))
        assert {(each.status_code, *each.json()["for"]) for each in replies} == {(503, "database")}
        assert len(callers) == 1
        assert (await client.get("/livez")).status_code == 200
        assert (await figures(client))["heatbill_up", "database"] == 0
        for each in callers:
            each.close()


async def test_sigterm_in_mid_run_lets_the_transaction_finish_and_begins_no_other(either_network, tmp_path):
    network, log = either_network, tmp_path / "log"
    env = network.installation.settings.environment() | SMALL_BATCHES
    await network.load(CASE)
    with logging_to(log, "serve", "--no-scheduler", env=env) as (process, client):
        async with stalled_at_the_tenth_invoice(network) as stall:
            await network.publish("period.closed", closing().encode())
            await stall()
            process.terminate()
            wait_for(lambda: client.get("/readyz").json() == {"status": "stopping"})
            assert client.get("/livez").is_success
        since = time.monotonic()
        assert process.wait(30) == 0
        assert time.monotonic() - since < shutdown.STEPS_S
        assert process.stdout.read() == ""
    assert 10 <= len(await network.bills()) <= 13
    said = [each["message"] for each in lines_of(log)]
    assert (said[0][:7], said[-1]) == ("Serving", "stopped")
    assert "hb_" not in log.read_text()

    await network.installation.while_running(assert_finishes_as_if_undisturbed(network))


async def test_a_step_that_does_not_end_is_cut_off(monkeypatch):
    monkeypatch.setattr(shutdown, "STEPS_S", 0.1)

    async def stuck():
        async with shutdown.step():
            await asyncio.Event().wait()

    with pytest.raises(TimeoutError):
        await asyncio.wait_for((stopping := Shutdown()).run(stuck()), 0.05)
    assert stopping.steps == 0


async def test_a_request_has_one_id_from_the_console_on_and_outlasts_sigterm(network, tmp_path):
    api_log, pages_log = tmp_path / "api", tmp_path / "pages"
    async with network.database.work(keys.SCHEMA) as work:
        key = {"Authorization": f"Bearer {await keys.create(work, 'test')}"}
    env = network.installation.settings.environment()
    with logging_to(api_log, "serve", "--no-scheduler", env=env) as (server, api):
        urls = {"HEATBILL_SERVICE_URLS": str(api.base_url)}
        with logging_to(pages_log, "service", "console", env=urls) as (console, pages):
            assert all(pages.get(path).is_success for path in ("/livez", "/healthz", "/metrics"))
            assert len(pages.get("/livez", headers={"X-Request-ID": "Erika Mustermann"}).headers["X-Request-ID"]) == 36
            csrf = pages.get("/login").text.partition('name="csrf" value="')[2].partition('"')[0]
            form = {"csrf": csrf, "name": "erika", "password": "wrong"}
            reply = pages.post("/login", data=form, headers={"X-Request-ID": "request-1"})
            assert reply.headers["X-Request-ID"] == "request-1"
        assert console.returncode == 0

        await network.sql("ALTER TABLE customers.contracts RENAME TO gone")
        failed = api.get("/api/contracts/erika?q=erika", headers=key | {"Connection": "close"})
        assert failed.status_code == 500

        async with network.database.work("billing") as work:
            await work.sql("LOCK receivables.payments")
            slow = asyncio.create_task(asyncio.to_thread(api.get, "/api/payments", headers=key))
            waiting = "SELECT 1 FROM pg_locks WHERE relation = CAST('receivables.payments' AS regclass) AND NOT granted"
            await eventually(lambda: network.sql(waiting))
            server.terminate()
            await asyncio.sleep(0.5)
        assert ((await slow).status_code, server.wait(30)) == (200, 0)

    assert all("request-1" in [each["correlation_id"] for each in lines_of(log)] for log in (api_log, pages_log))
    [line] = [each for each in lines_of(api_log) if "traceback" in each]
    assert (line["logger"], line["correlation_id"]) == ("uvicorn.error", failed.headers["X-Request-ID"])
    assert "erika" not in api_log.read_text() + pages_log.read_text()


def test_a_server_that_cannot_start_says_why_in_json():
    result = heatbill("service", "billing", env=JSON)
    assert (result.returncode, json.loads(result.stderr)["message"][:18]) == (1, "set HEATBILL_KAFKA")
