"""The order of documents. The default series sorts by its text, and a utility's own follow in the order of issue."""

from typing import Any, TypeVar

from sqlalchemy import func, literal, tuple_
from sqlmodel import col, select

from heatbill_billing.tables import CreditNote, Invoice, Reversal

Numbered = TypeVar("Numbered", Invoice, Reversal, CreditNote)


def in_order(table: type[Numbered]) -> tuple[Any, Any]:
    """The columns to order by."""
    return col(table.sequence), col(table.number)


def beyond(table: type[Numbered], number: str, *, backwards: bool = False) -> Any:
    """The condition for the documents that come after that number, or before it."""
    sequence = select(col(table.sequence)).where(col(table.number) == number).correlate(None).scalar_subquery()
    place, start = tuple_(*in_order(table)), tuple_(func.coalesce(sequence, 0), literal(number))
    return place < start if backwards else place > start
