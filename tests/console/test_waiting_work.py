"""The start page tells of work that is stuck, and the console bills nothing ahead."""

from datetime import timedelta

from heatbill_console.visit import clock
from heatbill_runtime import outages
from tests.flow.test_one_bad_thing import refusing
from tests.receivables.office import Office
from tests.samples import contract


async def test_the_start_page_gives_the_age_of_the_oldest_waiting_work(billed, clerk):
    clerk.client.headers["Accept-Language"] = "de"
    assert "Wartezeit" not in (await clerk.open("/")).text
    await billed.load(contracts=[contract("b")])
    await billed.sql("UPDATE customers.outbox SET created_at = now() - interval '90 minutes'")
    assert "Wartezeit bisher: 90 Minuten." in (await clerk.open("/")).text
    await billed.sql("UPDATE customers.outbox SET created_at = now() - interval '3 days'")
    assert "Wartezeit bisher: 3 Tage." in (await clerk.open("/")).text


async def test_the_start_page_names_a_full_disk(supplied, clerk, monkeypatch):
    clerk.client.headers["Accept-Language"] = "de"
    monkeypatch.setattr(outages, "_lasts_until", {})
    assert "Festplatte" not in (await clerk.open("/")).text
    outages.note(outages.DISK_FULL, 60)
    assert "Die Festplatte ist voll" in (await clerk.open("/")).text


async def test_a_final_bill_is_not_issued_before_its_last_day(billed, clerk):
    day = str(clock() + timedelta(days=1))
    typed = {"through": day, "issued_on": day, "readings.0.value": "25000"}
    page = await clerk.is_refused("/contract/move-out?id=a", "/contract/single-bill", typed)
    assert "period is not over yet" in page.text


async def test_an_account_that_fails_at_a_days_close_is_on_the_start_page(billed, clerk):
    clerk.client.headers["Accept-Language"] = "de"
    office = Office(billed)
    await office.skip_to("2026-02-09")
    async with refusing(billed, "receivables.facts", "contract_id = 'a'"):
        await office.live_until("2026-02-09")
    assert "09.02.2026 · Ein technischer Fehler" in (await clerk.open("/")).text
    assert "Konten ohne Tagesabschluss: 1, darunter das des Vertrags a" in (await clerk.open("/dunning")).text
