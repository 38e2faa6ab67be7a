"""Reading camt and MT940 files."""

import re
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heatbill_contracts.problems import Refusal
from heatbill_receivables.bank.files import read_statements, summarise
from heatbill_receivables.bank.statements import Transaction
from tests.receivables.bank_files import OWN_IBAN, camt, mt940, zipped

PAYER = {"name": "Jürgen Groß-Müller und Käthe Müller", "iban": "DE89370400440532013000", "end_to_end_id": "E-1"}
TEXTS = {**PAYER, "reference": "Wärme? Rechnung R-2025-000017, danke", "mandate_id": "M-7", "bank_reference": "B1"}
PAID = {"day": "2025-03-04", "amount": "120.50", **TEXTS}
RETURNED = {"day": "2025-03-05", "amount": "-80.00", "charges": "3.50", "return_reason": "AM04", **PAYER}
CAMT, MT940 = camt([PAID, RETURNED]), mt940([PAID, RETURNED])
WRITERS = [mt940, *(partial(camt, kind=kind, version=v) for kind in ("052", "053", "054") for v in ("02", "08"))]
every_format = pytest.mark.parametrize("write", WRITERS)
read = partial(read_statements, "file")


def entries(content):
    return [entry for statement in read(content) for entry in statement.entries]


def amounts(content):
    return [str(each.amount) for entry in entries(content) for each in entry.transactions]


def without(content, *tags):
    return re.sub(rf"<({'|'.join(tags)})>.*?</\1>".encode(), b"", content, flags=re.DOTALL)


@every_format
def test_a_payment_and_a_returned_debit(write):
    paid, returned = entries(write([PAID, RETURNED]))
    assert (paid.booked_on, paid.transactions) == (date(2025, 3, 4), (Transaction(Decimal("120.50"), **TEXTS),))
    assert returned.amount == Decimal("-83.50")
    assert returned.transactions == (Transaction(Decimal(-80), is_return=True, return_reason="AM04", **PAYER),)


@every_format
@pytest.mark.parametrize("amount", ["-5.00", "5.00"])
def test_a_reversal_has_the_sign_in_which_the_money_moved(write, amount):
    [entry] = entries(write([{**PAID, "amount": amount, "reversal": True}]))
    assert entry.transactions == (Transaction(Decimal(amount), is_return=True, is_reversal=True, **TEXTS),)


@every_format
def test_currency_and_batch_id_are_reported_and_pending_entries_are_not(write):
    batch = {"day": "2025-03-04", "amount": "300", "batch_id": "RUN-1", "bank_reference": "NONREF"}
    [statement] = read(write([{**PAID, "pending": True}, batch], currency="CHF"))
    [entry] = statement.entries
    assert (statement.account, statement.currency, entry.currency) == (OWN_IBAN, "CHF", "CHF")
    assert (entry.batch_ids, entry.bank_reference, entry.transactions) == (
        ("RUN-1",),
        None,
        (Transaction(Decimal(300)),),
    )


@pytest.mark.parametrize("version", ["02", "08"])
@pytest.mark.parametrize(
    ("batch", "expected"),
    [
        ({"transactions": [PAID, {"amount": "9.50"}]}, ["120.50", "9.50"]),
        ({"transactions": [PAID, {"amount": "9.50"}], "amount": "131"}, ["131.00"]),
        ({"transactions": [RETURNED, RETURNED]}, ["-80.00", "-80.00"]),
        ({"transactions": [RETURNED, RETURNED], "amount": "-170"}, ["-170.00"]),
    ],
)
def test_a_batch_is_itemised_only_if_it_adds_up(version, batch, expected):
    assert amounts(camt([{"day": "2025-03-04", **batch}], version=version)) == expected


def test_a_batch_is_not_credited_to_the_only_payer_it_lists():
    [entry] = entries(camt([{"day": "2025-03-04", "amount": "500", "transactions": [PAID]}]))
    assert entry.transactions == (Transaction(Decimal(500)),)


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("left_out", ["InstdAmt", "TxAmt", "Chrgs"])
def test_a_returns_original_amount_follows_from_what_the_bank_gives(count, left_out):
    content = camt([{"day": "2025-03-05", "transactions": [RETURNED] * count}], version="02")
    assert amounts(without(content, left_out)) == ["-80.00"] * count


def test_an_original_amount_that_does_not_fit_is_not_believed():
    assert amounts(MT940.replace(b"OAMT+80,00", b"OAMT+90,00")) == ["120.50", "-83.50"]
    assert amounts(CAMT.replace(b">80.00<", b">8.00<")) == ["120.50", "-83.50"]


