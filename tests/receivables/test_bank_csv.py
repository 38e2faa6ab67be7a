from datetime import date
from decimal import Decimal

import pytest

from heatbill_contracts.problems import Refusal, checked
from heatbill_receivables.bank import coverage, mappings
from heatbill_receivables.bank.csv_layouts import BankMapping
from heatbill_receivables.bank.files import read_example, read_statements
from heatbill_receivables.bank.importing import book_file
from heatbill_utility import Utility
from tests.receivables.bank_csv import DOWNLOADS, sparkasse
from tests.receivables.bank_files import OWN_IBAN, camt, zipped
from tests.receivables.office import CUSTOMER_IBAN

PAYER = {"name": "Jörg Müller", "iban": "DE75512108001245126199"}
PAID = {"day": "2026-01-05", "amount": "1000.00", "reference": "Wärme Rechnung 2026-0000001 Danke", **PAYER}
SPENT = {"day": "2026-01-06", "amount": "-950.10", "reference": "Holz", "name": "Forst KG", "iban": CUSTOMER_IBAN}
OTHER_BANK = b'Export\n\nDate,Text,Out,In,Who\n01/02/2026,Vertrag a,,"1,204.50",Erika\n01/03/2026,Holz,7.00,,Forst\n'
COLUMNS = {"booked_on": "Date", "reference": "Text", "debit": "Out", "credit": "In", "name": "Who"}
every_bank = pytest.mark.parametrize("download", DOWNLOADS.values(), ids=DOWNLOADS)


def transactions(content):
    [statement] = read_statements("file", content)
    return [entry.transactions[0] for entry in statement.entries]


@every_bank
def test_each_layout_gives_the_booked_rows_and_nothing_else(download):
    [statement] = read_statements("file", download([PAID | {"pending": True}, PAID, SPENT]))
    assert statement.account in (OWN_IBAN, "202051", "12030000/202051")
    assert [
        (entry.booked_on, part.amount, part.name, part.iban, part.reference, part.end_to_end_id, part.is_return)
        for entry in statement.entries
        for part in entry.transactions
    ] == [
        (date.fromisoformat(row["day"]), Decimal(row["amount"]), row["name"], iban, row["reference"], None, False)
        for row in (PAID, SPENT)
        for iban in [row["iban"] if download.has_iban else None]
    ]


@pytest.mark.parametrize("bank", [bank for bank, download in DOWNLOADS.items() if download.has_iban])
def test_the_end_to_end_id_is_found_in_its_column_or_in_the_text(bank):
    [paid] = transactions(DOWNLOADS[bank]([PAID | {"end_to_end_id": "HB-20260114-1-2"}]))
    assert (paid.end_to_end_id, paid.reference) == ("HB-20260114-1-2", PAID["reference"])


@pytest.mark.parametrize("bank", ["Volksbank", "ING", "ING, with balances", "Postbank", "Commerzbank"])
def test_a_semicolon_in_an_unquoted_text_stays_in_the_text(bank):
    [paid] = transactions(DOWNLOADS[bank]([PAID | {"reference": "Jan; 12;Feb"}]))
    assert (paid.amount, paid.reference) == (1000, "Jan; 12; Feb")


@pytest.mark.parametrize(
    ("bank", "entry", "expected"),
    [
        ("Sparkasse", {"kind": "RUECKLASTSCHRIFT", "original": "80,00", "reference": "Konto aufgelöst"}, (-80, "AC04")),
        (
            "Volksbank",
            {"reference": "Retoure SEPA Lastschrift, Rueckgabegrund: MD06 ORG.BETR.: 80,00 EUR"},
            (-80, "MD06"),
        ),
        ("Postbank", {"kind": "Rücklastschrift"}, (-83, None)),
    ],
)
def test_a_return_has_its_original_amount_and_iso_reason(bank, entry, expected):
    [back] = transactions(DOWNLOADS[bank]([PAID | {"amount": "-83.00"} | entry]))
    assert (back.amount, back.reason_code, back.is_return, back.is_reversal) == (*expected, True, False)


def test_a_storno_is_a_reversal_and_a_payers_word_makes_no_return():
    storno, made_up = transactions(sparkasse([SPENT | {"kind": "STORNO"}, PAID | {"reference": "Rücklastschrift"}]))
    assert (storno.is_reversal, made_up.is_return) == (True, False)


def test_a_camt_return_that_is_also_marked_as_reversed_is_a_return():
    [back] = transactions(camt([SPENT | {"reversal": True, "return_reason": "AM04"}]))
    assert (back.is_return, back.is_reversal, back.reason_code) == (True, False, "AM04")


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (sparkasse([PAID])[:-30], "row 2: the file is truncated"),
        (DOWNLOADS["Volksbank"]([PAID])[:-16], "row 2: the row has 12 cells"),
        (sparkasse([PAID | {"signed": "12,345"}]), "row 2: '12,345' is not an amount"),
        (sparkasse([PAID | {"signed": ""}]), "row 2: '' is not an amount"),
        (sparkasse([PAID, PAID | {"short_day": "31.02.26"}]), "row 3: '31.02.26' is not a date"),
        (sparkasse([PAID | {"state": "unklar"}]), "row 2: the status 'Umsatz unklar'"),
        (DOWNLOADS["Volksbank, older"]([PAID | {"mark": "X"}]), "came in or went out"),
        (DOWNLOADS["Postbank"]([PAID | {"debit": "-1,00"}]), "both a debit and a credit"),
        (OTHER_BANK, "save a column mapping for Date, Text, Out, In, Who"),
        (b"<Document><CstmrPmtStsRpt/></Document>", "status report"),
    ],
    ids=range(10),
)
def test_a_file_that_leaves_a_doubt_is_refused_with_its_row(content, named):
    with pytest.raises(Refusal, match=named):
        read_statements("file", content)


