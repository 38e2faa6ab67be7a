"""Withdrawn reminders and repayment agreements, without a database. 3,650.00 bear 1.00 of interest a day."""

import random
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

import pytest

from heatbill_contracts import RepaymentAgreed
from heatbill_contracts.billing import VatTotal
from heatbill_pricing.rules import BillingRules
from heatbill_receivables.account import repayments
from heatbill_receivables.account.facts import Credited
from heatbill_receivables.dunning.debtors import Debtor
from heatbill_receivables.dunning.withdrawals import withdraw_reminders
from heatbill_utility import Utility
from tests.receivables.accounts import account, letters, paid, returned, reversal
from tests.receivables.test_dunning import MANDATE, MARCH, days_of, due, fees, told


def credited(day, gross):
    return Credited(id="note", day=day, item="A", vat_totals=[VatTotal(percent=0, net=gross, vat=0)])


def agreed(book, day="2025-03-05", parts=4):
    """The repayments are due on 1 April, 2 May, 2 June and 1 July."""
    debtor, day = Debtor({book.contract_id: book}), date.fromisoformat(day)
    items = debtor.lines(debtor.dunning(day, Utility(name="Werk")).repayable(), day)
    total = sum(item.total for item in items)
    plan = repayments.schedule(total, parts, repayments.equal_part(total, parts), date(2025, 4, 1), BillingRules())
    whose = {"contract_id": book.contract_id, "customer": debtor.addressee()}
    return RepaymentAgreed(agreement_id="R", issued_on=day, items=items, repayments=plan, **whose)


@pytest.mark.parametrize(
    ("news", "is_withdrawn"),
    [
        (paid("2025-03-03", "3650.00"), True),
        (paid("2025-03-10", "3657.00"), True),
        (paid("2025-03-11", "3663.00"), False),
        (paid("2025-03-03", "3645.00"), False),
        (reversal("A", "2025-03-12"), True),
        (credited("2025-03-12", "3650.00"), True),
        (credited("2025-03-12", "3645.00"), False),
    ],
)
def test_a_letter_is_withdrawn_once_if_nothing_was_owed_on_its_day(news, is_withdrawn):
    book = account("H1", due("A"))
    letters(*MARCH, book)
    book.add(news)
    assert [len(withdraw_reminders(book)) for _ in range(2)] == [is_withdrawn, 0]
    assert book.state().items["A"].dunning_charged == (0 if is_withdrawn else 5)


def test_a_letter_about_several_contracts_is_withdrawn_under_its_oldest_item_when_all_were_paid():
    first, second = account("H1", due("A", due_on="2025-03-04")), account("H2", due("B"))
    letters("2025-03-11", "2025-03-11", first, second)
    second.add(paid("2025-03-03", "3650.00"))
    assert withdraw_reminders(first) + withdraw_reminders(second) == []
    first.add(paid("2025-03-03", "3650.00"))
    [event] = withdraw_reminders(first) + withdraw_reminders(second)
    assert (event.contract_id, event.item, str(event.issued_on)) == ("H2", "B", "2025-03-11")


def test_a_withdrawn_letter_neither_costs_nor_counts_when_the_payment_comes_back():
    book, payment = account("H1", due("A")), paid("2025-03-03", "3650.00")
    letters(*MARCH, book)
    book.add(payment)
    withdraw_reminders(book)
    book.add(returned(payment, "2025-03-12", fee="0.00"))
    assert fees("2025-03-12", book) == {"H1 A": "0.00"}
    assert days_of(letters("2025-03-12", "2025-03-13", book)) == [("03-12", 1)]


def test_without_a_base_rate_a_letter_says_how_far_interest_was_counted():
    known, unknown = (account("H1", due("A", due_on=day)) for day in ("2028-12-24", "2028-12-27"))
    [first], [second] = (letters("2028-12-31", "2029-01-03", book) for book in (known, unknown))
    assert (first.interest_through, second.interest_through) == (None, date(2028, 12, 31))


def test_a_kept_agreement_pauses_reminders_and_its_interest_gets_a_first_one_afterwards():
    book = account("H1", due("A"))
    letters("2025-03-01", "2025-03-24", book)
    agreement = agreed(book, "2025-03-25")
    for part in agreement.repayments:
        book.add(paid(part.due_on + timedelta(days=7), part.amount))
    assert days_of(letters("2025-03-25", "2025-07-10", book, agreement=agreement)) == [("07-08", 1)]


@pytest.mark.parametrize("mandate", [None, MANDATE])
def test_reminders_go_on_seven_days_after_a_missed_repayment_which_no_debit_takes(mandate):
    book = account("H1", due("A"), paid("2025-04-01", "913.00"), mandate=mandate)  # a quarter of 3,652.00
    assert days_of(letters("2025-03-05", "2025-05-10", book, agreement=agreed(book))) == [("05-09", 1)]


@pytest.mark.parametrize(("transfer", "sent"), [("913.00", [("04-10", 1, ["B"])]), ("1013.00", [])])
def test_a_new_item_is_reminded_alone_unless_its_money_went_to_the_agreement(transfer, sent):
    book = account("H1", due("A"))
    agreement = agreed(book)
    book.add(due("B", "100.00", "2025-04-03"))
    book.add(paid("2025-04-01", transfer))
    assert told(letters("2025-03-05", "2025-04-15", book, agreement=agreement)) == sent


def test_repayments_add_up_and_fall_in_successive_months():
    chance = random.Random(14)
    for _ in range(200):
        total, parts = Decimal(chance.randint(500, 10**6)) / 100, chance.randint(1, 60)
        first = date(2025, 1, 1) + timedelta(days=chance.randint(0, 400))
        plan = repayments.schedule(total, parts, repayments.equal_part(total, parts), first, BillingRules())
        assert (sum(part.amount for part in plan), len(plan)) == (total, parts)
        assert all(22 <= (later.due_on - part.due_on).days <= 37 for part, later in pairwise(plan))