def test_namespace_prefixes_and_structured_references():
    more = b"<Ustrd>two</Ustrd><Strd><CdtrRefInf><Ref>RF18</Ref></CdtrRefInf></Strd></RmtInf>"
    content = camt([{**PAID, "reference": "one"}]).replace(b"</RmtInf>", more)
    content = re.sub(rb"<(/?)(?=[A-Z])", rb"<\1ns2:", content).replace(b"xmlns=", b"xmlns:ns2=")
    assert entries(content)[0].transactions[0].reference == "one two RF18"


@pytest.mark.parametrize(
    ("text", "reference", "end_to_end_id"),
    [
        ("Rechnung 17\r\nvom Mai", "Rechnung 17 vom Mai", None),
        ("166?20Rechnung 17?21EREF: E-1", "Rechnung 17", "E-1"),
        ("166?20SVWZ+um 14\r\n:20:05 Uhr", "um 14:20:05 Uhr", None),
        ("166?20SVWZ+neue IBAN: folgt?21R-17", "neue IBAN: folgt R-17", None),
    ],
)
def test_mt940_texts(text, reference, end_to_end_id):
    content = mt940([{"day": "2025-03-04", "amount": "1"}]).replace(b"166?109310", text.encode())
    assert entries(content)[0].transactions == (Transaction(Decimal(1), reference, end_to_end_id=end_to_end_id),)


@pytest.mark.parametrize(
    ("texts", "reference", "name"),
    [
        (["Rechnung 17", "vom Mai", "danke"], "Rechnung 17 vom Mai danke", None),
        (["166?20Rechnung 17", "?21vom Mai?32Meier"], "Rechnung 17 vom Mai", "Meier"),
        (["166?32Meier", "166?20Rechnung 17"], "Rechnung 17", "Meier"),
        (["166?20Rechnung 17?32Meier", "vom Mai"], "Rechnung 17 vom Mai", "Meier"),
        (["vom Mai", "166?20Rechnung 17?32Meier"], "Rechnung 17 vom Mai", "Meier"),
        ([f"166?00{'G' * 25}?20{'R' * 21}?32Mei", "er"], "R" * 21, "Meier"),  # a full line goes on
    ],
)
def test_an_mt940_entry_may_have_several_texts(texts, reference, name):
    content = mt940([{"day": "2025-03-04", "amount": "1"}]).replace(b"166?109310", "\r\n:86:".join(texts).encode())
    assert entries(content)[0].transactions == (Transaction(Decimal(1), reference, name),)


def test_an_mt940_page_with_an_interim_balance_is_read_and_leaves_its_last_day_open():
    [page] = read(MT940.replace(b":62F:", b":62M:"))
    assert (list(page.entries), page.reconciles) == (entries(MT940), True)
    assert page.last_day == date(2025, 3, 4)


@pytest.mark.parametrize("kind", ["052", "053", "054"])
def test_camt_version_01_says_the_same_as_version_02(kind):
    batch = {"day": "2025-03-04", "batch_id": "RUN-1", "transactions": [PAID, {"amount": "9.50"}]}
    second = camt([PAID, RETURNED, batch], kind=kind, version="02")
    first = re.sub(rb"</?(NtryDtls|CdOrPrtry)>", b"", second).replace(b"Rsn>", b"RtrRsn>")
    first = re.sub(rb"(BkToCstmr\w+)", rb"\1V01", first).replace(b".001.02", b".001.01")
    assert read(first) == read(second)
    by_number = first.replace(b"<IBAN>%s</IBAN>" % OWN_IBAN.encode(), b"<PrtryAcct><Id>202051</Id></PrtryAcct>")
    assert read(by_number)[0].account == "202051"


@pytest.mark.parametrize("line_end", [b"\n", b"\r", b"@@", b"  \r\n"])
def test_mt940_line_ends(line_end):
    assert read(MT940.replace(b"\r\n", line_end)) == read(MT940)


def test_mt940_books_across_the_new_year():
    assert entries(MT940.replace(b"2503040304", b"2412310102"))[0].booked_on == date(2025, 1, 2)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
def test_the_encoding_makes_no_difference(encoding):
    assert read(CAMT.decode().encode(encoding)) == read(CAMT)
    assert read(MT940.decode("cp1252").encode(encoding)) == read(MT940)


