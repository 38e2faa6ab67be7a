"""The start page tells of work that is stuck."""

from tests.flow.test_one_bad_thing import refusing
from tests.receivables.office import Office
from tests.samples import contract


async def test_the_start_page_gives_the_age_of_the_oldest_waiting_work(billed, clerk):
    clerk.client.headers["Accept-Language"] = "de"
    assert "Minuten" not in (await clerk.open("/")).text
    await billed.load(contracts=[contract("b")])
    await billed.sql("UPDATE customers.outbox SET created_at = now() - interval '90 minutes'")
    assert "Wartezeit in Minuten: 90" in (await clerk.open("/")).text


async def test_an_account_that_fails_at_a_days_close_is_on_the_start_page(billed, clerk):
    clerk.client.headers["Accept-Language"] = "de"
    office = Office(billed)
    await office.skip_to("2026-02-09")
    async with refusing(billed, "receivables.facts", "contract_id = 'a'"):
        await office.live_until("2026-02-09")
    assert "09.02.2026 · Der Dienst konnte" in (await clerk.open("/")).text
    assert "Tagesabschluss fehlgeschlagen ist: 1, darunter a" in (await clerk.open("/dunning")).text
