"""Booking payments. The sender's id makes sending one again harmless."""

from collections.abc import Sequence

from pydantic import Field
from sqlmodel import col, select

from heatbill_contracts.problems import Problem, refuse
from heatbill_contracts.values import Day, Id, Input, PositiveAmount, Text
from heatbill_receivables.tables import StoredPayment
from heatbill_runtime.columns import among, insert_all
from heatbill_runtime.database import Work


class Payment(Input):
    payment_id: Text
    contract_id: Id
    paid_on: Day
    amount: PositiveAmount
    instalment_for: Day | None = Field(
        default=None, description="A day of the period that it is for. Left out: the next bill's."
    )


async def book(work: Work, payments: Sequence[Payment]) -> int:
    """Returns how many are new."""
    insert = insert_all(StoredPayment, [dict(payment) for payment in payments]).on_conflict_do_nothing()
    new = len((await work.session.exec(insert.returning(col(StoredPayment.payment_id)))).all())
    if new < len(payments):
        query = select(StoredPayment).where(among(StoredPayment.payment_id, (each.payment_id for each in payments)))
        stored = {row.payment_id: as_payment(row) for row in await work.session.exec(query)}
        refuse(
            [
                Problem(f"payment {each.payment_id}", "another payment has this id")
                for each in payments
                if each != stored[each.payment_id]
            ]
        )
    return new


def as_payment(row: StoredPayment) -> Payment:
    return Payment.model_validate(row, from_attributes=True)
