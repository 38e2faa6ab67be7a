"""One transfer for several contracts."""

from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest

from heatbill_receivables.account.editions import Edition
from heatbill_receivables.account.facts import PaidJointly, Returned
from heatbill_receivables.book import add_jointly
from tests.receivables.accounts import account, bill, decided, ledger_balances, letters, owed, paid, plan


def houses():
    """Bills of 300.00, 200.00 and 100.00, due on 3 March, as is the first instalment of 30.00, 20.00 and 10.00."""
    return [
        account(
            f"H{n}", bill(name, "2025-02-10", "2025-03-03", 100 * size), plan("2025-02-10", "2025-03-01", 10 * size)
        )
        for n, (name, size) in enumerate(zip("ABC", (3, 2, 1), strict=True), 1)
    ]


def transfer(books, day, amount, *items):
    payment = PaidJointly(id=f"{day} {amount}", day=day, amount=amount, items=items)
    add_jointly(dict.fromkeys(books, payment))
    return payment


def principal(day, books):
    return {name: int(Decimal(sums.split()[0])) for name, sums in owed(day, *books).items()}


@pytest.mark.parametrize(
    ("amount", "items", "left"),
    [
        ("350.00", (), {"H2 B": 150, "H3 C": 100}),
        ("200.00", (), {"H1 A": 300, "H3 C": 100}),
        ("150.00", ("C", "B"), {"H1 A": 300, "H2 B": 150}),
        ("150.00", ("C",), {"H1 A": 250, "H2 B": 200}),
    ],
)
@pytest.mark.parametrize("day", ["2025-02-20", "2025-02-10"], ids=["later", "on the day of issue"])
def test_it_pays_what_it_names_else_the_item_of_its_amount_else_the_oldest(day, amount, items, left):
    transfer(books := houses(), day, amount, *items)
    assert principal("2025-02-20", books) == left


def test_one_that_was_booked_before_the_bills_of_its_day_stays_where_they_deducted_it():
    books = [account("H1"), account("H2")]
    transfer(books, "2025-02-10", "500.00")
    offered = [[part.amount for part in book.state().instalments_for(date(2024, 12, 31))] for book in books]
    for book, number in zip(books, "AB", strict=True):
        book.add(bill(number, "2025-02-10", "2025-03-03", "300.00"))
        book.add(plan("2025-02-10", "2025-03-03", "25.00"))

    # So the bills print 300.00 - 500.00 and 300.00, and the accounts must say the same.
    assert offered == [[500], []]
    assert (books[0].state().credit, principal("2025-02-10", books)) == (200, {"H2 B": 300})


@pytest.mark.parametrize(("day", "amount", "items"), [("2025-02-25", 20, ()), ("2025-02-12", 50, ("2025-03",))])
def test_it_pays_an_instalment_ahead_that_it_names_or_equals_within_ten_days(day, amount, items):
    transfer(books := houses(), day, amount, *items)
    left = principal("2025-03-03", books)
    assert (left["H1 A"], "H2 2025-03" in left, left["H3 2025-03"]) == (300, False, 10)


def test_what_is_left_over_waits_where_the_next_instalments_need_it():
    transfer(books := houses(), "2025-02-20", "660.00")
    transfer(books, "2025-03-20", "120.00")
    assert [book.state(date(2025, 2, 20)).credit for book in books] == [30, 20, 10]
    assert (letters("2025-03-01", "2025-05-31", *books), owed("2025-05-31", *books)) == ([], {})


def test_it_passes_over_a_disputed_bill():
    books = houses()
    books[0].add(decided("2025-02-11", "dispute", "A"))
    transfer(books, "2025-02-20", "250.00")
    assert principal("2025-02-20", books) == {"H1 A": 300, "H3 C": 50}


def test_money_for_a_written_off_bill_restores_it_on_its_own_contract():
    books = houses()
    books[1].add(decided("2025-02-11", "write_off", "B"))
    transfer(books, "2025-02-20", "250.00", "B", "C")
    assert (principal("2025-02-20", books), books[1].state().items["B"].restorable) == ({"H1 A": 300, "H3 C": 50}, 0)


def test_one_of_an_earlier_edition_stays_where_it_was_booked():
    books = houses()
    books[1].add(decided("2025-02-11", "write_off", "B"))
    transfer(books, "2025-02-20", "250.00", "B", "C")
    for book in books:
        book.facts[-1] = book.facts[-1].model_copy(update={"edition": Edition.DUNNING_BY_CUSTOMER})
    assert (principal("2025-02-20", books), books[1].state().items["B"].restorable) == ({"H1 A": 150}, 200)


def test_each_share_that_a_bill_deducts_has_an_id_of_its_own():
    transfer(books := houses(), "2025-03-03", "660.00")
    offered = [book.state(date(2025, 3, 3)).instalments_for(date(2025, 12, 31)) for book in books]
    assert len({instalment.instalment_id for [instalment] in offered}) == 3


@pytest.mark.parametrize("seed", range(20))
def test_no_cent_is_lost_between_the_contracts_in_whatever_order_payments_become_known(seed):
    random, end = Random(seed), date(2025, 7, 31)
    days = [date(2025, 2, 1) + timedelta(random.randrange(150)) for _ in range(6)]
    payments = [(day, Decimal(random.randrange(1, 40_000)) / 100, random.randrange(5)) for day in days]

    def lived(order):
        books = houses()
        letters("2025-03-10", "2025-03-10", *books)
        for day, amount, way in order:
            if way < 3:
                books[way].add(paid(day, amount))
            elif (payment := transfer(books, day, amount, "C")) and way == 4:
                add_jointly(dict.fromkeys(books, Returned(id=payment.id, day=end, fee=0, reason="test")))
        return [book.state(end) for book in books]

    states = lived(payments)
    sums = [ledger_balances(state.postings) for state in states]
    in_bank = sum(amount for own in sums for (name, _), amount in own.items() if name == "bank")
    assert in_bank == sum(amount for _, amount, way in payments if way != 4)
    for state, own in zip(states, sums, strict=True):
        assert -sum(amount for (name, _), amount in own.items() if name == "credit") == state.credit >= 0
        assert all(own[item.account, name] == item.principal >= 0 for name, item in state.items.items())
    assert [state.postings for state in lived(payments[::-1])] == [state.postings for state in states]
