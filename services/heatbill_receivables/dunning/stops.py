"""A dunning stop (Mahnsperre): a customer gets no reminders. Interest and direct debits go on."""

from pydantic import Field

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import NO_SUCH_CUSTOMER, Refusal
from heatbill_contracts.values import Day, Id, Input, Text
from heatbill_receivables import days
from heatbill_receivables.repository import accounts
from heatbill_receivables.repository import dunning as stored
from heatbill_receivables.tables.dunning import Stop
from heatbill_runtime.database import Work

IS_STOPPED = Code("dunning_is_stopped", "dunning is stopped for this customer; lift the stop first")
_NOT_STOPPED = Code("dunning_not_stopped", "dunning is not stopped for the customer {customer_id}")
_ENDS_IN_THE_PAST = Code("stop_ends_in_the_past", "a stop cannot end before today, {today:date}")


class StopOrder(Input):
    customer_id: Id
    reason: Text
    until: Day | None = Field(default=None, description="Its last day. Left out: until it is lifted.")


async def stop(work: Work, order: StopOrder) -> None:
    """It takes the place of an earlier one."""
    await work.advisory_lock("accounts")
    if not await accounts.contracts_of_one(work, order.customer_id):
        raise Refusal(NO_SUCH_CUSTOMER(customer_id=order.customer_id))
    if order.until and (today := await days.today(work)) and order.until < today:
        raise Refusal(_ENDS_IN_THE_PAST(today=today))
    await work.upsert(Stop, [dict(order)])
    await stored.stop_waiting(work, [order.customer_id])


async def lift(work: Work, customer_id: str) -> None:
    """The count goes on from where it was."""
    if (found := await work.session.get(Stop, customer_id)) is None:
        raise Refusal(_NOT_STOPPED(customer_id=customer_id))
    await work.session.delete(found)
