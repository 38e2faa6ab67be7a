"""Closing days, one after the other: instalments fall due, interest runs, reminders go out."""

import logging
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from itertools import chain
from typing import NamedTuple

from pydantic import BaseModel, Field

from heatbill_contracts import DayClosed, Event, InstalmentsPlanned
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import ONE_DAY
from heatbill_pricing.interest import missing_rate
from heatbill_pricing.sheets import Sheet
from heatbill_receivables import books, days, failed_accounts, instalment_invoices, instalments, rates, reminding
from heatbill_receivables.book import Book
from heatbill_receivables.dunning import debtors, waiting
from heatbill_receivables.dunning.debtors import Debtor
from heatbill_receivables.failed_accounts import MAX_LISTED, FailedAccount
from heatbill_receivables.repository import accounts, debits, dunning
from heatbill_receivables.tables import Day
from heatbill_receivables.tables.dunning import WaitsFor
from heatbill_runtime.database import Work
from heatbill_runtime.halving import try_in_halves
from heatbill_utility import Utility

log = logging.getLogger("heatbill")

MAX_JUMP_DAYS = 400
"""Closed days cannot be opened again, so a wrong clock or a typing error must not close years."""
MAX_DAYS_AT_ONCE = 3_660
CREDITED_WITHIN = timedelta(days=5)

_INTEREST_WAITS = Code("interest_waits", "interest waits: {cause}")
_NOT_BOOKED = Code("collection_not_booked", "collection {collection_id} is not booked; import the bank's statement")
_TOO_FAR = Code(
    "day_too_far_ahead",
    "{day:date} is more than {max_days} days after the last closed day, {closed:date}; close the days between in steps",
)


class Calendar(BaseModel):
    closed_through: date | None
    days_waiting: int
    warnings: list[str]
    warning_messages: list[Message] = []
    failed_accounts: list[FailedAccount] = Field(default=[], description=f"The first {MAX_LISTED}.")

    def warn(self, messages: Sequence[Message]) -> None:
        self.warnings += messages
        self.warning_messages += messages


class _Outcome(NamedTuple):
    """Of closing a day for one customer."""

    plans: list[InstalmentsPlanned]
    reminders: list[Event]
    waits_for: WaitsFor | None = None


async def status(work: Work, *, warnings: bool = True) -> Calendar:
    closed = await days.last_closed(work)
    messages = await _warnings(work, closed) if warnings else []
    return Calendar(
        closed_through=closed,
        days_waiting=await days.count_waiting(work),
        warnings=list(messages),
        warning_messages=messages,
        failed_accounts=await failed_accounts.listed(work),
    )


async def _warnings(work: Work, closed: date | None) -> list[Message]:
    half_years = await accounts.missing_base_rates(work)
    unbooked = await debits.unbooked_collections(work, closed - CREDITED_WITHIN) if closed else []
    return [
        *(_INTEREST_WAITS(cause=missing_rate(half_year)) for half_year in half_years),
        *(_NOT_BOOKED(collection_id=collection_id) for collection_id in unbooked),
        *await waiting.warnings(work),
        *await failed_accounts.warnings(work),
    ]


async def start(work: Work, today: date) -> None:
    """Give an installation that has never closed a day its today."""
    if await days.last_known(work) is None:
        await work.insert(Day, [{"day": today - ONE_DAY, "missed": True, "state": "closed"}])


async def close_through(
    work: Work, last_day: date, *, live: bool, scheduled: bool = False, max_days: int = MAX_JUMP_DAYS
) -> int:
    """Publish `day.closed` for each day up to this one. Unless `live`, all but the last count as missed.

    The reminders of `scheduled` days may wait for a clerk.
    """
    last_known = await days.last_known(work)
    known = last_known or last_day - ONE_DAY
    if (count := (last_day - known).days) > max_days:
        raise Refusal(_TOO_FAR(day=last_day, max_days=max_days, closed=known))
    ahead = (known + timedelta(days=number) for number in range(1, count + 1))
    events = [DayClosed(day=day, missed=not live and day < last_day) for day in ahead]
    after_gap = last_known is None or count > waiting.MAX_GAP_DAYS
    how = {"state": "announced", "scheduled": scheduled, "after_gap": after_gap}
    await work.insert(Day, [{"day": event.day, "missed": event.missed, **how} for event in events])
    await work.publish(events)
    return len(events)


