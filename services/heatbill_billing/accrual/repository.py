"""What billing knows of each contract's supply up to a day, a batch of contracts at a time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import JSON, Date, cast, func, union
from sqlmodel import col, select

from heatbill_billing.accrual.valuing import Supply, gaps
from heatbill_billing.drafts import StoredDraft
from heatbill_billing.tables import BilledDays, Invoice, Settlement, StoredClosing
from heatbill_contracts import InvoiceIssued
from heatbill_contracts.values import ONE_DAY, Period
from heatbill_runtime.columns import among, select_all
from heatbill_runtime.database import Work

_HEAT_BILLS = """
    SELECT invoices.contract_id, number, listed.first_day, listed.last_day, billed_days.number IS NOT NULL
    FROM billing.invoices JOIN billing.invoice_list AS listed USING (number)
    LEFT JOIN billing.billed_days USING (number)
    WHERE invoices.contract_id = ANY (:ids) AND closing_id IS NOT NULL AND listed.first_day <= :last_day
    ORDER BY listed.first_day
"""
_MISSED_BY_A_CLOSING = """
    SELECT contract_id, min(later.first_day) - 1 FROM (
        SELECT contract_id, min(closings.sequence) AS known_since, max(closings.first_day) AS last_begun
        FROM billing.invoices JOIN billing.closings USING (closing_id) WHERE contract_id = ANY (:ids) GROUP BY 1
    ) AS billed
    JOIN billing.closings AS later
        ON later.closing_id = ANY (:closing_ids) AND later.sequence > known_since AND later.first_day > last_begun
    WHERE NOT EXISTS (
        SELECT FROM billing.settlements WHERE closing_id = later.closing_id AND contract_id = billed.contract_id
    )
    GROUP BY 1
"""


class _Listed(NamedTuple):
    number: str
    days: Period
    stands: bool


async def last_preview(work: Work, last_day: date) -> StoredClosing | None:
    """Of all contracts, for a period that ends on that day."""
    query = select(StoredClosing).filter_by(preview=True, is_cut_short=False, last_day=last_day)
    closings = await work.session.exec(query.order_by(col(StoredClosing.sequence).desc()))
    return next((closing for closing in closings if closing.counted is None or closing.is_of_everyone), None)


async def usual_last_billed_day(work: Work, since: date) -> date | None:
    """The day on which most contracts' bills stop, of those that stop no sooner than `since`."""
    through = select(func.max(BilledDays.last_day).label("day")).group_by(col(BilledDays.contract_id)).subquery()
    usual: date | None = await work.session.scalar(
        select(func.mode().within_group(through.c.day)).where(through.c.day >= since)
    )
    return usual


async def contract_ids(work: Work, preview: StoredClosing | None, after: str, limit: int) -> list[str]:
    """Those that were ever billed, or that the preview has met."""
    billed, met = col(Invoice.contract_id), col(Settlement.contract_id)
    sources = [select(billed).where(billed > after).distinct().order_by(billed).limit(limit)]
    if preview:
        of_preview = select(met).where(met > after, Settlement.closing_id == preview.closing_id)
        sources.append(of_preview.order_by(met).limit(limit))
    ids = union(*sources).subquery().c.contract_id
    return list(await work.session.exec(select(ids).order_by(ids).limit(limit)))


async def supplies(work: Work, ids: Sequence[str], last_day: date, preview: StoredClosing | None) -> list[Supply]:
    listed = await _listed(work, ids, last_day)
    drafts, states = await _previewed(work, ids, preview) if preview else ({}, {})
    ended_by = await _ended_by(work, [contract_id for contract_id in ids if contract_id not in states])
    found = []
    for contract_id in ids:
        bills, draft = listed[contract_id], drafts.get(contract_id)
        known = [bill.days for bill in bills]
        if draft:
            known.append(draft.supplied)
        elif preview and states.get(contract_id) == "held" and not bills:
            known.append(preview.period)
        if known:
            through = draft.supplied.last_day if draft else _supplied_through(last_day, preview, contract_id in states)
            through = min(through, ended_by.get(contract_id, date.max))
            billed = [bill.days for bill in bills if bill.stands]
            found.append(Supply(contract_id, known[0].first_day, through, billed, draft=draft))
    return await _with_last_bills(work, found, listed)


def _supplied_through(last_day: date, preview: StoredClosing | None, is_previewed: bool) -> date:
    """A contract that the preview has not met had ended before, unless it may be billed less often."""
    if is_previewed or not (preview and preview.counted) or preview.counted.not_due:
        return last_day
    return preview.first_day - ONE_DAY


async def _ended_by(work: Work, ids: Sequence[str]) -> dict[str, date]:
    """The eve of the first period in which a closing of all contracts missed each. Its last bill may know no end."""
    closings = await work.session.exec(select(StoredClosing).filter_by(preview=False, is_cut_short=False))
    whole = [closing.closing_id for closing in closings if _met_everyone(closing)]
    return dict(await work.sql(_MISSED_BY_A_CLOSING, ids=list(ids), closing_ids=whole))


def _met_everyone(closing: StoredClosing) -> bool:
    counted = closing.counted
    return counted is not None and counted.everyone and not counted.not_due and closing.is_finished


async def _listed(work: Work, ids: Sequence[str], last_day: date) -> Mapping[str, list[_Listed]]:
    """By contract, the heat bills that begin by that day, in order."""
    listed = defaultdict(list)
    for contract_id, number, first, last, stands in await work.sql(_HEAT_BILLS, ids=list(ids), last_day=last_day):
        listed[contract_id].append(_Listed(number, Period(first_day=first, last_day=last), stands))
    return listed


async def _previewed(
    work: Work, ids: Sequence[str], preview: StoredClosing
) -> tuple[dict[str, InvoiceIssued], dict[str, str]]:
    """By contract, the drafts, and the state of each that the preview has met."""
    drafts = select(col(StoredDraft.bill)).filter_by(closing_id=preview.closing_id)
    states = select(Settlement.contract_id, col(Settlement.state)).filter_by(closing_id=preview.closing_id)
    return (
        {bill.contract_id: bill for bill in await work.session.exec(drafts.where(among(StoredDraft.contract_id, ids)))},
        dict((await work.session.exec(states.where(among(Settlement.contract_id, ids)))).all()),
    )


async def _with_last_bills(work: Work, found: Sequence[Supply], listed: Mapping[str, list[_Listed]]) -> list[Supply]:
    """Whole bills are large, so only those are read that something may be derived from."""
    numbers = [
        next(bill.number for bill in reversed(listed[supply.contract_id]) if bill.stands)
        for supply in found
        if supply.billed
        if supply.billed[-1].last_day > supply.last_day or any(gaps(supply.first_day, supply.last_day, supply.billed))
    ]
    ends_on = cast(func.json_extract_path_text(cast(Invoice.inputs, JSON), "contract", "ends_on"), Date)
    supplies = {supply.contract_id: supply for supply in found}
    for bill, end in await work.session.exec(select_all(Invoice.event, ends_on).where(among(Invoice.number, numbers))):
        supply = supplies[bill.contract_id]
        last_day = supply.last_day if supply.draft else min(supply.last_day, end or date.max)
        supplies[bill.contract_id] = supply._replace(last_bill=bill, last_day=last_day)
    return list(supplies.values())
