"""Which month something is booked in, and locks."""

import asyncio
from datetime import date

import pytest

from heatbill_accounting import accrual, handlers, journal, locks
from heatbill_accounting.booking_days import BookingDays
from heatbill_contracts.problems import Refusal
from heatbill_utility import AccountingSettings
from tests.accounting.events import (
    DECEMBER,
    FEBRUARY,
    JANUARY,
    credit_of,
    entry,
    invoice,
    posted,
    reversal_of,
    send,
    story,
    summary_of,
)

BILL = invoice("1", [("energy", "100.00", 19)], {19: "19.00"})
DOCUMENTS = [BILL, credit_of(BILL, "2", {"net": "10.00"}), reversal_of(BILL, "3", "2026-03-10")]


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        (BookingDays(), "2025-12-31 2026-01-16 2025-12-31"),
        (BookingDays(AccountingSettings(bills_booked_in="issue_month")), "2026-01-13 2026-01-16 2026-03-10"),
        (BookingDays(AccountingSettings(credit_notes_booked_in="supply_month")), "2025-12-31 2025-12-31 2025-12-31"),
        (BookingDays(open_from=JANUARY), "2026-01-13 2026-01-16 2026-01-31"),
        (BookingDays(open_from=FEBRUARY), "2026-02-01 2026-02-01 2026-02-28"),
        (BookingDays(booked_on={"1": date(2026, 1, 13)}), "2026-01-13 2026-01-16 2026-01-13"),
    ],
)
def test_the_booking_days_of_a_bill_its_credit_note_and_its_reversal(days, expected):
    assert [{str(row.day) for row in journal.of_invoice(event, days)} for event in DOCUMENTS] == [
        {day} for day in expected.split()
    ]


def test_what_is_invoiced_ahead_of_its_supply_is_booked_when_it_is_issued():
    ahead = BILL.model_copy(update={"issued_on": date(2025, 11, 3)})
    assert {row.day for row in journal.of_invoice(ahead, BookingDays())} == {date(2025, 11, 3)}


async def lock(network, month, today=date(2026, 3, 1)):
    async with network.database.work("accounting") as work:
        return await locks.lock(work, month, today)


async def test_a_locked_month_never_changes_and_its_late_bill_is_accrued(network):
    instalment, bill, ledger, _ = story(supplied_on="2025-12-31")
    await send(network, instalment)
    with pytest.raises(Refusal, match="2025-12 is not over"):
        await lock(network, DECEMBER, today=date(2025, 12, 31))

    async with network.database.work("accounting") as slow:
        await handlers.book_entries(slow, [posted(20, entry("2025-12-30", "payment", "bank", "credit", "5.00"))])
        locking = asyncio.create_task(lock(network, DECEMBER))
        assert not (await asyncio.wait([locking], timeout=0.2))[0], "it waits for what is being booked"
    await locking
    before = await summary_of(network, DECEMBER)
    with pytest.raises(Refusal, match="2025-11 is locked already"):
        await lock(network, date(2025, 11, 1))

    await send(network, bill, posted(21, entry("2025-12-30", "payment", "bank", "credit", "7.00")))
    with pytest.raises(Refusal, match="does not agree with 2026-1"):
        await lock(network, JANUARY)
    await send(network, ledger)

    december, january = await summary_of(network, DECEMBER), await summary_of(network, JANUARY)
    assert (december.is_locked, december.balances, december.timing_differences["bank"]) == (True, before.balances, -7)
    assert (january.is_locked, str(january.movements["revenue"]), january.advances_vat) == (False, "-300.06", 0)
    async with network.database.work("accounting") as work:
        [later] = (await accrual.summed(work, date(2025, 12, 31))).sums
        [line] = (await accrual.page(work, date(2025, 12, 31), None, 10)).items
    assert (str(later.net), line.number, line.net) == ("300.06", "2026-1", later.net)


async def test_a_bill_whose_ledger_half_came_from_an_early_release_stays_with_that(network):
    _, bill, ledger, _ = story(supplied_on="2025-12-31")
    await send(network, ledger.model_copy(update={"documents": []}))
    await send(network, bill)
    december, january = await summary_of(network, DECEMBER), await summary_of(network, JANUARY)
    assert (december.revenue, december.agrees_with_ledger, january.agrees_with_ledger) == ([], True, True)
