"""This service's copy of the contracts."""

from collections.abc import Iterable, Sequence
from datetime import date

from sqlalchemy import JSON, Date, cast
from sqlalchemy.dialects.postgresql import distinct_on
from sqlmodel import col, func, select

from heatbill_contracts import ContractRecorded
from heatbill_contracts.customers import Contract
from heatbill_notifications.addressing import HOME_COUNTRY
from heatbill_notifications.tables import KnownContract
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work

_CONTRACT = col(KnownContract.contract)


async def record(work: Work, events: Sequence[ContractRecorded]) -> None:
    """The highest revision of each stays."""
    await work.advisory_lock("contracts")
    latest = {event.contract_id: event for event in sorted(events, key=lambda event: event.revision)}
    query = select(KnownContract.contract_id, KnownContract.revision).where(among(KnownContract.contract_id, latest))
    known = dict((await work.session.exec(query)).all())
    newer = [event for event in latest.values() if event.revision > known.get(event.contract_id, 0)]
    await work.upsert(KnownContract, [_row(event) for event in newer])


async def by_id(work: Work, contract_ids: Iterable[str]) -> dict[str, Contract]:
    found = await work.session.exec(select(_CONTRACT).where(among(KnownContract.contract_id, contract_ids)))
    return {contract.contract_id: contract for contract in found}


async def one_for_each_customer(work: Work, email: str, limit: int) -> Sequence[Contract]:
    """Of the customers who have this address."""
    first = select(func.min(KnownContract.contract_id)).filter_by(email=email.lower())
    first = first.group_by(KnownContract.customer_id).correlate(None)
    found = select(_CONTRACT).where(col(KnownContract.contract_id).in_(first))
    return (await work.session.exec(found.order_by(KnownContract.customer_id).limit(limit))).all()


async def on_sheet(work: Work, sheet_id: str, after: str, customers: int) -> dict[str, list[Contract]]:
    """By customer, for so many of those whose numbers follow `after`. It includes any that changes its sheet."""
    is_on_sheet = (col(KnownContract.price_sheet) == sheet_id.lower()) | col(KnownContract.changes_sheet)
    following = select(KnownContract.customer_id).where(is_on_sheet, KnownContract.customer_id > after).distinct()
    following = following.order_by(KnownContract.customer_id).limit(customers).correlate(None)
    found = select(_CONTRACT).where(is_on_sheet, col(KnownContract.customer_id).in_(following))
    contracts: dict[str, list[Contract]] = {}
    for contract in await work.session.exec(found.order_by(KnownContract.customer_id, KnownContract.contract_id)):
        contracts.setdefault(contract.customer_number, []).append(contract)
    return contracts


async def of_businesses(
    work: Work, ways: Sequence[str], supplied_since: date, after: str, limit: int
) -> Sequence[Contract]:
    """One for each customer who gets bills in one of these ways, and whose number follows `after`."""
    ends_on = cast(cast(_CONTRACT, JSON)["ends_on"].as_string(), Date)
    found = select(_CONTRACT).where(
        col(KnownContract.business_by).in_(ways),
        KnownContract.customer_id > after,
        func.coalesce(ends_on, supplied_since) >= supplied_since,
    )
    first = found.ext(distinct_on(col(KnownContract.customer_id)))
    first = first.order_by(KnownContract.customer_id, KnownContract.contract_id)
    return (await work.session.exec(first.limit(limit))).all()


def _row(event: ContractRecorded) -> dict[str, object]:
    contract = event.contract
    return {
        "contract_id": contract.contract_id,
        "customer_id": contract.customer_number,
        "revision": event.revision,
        "price_sheet": contract.price_sheet.lower(),
        "changes_sheet": len(contract.price_sheets) > 1,
        "email": contract.email.lower() if contract.email else None,
        "business_by": _business_by(contract),
        "contract": contract,
    }


def _business_by(contract: Contract) -> str | None:
    if not contract.is_business or contract.country != HOME_COUNTRY:
        return None
    return "mail" if contract.email and contract.e_bills else "letter"
