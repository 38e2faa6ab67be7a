from collections import defaultdict

from sqlalchemy import ARRAY, String, func, literal
from sqlmodel import col, select, update

from heatbill_contracts import InstalmentsTotalled, InvoiceIssued, SettlementRequested
from heatbill_contracts.periods import Closing
from heatbill_contracts.receivables import Instalment
from heatbill_receivables.tables import StoredPayment
from heatbill_runtime.columns import among, columns_of
from heatbill_runtime.database import Work


async def total_instalments(work: Work, events: list[SettlementRequested]) -> None:
    query = select(*columns_of(StoredPayment)).where(
        among(StoredPayment.contract_id, (event.contract_id for event in events)),
        col(StoredPayment.deducted_by).is_(None),
    )
    by_contract = defaultdict(list)
    for payment in await work.session.exec(query.order_by(col(StoredPayment.paid_on), StoredPayment.payment_id)):
        by_contract[payment.contract_id].append(payment)
    await work.publish(
        InstalmentsTotalled(
            closing=event.closing,
            contract_id=event.contract_id,
            instalments=[
                Instalment(instalment_id=each.payment_id, paid_on=each.paid_on, amount=each.amount)
                for each in by_contract[event.contract_id]
                if _is_for(each, event.closing)
            ],
        )
        for event in events
    )


def _is_for(payment: StoredPayment, closing: Closing) -> bool:
    is_for_later = payment.instalment_for is not None and payment.instalment_for > closing.last_day
    return payment.paid_on <= closing.issued_on and not is_for_later


async def note_deductions(work: Work, events: list[InvoiceIssued]) -> None:
    numbers = {each.instalment_id: event.number for event in events for each in event.instalments}
    deducted = select(
        func.unnest(literal(list(numbers), ARRAY(String))).label("payment_id"),
        func.unnest(literal(list(numbers.values()), ARRAY(String))).label("number"),
    ).subquery()
    matching = col(StoredPayment.payment_id) == deducted.c.payment_id
    await work.session.exec(update(StoredPayment).where(matching).values(deducted_by=deducted.c.number))
