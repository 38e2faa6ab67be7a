"""Accounts that were taken over on 20 December 2026, and are billed from 2025. A debt of 3,650.00 bears 1.00 a day."""

from datetime import date
from decimal import Decimal
from random import Random

import pytest

from heatbill_contracts import ContractTakenOver
from heatbill_contracts.ledger import CUSTOMER_ACCOUNTS
from heatbill_receivables import takeovers
from heatbill_receivables.account.editions import CURRENT
from heatbill_receivables.account.facts import PaidJointly
from heatbill_receivables.book import add_jointly
from tests.receivables.accounts import account, bill, ledger_balances, letters, owed, paid, plan, reversal
from tests.receivables.test_standing import for_year_2025

END_OF_2025, END_OF_2026 = date(2025, 12, 31), date(2026, 12, 31)


def take_over(book, sums=None, **figures):
    days = {"billed_from": "2025-01-01", "day": "2026-12-20", "dunning_from": "2026-12-20"}
    listed = [{"year": year, "amount": amount} for year, amount in (sums or {}).items()]
    takeovers.add(book, ContractTakenOver(contract=book.contract, instalments_paid=listed, **days | figures))
    return book


def taken_over(*facts, contract_id="a", instalment="100.00", **figures):
    book = take_over(account(contract_id, instalment=instalment), **figures)
    for fact in facts:
        book.add(takeovers.with_days_to_pay(fact, book) if fact.kind == "bill" else fact)
    return book


def bill_for_2025(gross, issued_on="2026-12-21", due_on="2027-01-08", number="1", **more):
    return bill(number, issued_on, due_on, gross, last_day="2025-12-31", **more)


def backdated(gross):
    return bill_for_2025(gross, "2026-01-13", "2026-02-02")


def monthly(year, amount="100.00"):
    return [paid(f"{year}-{month:02}-05", amount) for month in range(1, 13)]


def deducted(book, last_day, day="2027-06-30"):
    return sum(paid.amount for paid in book.state(date.fromisoformat(day)).instalments_for(last_day))


@pytest.mark.parametrize(
    "book",
    [
        taken_over(sums={2025: 1200, 2026: 1200}),
        taken_over(*monthly(2026), sums={2025: 1200}),
        taken_over(*monthly(2025), *monthly(2026), instalment=None),
        account("a", *monthly(2025), *(fact.model_copy(update={"for_year": 2026}) for fact in monthly(2026))),
    ],
)
def test_a_late_bill_deducts_only_its_own_years_instalments(book):
    assert (deducted(book, END_OF_2025), deducted(book, END_OF_2026)) == (1200, 2400)


@pytest.mark.parametrize("told", [{"for_year": 2025}, {"item": "2025-12"}])
def test_a_payment_in_january_is_last_years_only_if_it_says_so(told):
    book = taken_over(paid("2026-01-05", "100.00"), paid("2026-01-06", "70.00", **told))
    assert deducted(book, END_OF_2025) == 70


def test_old_instalments_pay_none_of_the_new_ones():
    book = taken_over(*monthly(2026), plan("2026-12-20", "2027-01-01", "100.00"), sums={2025: 1200})
    assert [item.principal for item in book.state(date(2027, 1, 20)).open_items()] == [100]


def test_a_standing_order_that_comes_just_before_the_first_demand_pays_it():
    book = taken_over(plan("2026-12-20", "2027-01-01", "100.00"), paid("2026-12-29", "100.00"))
    assert (owed("2027-01-20", book), deducted(book, END_OF_2026)) == ({}, 0)


@pytest.mark.parametrize("facts", [[*monthly(2026, "90.00"), backdated(500)], [backdated(500), *monthly(2026)]])
def test_this_years_instalments_do_not_pay_a_bill_that_is_dated_back(facts):
    assert owed("2026-12-21", taken_over(*facts)) == {"a 1": "500.00 0.00 0.00"}


def test_a_transfer_of_the_amount_due_pays_the_bill_and_the_old_debt():
    assert owed("2026-12-21", taken_over(backdated(500), paid("2026-02-10", "810.50"), balance="310.50")) == {}


