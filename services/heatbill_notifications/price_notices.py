"""A published price change gives one notice to each customer with a running contract on its sheet."""

from collections.abc import Mapping, Sequence
from datetime import date

from heatbill_contracts import SheetPublished
from heatbill_contracts.charge import CAPACITY, HEAT, METER_SIZE
from heatbill_contracts.customers import Contract, TermsOfDay
from heatbill_contracts.indices import Adjustment
from heatbill_contracts.values import Value
from heatbill_notifications import writing
from heatbill_notifications.document import Document, PriceChange, RepricedContract
from heatbill_notifications.price_comparison import ComparedPrice, compared
from heatbill_notifications.price_effects import effect_on, last_years_kwh
from heatbill_notifications.repository import announcements, contracts
from heatbill_pricing.memo import remembered
from heatbill_pricing.priced_rows import charge_tables, table_of
from heatbill_runtime.database import Work
from heatbill_runtime.halving import do_or_reject
from heatbill_runtime.service import Task


class DueNotice(Value):
    sequence: int
    """Of the price change."""
    customer_id: str
    contract_ids: list[str]


async def is_due(work: Work) -> bool:
    return await announcements.oldest_unfinished(work) is not None


async def write_batch(work: Work) -> None:
    await work.advisory_lock("announcements")
    if (current := await announcements.oldest_unfinished(work)) is None:
        return
    event = current.event
    by_customer = await contracts.on_sheet(work, event.sheet_id, current.done_through or "", work.batch_size)
    due = [
        DueNotice(sequence=event.sequence, customer_id=customer_id, contract_ids=[own.contract_id for own in owned])
        for customer_id, owned in by_customer.items()
    ]
    await do_or_reject(work, TASK, due)
    current.done_through = list(by_customer)[-1] if len(by_customer) == work.batch_size else None


async def _write_notices(work: Work, due: Sequence[DueNotice]) -> None:
    """They are all of one price change."""
    event = await announcements.event_of(work, due[0].sequence)
    known = await contracts.by_id(work, (contract_id for wanted in due for contract_id in wanted.contract_ids))
    used_kwh = await last_years_kwh(work, list(known.values()), event.prices.valid_from)
    drafts = [
        writing.Draft(f"price-change-{wanted.customer_id}-{event.sequence}", notice)
        for wanted in due
        if (notice := notice_for([known[contract_id] for contract_id in wanted.contract_ids], event, used_kwh))
    ]
    await writing.write(work, drafts)


TASK = Task("job.price_notice", DueNotice, _write_notices)


def notice_for(
    own_contracts: Sequence[Contract], event: SheetPublished, used_kwh: Mapping[str, int] = {}
) -> Document | None:
    """For one customer. The sheet's figures would be wrong for a price that a contract has of its own."""
    prices, day, notice = event.prices, event.announced_on, event.notice
    assert day, "only an announced change is noted"
    rows = remembered(prices, event.event_id, lambda: _rows_of(event))
    told: set[str | None] = set()
    given: set[str | None] = set()
    repriced: list[tuple[Contract, TermsOfDay]] = []
    for contract in own_contracts:
        first_day = max(prices.valid_from, day, contract.starts_on)
        terms = contract.on(first_day)
        is_supplied = first_day <= min(prices.valid_to, contract.ends_on or date.max)
        if not is_supplied or terms.price_sheet.lower() != event.sheet_id.lower():
            continue
        has = {None, *_given_quantities(contract, terms, first_day, prices.valid_to)}
        paid = [row for row in rows if row.when in has and row.key not in terms.own_prices]
        if any(row.has_changed for row in paid):
            told |= {row.key for row in paid}
            given |= has
            repriced.append((contract, terms))
    if not repriced:
        return None
    listed = [
        RepricedContract(
            contract_id=contract.contract_id,
            supply_address=contract.supply_address,
            own_prices=sorted(terms.own_prices.keys() & told),
            effect=effect_on(contract, terms, prices, notice, used_kwh.get(contract.contract_id)) if notice else None,
        )
        for contract, terms in repriced
    ]
    adjustment = prices.adjustment or Adjustment(valid_from=prices.valid_from, indices=[], clauses=[], moves=[])
    change = PriceChange(
        price_sheet=event.sheet_id,
        adjustment=adjustment.about(set(filter(None, told))),
        prices=[row.told for row in rows if row.told and row.key in told and row.when in given],
        vat_percent=notice.vat_percent if notice else None,
        reason=notice.reason if notice else None,
        contracts=listed,
    )
    first, _terms = repriced[0]
    return Document(
        kind="price-change", contract_id=first.contract_id, customer=first.customer, issued_on=day, about=change
    )


def _rows_of(event: SheetPublished) -> list[ComparedPrice]:
    """Those that the clauses have moved, or all of prices that were set by hand. Connection costs are paid already."""
    prices, notice = event.prices, event.notice
    rows = compared(prices, notice) if notice else []
    if prices.adjustment is None:
        return rows
    told, tables = {row.key: row.told for row in rows}, charge_tables(prices)
    moved = (move.key for move in prices.adjustment.moves if table_of(move.key) in tables)
    return [ComparedPrice(key, told.get(key), tables[table_of(key)].charge.when, has_changed=True) for key in moved]


def _given_quantities(contract: Contract, terms: TermsOfDay, first_day: date, last_day: date) -> set[str]:
    """What a charge's `when` may ask for, on any of the days that the new prices hold."""
    later = (contract.on(day) for day in contract.change_days if first_day < day <= last_day)
    stated = {name for of_day in (terms, *later) for name, value in of_day.quantities.items() if value}
    metered = {meter.role for meter in contract.meters if meter.serves_in(first_day, last_day)}
    return {HEAT, CAPACITY, *stated, *metered, *([METER_SIZE] if contract.meter_size else [])}
