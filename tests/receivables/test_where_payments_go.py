"""Which items a payment pays, on one contract."""

from datetime import date
from decimal import Decimal
from random import Random

import pytest

from heatbill_contracts.billing import VatTotal
from heatbill_receivables import clerk
from heatbill_receivables.account.editions import Edition
from tests.receivables.accounts import at, bill, decided, ledger_balances, open_items, paid, plan, returned, reversal

PLAN = plan("2025-01-10", "2025-02-01", "100.00")  # due on 3 February, 3 March, 1 April and 2 May
OLD_BILL = bill("A", "2025-01-10", "2025-01-31", "1000.00")


def unpaid(day, *facts):
    """The open principal, in whole euros, apart from the remainders that interest leaves."""
    return {item.name: int(item.principal) for item in at(day, *facts).open_items() if item.principal >= 5}


def paid_ahead(state):
    return [(advance.for_day and f"{advance.for_day:%m}", advance.amount) for advance in state.paid_ahead()]


def bad_debts(state):
    """By day and rate: the amount and its VAT."""
    losses = ((slot, sums) for slot, sums in state.postings.items() if slot.debit == "bad_debts")
    return {f"{slot.since:%m-%d} {slot.vat_percent}": f"{sums.amount} {sums.vat}" for slot, sums in losses}


@pytest.mark.parametrize(
    ("day", "left"),
    [("2025-02-20", "2025-03"), ("2025-02-21", "2025-02"), ("2025-03-13", "2025-02"), ("2025-03-14", "2025-03")],
)
def test_a_standing_order_pays_the_instalment_that_is_due_within_ten_days(day, left):
    assert unpaid("2025-03-20", PLAN, paid(day, "100.00")) == {left: 100}


def test_a_payment_of_an_earlier_edition_stays_with_the_oldest():
    early = paid("2025-03-03", "100.00", edition=Edition.DUNNING_BY_CUSTOMER)
    assert unpaid("2025-03-20", PLAN, early) == {"2025-03": 100}


@pytest.mark.parametrize(("amount", "left"), [("3650.00", "10.00 0.00 0.00"), ("3660.00", None)])
def test_an_items_amount_is_its_principal_or_its_total(amount, left):
    younger = bill("B", "2025-02-10", "2025-03-03", "3650.00")
    owed = open_items(at("2025-03-13", OLD_BILL, younger, paid("2025-03-13", amount)))
    assert (owed["A"].split()[0], owed.get("B")) == ("1000.00", left)


def test_of_the_same_due_date_a_bill_comes_before_an_instalment():
    late_bill = bill("B", "2025-01-10", "2025-02-03", "500.00")
    assert unpaid("2025-02-03", PLAN, late_bill, paid("2025-02-03", "50.00")) == {"B": 450, "2025-02": 100}


@pytest.mark.parametrize(
    ("amount", "names", "left"),
    [
        ("200.00", ["2025-02", "2025-03"], {"A": 1000}),
        ("150.00", ["2025-03", "2025-02"], {"A": 1000, "2025-02": 50}),
        ("300.00", ["2025-03", "A"], {"A": 800, "2025-02": 100}),
        ("250.00", ["2025-02", "2025-03"], {"A": 950}),
    ],
)
def test_named_items_are_paid_in_their_order_and_the_rest_goes_to_the_oldest(amount, names, left):
    payment = paid("2025-01-31", amount, names[0], later_items=names[1:])
    assert unpaid("2025-03-03", PLAN, OLD_BILL, payment) == left


def test_named_months_without_a_plan_share_the_payment():
    payment = paid("2025-01-20", "200.01", "2025-02", later_items=["2025-03"])
    assert paid_ahead(at("2025-01-20", OLD_BILL, payment)) == [("02", Decimal("100.01")), ("03", 100)]


def test_a_month_after_the_end_of_supply_is_deducted_from_the_last_bill():
    state = at("2025-03-31", paid("2025-03-28", "100.00", "2025-04"), ends_on="2025-03-31")
    assert [instalment.amount for instalment in state.instalments_for(date(2025, 3, 31))] == [100]


def test_a_quarter_names_its_one_instalment_and_a_surplus_pays_the_next():
    quarterly = PLAN.model_copy(update={"per_year": 4})
    payment = paid("2025-01-20", "150.00", "2025-01", later_items=["2025-02", "2025-03"])
    assert unpaid("2025-06-10", quarterly, payment) == {"2025-06": 50}


def test_a_month_that_is_paid_twice_pays_the_next():
    twice = [paid("2025-01-28", "100.00", "2025-02", id=name) for name in "xy"]
    assert unpaid("2025-03-20", PLAN, *twice) == {}


