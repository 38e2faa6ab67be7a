"""A bill asks for what the account holds, and a corrected one corrects the instalments.

On the plain sheet, 10,000 kWh of 2025 cost 1,624.35 with instalments of 271.00, and 60,000 cost 7,574.35 with 1,262.00.
"""

from datetime import date
from decimal import Decimal

import pytest

from heatbill_billing import invoices, reversals, verifying
from heatbill_billing.reversals import ReversalOrder
from heatbill_cli.single_bills import EarlyBill, bill_early, reverse_bills
from heatbill_contracts.values import Period
from heatbill_receivables import clerk
from tests.network import closing
from tests.receivables.office import CUSTOMER_IBAN, Office
from tests.samples import contract, year_of

FIRST = "2026-0000001"
POSTED = {"invoice.issued", "invoice.reversed"}


async def billed(network, kwh=10_000, **tables):
    office = Office(network)
    await network.load(contracts=[contract("a")], readings=year_of("a", kwh), **tables)
    await network.close(demand_instalments=True)
    return office


async def mend_reading(network):
    await network.load(readings=["m-a,2025-12-31,10000,kWh,yes"])


def reversal(issued_on):
    return ReversalOrder(numbers=[FIRST], issued_on=issued_on, reason="Tippfehler", rebill=True)


async def rebill(network, issued_on):
    _, [bill], _ = await reverse_bills(network.installation, reversal(issued_on))
    return bill


async def in_billing(network, action, *args):
    async with network.database.work("billing") as work:
        return await action(work, *args)


async def deliver_all_but(network, topics):
    """Returns the events that were kept back."""
    kept = []
    while batch := await network.take_outboxes():
        kept += [event for event in batch if event.topic in topics]
        await network.deliver([event for event in batch if event.topic not in topics])
    return kept


async def test_a_final_bill_promises_back_what_is_left_of_the_credit(network):
    """The credit is 3,000.00 - 1,624.35. January costs (62.00 + 200.00) × 1.19 = 311.78."""
    office = await billed(network, payments=["a,2025-06-01,3000.00"])
    [first] = await network.bills()
    assert (first.amount_due, first.refund) == (Decimal("-1375.65"), Decimal("1375.65") - 271)

    await network.load(readings=["m-a,2026-01-31,11000,kWh"])
    final = await bill_early(
        network.installation, EarlyBill("a", date(2026, 1, 31), date(2026, 2, 3), None, False, True)
    )
    assert (final.balance, final.amount_due, final.refund) == tuple(map(Decimal, ("311.78", "-1063.87", "1063.87")))
    assert await office.owes("a") == "-1063.87 0.00 0.00"


async def test_a_replacement_asks_for_the_difference_and_lowers_the_very_next_instalment(either_network):
    network = either_network
    office = await billed(network, kwh=60_000)
    await office.pay("a", "2026-01-20", "2000.00")
    await mend_reading(network)
    bill = await rebill(network, "2026-01-25")

    assert (bill.balance, bill.amount_due, bill.refund) == tuple(map(Decimal, ("1624.35", "-375.65", "104.65")))
    assert (bill.next_instalment, bill.first_instalment_on) == (271, date(2026, 2, 2))
    assert await office.owes("a") == "-375.65 0.00 0.00"
    assert (await in_billing(network, verifying.verify)).findings == []


@pytest.mark.parametrize(("paid", "left"), [(None, 271), ("100.00", 171), ("271.00", 0), ("1262.00", 0)])
async def test_a_replacement_lowers_the_open_instalment_that_the_reversed_bill_set(network, paid, left):
    office = await billed(network, kwh=60_000, payments=["a,2025-06-01,7574.35"])
    if paid:
        await office.pay("a", "2026-02-02", paid)
    await office.live_until("2026-02-10")
    await mend_reading(network)
    bill = await rebill(network, "2026-02-11")

    due = Decimal("1624.35") - Decimal("7574.35") + left
    assert bill.amount_due == due
    assert await office.owes("a") == f"{due} 0.00 0.00"
    await office.assert_journal_agrees("2026-01", "2026-02")
    assert (await in_billing(network, verifying.verify)).findings == []


async def test_a_replacement_asks_again_for_credit_that_was_refunded_and_keeps_a_clerks_plan(network):
    """Of 2,000.00 in instalments, the first bill for no heat at all left 1,565.65."""
    office = await billed(network, kwh=0, payments=["a,2025-06-01,2000.00"])
    about = {"contract_id": "a", "reason": "Wunsch", "day": "2026-01-15"}
    await office.do(clerk.refund, clerk.Refund(**about, amount="1565.65"))
    await office.do(clerk.change_plan, clerk.PlanChange(**about, amount="100.00"))
    await mend_reading(network)
    bill = await rebill(network, "2026-01-25")

    assert (bill.balance, bill.amount_due, bill.next_instalment) == (Decimal("-375.65"), 1190, None)
    assert await office.owes("a") == "1190.00 0.00 0.00"


async def test_a_replacement_is_right_though_its_reversal_has_not_reached_receivables(network):
    office = await billed(network, kwh=60_000)
    await office.pay("a", "2026-01-20", "1000.00")
    await mend_reading(network)
    await network.settle()
    await in_billing(network, reversals.reverse, reversal("2026-01-25"))
    late = await deliver_all_but(network, POSTED)

    [bill] = await network.bills()
    assert (bill.amount_due, bill.account.open_items) == (Decimal("624.35"), [])
    await network.deliver(late[::-1])
    assert await office.owes("a") == "624.35 0.00 0.00"


async def test_quarters_that_are_closed_together_each_ask_for_those_before(network):
    """With no heat, 90, 91 and 92 days cost 107.10, 108.29 and 109.48."""
    office = Office(network)
    await network.load(contracts=[contract("a")], readings=year_of("a", 0))
    await network.settle()
    quarters = [("01-01", "03-31"), ("04-01", "06-30"), ("07-01", "09-30")]
    periods = (Period(first_day=f"2025-{first}", last_day=f"2025-{last}") for first, last in quarters)
    await network.publish("period.closed", *(closing(period).encode() for period in periods))
    late = await deliver_all_but(network, POSTED)

    bills = await in_billing(network, invoices.of_contract, "a")
    assert [str(bill.amount_due) for bill, _ in bills] == ["107.10", "215.39", "324.87"]
    await network.deliver(late)
    assert await office.owes("a") == "324.87 0.00 0.00"


async def test_a_bill_does_not_ask_for_what_is_in_a_debit_file(network):
    office = await billed(network, mandates=[f"a,M-a,{CUSTOMER_IBAN},2020-01-01"])
    await office.collect(day="2026-01-15", collect_on="2026-02-02")
    await network.load(readings=["m-a,2026-01-20,10000,kWh"])
    day = date(2026, 1, 20)
    bill = await bill_early(network.installation, EarlyBill("a", day, day, None, False, False))

    assert (bill.amount_due, bill.direct_debit) == (Decimal("47.60"), True)  # 20 days at 2.00
    assert bill.account.being_collected == Decimal("1624.35")
