from decimal import Decimal

import pytest
from sqlalchemy.exc import DBAPIError

from tests.accounting.events import DECEMBER, FEBRUARY, JANUARY, entry, invoice, posted, send, story, summary_of
from tests.samples import contract, year_of


def shown(amounts):
    assert sum(amounts.values()) == 0
    return {role: str(amount) for role, amount in amounts.items() if amount}


def rows(models):
    return [" ".join(map(str, dict(each).values())) for each in models]


async def test_vat_on_an_instalment_is_owed_when_it_is_received(network):
    await send(network, *story())
    found = await summary_of(network, DECEMBER)
    assert shown(found.balances) == {"bank": "119.00", "advances": "-119.00", "advances_vat": "19.00", "vat": "-19.00"}
    assert (found.advances_vat, found.revenue, rows(found.vat)) == (19, [], ["19 0.00 19.00 0.00 19.00"])


async def test_the_bill_books_revenue_by_kind_and_rate_and_reverses_the_vat_on_instalments(network):
    await send(network, *story())
    found = await summary_of(network, JANUARY)
    assert rows(found.revenue) == ["capacity 19 100.03", "connection 7 100.00", "energy 19 100.03"]
    assert rows(found.vat) == ["7 7.00 0.00 0.00 7.00", "19 38.01 -19.00 0.00 19.01"]
    assert shown(found.balances) == {
        "debtors": "121.56",  # 345.07 - 119.00 - 107.07 + 0.06 + 2.50
        "bank": "226.07",
        "revenue": "-300.06",
        "vat": "-45.01",
        "interest_income": "-0.06",
        "fee_income": "-2.50",
    }
    assert (found.movements["advances"], found.advances_vat, found.agrees_with_ledger) == (119, 0, True)


async def test_a_write_off_corrects_the_vat(network):
    await send(network, *story())
    found = await summary_of(network, FEBRUARY)
    assert shown(found.movements) == {"debtors": "-119.00", "bad_debts": "100.00", "vat": "19.00"}
    assert rows(found.vat) == ["19 0.00 0.00 -19.00 -19.00"]


async def test_order_and_repetition_change_nothing(network):
    for event in reversed(story()):
        await send(network, event)
    await send(network, *story(), *story())  # the same facts under new event ids
    assert await network.count("accounting.journal") == 5 + 8
    assert (await summary_of(network, FEBRUARY)).balances["debtors"] == Decimal("2.56")


async def test_a_correction_changes_the_month_it_is_dated_in(network):
    await send(network, *story(), posted(11, entry("2025-12-03", "payment", "bank", "prepaid", "-11.90", 19, "-1.90")))
    found = await summary_of(network, DECEMBER)
    assert shown(found.movements) == {"bank": "107.10", "advances": "-107.10", "advances_vat": "17.10", "vat": "-17.10"}


async def test_invoices_that_the_ledger_lacks_or_has_otherwise_are_named(network):
    amounts = {"agrees": "119.00", "differs": "119.01", "only-posted": "5.00"}
    await send(
        network,
        *(
            invoice(name, [("energy", "100.00", 19)], {19: "19.00"}, supplied_on="2026-01-13")
            for name in ("agrees", "differs", "only-issued")
        ),
        posted(1, *(entry("2026-01-13", "bill", "principal", "sales", amounts[name], item=name) for name in amounts)),
    )
    found = await summary_of(network, FEBRUARY)
    assert (found.agrees_with_ledger, found.differing_invoices) == (False, ["differs", "only-issued", "only-posted"])
    assert (await summary_of(network, DECEMBER)).agrees_with_ledger


async def test_a_run_reaches_the_journal_which_cannot_be_changed(network):
    await network.load(contracts=[contract("c1")], readings=year_of("c1"))
    await network.close()
    await network.settle()
    assert (await summary_of(network, DECEMBER)).movements["revenue"] == -(365 + 1000)
    with pytest.raises(DBAPIError, match="append-only"):
        await network.sql("DELETE FROM accounting.journal")