def test_more_than_an_item_is_credit_but_several_instalments_at_once_are_paid_ahead():
    assert at("2025-01-31", OLD_BILL, paid("2025-01-31", "1050.00")).credit == 50
    assert at("2025-02-03", PLAN, paid("2025-02-03", "130.00")).credit == 30
    state = at("2025-02-03", PLAN, paid("2025-02-03", "300.00"))
    assert (state.credit, paid_ahead(state)) == (0, [(None, 200)])


def test_a_bill_is_paid_by_name_on_its_day_of_issue():
    today = bill("B", "2025-01-20", "2025-02-10", "500.00", last_day=None)
    assert unpaid("2025-01-20", OLD_BILL, today, paid("2025-01-20", "500.00", "B")) == {"A": 1000}


def test_a_reversed_bill_keeps_what_was_left_of_it_and_the_next_named_item_gets_the_rest():
    payment = paid("2025-02-03", "1100.00", "A", later_items=["2025-02"])
    state = at("2025-02-03", PLAN, OLD_BILL, reversal("A", "2025-01-20"), payment)
    assert (open_items(state), state.unbilled["A"].money) == ({}, 1000)


TWO_RATES = [VatTotal(percent=7, net="100.00", vat="7.00"), VatTotal(percent=19, net="100.00", vat="19.00")]
WRITTEN_OFF = [bill("A", "2025-01-10", "2025-01-31", None, totals=TWO_RATES), decided("2025-06-02", "write_off", "A")]


@pytest.mark.parametrize("name", ["A", None])
def test_money_for_a_written_off_bill_restores_its_share_of_each_rate_and_no_interest(name):
    state = at("2025-12-31", *WRITTEN_OFF, paid("2025-07-01", "113.00", name))
    restored = {key: sums for key, sums in bad_debts(state).items() if key.startswith("07-01")}
    assert restored == {"07-01 7": "-53.50 -3.50", "07-01 19": "-59.50 -9.50"}
    assert (open_items(state), state.credit, paid_ahead(state), state.items["A"].restorable) == ({}, 0, [], 113)


@pytest.mark.parametrize("seed", range(10))
def test_paid_in_any_parts_all_the_vat_is_owed_again_and_the_rest_is_credit(seed):
    random = Random(seed)
    parts = [Decimal(random.randrange(1, 4_000)) / 100 for _ in range(5)]
    payments = [paid(date(2025, 7, day), part, "A") for day, part in enumerate([*parts, 230 - sum(parts)], 1)]
    state = at("2025-12-31", *WRITTEN_OFF, *payments)
    losses = [sums for slot, sums in state.postings.items() if slot.debit == "bad_debts"]
    assert (sum(loss.amount for loss in losses), sum(loss.vat for loss in losses), state.credit) == (0, 0, 4)


def test_a_standing_order_is_no_money_for_a_written_off_bill():
    later_plan = plan("2025-06-10", "2025-07-01", "100.00")
    state = at("2025-07-01", *WRITTEN_OFF, later_plan, paid("2025-06-15", "100.00"))
    assert (open_items(state), state.items["A"].restorable) == ({}, 226)


def test_a_written_off_instalment_that_is_paid_is_deducted_from_the_next_bill():
    state = at("2025-02-25", PLAN, decided("2025-02-20", "write_off", "2025-02"), paid("2025-02-25", 100, "2025-02"))
    assert [instalment.amount for instalment in state.instalments_for(date(2025, 12, 31))] == [100]


def test_the_write_off_stands_again_if_that_money_comes_back():
    payment = paid("2025-07-01", "226.00", "A")
    state = at("2025-12-31", *WRITTEN_OFF, payment, returned(payment, "2025-07-05", fee=0))
    assert (open_items(state), ledger_balances(state.postings)["bad_debts", "A"]) == ({}, 226)


async def test_a_restored_claim_is_on_the_statement_and_in_the_journal(office):
    await office.start_on("2026-01-20")
    [item] = (await office.statement("a")).open_items
    await office.do(clerk.decide, clerk.Decision(contract_id="a", item=item.item, action="write_off", reason="test"))
    await office.skip_to("2026-02-10")
    await office.pay("a", "2026-02-10", "119.00", invoice_number=item.item)

    statement = await office.statement("a")

    assert [(line.kind, line.amount) for line in statement.lines[-2:]] == [
        ("write_off_restored", 119),
        ("payment", -119),
    ]
    assert [(lost.item, lost.principal) for lost in statement.written_off] == [(item.item, item.principal - 119)]
    await office.assert_journal_agrees("2026-01", "2026-02")
