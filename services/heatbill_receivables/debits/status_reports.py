"""Acting on the bank's status reports (pain.002): all of a file, or nothing. A second reading changes nothing."""

from collections.abc import Sequence
from datetime import date

from pydantic import BaseModel, Field

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Problem, Refusal
from heatbill_receivables import payments, return_reasons, returns
from heatbill_receivables.debits import cancelling, collections
from heatbill_receivables.debits.collections import NO_SUCH_COLLECTION, CollectionSummary
from heatbill_receivables.pain002 import Rejection, StatusReport
from heatbill_receivables.repository import debits
from heatbill_receivables.repository import payments as stored_payments
from heatbill_receivables.tables.debits import StoredDebit
from heatbill_runtime.database import Work

_REJECTED = Code("rejected_by_bank", "rejected by the bank ({reason})")
_REJECTED_WITHOUT_REASON = Code("rejected_without_reason", "rejected by the bank (no reason given)")
_NOT_IN_COLLECTION = Code("debit_not_in_collection", "collection {collection_id} has no debit {end_to_end_id:quoted}")
_SUBMITTED_TWICE = Code(
    "collection_submitted_twice",
    "the bank has turned down a second copy of {reference}; the first stands, so nothing was changed",
)
_REST_UNCLEAR = Code(
    "collection_rest_unclear",
    "the report calls {collection_id} rejected, but names only some of its debits; ask the bank about the others",
)
_DEBITS_NOT_NAMED = Code(
    "rejected_debits_not_named",
    "the bank has rejected part of {collection_id}, but does not say which debits; ask the bank",
)


class ReportReceipt(BaseModel):
    cancelled: list[str] = Field(default=[], description="The collections that were rejected whole.")
    to_collect_again: int = Field(default=0, description="Debits that were rejected for a technical reason.")
    returned: int = Field(default=0, description="Debits that the customer's side stopped. They count as returned.")
    duplicates: int = Field(default=0, description="Rejections that were known already.")
    warning_messages: list[Message] = []


async def book(work: Work, reports: Sequence[StatusReport], day: date | None = None) -> ReportReceipt:
    await work.advisory_lock("accounts")
    receipt = ReportReceipt()
    for report in reports:
        collection = await collections.get(work, report.collection_id)
        if collection is None:
            raise Refusal(Problem(report.where, NO_SUCH_COLLECTION(collection_id=report.collection_id)))
        await _book_report(work, report, collection, await cancelling.day_for(work, collection, day), receipt)
    return receipt


async def _book_report(
    work: Work, report: StatusReport, collection: CollectionSummary, day: date, receipt: ReportReceipt
) -> None:
    """What is unclear is left to the clerk: freeing a debit that the bank goes on to make would collect it twice."""
    for rejection in report.rejections:
        stored = await debits.stored(work, rejection.end_to_end_id)
        if stored is None or stored.collection_id != collection.collection_id:
            unknown = _NOT_IN_COLLECTION(collection_id=report.collection_id, end_to_end_id=rejection.end_to_end_id)
            raise Refusal(Problem(rejection.where, unknown))
        await _reject(work, stored, rejection, day, receipt)
    if report.is_rejected and not report.names_debits:
        await _reject_whole(work, collection, report.reason_code, day, receipt)
    elif report.is_rejected and len(report.rejections) < collection.debits:
        receipt.warning_messages.append(_REST_UNCLEAR(collection_id=report.collection_id))
    elif report.is_partly_rejected and not report.names_debits:
        receipt.warning_messages.append(_DEBITS_NOT_NAMED(collection_id=report.collection_id))


async def _reject_whole(
    work: Work, collection: CollectionSummary, code: str | None, day: date, receipt: ReportReceipt
) -> None:
    if return_reasons.is_duplicate(code):
        receipt.warning_messages.append(_SUBMITTED_TWICE(reference=collection.collection_id))
    elif collection.cancelled_on:
        receipt.duplicates += 1
    else:
        await cancelling.cancel_whole(work, collection, day, _reason(code))
        receipt.cancelled.append(collection.collection_id)


async def _reject(work: Work, stored: StoredDebit, rejection: Rejection, day: date, receipt: ReportReceipt) -> None:
    code, end_to_end_id = rejection.reason_code, stored.end_to_end_id
    if stored.status != "submitted":
        receipt.duplicates += 1
        return
    if return_reasons.is_duplicate(code):
        receipt.warning_messages.append(_SUBMITTED_TWICE(reference=end_to_end_id))
        return
    debit = (await debits.by_id(work, [end_to_end_id]))[end_to_end_id]
    payment, counts_as_return = debit.as_payment(), return_reasons.is_from_the_debtor(code)
    if counts_as_return:
        # Paid and returned on its day is right whether the statement will show both entries or neither.
        await payments.receive(work, [payment])
    booked = await stored_payments.get(work, payment.payment_id)
    if booked and booked.status == "booked":
        await returns.take_back(
            work,
            booked,
            payment.paid_on,
            _reason(code),
            reason_code=code,
            is_reversal=not counts_as_return,
            known_on=day,
        )
    else:
        await cancelling.call_off(work, [debit], day)
    receipt.returned += counts_as_return
    receipt.to_collect_again += not counts_as_return
    stored.status, stored.reason_code = "rejected", code


def _reason(code: str | None) -> Message:
    return _REJECTED(reason=code) if code else _REJECTED_WITHOUT_REASON()
