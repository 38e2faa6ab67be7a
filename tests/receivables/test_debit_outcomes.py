"""What becomes of a collection: returns, reversals, cancelling and the bank's status reports."""

from datetime import date

import pytest

from heatbill_contracts.messages import Message
from heatbill_contracts.problems import Refusal
from heatbill_receivables import assigning, clerk, debits, mandates, returns
from heatbill_receivables.debits import cancelling, collections, status_reports
from heatbill_receivables.pain002 import read_reports
from heatbill_receivables.repository import debits as stored_debits
from tests.receivables.bank_files import camt, zipped
from tests.receivables.office import CUSTOMER_IBAN
from tests.receivables.status_files import pain002
from tests.samples import contract

ID = "HB-20260113-1"
A, B = f"{ID}-1", f"{ID}-2"
OF_A, NEW = "DE70500105170000000002", "DE97500105170000000001"
OPEN, PAID = "1624.35 0.00 0.00", "0.00 0.00 0.00"
DUE = "2026-02-02"


@pytest.fixture
async def collected(office):
    """Both bills are in a collection for 2 February, and monthly instalments follow."""
    await give_mandate(office, "a", OF_A)
    await office.collect(day="2026-01-13", collect_on=DUE)
    for name in "ab":
        plan = {"amount": "100.00", "per_year": 12, "day": "2026-01-14", "starts_on": "2026-02-15", "reason": "asked"}
        await office.do(clerk.change_plan, clerk.PlanChange(contract_id=name, **plan))
    return office


async def give_mandate(office, name, iban):
    await office.network.load(contracts=[contract(name)], mandates=[f"{name},M-{name},{iban},2020-01-01"])
    await office.network.settle()


async def next_collection(office):
    """Up to the first instalments."""
    return await office.do(debits.preview, debits.CollectionOrder(day="2026-02-10", collect_on="2026-03-31"))


def bills_in(listed):
    return [item.contract_id for debit in listed for item in debit.items if item.item.startswith("2026-00")]


async def come_back(office, end_to_end_id, **options):
    async def take_back(work):
        stored = await assigning.locked(work, f"debit/{end_to_end_id}")
        await returns.take_back(work, stored, date.fromisoformat(DUE), Message("back"), **options)

    await office.do(debits.confirm, ID)
    await office.do(take_back)


async def cancel(office, collection_id=ID):
    await office.do(cancelling.cancel, collection_id, cancelling.Cancellation(reason="not submitted"))


async def report(office, *args, **options):
    return await office.do(status_reports.book, read_reports("report.xml", pain002(ID, *args, **options)))


async def test_a_preview_lists_what_the_collection_takes_and_stores_nothing(office):
    order, facts = debits.CollectionOrder(day="2026-01-13", collect_on=DUE), "receivables.facts"
    before = await office.network.count(facts)
    preview = await office.do(debits.preview, order)
    assert (bills_in(preview.listed), await office.network.count(facts)) == (["b"], before)
    assert str(preview.total) == str((await office.do(debits.collect, order)).total) == "1624.35"


@pytest.mark.parametrize(
    ("code", "fee", "is_suspended"),
    [("AC04", "6.00", True), ("MD07", "0.00", True), ("MS03", "6.00", False)],
)
async def test_the_reason_decides_on_fee_and_mandate(collected, code, fee, is_suspended):
    await come_back(collected, B, reason_code=code)

    preview = await next_collection(collected)
    assert await collected.owes("b") == f"1624.35 0.00 {fee}"
    assert [debit.iban for debit in preview.left_out] == [CUSTOMER_IBAN] * is_suspended
    assert [debit.iban for debit in preview.listed] == [OF_A] + [CUSTOMER_IBAN] * (not is_suspended)
    assert bills_in(preview.listed) == [], "what came back is not tried again"


async def test_a_suspension_ends_when_a_clerk_lifts_it(collected):
    await collected.do(debits.confirm, ID)
    await collected.do(returns.record, returns.Return(payment_id=f"debit/{B}", day=DUE, reason="kein Mandat, MD01"))
    assert [mandate.mandate_id for mandate in await collected.do(mandates.blocked)] == ["M-b"]

    lifting = mandates.Lifting(customer_id="b", mandate_id="M-b", reason="the bank erred")
    await collected.do(mandates.lift, lifting)

    assert ((await next_collection(collected)).debits, await collected.do(mandates.blocked)) == (2, [])
    with pytest.raises(Refusal, match="no suspended mandate"):
        await collected.do(mandates.lift, lifting)


async def test_a_new_account_ends_a_suspension_and_is_told_to_the_bank_once(collected):
    await come_back(collected, B, reason_code="AC04")
    await give_mandate(collected, "b", NEW)

    unsent = await collected.collect(day="2026-02-10", collect_on="2026-03-31")
    await cancel(collected, unsent.collection_id)
    march = await collected.collect(day="2026-02-10", collect_on="2026-03-31")
    april = await collected.collect(day="2026-03-10", collect_on="2026-04-30")

    assert [made.file.count(b"SMNDA") for made in (unsent, march, april)] == [1, 1, 0]
    assert NEW.encode() in april.file


async def test_a_mandate_that_was_only_in_a_cancelled_collection_needs_no_amendment(collected):
    await cancel(collected)
    await give_mandate(collected, "b", NEW)
    assert b"Amdmnt" not in (await collected.collect(day="2026-01-14", collect_on=DUE)).file


