"""Looking at an account waits for no change, and sees none half made."""

import asyncio

from heatbill_receivables import books, customer_accounts, paying, portal, statements
from heatbill_receivables.dunning import cases
from heatbill_runtime.access.holdings import Holding

HOLDING = Holding("a", "a", None)
READERS = [
    (statements.statement, "a"),
    (customer_accounts.of_customer, "a"),
    (cases.of_customer, "a"),
    (portal.statements_of, [HOLDING]),
    (paying.how_to_pay, HOLDING),
]


async def test_no_view_of_an_account_waits_for_a_collection(office):
    async with office.network.database.work("receivables") as collection:
        await collection.advisory_lock("accounts")
        async with asyncio.timeout(20):
            for read, whose in READERS:
                assert await office.do(read, whose)


async def test_a_payment_that_is_booked_while_an_account_is_read_shows_nowhere_in_it(office, monkeypatch):
    await office.start_on("2026-01-21")
    before, load = await office.statement("a"), books.load

    async def load_and_then_pay(work, contract_ids):
        loaded = await load(work, contract_ids)
        monkeypatch.undo()
        await asyncio.wait_for(office.pay("a", "2026-01-20", "1624.35"), 20)
        return loaded

    monkeypatch.setattr(books, "load", load_and_then_pay)

    assert await office.statement("a") == before
    assert await office.owes("a") == "0.00 0.00 0.00"
