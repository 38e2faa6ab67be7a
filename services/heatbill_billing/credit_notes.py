"""Issued credit notes, and what they have left of their bills."""

from collections.abc import Sequence
from datetime import date

from pydantic import Field
from sqlmodel import col, select

from heatbill_billing.correction_warnings import Warned, reaching_back
from heatbill_billing.numbering.order import in_order
from heatbill_billing.tables import CreditNote, Invoice
from heatbill_contracts import InvoiceCredited, InvoiceIssued
from heatbill_contracts.billing import VatTotal, not_credited
from heatbill_runtime.database import Work


class Rest(Warned):
    """What a credit note or a reversal can still take back of a bill, and what it would be warned of."""

    vat_totals: list[VatTotal]
    credit_notes: list[InvoiceCredited] = Field(description="Those that it has had.")


async def of_bill(work: Work, number: str) -> list[InvoiceCredited]:
    query = select(col(CreditNote.event)).where(CreditNote.original == number)
    return list(await work.session.exec(query.order_by(*in_order(CreditNote))))


async def of_contract(work: Work, contract_id: str) -> list[InvoiceCredited]:
    query = select(col(CreditNote.event)).where(CreditNote.contract_id == contract_id)
    return list(await work.session.exec(query.order_by(*in_order(CreditNote))))


async def with_their_bills(work: Work) -> Sequence[tuple[CreditNote, InvoiceIssued]]:
    query = select(CreditNote, col(Invoice.event)).where(CreditNote.original == Invoice.number)
    return (await work.session.exec(query.order_by(*in_order(CreditNote)))).all()


async def rest_of(work: Work, bill: InvoiceIssued, day: date) -> Rest:
    notes = await of_bill(work, bill.number)
    return Rest(vat_totals=not_credited(bill, notes), credit_notes=notes, warning_messages=reaching_back(bill, day))
