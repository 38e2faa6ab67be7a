"""A sender chooses a payment's id, and may choose one that the books have made for something else."""

import asyncio
from decimal import Decimal

import pytest

from heatbill_contracts.messages import Message
from heatbill_contracts.receivables import Payment
from heatbill_receivables import assigning, booking, clerk
from heatbill_receivables.booking import Booking
from heatbill_receivables.matching import Match
from heatbill_receivables.repository.debits import Debit
from heatbill_receivables.tables import DebitItem
from tests.receivables.office import Office
from tests.samples import contract, year_of


async def prepaid(network):
    await asyncio.wait_for(network.close(), 30)
    assert await network.held() == {}
    return {bill.contract_id: bill.prepaid for bill in await network.bills()}


@pytest.fixture
async def unbilled(network):
    await network.load(contracts=map(contract, "ab"), readings=year_of("a") + year_of("b"))
    await network.settle()
    return Office(network)


async def test_a_moved_payment_and_one_named_like_its_second_booking_are_both_deducted(unbilled):
    await unbilled.pay("b", "2025-03-01", "50.00", payment_id="Kasse-7")
    await unbilled.do(assigning.assign, assigning.Assignment(payment_id="Kasse-7", contract_id="a"))
    await unbilled.pay("b", "2025-04-01", "30.00", payment_id="Kasse-7#2")
    assert await prepaid(unbilled.network) == {"a": 50, "b": 30}


async def test_an_id_that_an_earlier_release_gave_to_two_contracts_is_deducted_for_both(unbilled, monkeypatch):
    monkeypatch.setattr(booking, "_rival", lambda entry: None)
    await test_a_moved_payment_and_one_named_like_its_second_booking_are_both_deducted(unbilled)


@pytest.mark.parametrize(("payer", "expected"), [("a", {"a": 70, "b": 0}), ("b", {"a": 30, "b": 40})])
async def test_a_payment_named_like_the_rest_of_another_is_deducted_beside_that_rest(unbilled, payer, expected):
    await unbilled.pay("a", "2025-03-01", "50.00", payment_id="Kasse-7")
    await unbilled.do(clerk.refund, clerk.Refund(contract_id="a", amount="20.00", day="2025-03-05", reason="too much"))
    await unbilled.pay(payer, "2025-04-01", "40.00", payment_id="Kasse-7+20.00")
    assert await prepaid(unbilled.network) == expected


@pytest.mark.parametrize("ids", [("debit/7", "debit/7/1"), ("K", "K/1"), ("K", "K//1")])
async def test_a_payment_named_like_a_part_of_a_debit_counts_beside_it(office, ids):
    await office.start_on("2026-01-21")
    parts = [DebitItem(contract_id="b", item="2026-0000002", amount=Decimal(amount)) for amount in (100, 200)]
    payment = Payment(payment_id=ids[0], paid_on="2026-01-20", amount=300)
    await office.do(booking.book, [Booking(payment, Match(Message("collected"), ["b"]), debit=Debit("7", parts))])
    await office.pay("b", "2026-01-19", "24.35", payment_id=ids[1])
    assert await office.owes("b") == "1300.00 0.00 0.00"
