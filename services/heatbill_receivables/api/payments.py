"""Payments, and what a clerk does with them."""

from fastapi import APIRouter

from heatbill_contracts.problems import Cause
from heatbill_contracts.receivables import Payment
from heatbill_contracts.values import Id
from heatbill_receivables import assigning, payments, returns, suggestions
from heatbill_receivables.api.accounts import Transaction
from heatbill_receivables.likelihood import Suggestion
from heatbill_receivables.payment_tables import read_payment_file
from heatbill_receivables.repository import accounts
from heatbill_receivables.repository import payments as stored
from heatbill_receivables.suggestions import ListedPayment
from heatbill_receivables.tables import PaymentStatus, StoredPayment
from heatbill_runtime.web.routes import FILE_BODY, Batch, Page, Paging, Upload
from heatbill_tables import DecimalMark
from heatbill_tables.limited import read_limited

router = APIRouter()


class PaymentTableReceipt(payments.Receipt):
    notes: list[Cause] = []


@router.post("/payments")
async def receive_payments(batch: Batch[Payment], work: Transaction) -> payments.Receipt:
    """One that is sent again under its id is not booked again. One that is unsure waits for a clerk."""
    return await payments.receive(work, batch)


@router.get("/payments")
async def list_payments(
    paging: Paging,
    work: Transaction,
    contract_id: Id | None = None,
    status: PaymentStatus | None = None,
    suggest: bool = False,
) -> Page[ListedPayment]:
    """A contract's payments include those that it shares with others. `suggest` fills `suggestions`."""
    page = await paging.page(work, stored.listed(contract_id, status), StoredPayment.payment_id, lambda row: row)
    listed = await suggestions.added_to(work, page.items) if suggest else list(map(ListedPayment.of, page.items))
    return Page(items=listed, next=page.next)


@router.post("/payments/accept")
async def accept_suggestion(order: suggestions.Acceptance, work: Transaction) -> Suggestion:
    """Books a waiting payment to a customer among its `suggestions`."""
    return await suggestions.accept(work, order)


@router.post("/payments/assign", status_code=204)
async def assign_payment(order: assigning.Assignment, work: Transaction) -> None:
    await assigning.assign(work, order)


@router.post("/payments/ignore", status_code=204)
async def ignore_payment(order: assigning.Dismissal, work: Transaction) -> None:
    await assigning.ignore(work, order)


@router.post("/payments/return", status_code=204)
async def return_payment(order: returns.Return, work: Transaction) -> None:
    await returns.record(work, order)


@router.post("/payment-files", openapi_extra=FILE_BODY)
async def upload_payments(file: Upload, work: Transaction, decimal: DecimalMark | None = None) -> PaymentTableReceipt:
    """The body is a table. All rows are taken, or none."""
    found, notes = await read_limited(file.name, read_payment_file, file, decimal, *await accounts.all_ids(work))
    return PaymentTableReceipt(**dict(await payments.receive(work, found)), notes=list(map(Cause.of, notes)))
