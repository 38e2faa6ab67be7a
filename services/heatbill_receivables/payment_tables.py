"""Payments from a table."""

from collections import Counter
from collections.abc import Container, Iterable
from pathlib import Path

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, refuse
from heatbill_contracts.receivables import Payment
from heatbill_contracts.validation import MISSING
from heatbill_tables import Column, DecimalMark, Row, read_table
from heatbill_tables.spool import Spool

PAYMENTS = [
    Column("contract_id", "text", ["Vertragsnummer", "Vertrag", "Vertragsnr"], optional=True),
    Column("paid_on", "day", ["Zahldatum"]),
    Column("amount", "number", ["Betrag"], marks=["EUR", "€", "Euro"]),
    Column("invoice_number", "text", ["Rechnungsnummer"], optional=True),
    Column("instalment_for", "day", ["Abschlag für"], optional=True),
    Column("for_year", "text", ["Abrechnungsjahr", "Für Jahr"], optional=True),
    Column("customer_id", "text", ["Kundennummer", "Kundennr"], optional=True),
]

_NO_ROWS = Code("payment_table_is_empty", "it has no rows")
_UNKNOWN_CONTRACT = Code("payment_row_contract_unknown", "{contract_id} is not among the contracts")
_UNKNOWN_CUSTOMER = Code("payment_row_customer_unknown", "{customer_id} is not among the customers")


def read_payment_file(
    path: Path, decimal: DecimalMark | None, contract_ids: Container[str], customer_ids: Container[str]
) -> tuple[list[Payment], list[Problem]]:
    """All its payments and the notes on it, or a Refusal."""
    problems, notes = list[Problem](), list[Problem]()
    rows = read_table(path, PAYMENTS, problems, decimal, notes)
    found = [payment for payment, _ in read_payments(rows, contract_ids, customer_ids).in_order()]
    refuse(problems or ([] if found else [Problem(path.name, _NO_ROWS())]))
    return found, notes


def read_payments(
    rows: Iterable[Row], contract_ids: Container[str], customer_ids: Container[str] = ()
) -> Spool[tuple[Payment, int]]:
    """By id, each with its row's number. The id is a row's content and its count, so a file books only once."""
    payments, repeats = Spool[tuple[Payment, int]](), Counter[str]()
    for row in rows:
        _check_whose(row, contract_ids, customer_ids)
        if payment := row.to(Payment, payment_id="table"):
            whose = payment.contract_id or f"customer {payment.customer_id}"
            content = f"table/{whose}/{payment.paid_on}/{payment.amount}"
            if f"{content}/1" in payments:
                repeats[content] += 1
            payment_id = f"{content}/{1 + repeats[content]}"
            # Beside a contract, the customer says nothing more, and must not make the same row another payment.
            own = {"payment_id": payment_id, "customer_id": None if payment.contract_id else payment.customer_id}
            payments.add(payment_id, (payment.model_copy(update=own), row.number))
    return payments


def _check_whose(row: Row, contract_ids: Container[str], customer_ids: Container[str]) -> None:
    contract_id, customer_id = row.values.get("contract_id"), row.values.get("customer_id")
    if contract_id:
        if contract_id not in contract_ids:
            row.complain("contract_id", _UNKNOWN_CONTRACT(contract_id=contract_id))
    elif customer_id:
        if customer_id not in customer_ids:
            row.complain("customer_id", _UNKNOWN_CUSTOMER(customer_id=customer_id))
    elif not row.unreadable & {"contract_id", "customer_id"}:
        row.complain("contract_id", MISSING())
