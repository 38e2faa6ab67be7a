"""Taking accounts over from other books, and keeping what is dated before the switch from doing harm."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from heatbill_contracts import ContractTakenOver
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.values import ZERO
from heatbill_receivables import books
from heatbill_receivables.account.facts import Billed, Planned, TakenOver
from heatbill_receivables.account.plans import is_month
from heatbill_receivables.book import Book
from heatbill_receivables.booking import Booking
from heatbill_receivables.repository import accounts
from heatbill_runtime.database import Work

_BEFORE_FIRST_DAY = Code(
    "payment_before_takeover", "it is from before {day:date}, so it may be part of the balance that was taken over"
)
_MAY_BE_IN_SUM = Code("payment_may_be_in_sum", "it may be part of the instalments for {year} that were taken over")


async def record(work: Work, events: Sequence[ContractTakenOver]) -> None:
    """Their accounts must exist."""
    async with books.changing(work, (event.contract_id for event in events)) as loaded:
        for event in events:
            add(loaded[event.contract_id], event)


def add(book: Book, event: ContractTakenOver) -> None:
    """What a later list does not give stays as it was, as does the takeover's own day."""
    before = book.takeover
    fact = TakenOver(
        id=str(event.event_id),
        day=event.billed_from,
        taken_over_on=before.taken_over_on if before else event.day,
        dunning_from=event.dunning_from,
        balance=before.balance if before and event.balance is None else event.balance or ZERO,
        instalments_paid=_instalments_paid(book, event),
        instalment=event.contract.instalment,
    )
    if before and fact.model_dump(exclude={"id", "edition"}) == before.model_dump(exclude={"id", "edition"}):
        return
    book.add(fact)
    past_years = [year for year in fact.instalments_paid if year < event.day.year]
    if past_years and book.group.today is None:  # With no calendar, nothing else would post them before a bill.
        book.post_through(max(book.through, date(max(past_years), 12, 31)))


def with_days_to_pay(bill: Billed, book: Book) -> Billed:
    """A bill that is dated back leaves its customer as many days as any other, before interest and reminders."""
    if (issued_on := book.really_issued_on(bill.day)) is None:
        return bill
    return bill.model_copy(update={"late_after": issued_on + (bill.due_on - bill.day)})


def as_the_newest(plan: Planned, book: Book) -> Planned:
    """The plan of a bill that is dated back still replaces the instalment that was taken over."""
    last = book.last_plan()
    return plan.model_copy(update={"day": max(plan.day, last.day)}) if book.takeover and last else plan


async def doubts(work: Work, bookings: Sequence[Booking]) -> dict[str, Message]:
    """By payment id, why the old books may have counted it already."""
    taken_over = await accounts.takeovers(work, {name for entry in bookings for name in entry.match.contract_ids})
    return {
        entry.payment.payment_id: why
        for entry in bookings
        for contract_id in entry.match.contract_ids
        if contract_id in taken_over and not entry.debit
        for why in _doubts_about(entry, taken_over[contract_id])
    }


def _doubts_about(entry: Booking, takeover: TakenOver) -> Iterator[Message]:
    paid_on, items = entry.payment.paid_on, entry.match.items
    if paid_on >= takeover.taken_over_on or not all(map(is_month, items)):
        return
    month = entry.payment.instalment_for or (date.fromisoformat(f"{items[0]}-01") if items else paid_on)
    year = entry.payment.for_year or month.year
    if takeover.instalments_paid.get(year) and paid_on.year <= year:
        yield _MAY_BE_IN_SUM(year=str(year))
    elif paid_on < takeover.day and year <= paid_on.year:
        yield _BEFORE_FIRST_DAY(day=takeover.day)


def _instalments_paid(book: Book, event: ContractTakenOver) -> dict[int, Decimal]:
    """New sums replace the old ones, which may have been given for the wrong year. Only a billed year's stays."""
    given = {paid.year: paid.amount for paid in event.instalments_paid}
    if book.takeover is None:
        return given
    bills = (fact for fact in book.facts if isinstance(fact, Billed))
    billed_through = max(filter(None, (bill.last_day for bill in bills)), default=date.min)
    earlier = book.takeover.instalments_paid.items()
    return {year: amount for year, amount in earlier if not given or date(year, 12, 31) <= billed_through} | given
