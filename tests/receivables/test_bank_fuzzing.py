"""Whatever a bank file holds, a Refusal is the only exception, and what is read can be stored."""

import re
from dataclasses import astuple

import pytest

from heatbill_contracts.problems import Refusal
from heatbill_receivables.bank.files import read_statements, summarise
from tests.mutations import mutations
from tests.receivables.bank_csv import DOWNLOADS
from tests.receivables.bank_files import camt, mt940, zipped
from tests.receivables.test_bank_files import CAMT, MT940, PAID, RETURNED

BATCH = {"day": "2025-03-04", "batch_id": "RUN-1", "transactions": [PAID, {"amount": "9.50"}]}
FILES = {
    "camt.053": CAMT,
    "camt.054": camt([BATCH, RETURNED], kind="054"),
    "camt.052 version 01": re.sub(rb"(BkToCstmr\w+)", rb"\1V01", camt([BATCH], kind="052", version="02")),
    "MT940": MT940,
    "MT940 pages": MT940.replace(b":62F:", b":62M:") + mt940([PAID]).replace(b"?32", b"\r\n:86:?32"),
    "ZIP": zipped({"a": MT940}),
    **{bank: download([PAID, RETURNED]) for bank, download in DOWNLOADS.items()},
}


def check(content):
    try:
        statements = read_statements("file", content)
    except Refusal:
        return
    summarise(statements)
    for statement in statements:
        assert statement.last_day or not statement.entries
        for payment in (payment for entry in statement.entries for payment in entry.transactions):
            assert payment.amount == round(payment.amount, 2)
            texts = [statement.account, *(value for value in astuple(payment) if isinstance(value, str))]
            assert b"\0" not in "".join(texts).encode()


@pytest.mark.parametrize("content", FILES.values(), ids=FILES)
def test_a_mutated_bank_file_is_read_or_refused(content):
    for damaged in mutations(content):
        check(damaged)
