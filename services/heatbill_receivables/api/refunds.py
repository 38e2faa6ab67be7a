"""Paying credit back."""

from collections.abc import Sequence

from fastapi import APIRouter, Response

from heatbill_contracts.values import Day, Id
from heatbill_receivables.api.accounts import Transaction
from heatbill_receivables.refunds import by_hand, due, payees, paying, recording
from heatbill_receivables.repository import refunds
from heatbill_receivables.tables.bank import OutgoingPayment, RefundFile, StoredRefund
from heatbill_runtime.web.routes import Window, found

router = APIRouter()


@router.get("/refunds/due")
async def list_due_refunds(work: Transaction, window: Window, day: Day | None = None) -> list[due.DueRefund]:
    """The credit that is to be paid out on that day, by default the one after the last closed."""
    return (await due.on(work, await due.day_or_today(work, day), limit=window.stop))[window]


@router.get("/refunds")
async def list_refunds(work: Transaction, window: Window, contract_id: Id | None = None) -> Sequence[StoredRefund]:
    """Those in files and those seen in statements, the newest first."""
    return await refunds.newest_first(work, contract_id, window)


@router.post("/refunds/account", status_code=204)
async def give_refund_account(order: payees.AccountOrder, work: Transaction) -> None:
    await payees.give_account(work, order)


@router.post("/refunds/return", status_code=204)
async def return_refund(order: recording.RefundReturn, work: Transaction) -> None:
    await recording.record_return(work, order)


@router.post("/refund-files")
async def pay_refunds(order: paying.RefundOrder, work: Transaction) -> paying.RefundReceipt:
    """Book the refunds that are due and not held, and make their pain.001 file."""
    return await paying.pay(work, order)


@router.get("/refund-files")
async def list_refund_files(work: Transaction, window: Window) -> list[paying.RefundFileSummary]:
    return (await paying.list_files(work))[window]


@router.get("/refund-files/{file_id}/file", response_class=Response)
async def get_refund_file(file_id: Id, work: Transaction) -> Response:
    found(await work.session.get(RefundFile, file_id), paying.NO_SUCH_FILE(file_id=file_id))
    return Response(await paying.content_of(work, file_id), media_type="application/xml")


@router.post("/refund-files/{file_id}/cancel", status_code=204)
async def cancel_refund_file(file_id: Id, order: paying.FileCancellation, work: Transaction) -> None:
    """For a file that did not go to the bank. Its credit is due again."""
    await paying.cancel(work, file_id, order)


@router.get("/outgoing-payments")
async def list_waiting_outgoing_payments(work: Transaction, window: Window) -> Sequence[OutgoingPayment]:
    """Those to a customer that may be a refund, and wait for a clerk to say."""
    return (await refunds.waiting_payments(work))[window]


@router.post("/outgoing-payments/assign", status_code=204)
async def assign_outgoing_payment(order: by_hand.OutgoingAssignment, work: Transaction) -> None:
    await by_hand.assign(work, order)


@router.post("/outgoing-payments/ignore", status_code=204)
async def ignore_outgoing_payment(order: by_hand.OutgoingDismissal, work: Transaction) -> None:
    await by_hand.dismiss(work, order)
