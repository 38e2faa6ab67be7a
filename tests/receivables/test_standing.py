"""What a document is told of its account. A debt of 3,650.00 bears 1.00 a day."""

from datetime import date
from decimal import Decimal
from uuid import uuid4

import pytest

from heatbill_billing.amount_due import asked
from heatbill_contracts.periods import Closing
from heatbill_receivables import standing
from heatbill_receivables.account.facts import Collected, Payer
from tests.receivables.accounts import account, bill, decided, paid, plan, returned

DAY = date(2025, 2, 11)
BILL = bill("1", "2025-01-10", "2025-02-01", "3650.00")
DEBIT = Collected(id="1", day="2025-01-15", collect_on="2025-02-01")


def for_year_2025(book, issued_on="2026-01-13", through=None, **terms):
    days = {"first_day": "2025-01-01", "last_day": "2025-12-31", "issued_on": issued_on, "through": through}
    contract = book.contract.model_copy(update=terms)
    closing = Closing(closing_id=uuid4(), **days)
    return standing.for_heat_bill(book, closing, contract, direct_debit=False, asked_again=False)


def other(book, original=None, credited=0):
    return standing.for_other_document(book, DAY, original, Decimal(credited))


def test_a_bill_replaces_its_own_unpaid_instalments_but_not_their_interest_nor_the_next_years():
    told = for_year_2025(account("a", plan("2025-11-01", "2025-12-01", "3650.00")))
    owed = [(item.item, item.principal, item.interest) for item in told.account.open_items]
    assert owed == [("2025-12", 0, 43), ("2026-01", 3650, 11)]
    assert (told.plan.next_due_on, told.plan.next_amount) == (date(2026, 2, 2), 3650)


def test_a_final_bill_asks_for_no_instalment_after_a_move_out_that_the_account_has_not_heard_of():
    book = account("a", plan("2025-03-10", "2025-04-01", "100.00"))
    told = for_year_2025(book, "2025-04-03", "2025-03-31", ends_on=date(2025, 3, 31))
    assert (told.account.open_items, told.plan.next_due_on) == ([], None)


def test_an_item_whose_debit_came_back_must_be_transferred():
    payment = paid("2025-02-01", "3650.00", "1")
    told = other(account("a", BILL, DEBIT, payment, returned(payment, "2025-02-04")))
    assert (told.total, told.being_collected, told.not_collected) == (3650 + 10 + 6, 0, ["1"])


def test_an_item_under_a_repayment_agreement_is_not_promised_to_be_collected():
    told = standing.for_other_document(account("a", BILL), DAY, None, Decimal(0), agreed={("a", "1")})
    assert told.not_collected == ["1"]


def test_the_holder_is_not_asked_for_a_connection_that_someone_else_bought():
    builder = account("b", customer_id="K2", name="Bau GmbH").contract.customer
    sold = bill(
        "2", "2025-01-10", "2025-03-01", "900.00", last_day=None, payer=Payer(customer=builder, price_sheet="x")
    )
    book = account("a", BILL, sold)
    assert (other(book).total, other(book, "2", 100).total) == (3660, 900)


@pytest.mark.parametrize(
    "fact", [decided("2025-01-20", "dispute", "1"), decided("2025-01-20", "write_off", "1"), DEBIT]
)
def test_a_credit_note_promises_no_refund_of_what_was_never_paid(fact):
    result = asked(Decimal(-100), other(account("a", BILL, fact), "1", 100))
    assert (result["amount_due"], result["refund"]) == (0, 0)


@pytest.mark.parametrize(("keeps_credit", "paid_ahead", "refund"), [(False, 0, 20), (False, 30, 50), (True, 0, 100)])
def test_credit_first_pays_what_is_lacking_of_the_next_instalment(keeps_credit, paid_ahead, refund):
    settled = [BILL.model_copy(update={"keeps_credit": keeps_credit}), paid("2025-01-20", "3650.00")]
    ahead = [paid("2025-02-05", paid_ahead, "2025-03")] if paid_ahead else []
    book = account("a", *settled, plan("2025-01-10", "2025-03-03", "80.00"), *ahead)
    assert asked(Decimal(-100), other(book, "1", 100))["refund"] == refund


def test_bills_that_are_due_on_one_day_stay_in_order_when_the_first_is_credited():
    second = BILL.model_copy(update={"id": "2"})
    told = other(account("a", BILL, second), "1", 100)
    assert [item.item for item in told.open_items] == ["1", "2"]
