"""Contracts `a` and `b` have each paid 2,000.00 on a bill of 1,624.35. Only `b` has a mandate."""

from datetime import date
from decimal import Decimal

import pytest
from lxml import etree

from heatbill_contracts.problems import Refusal
from heatbill_receivables import books, clerk
from heatbill_receivables.refunds import by_hand, due, payees, paying, recording
from heatbill_receivables.repository import refunds
from tests.receivables.bank_csv import DOWNLOADS, sparkasse
from tests.receivables.bank_files import OWN_IBAN, camt
from tests.receivables.office import CUSTOMER_IBAN

DAY = "2026-01-20"
CREDIT = Decimal("375.65")
OTHER_IBAN, THIRD_IBAN = "DE75512108001245126199", "DE97500105170000000001"
BY_HAND = {"day": DAY, "amount": -CREDIT, "iban": CUSTOMER_IBAN, "reference": "Danke"}
OURS = BY_HAND | {"end_to_end_id": "HBR-20260120-1-1", "reference": "Guthaben Vertrag b Ref. HBR-20260120-1-1"}


@pytest.fixture
async def office(office):
    """Without instalments to come, all of the credit is paid out."""
    for contract_id in "ab":
        stop = clerk.PlanChange(contract_id=contract_id, amount=0, reason="none", day="2026-01-14")
        await office.do(clerk.change_plan, stop)
        await office.pay(contract_id, "2026-01-15", "2000.00")
    return office


async def pay(office, day=DAY, **order):
    return await office.do(paying.pay, paying.RefundOrder(pay_on=day, **order))


async def due_for(office, contract_id):
    return next(iter(await office.do(due.on, date(2026, 1, 25), [contract_id])), None)


async def principal(office, contract_id="b"):
    return (await office.statement(contract_id)).principal


async def test_credit_goes_to_the_mandates_account_once_and_is_held_without_an_account(office):
    receipt = await pay(office)

    assert (receipt.refunds, receipt.total) == (1, CREDIT)
    assert [(held.contract_id, held.code) for held in receipt.held] == [("a", "refund_account_unknown")]
    file = etree.fromstring(await office.do(paying.content_of, receipt.file_id))
    paths = ("DbtrAcct//{*}IBAN", "DbtrAgt//{*}Id", "CdtrAcct//{*}IBAN", "InstdAmt", "ReqdExctnDt/{*}Dt", "PmtInfId")
    expected = [OWN_IBAN, "NOTPROVIDED", CUSTOMER_IBAN, "375.65", DAY, receipt.file_id]
    assert [file.findtext(f".//{{*}}{path}") for path in paths] == expected
    assert [(await pay(office, day)).refunds for day in ("2026-01-16", DAY, "2026-03-02")] == [0, 0, 0]
    assert await principal(office) == 0
    await office.assert_journal_agrees("2026-01")


async def test_a_paying_account_serves_only_if_it_is_the_customers_and_the_only_one(office):
    name = (await due_for(office, "a")).name
    await office.pay("a", "2026-01-16", "1.00", iban=THIRD_IBAN, payer="Jobcenter")
    assert (await due_for(office, "a")).payee is None
    await office.pay("a", "2026-01-17", "1.00", iban=OTHER_IBAN, payer=name.upper())
    assert (await due_for(office, "a")).payee.iban == OTHER_IBAN
    await office.pay("a", "2026-01-18", "1.00", iban=THIRD_IBAN, payer=name)
    assert (await due_for(office, "a")).code == "refund_accounts_several"

    await office.do(payees.give_account, payees.AccountOrder(contract_id="a", iban=THIRD_IBAN))
    assert (await pay(office, contract_ids=["a"])).total == CREDIT  # The 3.00 are instalments paid ahead.
    with pytest.raises(Refusal, match="no credit"):
        await pay(office, contract_ids=["a"])
    with pytest.raises(Refusal, match="utility itself"):
        await office.do(payees.give_account, payees.AccountOrder(contract_id="a", iban=OWN_IBAN))


async def test_a_cancelled_file_frees_its_credit_and_counts_if_the_bank_carries_it_out_anyway(office):
    file_id = (await pay(office)).file_id
    for _ in range(2):
        await office.do(paying.cancel, file_id, paying.FileCancellation(reason="not submitted"))
    assert (await due_for(office, "b")).amount == CREDIT
    with pytest.raises(Refusal, match="must not go to the bank"):
        await office.do(paying.content_of, file_id)

    assert [(await office.book(camt([OURS]))).refunds for _ in range(2)] == [1, 0]
    assert await principal(office) == 0