async def test_a_mandate_unused_for_36_months_is_left_out(collected):
    with pytest.raises(Refusal, match="suspended or have expired: 2"):
        await collected.collect(day="2029-01-15", collect_on="2029-02-05")


async def test_a_banks_reversal_costs_nothing_and_its_items_are_collected_again(collected):
    await come_back(collected, B, reason_code="AC04", is_reversal=True)
    await collected.network.settle()

    assert (await collected.owes("b"), await collected.messages("return")) == (OPEN, [])
    assert bills_in((await next_collection(collected)).listed) == ["b"]


async def test_a_cancelled_collection_frees_its_items_each_time(collected):
    await cancel(collected)
    await cancel(collected)
    await cancel(collected, (await collected.collect(day="2026-01-14", collect_on=DUE)).collection_id)
    third = await collected.collect(day="2026-01-15", collect_on=DUE)
    with pytest.raises(Refusal, match="nothing with a mandate is due"):
        await collected.collect(day="2026-01-15", collect_on=DUE)

    assert await collected.do(stored_debits.unbooked_collections, date.max) == [third.collection_id]
    with pytest.raises(Refusal, match="was cancelled on 2026-01-13"):
        await collected.do(collections.confirm_by_hand, ID)
    await collected.do(debits.confirm, third.collection_id)
    assert [await collected.owes(name) for name in "ab"] == [PAID, PAID]
    with pytest.raises(Refusal, match="cannot be cancelled"):
        await cancel(collected, third.collection_id)


async def test_a_cancelled_collection_that_the_bank_made_is_booked_and_not_repeated(collected):
    await cancel(collected)
    await collected.book(camt([{"day": DUE, "amount": "3248.70", "batch_id": ID}]))

    assert (await collected.owes("b"), bills_in((await next_collection(collected)).listed)) == (PAID, [])
    assert (await collected.do(debits.find, ID)).cancelled_on is None


async def test_a_file_that_is_rejected_whole_is_cancelled_unless_it_was_a_second_copy(collected):
    twice = await report(collected, file=("RJCT", "DU01"))
    assert (twice.cancelled, twice.warning_messages[0].code) == ([], "collection_submitted_twice")

    receipts = [await report(collected, batch=("RJCT", "DT01")) for _ in range(2)]

    assert [(receipt.cancelled, receipt.duplicates) for receipt in receipts] == [([ID], 0), ([], 1)]
    assert (await collected.do(debits.list_all))[0].cancel_reason.params == {"reason": "DT01"}
    assert bills_in((await next_collection(collected)).listed) == ["a", "b"]


@pytest.mark.parametrize(("code", "owed", "again"), [("AC04", "1624.35 0.00 6.00", []), ("RC01", OPEN, ["b"])])
@pytest.mark.parametrize("is_gross", [True, False])
async def test_a_rejected_debit_counts_once_however_the_bank_books_it(collected, code, owed, again, is_gross):
    receipts = [await report(collected, [(A, "ACCP", None), (B, "RJCT", code)], file=("PART", None)) for _ in "12"]
    credit = {"day": DUE, "amount": "3248.70" if is_gross else "1624.35", "batch_id": ID}
    back = {"day": DUE, "amount": "-1624.35", "end_to_end_id": B, "return_reason": code}

    booked = await collected.book(camt([credit, back] if is_gross else [credit]))

    assert ([receipt.duplicates for receipt in receipts], booked.waiting) == ([0, 1], [])
    assert [await collected.owes(name) for name in "ab"] == [PAID, owed]
    assert bills_in((await next_collection(collected)).listed) == again
    await collected.assert_journal_agrees("2026-02")


async def test_a_report_that_leaves_debits_unclear_frees_none_of_those(collected):
    vague = await report(collected, file=("PART", None))
    partial = await report(collected, [(B, None, None)], file=("RJCT", "RC01"))

    codes = [warning.code for receipt in (vague, partial) for warning in receipt.warning_messages]
    assert codes == ["rejected_debits_not_named", "collection_rest_unclear"]
    assert bills_in((await next_collection(collected)).listed) == ["b"]


async def test_a_report_with_a_foreign_debit_changes_nothing(collected):
    with pytest.raises(Refusal, match=r"report\.xml, line 4: .* has no debit 'X'"):
        await report(collected, [(B, "RJCT", "AC04"), ("X", "RJCT", "AC04")])
    assert await collected.do(mandates.blocked) == []


def test_reports_are_read_from_an_archive_a_container_and_older_versions():
    report = pain002(ID, [(B, "RJCT", "ac04")], version="03")
    container = b"<conxml><MsgPain002>" + report.partition(b"\n")[2] + b"</MsgPain002></conxml>"
    found = read_reports("reports.zip", zipped({"1.xml": report, "2.xml": container}))
    assert [[rejection[1:] for rejection in report.rejections] for report in found] == [[(B, "AC04")]] * 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (camt([]), "not a status report"),
        (pain002(ID).replace(b"pain.008", b"pain.001"), "not a status report"),
        (pain002(ID)[:-20], "truncated"),
        (pain002(""), "which file"),
        (pain002(ID, file=("NOPE", None)), "not a known status"),
        (pain002(ID, [("", "RJCT", "AC04")]), "line 3: .* id is missing"),
    ],
)
def test_what_is_no_usable_report_is_refused(content, cause):
    with pytest.raises(Refusal, match=cause):
        read_reports("report.xml", content)
