"""What a clerk's orders in dunning share: one customer's debtors, locked, on the books' today."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from datetime import date

from pydantic import Field

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import NO_SUCH_CUSTOMER, Refusal
from heatbill_contracts.values import Day, Id, Input
from heatbill_receivables import books, days
from heatbill_receivables.dunning import debtors
from heatbill_receivables.dunning.debtors import Debtor
from heatbill_receivables.repository import accounts
from heatbill_runtime.database import Work

_NO_DAY_CLOSED = Code("dunning_before_first_day", "no day has been closed yet; close the days up to yesterday first")
_DAYS_BEING_CLOSED = Code("days_being_closed", "days are being closed; try again in a moment")
_NOT_TODAY = Code("letter_not_of_today", "a letter is dated {today:date}, the day after the last closed one")


class Order(Input):
    customer_id: Id
    day: Day | None = Field(default=None, description="Needed only before any day is closed.")


async def today(work: Work, given: date | None = None) -> date:
    """A letter goes out at once, so it can have no other date."""
    await work.advisory_lock("accounts")
    if await days.count_waiting(work):
        raise Refusal(_DAYS_BEING_CLOSED())
    if (day := await days.today(work) or given) is None:
        raise Refusal(_NO_DAY_CLOSED())
    if given and given != day:
        raise Refusal(_NOT_TODAY(today=day))
    return day


@asynccontextmanager
async def changing(work: Work, customer_ids: Sequence[str], day: date) -> AsyncIterator[list[Debtor]]:
    """The debtors on these customers' accounts, each holder before the others."""
    contracts = await accounts.contracts_of(work, customer_ids)
    if unknown := [customer_id for customer_id in customer_ids if customer_id not in contracts]:
        raise Refusal(*(NO_SUCH_CUSTOMER(customer_id=customer_id) for customer_id in unknown))
    contract_ids = [contract_id for own in contracts.values() for contract_id in own]
    async with books.changing(work, contract_ids) as loaded:
        holders = await debtors.holders(work, (loaded[contract_id] for contract_id in contract_ids), day)
        yield [debtor for holder in holders.values() for debtor in holder.and_others()]
