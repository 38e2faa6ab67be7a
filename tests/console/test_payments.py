"""Payments that wait for a clerk."""

from tests.receivables.bank_files import camt
from tests.receivables.office import Office
from tests.samples import contract


async def test_a_clerk_accepts_a_suggestion_in_one_click_and_a_stale_page_moves_nothing(supplied, clerk):
    office = Office(supplied)
    names = {"b": "Lena Berger", "c": "Otto Berger"}
    await supplied.load(contracts=[contract(number).replace("Musterkunde", name) for number, name in names.items()])
    await supplied.settle()
    await office.book(camt([{"day": "2026-01-13", "amount": "100.00", "name": "Paul Berger", "reference": "Wärme"}]))
    page, stale = await clerk.open("/payments"), await clerk.open("/payments")
    assert "Lena Berger · b Book it there the payer has a part of their name" in page.text

    page = await clerk.submit(page, "/payments/accept", having={"customer_id": "b"})

    assert "No payment waits for you." in page.text
    assert "does not wait" in (await clerk.send(stale, "/payments/accept", having={"customer_id": "c"})).problems
    assert [(await office.statement(name)).principal for name in "bc"] == [-100, 0]