def test_an_archive_and_its_summary():
    archive = zipped({"b.sta": MT940 * 2, "a.zip": zipped({"a.xml": CAMT}), "a.pdf": b"%PDF-1.4", "._a": b"\0"})
    assert [statement.format for statement in read(archive)] == ["camt.053", "MT940", "MT940"]
    assert summarise(read(archive)) == {
        "entries": 6,
        "credits": "361.50",
        "debits": "250.50",
        "tx_details": 6,
        "currency": ["EUR"],
        "return_reasons": ["AM04"],
        "balances_reconcile": True,
    }
    assert summarise(read(camt([PAID], closing="1")))["balances_reconcile"] is False
    assert summarise(read(camt([PAID], kind="054")))["balances_reconcile"] is None


BAD_FILES = {
    "file: the file is empty": lambda: b"",
    "file: this is not a bank statement": lambda: b"Datum;Betrag\n",
    "file: this XML file is not a bank statement": lambda: b"<Document><CstmrDrctDbtInitn/></Document>",
    "file: the file has a DOCTYPE": lambda: '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'.encode("utf-16"),
    "file: the file is truncated": lambda: CAMT[:-50],
    "entry 2: '83,50' is not an amount": lambda: CAMT.replace(b"83.50", b"83,50"),
    "entry 2: '83.505' is not an amount in whole cents": lambda: CAMT.replace(b"83.50", b"83.505"),
    "entry 2: '2025-02-30' is not a date": lambda: CAMT.replace(b"2025-03-05", b"2025-02-30"),
    "entry 2: 'SOLL' says neither credit": lambda: CAMT.replace(b"DBIT", b"SOLL"),
    "line 1: the statement is truncated": lambda: MT940.partition(b":62F:")[0] + MT940,
    "its closing balance is missing": lambda: MT940.replace(b":62F:", b":62M:").partition(b"37,00")[0] + b"3,",
    "line 5: '2513040304' is not a date": lambda: MT940.replace(b":61:2503", b":61:2513"),
    "an amount like 1234,56": lambda: MT940.replace(b"C120,50", b"C1.120,50"),
    "this text belongs to no entry": lambda: MT940.replace(b":61:250305", b"61:250305"),
    "file, a.txt: this is not a bank statement": lambda: zipped({"a.txt": b"hello", "b.xml": CAMT}),
    "the ZIP archive is truncated": lambda: zipped({"a": CAMT})[:-30],
    "limit of 250000 lines": lambda: b":20:A\n" * 250_001,
    "limit of 25 MB": lambda: bytes(25_000_001),
    "limit of 50 MB": lambda: zipped({"a": bytes(50_000_001)}),
    "limit of 1000 files": lambda: zipped(dict.fromkeys(map(str, range(1001)), b"")),
    "nested more than 2 deep": lambda: zipped({"a": zipped({"b": zipped({"c": CAMT})})}),
}


@pytest.mark.parametrize("message", BAD_FILES)
def test_bad_files_are_refused_in_plain_words(message):
    with pytest.raises(Refusal, match=re.escape(message)):
        read(BAD_FILES[message]())


quick = settings(max_examples=100, derandomize=True, deadline=None, database=None)
payments = st.fixed_dictionaries(
    {
        "day": st.dates(date(2000, 1, 1), date(2060, 1, 1)),
        "amount": st.decimals(-(10**7), 10**7, places=2),
        "reference": st.text("abcäß019 -/&<", max_size=140).map(lambda text: " ".join(text.split())),
    }
)


@quick
@given(st.sampled_from(WRITERS), st.lists(payments, max_size=4))
def test_what_was_written_is_read(write, written):
    assert written == [
        {"day": entry.booked_on, "amount": each.amount, "reference": each.reference}
        for entry in entries(write(written))
        for each in entry.transactions
    ]


@pytest.mark.parametrize("content", [CAMT, MT940, zipped({"a": MT940})], ids=["camt", "MT940", "ZIP"])
def test_a_file_cut_anywhere_is_read_the_same_or_refused(content):
    whole = read(content)
    for length in range(len(content)):
        with suppress(Refusal):
            assert read(content[:length]) == whole


@quick
@given(st.sampled_from([CAMT, MT940, zipped({"a": CAMT})]), st.integers(0, 10_000), st.integers(0, 255))
def test_a_damaged_byte_changes_no_booked_amount_unnoticed(content, place, byte):
    """Neither format has a checksum, so a changed digit shows only in the balances."""
    place %= len(content)
    with suppress(Refusal):
        [statement] = read(content[:place] + bytes([byte]) + content[place + 1 :])
        booked = [entry.amount for entry in statement.entries]
        assert booked == [Decimal("120.50"), Decimal("-83.50")] or statement.reconciles is False
