import pytest

from heatbill_contracts.problems import Refusal
from heatbill_receivables import assigning
from tests.receivables.bank_files import camt, mt940
from tests.receivables.office import CUSTOMER_IBAN

TRANSFER = {
    "day": "2026-01-20",
    "amount": "95.00",
    "reference": "Rechnung 2026-0000001",
    "iban": "DE75512108001245126199",
}
NEXT_DAY = TRANSFER | {"day": "2026-01-21", "amount": "10.00"}


@pytest.mark.parametrize("saved_as", [camt, mt940])
async def test_two_equal_transfers_both_count_and_a_file_imported_again_adds_nothing(office, saved_as):
    receipts = [
        await office.book(saved_as(entries))
        for entries in ([TRANSFER] * 2, [TRANSFER] * 2, [TRANSFER, TRANSFER, NEXT_DAY])
    ]
    assert [(each.booked, each.duplicates) for each in receipts] == [(2, 0), (0, 2), (1, 2)]
    assert await office.owes("a") == "1424.35 0.00 0.00"


async def test_the_banks_references_tell_equal_transfers_in_separate_files_apart(office):
    for reference in ("A1", "A2", "A1"):
        await office.book(camt([TRANSFER | {"bank_reference": reference}], kind="054"))
    await office.book(camt([TRANSFER | {"bank_reference": each} for each in ("A2", "A1")]))
    assert await office.owes("a") == "1434.35 0.00 0.00"


async def test_the_same_day_in_another_format_is_not_booked_again(office):
    await office.book(camt([TRANSFER, NEXT_DAY]))
    receipt = await office.book(mt940([TRANSFER, NEXT_DAY | {"reference": "Rechnung 2026-0000001 Rest"}]))
    assert (receipt.booked, receipt.duplicates, len(receipt.waiting)) == (0, 1, 1)


async def test_a_payment_entered_by_hand_makes_its_twin_from_the_bank_wait(office):
    await office.pay("a", "2026-01-20", "95.00")
    [waiting] = (await office.book(camt([TRANSFER]))).waiting
    assert ("again" in waiting.note, await office.owes("a")) == (True, "1529.35 0.00 0.00")


async def test_a_table_with_a_mended_amount_is_not_booked_on_top(office):
    await office.network.load(payments=["a,2026-01-20,1000.00"])
    folder = await office.network.load(payments=["a,2026-01-20,100.00"])
    assert ("not booked yet" in folder.notes[0].cause, await office.owes("a")) == (True, "624.35 0.00 0.00")


async def test_a_clerk_assigns_what_is_unsure_and_can_move_it_and_the_iban_is_learnt(office):
    [waiting] = (await office.book(camt([TRANSFER | {"reference": "Danke"}, NEXT_DAY | {"amount": "-7.00"}]))).waiting
    for contract_id in "ba":
        await office.do(assigning.assign, assigning.Assignment(payment_id=waiting.payment_id, contract_id=contract_id))

    await office.book(camt([NEXT_DAY | {"reference": "Danke"}]))

    assert [await office.owes(each) for each in "ab"] == ["1519.35 0.00 0.00", "1624.35 0.00 0.00"]
    await office.do(assigning.ignore, assigning.Dismissal(payment_id=waiting.payment_id, reason="rent"))
    assert await office.owes("a") == "1614.35 0.00 0.00"
    assert [line.kind for line in (await office.statement("b")).lines] == ["bill"]
    await office.assert_journal_agrees("2026-01")


async def test_a_batch_entry_is_booked_payment_by_payment(office):
    batch = {
        "day": "2026-01-20",
        "transactions": [{"amount": "24.35", "iban": CUSTOMER_IBAN}, {"amount": "4.35", "reference": "20260000001"}],
    }
    await office.book(camt([batch], version="02"))
    assert [await office.owes(each) for each in "ab"] == ["1620.00 0.00 0.00", "1600.00 0.00 0.00"]


async def test_mt940_names_our_account_by_bank_code_and_number(office):
    assert (await office.book(mt940([TRANSFER], account="12030000/202051"))).booked == 1


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (camt([TRANSFER], currency="CHF"), "foreign currency, CHF"),
        (camt([TRANSFER], iban=CUSTOMER_IBAN), "another account"),
        (mt940([TRANSFER], account="12030000/202052"), "another account"),
        (camt([TRANSFER], closing="2000.00"), "may be truncated"),
        (camt([TRANSFER])[:-40], "truncated"),
        (mt940([TRANSFER]).partition(b":62F:")[0], "truncated"),
    ],
    ids=range(6),
)
async def test_a_wrong_statement_is_named_and_books_nothing(office, content, named):
    with pytest.raises(Refusal, match=named):
        await office.book(content)
    assert await office.network.count("receivables.payments") == 0
