from datetime import date
from decimal import Decimal
from itertools import permutations

import pytest

from heatbill_contracts import InvoiceIssued
from heatbill_contracts.billing import VatTotal
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Period
from heatbill_receivables import clerk, handlers
from heatbill_receivables.account.facts import Collected
from tests.accounting.events import invoice, reversal_of
from tests.receivables import accounts
from tests.receivables.accounts import (
    at,
    decided,
    ledger_balances,
    lived,
    open_items,
    paid,
    plan,
    refunded,
    reminders,
    reversal,
)

NEXT_YEAR = plan("2026-01-13", "2026-02-02", "80.00")
AHEAD = paid("2025-06-02", "119.00", id="june")
REVERSAL = reversal("1", "2026-02-20")


def bill(number, issued_on, due_on, gross, last_day="2025-12-31", **more):
    supplied = Period(first_day="2025-01-01", last_day=last_day)
    days = {"last_day": last_day, "supplied": supplied, "period_starts_on": "2025-01-01"}
    return accounts.bill(number, issued_on, due_on, gross, **days, **more)


def first(gross, **more):
    return bill("1", "2026-01-13", "2026-02-02", gross, **more)


def second(gross, day="2026-02-20"):
    return bill("3", day, "2026-03-20", gross, replaces="1")


def test_eighty_overdue_and_eighty_reversed_close_the_case_with_no_letter():
    facts = lived("2026-02-01", "2026-04-30", first("80.00"), reversal("1", "2026-02-09"))
    state = at("2026-04-30", *facts)
    assert (reminders(facts), open_items(state), state.credit) == ([], {}, 0)


def test_interest_and_fees_are_taken_back_and_the_replacement_has_its_own_due_date():
    facts = [*lived("2026-02-01", "2026-02-19", first("7300.00")), paid("2026-02-12", "1000.00", "1")]
    assert open_items(at("2026-02-12", *facts)) == {"1": "6325.00 0.00 0.00"}  # after 20.00 interest and a 5.00 fee
    assert open_items(at("2026-03-23", *facts, REVERSAL, second("4650.00"))) == {"3": "3650.00 3.00 0.00"}


@pytest.mark.parametrize("day", ["2026-02-20", "2026-03-05"])
def test_what_was_paid_and_deducted_is_kept_for_the_replacement(day):
    facts = [AHEAD, first("500.00"), NEXT_YEAR, paid("2026-01-20", "381.00", "1"), REVERSAL]
    between = at(day, *facts)
    assert (between.items["2026-02"].principal, between.refundable(date(2026, 2, 20))) == (80, 0)
    state = at(day, *facts, second("600.00", day))
    assert (state.items["3"].principal, state.items["2026-02"].principal) == (100, 80)


def test_without_a_replacement_the_money_is_refunded_or_becomes_credit_after_thirty_days():
    facts = [first("500.00"), paid("2026-01-20", "300.00", "1"), REVERSAL, paid("2026-02-23", "200.00", "1")]
    assert [at(day, *facts).credit for day in ("2026-03-21", "2026-03-22")] == [0, 500]
    assert at("2026-02-23", *facts).refundable(date(2026, 2, 23)) == 500
    state = at("2026-03-22", *facts, refunded("2026-02-23", "500.00"))
    assert (state.credit, open_items(state)) == (0, {})


@pytest.mark.parametrize(
    ("spent", "owed"),
    [([], 31), ([NEXT_YEAR], 50), ([refunded("2026-01-20", "19.00")], 50), ([refunded("2026-02-20", "19.00")], 50)],
)
def test_a_credit_that_was_spent_falls_due_with_the_replacement(spent, owed):
    state = at("2026-02-20", AHEAD, first("100.00"), *spent, REVERSAL, second("150.00"))
    assert (state.items["3"].principal, state.credit) == (owed, 0)


def test_the_same_days_deduct_the_same_instalments_and_other_days_also_the_new_ones():
    facts = [AHEAD, first("119.00"), paid("2026-02-10", "50.00", id="new"), REVERSAL]
    assert [each.instalment_id for each in at("2026-02-20", *facts).instalments_for(date(2025, 12, 31))] == ["new"]
    assert at("2026-02-20", *facts, second("200.00")).items["3"].principal == 81
    move_out = bill("3", "2026-02-20", "2026-03-20", "200.00", "2025-05-31", occasion="move_out")
    assert at("2026-02-20", *facts, move_out).items["3"].principal == 31


