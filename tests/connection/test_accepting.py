import json
from contextlib import suppress
from datetime import date
from decimal import Decimal
from uuid import uuid4

import pytest

from heatbill_billing import connections, invoices
from heatbill_billing.tables import Invoice
from heatbill_contracts.problems import Refusal
from heatbill_contracts.quotes import Acceptance
from heatbill_tariffs import quotes
from tests.command import heatbill, serving, wait_for
from tests.receivables.office import CUSTOMER_IBAN, Office
from tests.samples import contract, year_of

OWNER = {"name": "Eva Bau", "street": "Weg 1", "postcode": "82049", "city": "Pullach", "consumer": True}


async def accept(network, quote_id, day, *extras, sheet="pullach", **order):
    order = {"price_sheet": sheet, "kw": 15, "extras": [{"name": name} for name in extras], **order}
    acceptance = Acceptance(quote_id=quote_id, contract_id="a", customer=OWNER, signed_on=day, order=order)
    async with network.database.work("tariffs") as work:
        return await quotes.accept(work, acceptance)


async def test_an_accepted_quote_is_invoiced_once_reminded_paid_and_booked(either_network):
    network, office = either_network, Office(either_network)
    await office.start_on("2021-03-01")
    accepted = await accept(network, "Q1", "2021-03-01", "early-booking")
    assert await accept(network, "Q1", "2021-03-01", "early-booking") == accepted
    with pytest.raises(Refusal, match="other details"):
        await accept(network, "Q1", "2021-03-01")
    await network.publish("quote.accepted", accepted.model_copy(update={"event_id": uuid4()}).encode())
    await network.settle()
    assert await network.count("billing.invoices") == 1
    async with network.database.work("billing") as work:
        stored = await work.session.get(Invoice, "2021-0000001")
        assert await invoices.recompute(work, stored) == stored.event
    [(_, body)] = await office.messages("invoice")
    assert "Frühbucherrabatt: -1.512,61 €" in body

    # (3010.55 + 4405.00 - 1512.61) × 1.19, due on 19 March; then 7 days at 4.12 %, and the sheet's reminder fee.
    await office.live_until("2021-03-26")
    assert await office.owes("a") == "7024.50 5.55 5.00"
    [(_, reminder)] = await office.messages("reminder")
    assert "Eva Bau" in reminder
    await office.pay("a", "2021-03-27", "7035.84")  # with an eighth day of interest
    assert await office.owes("a") == "0.00 0.00 0.00"
    await office.assert_journal_agrees("2021-03")
    revenue = dict(await network.sql("SELECT kind, amount FROM accounting.journal WHERE credit = 'revenue'"))
    assert revenue == {"contribution": Decimal("3010.55"), "flat": Decimal(4405), "discount": Decimal("-1512.61")}


@pytest.mark.parametrize(("lapses_on", "net"), [("2021-03-01", "5902.94"), ("2021-02-28", "7415.55")])
async def test_an_option_is_credited_once_until_it_lapses(network, lapses_on, net):
    await accept(network, "O", "2020-11-02", "plot-option", option_lapses_on=lapses_on)
    assert (await accept(network, "Q1", "2021-03-01")).quote.net == Decimal(net)
    assert (await accept(network, "Q2", "2021-03-01")).quote.net == Decimal("7415.55")
    await network.settle()
    async with network.database.work("billing") as work:
        assert (await connections.invoice_for(work, "Q1")).net == Decimal(net)


async def test_a_connection_shares_the_numbers_and_leaves_instalments_to_the_heat_bill(network):
    office = Office(network)
    await network.load(contracts=[contract("a")], readings=year_of("a"))
    await office.pay("a", "2025-02-03", "100.00")
    await accept(network, "Q1", "2025-03-03", sheet="afk")
    await network.settle()
    await network.close(issued_on=date(2025, 12, 31))
    [bill] = await network.bills()
    assert (bill.number, bill.kind, bill.prepaid) == ("2025-0000002", "heat", Decimal(100))
    [(prices,)] = await network.sql("SELECT prices FROM billing.price_lists")
    assert "included_m" not in prices


async def test_a_mandate_for_heat_neither_collects_a_connection_nor_stops_its_reminder(network):
    office = Office(network)
    await network.load(contracts=[contract("a")], readings=year_of("a"), mandates=[f"a,M,{CUSTOMER_IBAN},2020-01-01"])
    await office.start_on("2025-03-03")
    await accept(network, "Q1", "2025-03-03", sheet="afk")
    await network.settle()
    await office.live_until("2025-03-28")
    assert any("Eva Bau" in body for _, body in await office.messages("reminder"))
    with suppress(Refusal):  # there may be nothing else to collect
        await office.collect()
    assert not await network.sql("SELECT 1 FROM receivables.debits WHERE item = '2025-0000001'")


def test_over_http_and_with_the_command(tmp_path):
    data = tmp_path / "data"
    with serving("serve", "--data", data) as (_, client):
        key = json.loads(heatbill("keys", "create", "test", "--data", data, "--json").stdout)["key"]
        client.headers["Authorization"] = f"Bearer {key}"
        address = [f"--{field}={OWNER[field]}" for field in ("name", "street", "postcode", "city")]
        option = ["--sheet=ismaning", "--on=2024-06-03", "--kw=15", "--with=option"]
        assert "4,634.70" in heatbill("accept-quote", "O/1", "--contract=a", *address, *option, "--data", data).stdout
        order = {"price_sheet": "Ismaning", "kw": "15"}
        assert client.post("/api/quotes/calculate?on=2024-07-01&contract_id=a", json=order).json()["net"] == "4634.70"
        body = {"quote_id": "Q", "contract_id": "a", "customer": OWNER, "signed_on": "2024-07-01", "order": order}
        assert client.post("/api/quotes", json=body).json()["quote"]["net"] == "4634.70"
        assert client.get("/api/quotes/O/1").json()["quote_id"] == "O/1"
        assert len(client.get("/api/quotes?contract_id=a").json()["items"]) == 2
        wait_for(lambda: client.get("/api/invoices/2024-0000002/recomputed").json().get("quote_id") == "Q", 30)


async def test_an_option_that_was_credited_cannot_be_credited_again_by_hand(network):
    await accept(network, "O", "2020-11-02", "plot-option", option_lapses_on="2022-01-01")
    await accept(network, "Q1", "2021-03-01")
    with pytest.raises(Refusal, match="credited with the quote Q1"):
        await accept(network, "Q2", "2021-03-01", paid_option="1512.61", option_lapses_on="2022-01-01")
