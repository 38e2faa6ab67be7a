"""A contract that cannot be stored stops no other, and somebody is told.

The plain sheet makes 1,624.35 of 10,000 kWh. A bill of 13 January is due on 2 February, and reminded of on the 9th.
"""

import asyncio
from contextlib import asynccontextmanager, suppress
from datetime import UTC, date, datetime, timedelta

import pytest

from heatbill_billing import reversals
from heatbill_contracts import ContractRecorded, DayClosed, SheetPublished
from heatbill_contracts.prices import PriceVersion
from heatbill_contracts.tariffs import PriceNotice
from heatbill_metering import screening
from heatbill_notifications import debit_notices
from heatbill_receivables import calendar
from heatbill_runtime import dead_letters
from heatbill_runtime.embedded import Rush
from tests.documents import landlord
from tests.documents.test_price_notices import ENERGY
from tests.network import closing, eventually
from tests.receivables.office import Office
from tests.samples import contract, year_of


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr("tests.network.PATIENCE_S", 60)


@asynccontextmanager
async def refusing(network, table, condition):
    """Meanwhile, the database takes no new row that meets the condition."""
    await network.sql(f"ALTER TABLE {table} ADD CONSTRAINT refused CHECK (NOT ({condition})) NOT VALID")
    yield
    await network.sql(f"ALTER TABLE {table} DROP CONSTRAINT refused")


async def load(network, contract_ids):
    readings = [row for contract_id in contract_ids for row in year_of(contract_id)]
    await network.load(contracts=map(contract, contract_ids), readings=readings)


async def with_two_overdue_bills(network):
    office = Office(network)
    await load(network, "ab")
    await network.close()
    await office.start_on("2026-02-09")
    return office


async def test_a_bill_that_cannot_be_stored_is_held_and_leaves_no_gap_in_the_numbers(network):
    await load(network, "abcde")
    async with refusing(network, "billing.billed_days", "contract_id IN ('b', 'e')"):
        run = await network.close()
    assert (run.billed, run.held, run.waiting, run.finished) == (3, 2, 0, True)
    assert {name: "refused" in reason for name, reason in (await network.held()).items()} == {"b": True, "e": True}

    run = await network.close()

    assert (run.billed, run.held) == (5, 0)
    numbered = [(bill.number, bill.contract_id) for bill in await network.bills()]
    assert numbered == [(f"2026-000000{number}", name) for number, name in enumerate("acdbe", start=1)]


async def test_a_passing_fault_while_bills_are_stored_holds_nobody(network):
    await load(network, "ab")
    await network.sql("CREATE SEQUENCE attempts")
    await network.sql("""
        CREATE FUNCTION has_room() RETURNS boolean LANGUAGE plpgsql AS
        $$ BEGIN IF nextval('attempts') < 5 THEN RAISE disk_full; END IF; RETURN true; END $$
    """)
    async with refusing(network, "billing.billed_days", "NOT has_room()"):
        run = await network.close()
    assert (run.billed, run.held) == (2, 0)


async def test_an_account_that_fails_at_a_days_close_stops_no_other_and_is_reported_until_it_catches_up(network):
    office = await with_two_overdue_bills(network)
    async with refusing(network, "receivables.facts", "contract_id = 'a'"), asyncio.timeout(30):
        status = await office.live_until("2026-02-09")
    assert (status.closed_through, len(await office.messages("reminder"))) == (date(2026, 2, 9), 1)
    [failed] = status.failed_accounts
    assert (failed.contract_id, failed.day, "refused" in failed.reason) == ("a", date(2026, 2, 9), True)
    assert [warning.code for warning in status.warning_messages] == ["accounts_not_closed"]

    status = await office.live_until("2026-02-10")

    assert (status.failed_accounts, status.warnings, len(await office.messages("reminder"))) == ([], [], 2)


async def test_a_day_that_is_closed_during_a_run_reminds_of_no_reversed_bill(network, monkeypatch):
    office = await with_two_overdue_bills(network)
    run_is_over = asyncio.Event()
    monkeypatch.setattr(Rush, "lull", lambda rush: run_is_over.wait())
    async with network.database.work("billing") as work:
        order = reversals.ReversalOrder(numbers=["2026-0000001"], issued_on="2026-02-05", reason="wrong meter")
        await reversals.reverse(work, order)
    await office.do(calendar.close_through, date(2026, 2, 9), live=True)

    async def end_the_run_later():
        with suppress(TimeoutError):
            await asyncio.wait_for(eventually(lambda: office.messages("reminder")), 3)
        run_is_over.set()
        await eventually(network.installation.is_idle)

    await network.installation.while_running(end_the_run_later())

    assert [(await office.statement(name)).reminders for name in "ab"] == [0, 1]


async def replay_the_only_letter(network, topic):
    [letter] = await network.dead_letters()
    assert (letter.topic, "refused" in letter.reason) == (topic, True)
    await dead_letters.resolve(network.database, network.services, letter.letter_id, replay=True)
    await network.settle()


async def written_for(network):
    return sorted(contract_id for (contract_id,) in await network.sql("SELECT contract_id FROM notifications.messages"))


