"""The register of instalment invoices."""

from collections.abc import Iterable, Sequence
from datetime import date

from sqlmodel import col, func, select

from heatbill_pricing.instalment_invoices import number, serial_of
from heatbill_receivables.tables import StoredInstalmentInvoice as Stored
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work

_NUMBER = col(Stored.number)
_MAX_SERIAL = 9_999_999


async def last_serial(work: Work, year: int) -> int:
    """Of this service's own series."""
    of_year = _NUMBER.between(number("AP", year, 1), number("AP", year, _MAX_SERIAL))
    last = (await work.session.exec(select(func.max(_NUMBER)).where(of_year))).one()
    return serial_of(last) if last else 0


async def of_contracts(work: Work, contract_ids: Iterable[str]) -> Sequence[Stored]:
    """The oldest first."""
    query = select(Stored).where(among(Stored.contract_id, contract_ids))
    return (await work.session.exec(query.order_by(col(Stored.issued_on), _NUMBER))).all()


async def contracts_invoiced_since(work: Work, day: date, after: str, limit: int) -> Sequence[str]:
    query = select(Stored.contract_id).where(Stored.issued_on >= day, Stored.contract_id > after).distinct()
    return (await work.session.exec(query.order_by(Stored.contract_id).limit(limit))).all()
