"""kill -9 while billing is inside its transaction, with numbers taken and nothing committed."""

from contextlib import ExitStack, asynccontextmanager

import asyncpg
import pytest

from heatbill_cli import wiring
from tests.command import started
from tests.network import closing, eventually
from tests.samples import CASES, assert_case

CASE = CASES / "bills-2025"
SMALL_BATCHES = {"HEATBILL_BATCH_SIZE": "4"}


@asynccontextmanager
async def stalled_at_the_tenth_invoice(network):
    """Yields a wait for that moment. The stall is a trigger that waits for a lock which the test holds."""
    gate = await asyncpg.connect(network.installation.settings.database)
    await gate.execute("""
        SELECT pg_advisory_lock(10);
        CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS
            $$ BEGIN PERFORM pg_advisory_xact_lock(10); RETURN NEW; END $$;
        CREATE TRIGGER stall BEFORE INSERT ON billing.invoices
            FOR EACH ROW WHEN (NEW.number = '2026-0000010') EXECUTE FUNCTION stall()
    """)
    waiting = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND objid = 10 AND NOT granted"
    try:
        yield lambda: eventually(lambda: gate.fetchval(waiting))
    finally:
        await gate.close()


async def assert_finishes_as_if_undisturbed(network):
    await eventually(network.installation.is_idle)
    assert_case(CASE, [bill.model_dump(mode="json") for bill in await network.bills()], await network.held())
    assert await network.count("notifications.messages") == 21


@pytest.mark.kafka
async def test_billing_killed_in_mid_run_on_kafka_bills_each_contract_once(kafka_network):
    env = kafka_network.installation.settings.environment() | SMALL_BATCHES | {"HEATBILL_KAFKA_SESSION_S": "10"}
    await kafka_network.load(CASE)
    with ExitStack() as stack:

        def start(name):
            return stack.enter_context(started("service", name, "--port", 0, "--no-scheduler", env=env))

        processes = {name: start(name) for name in wiring.NAMES}
        async with stalled_at_the_tenth_invoice(kafka_network) as stall:
            await kafka_network.publish("period.closed", closing().encode())
            await stall()
            processes["billing"].kill()
            processes["billing"].wait()
        assert 0 < len(await kafka_network.bills()) < 10

        start("billing"), start("billing")

        await assert_finishes_as_if_undisturbed(kafka_network)


async def test_the_embedded_process_killed_in_mid_run_bills_each_contract_once(network):
    env = network.installation.settings.environment() | SMALL_BATCHES
    await network.load(CASE)
    async with stalled_at_the_tenth_invoice(network) as stall:
        await network.publish("period.closed", closing().encode())
        with started("serve", "--port", 0, "--no-scheduler", env=env) as process:
            await stall()
            process.kill()
    assert 0 < len(await network.bills()) < 10

    with started("serve", "--port", 0, "--no-scheduler", env=env):
        await assert_finishes_as_if_undisturbed(network)


async def test_a_lost_database_connection_in_mid_run_is_waited_out(network):
    await network.load(CASE)

    async def cut_every_connection():
        async with stalled_at_the_tenth_invoice(network) as stall:
            await network.publish("period.closed", closing().encode())
            await stall()
            outsider = await asyncpg.connect(network.installation.settings.database)
            await outsider.execute(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
                "WHERE datname = current_database() AND pid <> pg_backend_pid()"
            )
            await outsider.close()
        await network.database.engine.dispose()  # the test's own look at the database needs a live connection
        await assert_finishes_as_if_undisturbed(network)

    await network.installation.while_running(cut_every_connection())
