"""Refunds, their files, the accounts that they go to, and the outgoing payments that may be one."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from sqlalchemy import func, or_, union_all
from sqlmodel import col, delete, select

from heatbill_contracts.receivables import Payment
from heatbill_receivables.tables import SharedPayment, StoredAccount, StoredPayment
from heatbill_receivables.tables.bank import OutgoingPayment, RefundAccount, RefundFile, StoredRefund
from heatbill_runtime.columns import among, columns_of
from heatbill_runtime.database import Work


async def accounts_that_may_have_credit(work: Work, day: date) -> Sequence[str]:
    """Credit may stand beside a disputed item, or arise by that day. Both leave an account needing attention."""
    may_have = or_(col(StoredAccount.in_credit), col(StoredAccount.attention_on) <= day)
    return (await work.session.exec(select(StoredAccount.contract_id).where(may_have).order_by("contract_id"))).all()


async def where(work: Work, column: Any, values: Iterable[str]) -> Sequence[StoredRefund]:
    """Those that have one of the values in that column."""
    query = select(StoredRefund).where(among(column, set(values)))
    return (await work.session.exec(query.order_by(StoredRefund.contract_id, StoredRefund.refund_id))).all()


async def newest_first(work: Work, contract_id: str | None, window: slice) -> Sequence[StoredRefund]:
    query = select(StoredRefund).filter_by(contract_id=contract_id) if contract_id else select(StoredRefund)
    query = query.order_by(col(StoredRefund.pay_on).desc(), StoredRefund.refund_id)
    return (await work.session.exec(query.slice(window.start, window.stop))).all()


async def count_files(work: Work) -> int:
    return (await work.session.exec(select(func.count()).select_from(RefundFile))).one()


async def files(work: Work) -> Sequence[Any]:
    """Without their content, the newest first."""
    columns = (column for column in columns_of(RefundFile) if column.name != "file")
    return list(await work.session.exec(select(*columns).order_by(col(RefundFile.pay_on).desc(), RefundFile.file_id)))


async def given_accounts(work: Work, contract_ids: Iterable[str]) -> dict[str, RefundAccount]:
    query = select(RefundAccount).where(among(RefundAccount.contract_id, contract_ids))
    return {account.contract_id: account for account in await work.session.exec(query)}


async def given_ibans(work: Work, ibans: Iterable[str]) -> set[str]:
    """Those of these that a clerk has given for refunds."""
    return set(await work.session.exec(select(RefundAccount.iban).where(among(RefundAccount.iban, ibans))))


async def forget_account(work: Work, iban: str) -> None:
    await work.session.exec(delete(RefundAccount).filter_by(iban=iban))


async def ibans_that_sent_back(work: Work) -> set[str | None]:
    return set(await work.session.exec(select(StoredRefund.iban).filter_by(status="returned")))


async def payments_by_customer(work: Work, customer_ids: Iterable[str]) -> dict[str, list[Payment]]:
    """Those that are booked, the oldest first."""
    own = select(StoredPayment.payment_id, StoredPayment.contract_id)
    to = union_all(own, select(SharedPayment.payment_id, SharedPayment.contract_id)).subquery()
    query = select(StoredAccount.customer_id, col(StoredPayment.payment)).where(
        among(StoredAccount.customer_id, customer_ids),
        StoredAccount.contract_id == to.c.contract_id,
        StoredPayment.payment_id == to.c.payment_id,
        StoredPayment.status == "booked",
    )
    found = defaultdict(list)
    for customer_id, payment in await work.session.exec(query.order_by(col(StoredPayment.paid_on))):
        found[customer_id].append(payment)
    return found


async def waiting_payments(work: Work) -> Sequence[OutgoingPayment]:
    query = select(OutgoingPayment).filter_by(status="waiting").order_by(col(OutgoingPayment.paid_on))
    return (await work.session.exec(query)).all()


async def passed_payments(work: Work, amounts: Iterable[Decimal], since: date) -> Sequence[OutgoingPayment]:
    query = select(OutgoingPayment).filter_by(status="passed").where(among(OutgoingPayment.amount, set(amounts)))
    return (await work.session.exec(query.where(OutgoingPayment.paid_on >= since))).all()


async def sent_to(work: Work, iban: str, until: date) -> Sequence[StoredRefund]:
    """Those that have not come back and are not cancelled, the newest first."""
    query = select(StoredRefund).filter_by(iban=iban).where(among(StoredRefund.status, ["ordered", "paid"]))
    query = query.where(StoredRefund.pay_on <= until).order_by(col(StoredRefund.pay_on).desc())
    return (await work.session.exec(query)).all()
