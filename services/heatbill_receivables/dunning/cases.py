"""What a clerk sees: a debtor's case, the reminders that wait, and the cases that are past the last reminder."""

from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from datetime import date
from decimal import Decimal

from pydantic import BaseModel, Field

from heatbill_contracts.customers import Customer
from heatbill_contracts.dunning import Repayment
from heatbill_contracts.receivables import OverdueItem
from heatbill_contracts.values import ZERO
from heatbill_receivables import books, days, reminding
from heatbill_receivables.account import repayments
from heatbill_receivables.account.dunning import AgreementState, Dunning
from heatbill_receivables.dunning import debtors
from heatbill_receivables.dunning.debtors import Debtor
from heatbill_receivables.repository import accounts
from heatbill_receivables.repository import dunning as stored
from heatbill_receivables.tables.dunning import WaitsFor
from heatbill_runtime.database import Work

_CUSTOMERS_AT_ONCE = 200


class StopStatus(BaseModel):
    reason: str
    until: date | None


class AgreementStatus(BaseModel):
    agreed_on: date
    state: AgreementState
    repayments: list[Repayment]
    left: Decimal = Field(description="Of the agreed sum.")


class Case(BaseModel):
    customer_id: str
    debtor: Customer = Field(description="The customer, or someone else who was billed for their connection.")
    day: date = Field(description="Amounts are as at its end.")
    level: int = Field(description="Of the last reminder since the count began.")
    reminded_on: list[date]
    next_level: int | None = Field(description="Of a reminder that is sent now. None if there can be none.")
    is_escalated: bool = Field(description="The last reminder is out, and the clerk decides.")
    items: list[OverdueItem] = Field(description="What a letter would list, the oldest first.")
    total: Decimal
    interest_through: date = Field(description="Before `day` if a base rate is missing.")
    still_supplied: bool
    stop: StopStatus | None
    agreement: AgreementStatus | None
    cut_off_on: date | None = Field(description="By the last notice since the count began.")
    waits_for: WaitsFor | None = Field(description="Why a reminder that is due has not gone out.")


async def of_customer(work: Work, customer_id: str) -> list[Case]:
    """The holder's first. Empty if the customer has no account."""
    await work.use_snapshot()
    return await _cases(work, [customer_id])


async def waiting(work: Work, after: str = "") -> AsyncIterator[Case]:
    """By customer id. Whoever has paid in the meantime is left out."""
    async for case in _cases_after(work, stored.waiting_after, after):
        if case.waits_for:
            yield case


async def escalated(work: Work, after: str = "") -> AsyncIterator[Case]:
    """By customer id."""
    async for case in _cases_after(work, stored.often_reminded_after, after):
        if case.is_escalated:
            yield case


async def _cases_after(
    work: Work, candidates: Callable[[Work, str, int], Awaitable[Sequence[str]]], after: str
) -> AsyncIterator[Case]:
    while customer_ids := await candidates(work, after, _CUSTOMERS_AT_ONCE):
        for case in await _cases(work, customer_ids):
            yield case
        after = customer_ids[-1]


async def _cases(work: Work, customer_ids: Sequence[str]) -> list[Case]:
    contracts = await accounts.contracts_of(work, customer_ids)
    contract_ids = [contract_id for own in contracts.values() for contract_id in own]
    if not (loaded := await books.load(work, contract_ids)):
        return []
    day = await days.today(work) or max(book.through for book in loaded.values())
    holders = await debtors.holders(work, (loaded[contract_id] for contract_id in contract_ids), day)
    reasons = await stored.waiting_among(work, customer_ids)
    cut_offs = {row.contract_id: row.notice.cut_off_on for row in await stored.standing_notices(work, contract_ids)}
    return [
        _case(work, debtor, day, reasons.get(customer_id), cut_offs)
        for customer_id in customer_ids
        if customer_id in holders
        for debtor in holders[customer_id].and_others()
    ]


def _case(work: Work, debtor: Debtor, day: date, waits_for: WaitsFor | None, cut_offs: Mapping[str, date]) -> Case:
    is_waiting = bool(waits_for and reminding.drafts([debtor], day, work.utility))
    dunning, stop = debtor.dunning(day, work.utility), debtor.stop
    items, letter = debtor.lines(dunning.overdue(), day), None if stop else dunning.letter_now()
    return Case(
        customer_id=debtor.customer_id,
        debtor=debtor.addressee(),
        day=day,
        level=dunning.level(),
        reminded_on=sorted({reminder.day for reminder in dunning.letters() if reminder.stands}),
        next_level=letter.level if letter else None,
        is_escalated=dunning.is_escalated() and not stop,
        items=[item.model_copy(update={"spans": []}) for item in items],
        total=sum((item.total for item in items), ZERO),
        interest_through=reminding.interest_through(dunning.overdue()) or day,
        still_supplied=debtor.first_supplied(items, day) is not None,
        stop=StopStatus(reason=stop.reason, until=stop.until) if stop else None,
        agreement=_agreement(dunning),
        cut_off_on=max((cut_offs[item.contract_id] for item in items if item.contract_id in cut_offs), default=None),
        waits_for=waits_for if is_waiting else None,
    )


def _agreement(dunning: Dunning) -> AgreementStatus | None:
    agreement, state = dunning.agreement, dunning.agreement_state
    if agreement is None or state is None:
        return None
    left = max(repayments.left_to_repay(agreement, dunning.claims), ZERO)
    return AgreementStatus(agreed_on=agreement.issued_on, state=state, repayments=agreement.repayments, left=left)