def test_a_sample_shows_its_titles_with_their_first_values():
    assert read_example("file", OTHER_BANK) == {
        "Date": "01/02/2026",
        "Text": "Vertrag a",
        "Out": "",
        "In": "1,204.50",
        "Who": "Erika",
    }


@pytest.mark.parametrize(("change", "named"), [({"debit": None}, "the amount"), ({"name": "Text"}, "two things")])
def test_a_mapping_needs_an_amount_and_each_column_once(change, named):
    with pytest.raises(Refusal, match=named):
        checked(BankMapping, name="other", columns=COLUMNS | change)


async def test_a_saved_mapping_reads_another_bank_and_names_the_account_where_there_are_several(office):
    async def book(work):
        return await book_file(work, "file", await mappings.read(work, "file", OTHER_BANK))

    office.network.database.utility = Utility(
        name="W", sample=True, bank={"iban": OWN_IBAN, "other_ibans": [PAYER["iban"]]}
    )
    mapping = {"name": "other", "columns": COLUMNS, "decimal": "point", "month_first": True}
    await office.do(mappings.save, BankMapping(**mapping))
    with pytest.raises(Refusal, match="which of our accounts"):
        await office.do(book)

    await office.do(mappings.save, BankMapping(**mapping, own_iban=OWN_IBAN))
    receipt = await office.do(book)
    assert (receipt.booked + len(receipt.waiting), receipt.outgoing) == (1, 1)
    assert await office.do(coverage.last_statement_day) == date(2026, 1, 3)


@pytest.mark.parametrize("camt_comes", ["first", "last"])
async def test_two_equal_transfers_count_twice_however_many_formats_bring_them(office, camt_comes):
    twice = [PAID | {"day": "2026-01-20", "amount": "95.00", "end_to_end_id": "X1"}] * 2
    for day, download in enumerate(DOWNLOADS.values(), start=14):
        entries = [entry | {"day": f"2026-01-{day}", "bank_reference": f"{day}{n}"} for n, entry in enumerate(twice)]
        files = [download(entries), download(entries), sparkasse(entries)]
        files.insert(0 if camt_comes == "first" else 3, camt(entries))
        receipts = [await office.book(file) for file in files]
        assert [(receipt.booked, receipt.duplicates) for receipt in receipts] == [(2, 0), (0, 2), (0, 2), (0, 2)]


async def test_without_an_iban_the_name_tells_two_payers_apart(office):
    erika = PAID | {"name": "Erika Muster", "reference": "Abschlag"}
    await office.book(DOWNLOADS["ING"]([erika]))
    receipt = await office.book(DOWNLOADS["ING"]([erika | {"name": "Hans Huber"}, erika]))
    assert [waiting.payment.payer for waiting in receipt.waiting] == ["Hans Huber"]


async def test_statements_reach_to_the_end_of_their_period_even_without_a_row(office):
    assert await office.do(coverage.last_statement_day) is None
    await office.book(zipped({"january.csv": DOWNLOADS["ING"]([])}))
    assert await office.do(coverage.last_statement_day) == date(2026, 1, 31)


async def test_a_collection_and_its_return_are_booked_from_csv_and_not_again_from_camt(office):
    collection = await office.collect(day="2026-01-14", collect_on="2026-02-02")
    batch = {"day": "2026-02-02", "amount": "1624.35", "batch_id": collection.collection_id}
    back = {"day": "2026-02-04", "amount": "-1624.35", "end_to_end_id": f"{collection.collection_id}-1"}

    assert (await office.book(sparkasse([batch]))).booked == 1
    assert (await office.book(DOWNLOADS["DKB"]([back]))).returned == 1
    again = await office.book(camt([batch, back | {"return_reason": "AM04"}]))
    assert (again.booked, again.returned, again.waiting) == (0, 0, [])


async def test_a_debit_that_the_bank_reverses_and_credits_anew_is_paid_without_a_fee(office):
    collection = await office.collect(day="2026-01-14", collect_on="2026-02-02")
    credit = {"day": "2026-02-02", "amount": "1624.35", "end_to_end_id": f"{collection.collection_id}-1"}
    entries = [
        credit,
        credit | {"day": "2026-02-03", "amount": "-1624.35", "reversal": True},
        credit | {"day": "2026-02-04"},
    ]
    for _ in range(2):
        await office.book(camt(entries))
        statement = await office.statement("b")
        assert (statement.principal < 5, statement.principal >= 0, statement.fees) == (True, True, 0)