def test_one_transfer_for_two_houses_is_shared_by_their_instalments():
    books = [taken_over(), taken_over(contract_id="b", instalment="50.00")]
    add_jointly(dict.fromkeys(books, PaidJointly(id="p", day="2025-03-05", amount=150, edition=CURRENT)))
    assert [deducted(book, END_OF_2025) for book in books] == [100, 50]


def test_a_final_bill_finds_the_sum_of_its_year():
    book = take_over(account("a", ends_on="2026-08-31"), sums={2026: 800})
    assert deducted(book, date(2026, 8, 31), "2026-12-21") == 800


def test_an_old_debt_takes_no_instalments_and_falls_due_with_the_next_bill():
    book = taken_over(*monthly(2025), balance="3650.00", dunning_from="2025-01-01")
    assert letters("2026-12-01", "2026-12-20", book) == []
    [asked] = for_year_2025(book, "2026-12-21").account.open_items
    assert (asked.item, asked.due_on, asked.total) == ("Altsaldo", date(2027, 1, 8), 3650)

    book.add(bill_for_2025(1200))
    assert owed("2027-01-10", book) == {"a Altsaldo": "3650.00 2.00 0.00"}


def test_an_old_debt_waits_for_the_replacement_of_a_reversed_bill():
    book = taken_over(bill_for_2025(100), reversal("1", "2027-02-01"), balance="3650.00")
    assert owed("2027-03-01", book) == {"a Altsaldo": "3650.00 0.00 0.00"}


def test_an_old_credit_is_no_instalment():
    told = for_year_2025(taken_over(balance="-120.00"))
    assert (told.instalments, told.account.credit) == ([], 120)


@pytest.mark.parametrize(("dunning_from", "first_late_day"), [("2026-12-20", "2027-01-10"), ("2027-02-01",) * 2])
def test_a_bill_that_is_dated_back_is_late_only_after_its_twenty_days_and_from_the_named_day(
    dunning_from, first_late_day
):
    book = taken_over(backdated(3650), dunning_from=dunning_from)
    [letter] = letters("2026-12-20", first_late_day, book)
    assert (str(letter.issued_on), letter.open.interest) == (first_late_day, 1)


def test_the_same_list_again_adds_no_fact():
    book = taken_over(sums={2025: 1200}, balance=5)
    assert len(take_over(book, sums={2025: 1200}, balance=5, day="2026-12-22").facts) == 1


def test_a_sum_for_another_year_replaces_one_that_is_not_billed_yet():
    assert take_over(taken_over(sums={2026: 1200}), sums={2025: 1200}).takeover.instalments_paid == {2025: 1200}


def test_a_later_list_leaves_a_billed_year_and_a_balance_that_it_does_not_give():
    later = take_over(taken_over(bill_for_2025(1500), sums={2025: 1200}, balance=5), sums={2026: 900}).takeover
    assert (later.instalments_paid, later.balance) == ({2025: 1200, 2026: 900}, 5)


@pytest.mark.parametrize("seed", range(10))
def test_whatever_is_corrected_and_paid_each_euro_counts_once(seed):
    random, book = Random(seed), taken_over(sums={2025: 7}, balance=9)
    payments = [
        paid(f"2026-{month:02}-05", random.choice([100, 333]), for_year=random.choice([None, 2025, 2026]))
        for month in random.sample(range(1, 13), 5)
    ]
    facts = [*payments, random.choice([backdated, bill_for_2025])(1500)]
    for fact in random.sample(facts, len(facts)):
        book.add(fact)
    balance, total = Decimal(random.randint(-500, 500)), Decimal(random.randint(0, 2000))
    take_over(book, sums={2025: total}, balance=balance, dunning_from="2027-02-01")

    held = ledger_balances(book.state(date(2027, 1, 31)).postings)
    is_owed = sum(amount for (name, _), amount in held.items() if name in CUSTOMER_ACCOUNTS)
    assert is_owed == balance + 1500 - total - sum(payment.amount for payment in payments)
