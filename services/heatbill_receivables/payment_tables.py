"""Payments from a table."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator
from pathlib import Path

from pydantic_core import to_json

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import ROW, Problem, place, refuse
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


class TablePayments:
    """The valid payments of one table, kept out of memory. `in` asks for a payment's id."""

    def __init__(self) -> None:
        self._file_name = ""
        # A row's number, and the payment's fields as JSON. That is much quicker to keep than the model.
        self._rows = Spool[tuple[int, bytes]]()
        self._repeats = Counter[str]()

    def add(self, row: Row) -> None:
        """The id is the row's content and its count, so a file books only once."""
        if not (payment := row.to(Payment, payment_id="table")):
            return
        if payment.contract_id:  # The customer then says nothing more, and must not make the row another payment.
            row.values.pop("customer_id", None)
        whose = payment.contract_id or f"customer {payment.customer_id}"
        content = f"table/{whose}/{payment.paid_on}/{payment.amount}"
        while True:
            payment_id = f"{content}/{1 + self._repeats.get(content, 0)}"
            if self._rows.add(payment_id, (row.number, to_json(row.values | {"payment_id": payment_id}))):
                break
            self._repeats[content] += 1
        self._file_name = row.file_name

    def in_order(self) -> Iterator[Payment]:
        return (Payment.model_validate_json(fields) for _, fields in self._rows.in_order())

    def place_of(self, payment_id: str) -> str:
        number, _ = self._rows[payment_id]
        return place(self._file_name, ROW(number=number))

    def __contains__(self, payment_id: object) -> bool:
        return payment_id in self._rows

    def __len__(self) -> int:
        return len(self._rows)


def read_payment_file(
    path: Path, decimal: DecimalMark | None, contract_ids: Container[str], customer_ids: Container[str]
) -> tuple[list[Payment], list[Problem]]:
    """All its payments and the notes on it, or a Refusal."""
    problems, notes = list[Problem](), list[Problem]()
    rows = read_table(path, PAYMENTS, problems, decimal, notes)
    found = list(read_payments(rows, contract_ids, customer_ids).in_order())
    refuse(problems or ([] if found else [Problem(path.name, _NO_ROWS())]))
    return found, notes


def read_payments(
    rows: Iterable[Row], contract_ids: Container[str], customer_ids: Container[str] = ()
) -> TablePayments:
    payments = TablePayments()
    for row in rows:
        _check_whose(row, contract_ids, customer_ids)
        payments.add(row)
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
