"""Settling the contracts whose answers are all in: each is billed, held, or was billed before."""

import logging
from collections.abc import Sequence
from typing import NamedTuple
from uuid import UUID

from sqlalchemy import exists
from sqlmodel import col, select
from sqlmodel.sql.expression import SelectOfScalar

from heatbill_billing import invoice, invoices
from heatbill_billing.continuity import EarlierBills
from heatbill_billing.invoice import BillInputs
from heatbill_billing.invoices import Issued
from heatbill_billing.tables import IS_READY, PriceList, Settlement, StoredClosing
from heatbill_contracts import (
    ConsumptionMeasured,
    InstalmentsTotalled,
    PricesFixed,
    SettlementHeld,
    SettlementRequested,
)
from heatbill_pricing.hold import Hold
from heatbill_runtime.consumer import reason_for
from heatbill_runtime.database import Work, encoded

log = logging.getLogger("heatbill")


class _Answers(NamedTuple):
    request: SettlementRequested
    consumption: ConsumptionMeasured
    instalments: InstalmentsTotalled


async def is_due(work: Work) -> bool:
    return (await work.session.exec(_next_closing())).first() is not None


async def settle_batch(work: Work) -> None:
    # Numbers are serial anyway. With the turn, what was read of earlier bills also stays true.
    await work.take_turn("issuing")
    closing_id = (await work.session.exec(_next_closing())).first()
    if closing_id is None:
        return
    prices = (await work.session.get_one(PriceList, closing_id)).prices
    batch = await _ready(work, closing_id)
    earlier = await invoices.earlier_than(
        work, [each.consumption for each in batch], [each.instalments for each in batch]
    )
    counter = await invoices.counter_of(work, prices.closing.issued_on.year)
    issued: list[Issued] = []
    reasons: dict[str, str] = {}
    for answers in batch:
        try:
            if bill := _bill(work, invoices.number_after(counter), answers, earlier, prices):
                issued.append(bill)
                counter.last_number += 1
        except Hold as hold:
            reasons[answers.request.contract_id] = str(hold)
        except Exception as error:  # Even a fault in the rules stops only the contract that meets it.
            log.exception("a bill could not be computed")
            reasons[answers.request.contract_id] = f"the bill could not be computed: {reason_for(error)}"
    await invoices.store(work, closing_id, issued)
    await work.publish(bill.event for bill in issued)
    await work.publish(
        SettlementHeld(closing=prices.closing, contract_id=contract_id, reason=reason)
        for contract_id, reason in reasons.items()
    )
    await _mark_settled(work, closing_id, batch, reasons)


def _bill(work: Work, number: str, answers: _Answers, earlier: EarlierBills, prices: PricesFixed) -> Issued | None:
    if earlier.cover(answers.request.contract_id, answers.request.supplied):
        return None
    if answers.consumption.problem or not answers.consumption.meters:
        raise Hold(answers.consumption.problem or "no meter was measured")
    inputs = BillInputs(
        contract=answers.request.contract,
        meters=[earlier.joined_up(meter) for meter in answers.consumption.meters],
        instalments=earlier.not_deducted(answers.instalments.instalments),
        rules=work.utility.billing,
    )
    event = invoice.compute(number, inputs, prices)
    encoded(event)  # refuses one that is too large, while it can still be held alone
    return Issued(event, inputs)


def _next_closing() -> SelectOfScalar[UUID]:
    """Of the closings that have their prices and a contract ready, that of the earliest period."""
    has_ready = exists().where(col(Settlement.closing_id) == StoredClosing.closing_id, IS_READY)
    query = select(StoredClosing.closing_id).join(PriceList, col(PriceList.closing_id) == StoredClosing.closing_id)
    return query.where(has_ready).order_by(col(StoredClosing.first_day), col(StoredClosing.sequence)).limit(1)


async def _ready(work: Work, closing_id: UUID) -> list[_Answers]:
    query = select(col(Settlement.request), col(Settlement.consumption), col(Settlement.instalments))
    query = query.where(Settlement.closing_id == closing_id, IS_READY).order_by(Settlement.contract_id)
    return [_Answers._make(row) for row in await work.session.exec(query.limit(work.batch_size))]


async def _mark_settled(work: Work, closing_id: UUID, batch: Sequence[_Answers], reasons: dict[str, str]) -> None:
    rows = [
        {
            "closing_id": closing_id,
            "contract_id": each,
            "state": "held" if each in reasons else "billed",
            "reason": reasons.get(each),
            **dict.fromkeys(_Answers._fields),
        }
        for each in sorted(answers.request.contract_id for answers in batch)
    ]
    await work.upsert(Settlement, rows)
