"""A clerk's orders to charge or to credit.

The document must ask for the right amount, so an order is pending until receivables has stated the account.
It takes effect once, and takes its number only then.
"""

from collections.abc import Sequence
from uuid import UUID

from pydantic import Field

from heatbill_billing import charging, crediting, unposted
from heatbill_billing.correction_warnings import Warned, reaching_back
from heatbill_billing.order_forms import ChargeOrder, CreditOrder
from heatbill_billing.settling import SETTINGS_LACKING
from heatbill_billing.tables import Invoice, OrderState, StoredOrder
from heatbill_contracts import StandingRequested, StandingStated
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal
from heatbill_runtime.database import Work

Order = ChargeOrder | CreditOrder

_ID_TAKEN = Code("order_id_taken", "the order {order_id} was given before, with other values")


class Outcome(Warned):
    order_id: UUID
    contract_id: str
    kind: str = Field(description="`charge` or `credit`.")
    state: OrderState
    number: str | None = Field(description="Of the invoice or the credit note, once it is issued.")
    refusal: Message | None


async def place(work: Work, order: Order) -> Outcome:
    """An order that has taken effect stays as it is. One that is pending or was refused is tried again."""
    await work.advisory_lock("issuing")
    known = await work.session.get(StoredOrder, order.order_id)
    if known and known.given != order:
        raise Refusal(_ID_TAKEN(order_id=order.order_id))
    if known and known.state in ("issued", "on_next_bill"):
        return await _outcome(work, known)
    request = await _request_for(work, order)
    pending = StoredOrder(order_id=order.order_id, contract_id=request.contract_id, given=order, state="pending")
    await work.upsert(StoredOrder, [dict(pending)])
    await work.publish([request])
    return await _outcome(work, pending)


async def carry_out(work: Work, answers: Sequence[StandingStated]) -> None:
    await work.advisory_lock("issuing")
    for stated in answers:
        stored = await work.session.get(StoredOrder, stated.order_id)
        if stored is None or stored.state != "pending":
            continue
        try:
            await _carry_out(work, stored, stated)
        except Refusal as refusal:  # It comes before anything is written.
            stored.state, stored.refusal = "refused", refusal.message


async def find(work: Work, order_id: UUID) -> Outcome | None:
    stored = await work.session.get(StoredOrder, order_id)
    return await _outcome(work, stored) if stored else None


async def _carry_out(work: Work, stored: StoredOrder, stated: StandingStated) -> None:
    order = stored.given
    if isinstance(order, ChargeOrder) and order.on_next_bill:
        await charging.keep_for_next_bill(work, order, stated)
        stored.state = "on_next_bill"
    elif lagging := await unposted.among_documents(work, {stated.contract_id: stated.documents}):
        request = await _request_for(work, order)
        await work.publish([request.model_copy(update={"unposted": lagging[stated.contract_id]})])
    elif isinstance(order, ChargeOrder):
        stored.number, stored.state = (await charging.issue(work, order, stated)).number, "issued"
    else:
        stored.number, stored.state = (await crediting.issue(work, order, stated)).number, "issued"


async def _request_for(work: Work, order: Order) -> StandingRequested:
    """Refuses all that can be told without the answer."""
    if lacking := work.utility.lacks(None):
        raise Refusal(SETTINGS_LACKING(lacking=lacking))
    if isinstance(order, ChargeOrder):
        charging.check(order)
        return StandingRequested(order_id=order.order_id, contract_id=order.contract_id, day=order.issued_on)
    bill, _, credit = await crediting.check(work, order)
    return StandingRequested(
        order_id=order.order_id,
        contract_id=bill.contract_id,
        day=order.issued_on,
        original_number=bill.number,
        credited=credit.gross,
    )


async def _outcome(work: Work, stored: StoredOrder) -> Outcome:
    order, warnings = stored.given, []
    if isinstance(order, CreditOrder):
        credited = await work.session.get_one(Invoice, order.number)
        warnings = reaching_back(credited.event, order.issued_on)
    return Outcome(
        order_id=stored.order_id,
        contract_id=stored.contract_id,
        kind="credit" if isinstance(order, CreditOrder) else "charge",
        state=stored.state,
        number=stored.number,
        refusal=stored.refusal,
        warning_messages=warnings,
    )
