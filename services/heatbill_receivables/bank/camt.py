"""camt.052, camt.053 and camt.054: statements, their balances and their booked entries."""

from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import count
from typing import Literal

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal, place
from heatbill_receivables.bank.camt_transactions import transactions_of
from heatbill_receivables.bank.camt_version_01 import upgrade
from heatbill_receivables.bank.refusals import BANK_STATUS_UNCLEAR, STATEMENT_WITHOUT_ACCOUNT
from heatbill_receivables.bank.statements import BankEntry, Statement
from heatbill_receivables.bank.values import iban, identifier
from heatbill_receivables.bank.xml_tree import Money, Node, parse

_FORMATS: dict[str, Literal["camt.052", "camt.053", "camt.054"]] = {
    "BkToCstmrAcctRpt/Rpt": "camt.052",
    "BkToCstmrStmt/Stmt": "camt.053",
    "BkToCstmrDbtCdtNtfctn/Ntfctn": "camt.054",
}
_NOT_BOOKED = {"PDNG", "INFO", "FUTR"}

_BANK_ENTRY = Code("bank_entry", "entry {number}")
_BANK_BALANCE = Code("bank_balance", "balance")
_STATUS_REPORT = Code(
    "status_report_not_a_statement", "this is a status report (pain.002), not a statement; use `heatbill debits report`"
)
_XML_NOT_A_STATEMENT = Code(
    "xml_not_a_statement", "this XML file is not a bank statement (camt.052, camt.053 or camt.054)"
)


def read_camt(name: str, text: str) -> list[Statement]:
    root = parse(name, text)
    if root.all(".//CstmrPmtStsRpt"):
        raise root.refusal(_STATUS_REPORT())
    upgrade(root)
    numbers = count(1)
    statements = []
    for path, kind in _FORMATS.items():
        for node in root.all(f".//{path}"):
            account = iban(node.text("Acct/Id/IBAN")) or node.text("Acct/Id/Othr/Id")
            if not account:
                raise node.refusal(STATEMENT_WITHOUT_ACCOUNT())
            places = [(entry, _BANK_ENTRY(number=next(numbers))) for entry in node.all("Ntry")]
            listed = (_entry(replace(entry, where=place(name, where)), where, account) for entry, where in places)
            entries = tuple(entry for entry in listed if entry)
            opening, closing = _balances(replace(node, where=place(name, _BANK_BALANCE())))
            currencies = [
                node.text("Acct/Ccy"),
                *(money.currency for money in (opening, closing, *entries[:1]) if money),
            ]
            currency = next(filter(None, currencies), "").upper()
            statements.append(
                Statement(
                    kind, account, currency, entries, _in(currency, opening), _in(currency, closing), _through(node)
                )
            )
    if not statements:
        raise root.refusal(_XML_NOT_A_STATEMENT())
    return statements


def _through(statement: Node) -> date | None:
    """The day of its closing balance. Some banks write one that does not exist."""
    closing = [node for node in statement.all("Bal") if node.text("Tp/CdOrPrtry/Cd") == "CLBD"]
    with suppress(Refusal):
        return closing[-1].day("Dt/Dt", "Dt/DtTm") if closing else None
    return None


def _in(currency: str, balance: Money | None) -> Decimal | None:
    return balance.amount if balance and balance.currency == currency else None


def _balances(statement: Node) -> tuple[Money | None, Money | None]:
    def coded(*codes: str) -> list[Node]:
        return [node for code in codes for node in statement.all("Bal") if node.text("Tp/CdOrPrtry/Cd") == code]

    # The pages of a long statement begin or end with an interim balance.
    interim = coded("ITBD")
    opening, closing = coded("OPBD", "PRCD"), coded("CLBD")
    if not opening and len(interim) > (0 if closing else 1):
        opening = interim[:1]
    closing = closing or interim
    return (opening[0].signed_money() if opening else None, closing[-1].signed_money() if closing else None)


def _entry(entry: Node, where: str, account: str) -> BankEntry | None:
    """None unless it is booked."""
    status = entry.text("Sts/Cd", "Sts/Prtry", "Sts")
    if status in _NOT_BOOKED:
        return None
    if status != "BOOK":
        raise entry.refusal(BANK_STATUS_UNCLEAR(status=status))
    # A reversal's mark already gives the direction in which the money moved.
    money = entry.signed_money()
    transactions = transactions_of(entry, money, account)
    batch_ids = entry.texts("NtryDtls/Btch/MsgId", "NtryDtls/Btch/PmtInfId")
    if len(transactions) == 1 and not (transactions[0].end_to_end_id or transactions[0].is_return):
        # Some banks name a batch that they do not itemise in the place of its transactions.
        batch_ids += entry.texts("NtryDtls/TxDtls/Refs/MsgId", "NtryDtls/TxDtls/Refs/PmtInfId")
    return BankEntry(
        where=where,
        booked_on=entry.day("BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm"),
        amount=money.amount,
        currency=money.currency,
        transactions=transactions,
        bank_reference=identifier(entry.text("AcctSvcrRef")),
        batch_ids=tuple(dict.fromkeys(filter(identifier, batch_ids))),
        listed_transactions=len(entry.all("NtryDtls/TxDtls")),
    )
