"""A contract's account after a takeover."""

from heatbill_receivables.dunning import stops
from tests.flow.test_taken_over import take_over
from tests.receivables.office import Office


async def test_an_account_shows_its_old_debt_and_its_stop_and_asks_for_a_payments_year(site, clerk):
    office = Office(site.network)
    await office.start_on("2026-12-01")
    await take_over(site.network)
    await site.network.settle()
    await office.do(stops.stop, stops.StopOrder(customer_id="a", reason="im Krankenhaus"))

    page = await clerk.open("/contract/account?id=a")
    for shown in ("Altsaldo with the next bill", "Dunning is stopped: im Krankenhaus", "Instalments paid for 2025"):
        assert shown in page.text
    await clerk.submit(page, "/account/payment", {"amount": "50", "paid_on": "2026-01-05", "for_year": "2025"})

    await site.network.close()
    assert (await site.network.bills())[0].prepaid == 1190 + 50
