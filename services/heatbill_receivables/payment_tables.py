"""Payments from a table."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator

from heatbill_contracts.receivables import Payment
from heatbill_tables import Column, Row

PAYMENTS = [
    Column("contract_id", "text", ["Vertragsnummer", "Vertrag", "Vertragsnr"]),
    Column("paid_on", "day", ["Zahldatum"]),
    Column("amount", "number", ["Betrag"], marks=["EUR", "€", "Euro"]),
    Column("invoice_number", "text", ["Rechnungsnummer"], optional=True),
    Column("instalment_for", "day", ["Abschlag für"], optional=True),
]


def read_payments(rows: Iterable[Row], contract_ids: Container[str]) -> Iterator[tuple[Payment, str]]:
    """Each with its place. A row's id is its content and its count, so the same file again books nothing."""
    seen: Counter[str] = Counter()
    for row in rows:
        if (contract_id := row.values.get("contract_id")) not in contract_ids and "contract_id" not in row.unreadable:
            row.complain("contract_id", f"{contract_id} is not among the contracts" if contract_id else "is missing")
        if payment := row.to(Payment, payment_id="table"):
            content = f"table/{payment.contract_id}/{payment.paid_on}/{payment.amount}"
            seen[content] += 1
            yield payment.model_copy(update={"payment_id": f"{content}/{seen[content]}"}), row.where
