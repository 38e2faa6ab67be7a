"""Who collects, and on which day."""

from datetime import date, timedelta
from typing import NamedTuple

from pydantic import Field

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Day, Input
from heatbill_receivables import days
from heatbill_receivables.pain008 import Creditor, banking_day_before, banking_day_from
from heatbill_runtime.database import Work

MAX_DAYS_AHEAD = 60
BANKS_TAKE_AHEAD = timedelta(days=14)
"""The core scheme lets a debit reach the debtor's bank no sooner than this before its day."""

_NO_CREDITOR = Code("debits_need_creditor", "direct debits need iban and creditor_id under [bank] in utility.toml")
_NO_NOTICE_DAY = Code("notice_day_needed", "no day has been closed yet, so say on which day the notices go out")
_OUTSIDE_NOTICE = Code(
    "collection_day_outside_notice",
    "with {notice_days} days' notice from {day:date}, collect between {earliest:date} and {latest:date}",
)
_DAY_PAST = Code(
    "collection_day_past",
    "the day to submit a collection for {collect_on:date}, {last_day:date}, is in the past; "
    "the bank will reject the file or collect later",
)
_DAY_FAR_AHEAD = Code(
    "collection_day_far_ahead",
    "{collect_on:date} is too far ahead for many banks; submit the file between {first_day:date} and {last_day:date}",
)


class CollectionOrder(Input):
    day: Day | None = Field(default=None, description="Of the notice. Default: the day after the last closed one.")
    collect_on: Day | None = Field(default=None, description="Default: the first banking day that the notice allows.")


class Terms(NamedTuple):
    creditor: Creditor
    day: date
    collect_on: date
    warnings: list[Message]


async def terms_of(work: Work, order: CollectionOrder, clock: date | None) -> Terms:
    """`clock` is the real day, which the books may lag behind. Only the warnings depend on it."""
    bank = work.utility.bank
    if bank is None or bank.creditor_id is None:
        raise Refusal(_NO_CREDITOR())
    today = await days.today(work)
    day = order.day or today
    if day is None:
        raise Refusal(_NO_NOTICE_DAY())
    earliest = banking_day_from(day + timedelta(days=bank.notice_days))
    collect_on = banking_day_from(order.collect_on or earliest)
    latest = earliest + timedelta(days=MAX_DAYS_AHEAD)
    if not earliest <= collect_on <= latest:
        raise Refusal(_OUTSIDE_NOTICE(notice_days=bank.notice_days, day=day, earliest=earliest, latest=latest))
    creditor = Creditor(work.utility.name, bank.iban, bank.bic, bank.creditor_id)
    return Terms(creditor, day, collect_on, day_warnings(collect_on, max(filter(None, (clock, today)), default=day)))


def day_warnings(collect_on: date, today: date) -> list[Message]:
    first_day, last_day = collect_on - BANKS_TAKE_AHEAD, banking_day_before(collect_on)
    if today > last_day:
        return [_DAY_PAST(collect_on=collect_on, last_day=last_day)]
    if today < first_day:
        return [_DAY_FAR_AHEAD(collect_on=collect_on, first_day=first_day, last_day=last_day)]
    return []