async def open_days(work: Work, events: list[DayClosed]) -> None:
    known = await days.last_known(work)
    for day in sorted(event.day for event in events):
        if known and (day - known).days > MAX_JUMP_DAYS:
            raise Refusal(_TOO_FAR(day=day, max_days=MAX_JUMP_DAYS, closed=known))
        known = max(day, known or day)
    await days.mark_open(work, events)


async def is_due(work: Work) -> bool:
    return await days.being_closed(work) is not None


async def close_batch(work: Work) -> None:
    """A customer's accounts are never split over batches, since one letter lists them all."""
    await work.advisory_lock("accounts")
    if (day := await days.being_closed(work)) is None:
        return
    customer_ids = await accounts.customers_to_close(work, day.day, work.batch_size)
    if customer_ids and day.day > (await days.last_closed(work) or date.min):
        await _close_or_report(work, day, await accounts.contracts_of(work, customer_ids))
        if len(customer_ids) == work.batch_size:
            return
    if not day.missed:
        await dunning.forget_waiting_before(work, day.day)
    await failed_accounts.forget_before(work, day.day)
    day.state = "closed"


async def _close_or_report(work: Work, day: Day, contracts: Mapping[str, Sequence[str]]) -> None:
    """One customer must not stop the calendar. Their next close catches up."""

    async def close(customer_ids: Sequence[str]) -> None:
        await _close_customers(work, day, [name for customer_id in customer_ids for name in contracts[customer_id]])

    failed = await try_in_halves(work, list(contracts), close)
    errors = {contract_id: error for customer_id, error in failed for contract_id in contracts[customer_id]}
    await failed_accounts.note(work, day.day, errors)
    await accounts.mark_closed(work, chain(*contracts.values()), day.day)


async def _close_customers(work: Work, day: Day, contract_ids: Sequence[str]) -> None:
    sheets, gate = await rates.sheets(work), await waiting.gate_of(work, day)
    async with books.changing(work, contract_ids) as loaded:
        holders = await debtors.holders(work, (loaded[contract_id] for contract_id in contract_ids), day.day)
        closed = {name: _close_customer(holder, day, gate, sheets, work.utility) for name, holder in holders.items()}
    await instalment_invoices.announce(work, [plan for outcome in closed.values() for plan in outcome.plans], loaded)
    await instalment_invoices.announce_missing(work, loaded, day.day)
    await work.publish(reminder for outcome in closed.values() for reminder in outcome.reminders)
    reasons = {name: outcome.waits_for for name, outcome in closed.items() if outcome.waits_for}
    await dunning.note_waiting(work, reasons, day.day)


def _close_customer(
    holder: Debtor, day: Day, gate: waiting.Gate, sheets: Mapping[str, Sheet], utility: Utility
) -> _Outcome:
    own = holder.books.values()
    for book in own:
        book.post_through(day.day)
    plans, reminders = list[InstalmentsPlanned](), list[Event]()
    waits_for = None
    if not day.missed:
        for book in [book for book in own if book.lacks_first_plan(utility.receivables)]:
            plans += _first_plan(book, day.day, sheets, utility)
        drafts = reminding.drafts(holder.and_others(), day.day, utility)
        if not (waits_for := gate.holds(drafts)):
            reminders += (reminding.issue(draft, sheets, utility) for draft in drafts)
    return _Outcome(plans, reminders, waits_for)


def _first_plan(book: Book, day: date, sheets: Mapping[str, Sheet], utility: Utility) -> list[InstalmentsPlanned]:
    """An instalment that was taken over runs on. That is no news to a consumer, but a business needs the invoice."""
    try:
        notice = instalments.plan_first(book, day, sheets, utility)
    except Refusal as refusal:
        log.warning("contract %s has no instalments yet: %s", book.contract_id, refusal)
        return []
    runs_on = book.takeover and book.takeover.instalment == notice.amount
    return [] if runs_on and not notice.customer.is_business else [notice]