async def test_statements_confirm_a_files_refund_in_any_form_and_book_nothing(office):
    file_id = (await pay(office)).file_id
    batch = {"day": DAY, "amount": -CREDIT, "batch_id": file_id}
    files = [DOWNLOADS["ING"]([OURS]), camt([batch]), camt([OURS], kind="054"), sparkasse([batch])]
    receipts = [await office.book(file) for file in files]

    assert [(receipt.refunds, receipt.refunds_waiting) for receipt in receipts] == [(1, 0), (0, 0), (0, 0), (0, 0)]
    assert await principal(office) == 0
    with pytest.raises(Refusal, match="carried out"):
        await office.do(paying.cancel, file_id, paying.FileCancellation(reason="too late"))


@pytest.mark.parametrize(("sent", "back"), [(OURS, OURS), (OURS, BY_HAND), (BY_HAND, BY_HAND)], ids=range(3))
async def test_a_refund_that_comes_back_is_due_again_but_not_to_that_account(office, sent, back):
    if sent is OURS:
        await pay(office)
    back = back | {"day": "2026-01-22", "amount": CREDIT, "return_reason": "AC04"}
    receipts = [await office.book(camt([sent, back])) for _ in range(2)]

    assert [(receipt.refunds_returned, receipt.waiting) for receipt in receipts] == [(1, []), (0, [])]
    assert (await principal(office), (await due_for(office, "b")).code) == (-CREDIT, "refund_account_failed")
    await office.do(payees.give_account, payees.AccountOrder(contract_id="b", iban=OTHER_IBAN))
    assert (await pay(office, "2026-01-23")).total == CREDIT
    await office.assert_journal_agrees("2026-01")


async def test_a_clerk_records_a_transfer_that_the_bank_refused(office):
    await pay(office)
    await office.do(recording.record_return, recording.RefundReturn(refund_id="HBR-20260120-1-1", day=DAY, reason="no"))
    assert await principal(office) == -CREDIT


@pytest.mark.parametrize(
    ("entry", "left"), [(BY_HAND, 0), (BY_HAND | {"amount": "-300.00", "reference": "Guthaben 2025"}, Decimal("75.65"))]
)
async def test_a_refund_made_by_hand_is_booked_once(office, entry, left):
    assert [(await office.book(saved_as([entry]))).refunds for saved_as in (camt, sparkasse, camt)] == [1, 0, 0]
    assert (await pay(office)).total == left


@pytest.mark.parametrize("recorded", ["by a clerk", "in a file"])
async def test_a_transfer_by_hand_confirms_the_refund_on_record_and_a_second_one_waits(office, recorded):
    if recorded == "in a file":
        await pay(office)
    else:
        await office.do(clerk.refund, clerk.Refund(contract_id="b", amount=CREDIT, reason="by hand", day="2026-01-19"))
    await office.book(camt([BY_HAND]))
    await office.book(
        camt([(OURS if recorded == "in a file" else BY_HAND | {"reference": "Guthaben"}) | {"day": "2026-01-21"}])
    )
    assert await principal(office) == 0

    [second] = await office.do(refunds.waiting_payments)
    await office.do(by_hand.assign, by_hand.OutgoingAssignment(payment_id=second.payment_id, contract_id="b"))
    assert await principal(office) == CREDIT


async def test_a_payment_to_a_customer_who_also_supplies_holds_the_refund_until_a_clerk_says(office):
    receipt = await office.book(camt([BY_HAND | {"amount": "-200.00", "reference": "Hackschnitzel"}]))
    held = await due_for(office, "b")
    assert (receipt.refunds_waiting, held.code, (await pay(office)).refunds) == (1, "refund_may_be_paid", 0)

    for _ in range(2):
        await office.do(by_hand.assign, by_hand.OutgoingAssignment(payment_id=held.payment_id, contract_id="b"))
    assert await principal(office) == 200 - CREDIT
    await office.do(by_hand.dismiss, by_hand.OutgoingDismissal(payment_id=held.payment_id))
    assert (await pay(office)).total == CREDIT


async def test_the_same_amount_to_the_same_name_holds_a_refund_though_the_account_is_unknown(office):
    await office.book(camt([BY_HAND | {"iban": OTHER_IBAN, "name": (await due_for(office, "b")).name}]))
    assert ((await due_for(office, "b")).code, await principal(office)) == ("refund_may_be_paid", -CREDIT)


async def test_no_refund_goes_to_an_account_that_a_debit_found_closed(office):
    await office.do(clerk.change_plan, clerk.PlanChange(contract_id="b", amount=500, reason="more", day="2026-01-16"))
    collection = await office.collect(day="2026-02-13", collect_on="2026-03-02")
    back = {"day": "2026-03-04", "amount": -collection.total, "end_to_end_id": f"{collection.collection_id}-1"}
    await office.book(camt([back | {"return_reason": "AC04"}]))

    book = (await office.do(books.load, ["b"]))["b"]
    assert (await office.do(payees.of, [book]))["b"].code == "refund_account_failed"
