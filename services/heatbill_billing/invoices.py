"""Issued invoices: their numbers, storing them with what they used up, and reading them back."""

from collections import defaultdict
from collections.abc import AsyncIterator, Mapping, Sequence
from typing import NamedTuple
from uuid import UUID

from sqlmodel import col, select
from sqlmodel.sql.expression import SelectOfScalar

from heatbill_billing import connection_invoice, invoice
from heatbill_billing.connection_invoice import QuoteInputs
from heatbill_billing.continuity import EarlierBills, Span
from heatbill_billing.invoice import BillInputs
from heatbill_billing.tables import (
    BilledDays,
    BilledRegister,
    DeductedInstalment,
    Invoice,
    LastNumber,
    PriceList,
    Reversal,
    StoredClosing,
)
from heatbill_contracts import ConsumptionMeasured, InstalmentsTotalled, InvoiceIssued, InvoiceReversed, PricesFixed
from heatbill_contracts.values import Period
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work


class Issued(NamedTuple):
    event: InvoiceIssued
    inputs: BillInputs
    message: bytes


async def counter_of(work: Work, year: int) -> LastNumber:
    """A row and not a sequence, so that a transaction that fails gives its numbers back."""
    counter = await work.session.get(LastNumber, year) or LastNumber(year=year, last_number=0)
    work.session.add(counter)
    return counter


def number_after(counter: LastNumber) -> str:
    return f"{counter.year}-{counter.last_number + 1:07}"


async def store(work: Work, closing_id: UUID, issued: Sequence[Issued]) -> None:
    events = [bill.event for bill in issued]
    await work.insert(
        Invoice,
        [
            {
                "number": event.number,
                "contract_id": event.contract_id,
                "closing_id": closing_id,
                "event": message,
                "inputs": inputs.model_dump_json().encode(),
            }
            for event, inputs, message in issued
        ],
    )
    await work.insert(
        BilledDays,
        [
            {"number": each.number, "contract_id": each.contract_id, "kwh": each.consumption_kwh, "gross": each.gross}
            | vars(each.supplied)
            for each in events
        ],
    )
    await work.insert(
        DeductedInstalment,
        [
            {"instalment_id": each.instalment_id, "number": event.number}
            for event in events
            for each in event.instalments
        ],
    )
    registers = [
        {"meter_id": meter.meter_id, "day": register.day, "number": event.number, "kwh": register.kwh}
        for event in events
        for meter in event.meters
        for register in (meter.registers[0], meter.registers[-1])
    ]
    await work.insert_new(BilledRegister, registers)  # a meter that changes its role has one register twice


async def earlier_than(
    work: Work, period: Period, measured: Sequence[ConsumptionMeasured], totalled: Sequence[InstalmentsTotalled]
) -> EarlierBills:
    """What issued invoices have used of these contracts, meters and instalments."""
    spans, freed = defaultdict(list), defaultdict[str, list[InvoiceReversed]](list)
    contract_ids = [each.contract_id for each in measured]
    billed = select(BilledDays).where(among(BilledDays.contract_id, contract_ids)).order_by(col(BilledDays.first_day))
    for days in await work.session.exec(billed):
        spans[days.contract_id].append(Span(days.number, days.first_day, days.last_day, days.kwh, days.gross))
    reversals = select(col(Reversal.event)).where(among(Reversal.contract_id, contract_ids)).order_by(Reversal.number)
    for reversal in await work.session.exec(reversals):
        freed[reversal.contract_id] += [reversal] if reversal.original.kind == "heat" else []
    early = (
        each.number for some in spans.values() for each in some if period.first_day <= each.last_day < period.last_day
    )
    interim = await work.session.exec(select(col(Invoice.event)).where(among(Invoice.number, early)))
    meter_ids = (meter.meter_id for each in measured for meter in each.meters)
    registers = await work.session.exec(select(BilledRegister).where(among(BilledRegister.meter_id, meter_ids)))
    offers: list[InstalmentsTotalled | InvoiceIssued] = [
        *totalled,
        *(each.original for some in freed.values() for each in some),
    ]
    offered = (instalment.instalment_id for each in offers for instalment in each.instalments)
    deducted = select(DeductedInstalment.instalment_id).where(among(DeductedInstalment.instalment_id, offered))
    return EarlierBills(
        spans,
        {(each.meter_id, each.day): each.kwh for each in registers},
        set(await work.session.exec(deducted)),
        {each.number: each for each in interim if each.period == period},
        freed,
    )


def of_period(period: Period) -> SelectOfScalar[Invoice]:
    """Those that stand."""
    closings = select(StoredClosing.closing_id).filter_by(first_day=period.first_day, last_day=period.last_day)
    stands = ~select(Reversal).where(Reversal.original == Invoice.number).exists()
    return select(Invoice).where(col(Invoice.closing_id).in_(closings), stands)


async def of_contract(work: Work, contract_id: str) -> Sequence[tuple[InvoiceIssued, str | None]]:
    """Each with the number of its reversal."""
    query = select(col(Invoice.event), Reversal.number).outerjoin(Reversal, col(Reversal.original) == Invoice.number)
    return (await work.session.exec(query.where(Invoice.contract_id == contract_id).order_by(Invoice.number))).all()


async def issued_for(work: Work, period: Period) -> AsyncIterator[InvoiceIssued]:
    """In the order of their numbers, a batch in memory at a time."""
    query = of_period(period).with_only_columns(col(Invoice.event)).order_by(Invoice.number)
    async for batch in (await work.session.stream_scalars(query)).partitions(work.batch_size):
        for event in batch:
            yield event


async def recompute(work: Work, stored: Invoice) -> InvoiceIssued:
    return computed_again(stored, await prices_of(work, [stored]))


async def prices_of(work: Work, stored: Sequence[Invoice]) -> dict[UUID | None, PricesFixed]:
    query = select(PriceList).where(col(PriceList.closing_id).in_({each.closing_id for each in stored}))
    return {each.closing_id: each.prices for each in await work.session.exec(query)}


def computed_again(stored: Invoice, prices: Mapping[UUID | None, PricesFixed]) -> InvoiceIssued:
    """The invoice as today's code makes it from the stored inputs."""
    if isinstance(stored.inputs, QuoteInputs):
        again = connection_invoice.compute(stored.number, stored.inputs)
    else:
        again = invoice.compute(stored.number, stored.inputs, prices[stored.closing_id])
    return again.model_copy(update={"event_id": stored.event.event_id})
