"""The notice that the supply will be cut off for arrears (§ 33 (2) AVBFernwärmeV). Only a clerk gives it."""

from collections.abc import Sequence
from datetime import date, timedelta
from uuid import uuid4

from pydantic import Field

from heatbill_contracts import CutOffAnnounced
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Day, Id
from heatbill_pricing.due_dates import working_day_from
from heatbill_receivables import reminding
from heatbill_receivables.account.dunning import Dunning
from heatbill_receivables.dunning import orders, stops
from heatbill_receivables.dunning.debtors import Debtor
from heatbill_receivables.repository import dunning as stored
from heatbill_receivables.tables.dunning import CutOffNotice
from heatbill_runtime.database import Work

_NOT_ESCALATED = Code(
    "cut_off_without_ground",
    "a cut-off can be announced only after the third reminder, for arrears that are not being repaid as agreed",
)
_NOT_SUPPLIED = Code("cut_off_without_supply", "no house with arrears is still supplied on {day:date}")
_TOO_SOON = Code("cut_off_too_soon", "the notice allows a cut-off on {earliest:date} at the earliest")
_GIVEN_TODAY = Code("cut_off_announced_today", "a cut-off notice to this customer is dated {day:date} already")
_ID_TAKEN = Code("notice_id_taken", "the id {notice_id} is that of a notice to another customer")


class CutOffOrder(orders.Order):
    id: Id = Field(default_factory=lambda: str(uuid4()), description="Sent again under it, nothing happens twice.")
    cut_off_on: Day | None = Field(default=None, description="Default: the first working day that the notice allows.")


async def announce(work: Work, order: CutOffOrder) -> CutOffAnnounced:
    await work.advisory_lock("accounts")
    if known := await work.session.get(CutOffNotice, order.id):
        if known.customer_id != order.customer_id:
            raise Refusal(_ID_TAKEN(notice_id=order.id))
        return known.notice
    day = await orders.today(work, order.day)
    async with orders.changing(work, [order.customer_id], day) as debtors:
        notice = _notice(work, order, debtors, day)
    if any(row.notice.issued_on == day for row in await stored.standing_notices(work, [notice.contract_id])):
        raise Refusal(_GIVEN_TODAY(day=day))
    row = {"notice_id": order.id, "customer_id": order.customer_id, "contract_id": notice.contract_id}
    await work.insert(CutOffNotice, [row | {"notice": notice, "withdrawn": False}])
    await work.publish([notice])
    return notice


def _notice(work: Work, order: CutOffOrder, debtors: Sequence[Debtor], day: date) -> CutOffAnnounced:
    if any(debtor.stop for debtor in debtors):
        raise Refusal(stops.IS_STOPPED())
    if not (drafts := reminding.drafts(debtors, day, work.utility, Dunning.letter_after_the_last)):
        raise Refusal(_NOT_ESCALATED())
    debtor, letter, _ = drafts[0]
    items, cut_off_on = debtor.lines(letter.overdue, day), _cut_off_day(work, order, day)
    if (supplied := debtor.first_supplied(items, cut_off_on)) is None:
        raise Refusal(_NOT_SUPPLIED(day=cut_off_on))
    return CutOffAnnounced(
        notice_id=order.id,
        contract_id=supplied.contract_id,
        customer=debtor.addressee(supplied.contract_id),
        supply_address=supplied.supply_address,
        issued_on=day,
        items=items,
        cut_off_on=cut_off_on,
    )


def _cut_off_day(work: Work, order: CutOffOrder, day: date) -> date:
    """The days of notice must have passed in full."""
    earliest = day + timedelta(days=work.utility.receivables.cut_off_notice_days + 1)
    if order.cut_off_on and order.cut_off_on < earliest:
        raise Refusal(_TOO_SOON(earliest=earliest))
    return order.cut_off_on or working_day_from(earliest, work.utility.billing)