def test_a_debit_that_is_with_the_bank_pays_the_replacement_and_only_the_rest_is_collected():
    facts = [first("500.00"), Collected(id="1", day="2026-02-18", collect_on="2026-02-25"), REVERSAL, second("600.00")]
    assert at("2026-02-24", *facts).items["3"].collected
    item = at("2026-02-25", *facts, paid("2026-02-25", "500.00", "1")).items["3"]
    assert (item.principal, item.collected) == (100, False)


def test_a_write_off_with_a_negative_rate_corrects_the_vat_as_charged_and_a_reversal_undoes_it():
    amounts = [(19, "100.00", "19.00"), (16, "107.00", "17.12"), (7, "-116.00", "-8.12")]
    totals = [VatTotal(percent=percent, net=net, vat=vat) for percent, net, vat in amounts]
    facts = [first(None, totals=totals), decided("2026-02-01", "write_off", "1")]
    taxed = {slot.vat_percent: str(each.vat) for slot, each in at("2026-02-01", *facts).postings.items() if each.vat}
    assert taxed == {percent: vat for percent, _, vat in amounts}
    state = at("2026-02-20", *facts, REVERSAL)
    assert not any(ledger_balances(state.postings).values())
    assert sum(each.vat for each in state.postings.values()) == 0


def test_a_negative_bill_is_credit():
    state = at("2026-03-31", AHEAD, first("-30.00"))
    assert (open_items(state), state.credit) == ({}, 149)


async def publish(network, *events):
    for event in events:
        await network.publish(event.type, event.encode())
        await network.settle()


def heat_bill(number, contract_id, net, vat, **changes):
    bill = invoice(number, [("energy", net, 19)], {19: vat}, contract_id)
    return InvoiceIssued(**dict(bill) | changes)


async def test_bill_reversal_and_replacement_come_in_any_order_and_twice(office):
    await office.start_on("2026-02-20")
    for index, order in enumerate(permutations(range(3))):
        name = f"c{index}"
        original = heat_bill(f"{name}-1", name, "1000.00", "190.00")
        days = {"issued_on": "2026-02-20", "due_on": "2026-03-10"}
        replacement = heat_bill(f"{name}-3", name, "800.00", "152.00", replaces=original.number, **days)
        events = [original, reversal_of(original, f"{name}-2", "2026-02-20"), replacement]
        await publish(office.network, events[order[0]])
        await office.pay(name, "2025-06-02", "119.00")
        await office.pay(name, "2026-02-05", "500.00", invoice_number=original.number)
        await publish(office.network, *(events[each] for each in order[1:]))
        await office.do(handlers.post_bills, [original, replacement])
        await office.do(handlers.post_reversals, [events[1]])
        assert await office.owes(name) == "333.00 0.00 0.00"  # 952.00 - 119.00 - 500.00
    await office.assert_journal_agrees("2025-06", "2026-01", "2026-02")


async def test_a_reversed_bill_is_neither_reminded_nor_collected_nor_refunded_on_that_day(office):
    await office.start_on("2026-02-05")
    await office.pay("a", "2026-02-04", "1000.00", invoice_number="2026-0000001")
    originals = [heat_bill(f"2026-000000{n}", name, "1365.00", "259.35") for n, name in ((1, "a"), (2, "b"))]
    await publish(office.network, *(reversal_of(each, f"R{each.number}", "2026-02-05") for each in originals))
    refund = clerk.Refund(contract_id="a", amount=Decimal(1000), reason="test")
    with pytest.raises(Refusal, match="a credit of 0"):
        await office.do(clerk.refund, refund)
    with pytest.raises(Refusal, match="nothing with a mandate"):
        await office.collect()
    await office.live_until("2026-02-10")
    await office.do(clerk.refund, refund)
    assert {await office.owes(each) for each in "ab"} == {"0.00 0.00 0.00"}
    assert await office.messages("reminder") == []
    await office.assert_journal_agrees("2026-01", "2026-02")
