"""Credit notes, one-off invoices, and what becomes of credit."""

import pytest

from heatbill_contracts.billing import VatTotal
from heatbill_receivables.account.facts import Cancelled, Collected, Returned
from tests.receivables.accounts import (
    at,
    bill,
    credited,
    decided,
    ledger_balances,
    open_items,
    paid,
    plan,
    refunded,
    returned,
    reversal,
)

BILL = bill("A", "2025-01-10", "2025-01-31", None, totals=[VatTotal(percent=19, net="1000.00", vat="190.00")])
GOODWILL = credited("A", "2025-01-20", VatTotal(percent=19, net="100.00", vat="19.00"))
PLAN = plan("2025-01-10", "2025-02-01", "100.00")
OVERPAID = [paid("2024-06-03", "1690.00"), BILL, PLAN]  # 500.00 too much
REFUND = refunded("2025-01-20", "400.00")


def balance(state, account):
    return sum(amount for (name, _), amount in ledger_balances(state.postings).items() if name == account)


@pytest.mark.parametrize(("payment", "left", "credit"), [(1000, 71, 0), (1100, 0, 29), (1190, 0, 119)])
def test_a_credit_note_lowers_its_bill_and_what_was_paid_too_much_is_credit(payment, left, credit):
    state = at("2025-01-20", GOODWILL, BILL, paid("2025-01-15", payment))
    assert (state.items["A"].principal, state.credit, balance(state, "sales")) == (left, credit, -1071)


def test_a_credit_note_that_has_overtaken_its_bill_waits():
    assert at("2025-01-20", GOODWILL).postings == {}


def test_a_credit_note_on_a_written_off_bill_pays_out_nothing_and_corrects_no_vat_twice():
    state = at("2025-01-20", BILL, decided("2025-01-15", "write_off", "A"), GOODWILL)
    vat = sum(sums.vat for sums in state.postings.values())
    assert (state.credit, balance(state, "bad_debts"), vat) == (0, 1071, 171)


@pytest.mark.parametrize("day", ["2025-01-18", "2025-01-20", "2025-01-25"])
def test_a_reversal_takes_back_the_credit_notes_too(day):
    state = at("2025-03-31", BILL, paid("2025-01-15", "1190.00"), reversal("A", day), GOODWILL)
    assert (balance(state, "sales"), state.credit) == (0, 1190)


@pytest.mark.parametrize("is_one_off", [True, False])
def test_a_one_off_is_collected_and_its_reversal_frees_the_money_at_once_unlike_a_connections(is_one_off):
    facts = [bill("R", "2025-01-10", "2025-01-31", 238, last_day=None, is_one_off=is_one_off), paid("2025-01-15", 200)]
    assert at("2025-01-15", *facts).items["R"].collectable == is_one_off
    assert at("2025-01-20", *facts, reversal("R", "2025-01-20")).credit == (200 if is_one_off else 0)


@pytest.mark.parametrize(("day", "refund"), [("2025-01-20", 400), ("2025-02-20", 400), ("2025-03-20", 300)])
def test_credit_pays_the_next_instalment_and_until_it_is_paid_out_the_later_ones(day, refund):
    assert at(day, *OVERPAID).payable_refund() == refund


def test_a_later_bill_promises_old_credit_to_the_next_instalment_again():
    repair = bill("R", "2025-02-10", "2025-02-28", "50.00", last_day=None, is_one_off=True)
    assert at("2025-02-20", *OVERPAID, repair).payable_refund() == 250  # less February, the repair and March


def test_all_is_refunded_where_no_instalment_needs_it():
    kept = BILL.model_copy(update={"keeps_credit": True})
    assert at("2025-01-20", OVERPAID[0], kept, PLAN).payable_refund() == 500
    assert at("2025-01-20", *OVERPAID, ends_on="2025-01-15").payable_refund() == 500
    assert at("2025-01-30", *OVERPAID, paid("2025-01-30", "100.00", "2025-02")).payable_refund() == 500


def test_instalments_that_were_paid_ahead_are_no_refund():
    assert at("2025-01-20", PLAN, paid("2025-01-15", "1200.00")).payable_refund() == 0


@pytest.mark.parametrize("day", ["2025-01-15", "2025-01-20", "2025-02-20"])
def test_nothing_is_refunded_twice_whether_before_or_after_the_refunds_day(day):
    state = at(day, *OVERPAID, REFUND)
    assert (state.payable_refund(), open_items(state)) == (0, {})


def test_a_cancelled_refund_was_never_made():
    cancelled = Cancelled(id=REFUND.id, day="2025-01-25")
    assert at("2025-01-25", *OVERPAID, REFUND, cancelled).postings == at("2025-01-25", *OVERPAID).postings


def test_a_refund_that_came_back_is_owed_again_and_the_bank_lacked_it_in_between():
    facts = [*OVERPAID, REFUND, Returned(id=REFUND.id, day="2025-01-25", fee=0, reason="test")]
    assert [balance(at(day, *facts), "bank") for day in ("2025-01-24", "2025-01-25")] == [1290, 1690]
    assert at("2025-01-25", *facts).payable_refund() == 400


def test_an_item_is_collected_again_after_a_cancelled_debit_or_one_that_came_back():
    first = Collected(id="A", day="2025-01-15", collect_on="2025-01-31")
    second = Collected(id="2/A", of_item="A", day="2025-02-10", collect_on="2025-02-25")
    cancelled, debit = Cancelled(id="A", day="2025-01-16"), paid("2025-01-31", "1190.00", "A")
    assert not at("2025-02-05", BILL, first, cancelled).items["A"].collected
    assert at("2025-02-25", BILL, first, cancelled, second).items["A"].due_on == second.collect_on
    item = at("2025-02-10", BILL, first, debit, returned(debit, "2025-02-04"), second).items["A"]
    assert (item.collected_on, item.came_back_on, item.due_on) == (second.day, None, first.collect_on)
