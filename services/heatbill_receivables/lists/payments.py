"""Payments, with the customers that they are booked to."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic import Field
from sqlalchemy import Select
from sqlmodel import select

from heatbill_contracts.values import Money
from heatbill_receivables import suggestions
from heatbill_receivables.lists.columns import ACCOUNT, PAYMENT
from heatbill_receivables.tables import PaymentStatus, StoredAccount, StoredPayment
from heatbill_runtime.columns import among, select_all
from heatbill_runtime.database import Work
from heatbill_runtime.web.listing import alphabetical, mentions

Sort = Literal["paid_on", "amount", "payer", "name"]


class PaymentRow(suggestions.ListedPayment):
    amount: Money = Field(description="Negative if it went back.")
    name: str | None = Field(description="Of the customer that it is booked to.")


def query(status: PaymentStatus, words: str | None) -> Select[*tuple[Any, ...]]:
    listed = select_all(PAYMENT.payment_id, PAYMENT.amount, ACCOUNT.holder.label("name")).select_from(StoredPayment)
    listed = listed.outerjoin(StoredAccount, ACCOUNT.contract_id == PAYMENT.contract_id)
    found = mentions(words, PAYMENT.payer, PAYMENT.reference, PAYMENT.contract_id, ACCOUNT.holder)
    return listed.where(PAYMENT.status == status, found)


def order(sort: Sort) -> list[Any]:
    keys = {"payer": alphabetical(PAYMENT.payer), "name": alphabetical(ACCOUNT.holder)}
    return [keys[sort] if sort in keys else PAYMENT[sort], PAYMENT.payment_id]


async def in_full(work: Work, rows: Sequence[dict[str, Any]], *, suggest: bool) -> list[PaymentRow]:
    """The query's rows, each with all that is stored of its payment."""
    wanted = among(PAYMENT.payment_id, (row["payment_id"] for row in rows))
    stored = (await work.session.exec(select(StoredPayment).where(wanted))).all()
    listed = await suggestions.added_to(work, stored) if suggest else map(suggestions.ListedPayment.of, stored)
    by_id = {payment.payment_id: payment for payment in listed}
    return [PaymentRow(**dict(by_id[row["payment_id"]]) | row) for row in rows]
