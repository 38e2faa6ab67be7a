"""Each document is booked twice over: from its own event, and in the ledger. The two halves must agree."""

from collections.abc import Iterable
from datetime import date

from sqlalchemy import func
from sqlmodel import select

from heatbill_accounting.tables import BillHalf
from heatbill_runtime.columns import among, columns_of
from heatbill_runtime.database import Work

_HALF = columns_of(BillHalf)


async def booking_days(work: Work, numbers: Iterable[str]) -> dict[str, date]:
    """Of those documents of which a half has arrived."""
    if not (wanted := set(numbers)):
        return {}
    query = select(_HALF.invoice_number, func.min(_HALF.day)).where(among(_HALF.invoice_number, wanted))
    return dict((await work.session.exec(query.group_by(_HALF.invoice_number))).all())


async def differing(work: Work, last_day: date) -> list[str]:
    """The documents booked by that day of which the ledger has another amount, or only one half has arrived."""
    numbers = select(_HALF.invoice_number).where(_HALF.day <= last_day).group_by(_HALF.invoice_number)
    return sorted(await work.session.exec(numbers.having(func.sum(_HALF.amount) != 0)))