async def test_a_monthly_report_that_fails_stops_no_other_and_can_be_replayed(network):
    readings = [f"m-{name},2025-{day},{kwh},kWh" for name in "ab" for day, kwh in [("01-31", 100), ("02-28", 900)]]
    await network.load(contracts=map(contract, "ab"), readings=readings)
    await network.settle()
    async with refusing(network, "metering.outbox", "topic = 'month.measured' AND key = 'a'"):
        await network.publish("day.closed", DayClosed(day="2025-03-01").encode())
        await network.settle()
    assert await written_for(network) == ["b"]

    await replay_the_only_letter(network, "job.report")

    assert await written_for(network) == ["a", "b"]


async def test_a_revision_that_fails_stops_no_other_and_can_be_replayed(network):
    await load(network, "ab")
    await network.close()
    revised = "SELECT DISTINCT meter_id FROM metering.watched_registers WHERE revision > 0 ORDER BY 1"
    async with refusing(network, "metering.watched_registers", "meter_id = 'm-a'"):
        await network.sql("INSERT INTO metering.doubted VALUES ('m-a'), ('m-b')")
        await network.settle()
    assert await network.sql(revised) == [("m-b",)]

    await replay_the_only_letter(network, "job.revision")

    assert await network.sql(revised) == [("m-a",), ("m-b",)]


@pytest.mark.parametrize("step", [screening.screen_some, screening.screen_all])
async def test_a_meter_that_cannot_be_screened_stops_no_other_and_can_be_replayed(network, step):
    async with network.database.work("metering") as work:
        await screening.note_changed(work, [(f"m-{name}", datetime(2025, 1, 1, tzinfo=UTC)) for name in "abc"])
    await network.sql("UPDATE metering.unscreened SET noted_at = now() - interval '1 hour'")
    screened = "SELECT meter_id FROM metering.strays ORDER BY 1"
    async with refusing(network, "metering.strays", "meter_id = 'm-b'"), network.database.work("metering") as work:
        await step(work)
        assert not await screening.is_due(work)
    assert await network.sql(screened) == [("m-a",), ("m-c",)]

    await replay_the_only_letter(network, "job.screening")

    assert await network.sql(screened) == [("m-a",), ("m-b",), ("m-c",)]
    assert await network.count("metering.unscreened") == 0


async def test_a_fall_of_a_meter_that_cannot_be_screened_is_still_seen_by_its_bill(network):
    """The zero lies far from every month's end, so only the search for falls finds it."""
    falling = ["m-a,2025-06-10,4000,kWh", "m-a,2025-06-11,4010,kWh", "m-a,2025-06-12,0,kWh", "m-a,2025-06-13,4030,kWh"]
    async with refusing(network, "metering.falls", "meter_id = 'm-a'"):
        await network.load(contracts=map(contract, "ab"), readings=[*year_of("a"), *falling, *year_of("b")])
        await network.close()
        async with network.database.work("metering") as work:
            points = (await screening.outlines(work, {"m-a": []}))["m-a"]
    assert datetime(2025, 6, 12, 22, tzinfo=UTC) in [point[0] for point in points]
    assert {bill.contract_id: bill.consumption_kwh for bill in await network.bills()} == {"a": 10_000, "b": 10_000}


async def test_a_price_notice_that_fails_stops_no_other_and_can_be_replayed(network):
    for house in (landlord.contract(1), landlord.contract(2, customer_id="K2")):
        await network.publish("contract.recorded", ContractRecorded(revision=1, contract=house).encode())
    old, new = (
        PriceVersion(valid_from=f"{year}-01-01", valid_to=f"{year}-12-31", charges=[ENERGY | {"price": price}])
        for year, price in ((2025, "10"), (2026, "11"))
    )
    notice = PriceNotice(previous=old, vat_percent=19)
    change = SheetPublished(sheet_id="own", sequence=2, prices=new, announced_on="2025-11-15", notice=notice)
    async with refusing(network, "notifications.messages", "contract_id = 'H1'"):
        await network.publish(change.type, change.encode())
        await network.settle()
    assert await written_for(network) == ["H2"]

    await replay_the_only_letter(network, "job.price_notice")

    assert await written_for(network) == ["H1", "H2"]


async def test_a_late_debit_notice_that_fails_can_be_replayed(network, monkeypatch):
    *arrived, _lost = landlord.announced(3)
    await network.publish("debit.announced", *(event.encode() for event in arrived))
    monkeypatch.setattr(debit_notices, "PATIENCE", timedelta(0))
    async with refusing(network, "notifications.messages", "true"):
        await network.settle()

    await replay_the_only_letter(network, "job.debit_notice")

    assert await written_for(network) == ["H1"]


async def test_a_job_that_gets_nowhere_grows_old_though_no_event_waits(network, api):
    async def ages():
        return {row["service"]: row["age_seconds"] for row in (await api.get("/api/waiting-work")).json()}

    async def has_waited_a_second():
        return (await ages())["billing"] > 1 and not await network.count("billing.outbox")

    await load(network, "a")
    await network.sql("CREATE FUNCTION fail() RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$")
    async with refusing(network, "billing.billed_days", "fail()"):
        await api.post("/api/runs", content=closing().encode(), headers={"Content-Type": "application/json"})
        await network.installation.while_running(eventually(has_waited_a_second))

    async def nothing_waits():
        return not any((await ages()).values())

    await network.installation.while_running(eventually(nothing_waits))
