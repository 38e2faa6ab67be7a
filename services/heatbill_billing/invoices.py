"""Issued invoices: their numbers, storing them with what they used up, and reading them back."""

from collections.abc import AsyncIterator, Mapping, Sequence
from datetime import date
from uuid import UUID

from sqlalchemy import Text, type_coerce
from sqlmodel import col, select
from sqlmodel.sql.expression import SelectOfScalar

from heatbill_billing import connection_invoice, invoice, one_off_invoice, waiting_lines
from heatbill_billing.connection_invoice import QuoteInputs
from heatbill_billing.numbering import counting
from heatbill_billing.numbering.order import beyond, in_order
from heatbill_billing.one_off_invoice import OneOffInputs
from heatbill_billing.settling import Issued
from heatbill_billing.tables import (
    BilledDays,
    BilledRegister,
    CreditNote,
    DeductedInstalment,
    Invoice,
    LastNumber,
    PriceList,
    Reversal,
    StoredClosing,
)
from heatbill_contracts import InvoiceCredited, InvoiceIssued, InvoiceReversed, PricesFixed
from heatbill_contracts.values import Period, year_after
from heatbill_runtime.database import Work


async def counter_of(work: Work, year: int) -> LastNumber:
    """A row and not a sequence, so that a transaction that fails gives its numbers back."""
    counter = await counting.next_counter(work, year)
    work.session.add(counter)
    return counter


def number_after(counter: LastNumber) -> str:
    return counter.shape.number(counter.last_number + 1)


async def take_number(work: Work, year: int) -> str:
    counter = await counter_of(work, year)
    number = number_after(counter)
    counter.last_number += 1
    return number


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
                "inputs": inputs,
                "envelope_id": event.envelope_id,
            }
            for event, inputs, message, *_ in issued
        ],
    )
    await work.insert(
        BilledDays,
        [
            {"number": bill.number, "contract_id": bill.contract_id, "kwh": bill.consumption_kwh, "gross": bill.gross}
            | vars(bill.supplied)
            for bill in events
        ],
    )
    await work.insert(
        DeductedInstalment,
        [
            {"contract_id": event.contract_id, "instalment_id": instalment.instalment_id, "number": event.number}
            for event in events
            for instalment in event.instalments
        ],
    )
    registers = [
        {"meter_id": meter.meter_id, "day": register.day, "number": event.number, "kwh": register.count}
        for event in events
        for meters in (event.meters, event.water_meters)
        for meter in meters
        for register in (meter.registers[0], meter.registers[-1])
    ]
    await work.insert_new(BilledRegister, registers)  # a meter that changes its role has one register twice
    await waiting_lines.mark_billed(work, events)


def of_period(period: Period) -> SelectOfScalar[Invoice]:
    """The bills of that run which are not reversed."""
    closings = select(StoredClosing.closing_id).filter_by(first_day=period.first_day, last_day=period.last_day)
    stands = ~select(Reversal).where(Reversal.original == Invoice.number).exists()
    return select(Invoice).where(col(Invoice.closing_id).in_(closings), stands)


async def document(work: Work, number: str) -> InvoiceIssued | InvoiceCredited | None:
    if bill := await work.session.get(Invoice, number):
        return bill.event
    note = await work.session.get(CreditNote, number)
    return note.event if note else None


async def of_contract(work: Work, contract_id: str) -> Sequence[tuple[InvoiceIssued, str | None]]:
    """Each with the number of its reversal."""
    query = select(col(Invoice.event), Reversal.number).outerjoin(Reversal, col(Reversal.original) == Invoice.number)
    query = query.where(Invoice.contract_id == contract_id).order_by(*in_order(Invoice))
    return (await work.session.exec(query)).all()


async def last_before(work: Work, contract_id: str, day: date) -> InvoiceIssued | None:
    """Of the contract's heat bills that are not reversed, the latest that starts by that day."""
    query = _standing(contract_id).where(BilledDays.first_day <= day).order_by(col(BilledDays.first_day).desc())
    return (await work.session.exec(query.limit(1))).first()


async def following(work: Work, bill: InvoiceIssued) -> Sequence[InvoiceIssued]:
    """The contract's heat bills for the year after that one's days, which are not reversed. In order of time."""
    last_day = bill.supplied.last_day
    query = _standing(bill.contract_id).where(
        BilledDays.first_day > last_day, BilledDays.first_day < year_after(last_day)
    )
    return (await work.session.exec(query.order_by(col(BilledDays.first_day)))).all()


def _standing(contract_id: str) -> SelectOfScalar[InvoiceIssued]:
    return select(col(Invoice.event)).where(Invoice.number == BilledDays.number, BilledDays.contract_id == contract_id)


async def issued_for(work: Work, period: Period) -> AsyncIterator[InvoiceIssued]:
    async for message in as_stored(work, period):
        yield InvoiceIssued.model_validate_json(message, extra="ignore")


async def as_stored(work: Work, period: Period) -> AsyncIterator[str]:
    """The JSON of a run's bills, in the order of their numbers, a batch in memory at a time."""
    query = of_period(period).with_only_columns(type_coerce(Invoice.event, Text)).order_by(*in_order(Invoice))
    async for batch in (await work.session.stream_scalars(query)).partitions(work.batch_size):
        for message in batch:
            yield message


async def in_batches(work: Work) -> AsyncIterator[Sequence[Invoice]]:
    """All of them, in the order of their numbers."""
    after, query = "", select(Invoice).order_by(*in_order(Invoice)).limit(work.batch_size)
    while batch := (await work.session.exec(query.where(beyond(Invoice, after)))).all():
        yield batch
        after = batch[-1].number


async def reversed_bills(work: Work) -> Sequence[tuple[InvoiceReversed, InvoiceIssued]]:
    pairs = select(col(Reversal.event), col(Invoice.event)).where(Reversal.original == Invoice.number)
    return (await work.session.exec(pairs)).all()


async def recompute(work: Work, stored: Invoice) -> InvoiceIssued:
    return computed_again(stored, await prices_of(work, [stored]))


async def prices_of(work: Work, stored: Sequence[Invoice]) -> dict[UUID | None, PricesFixed]:
    query = select(PriceList).where(col(PriceList.closing_id).in_({bill.closing_id for bill in stored}))
    return {row.closing_id: row.prices for row in await work.session.exec(query)}


def computed_again(stored: Invoice, prices: Mapping[UUID | None, PricesFixed]) -> InvoiceIssued:
    """The invoice made anew from its stored inputs, under the edition of the rules that they name."""
    if isinstance(stored.inputs, QuoteInputs):
        again = connection_invoice.compute(stored.number, stored.inputs)
    elif isinstance(stored.inputs, OneOffInputs):
        again = one_off_invoice.compute(stored.number, stored.inputs)
    else:
        again = invoice.compute(stored.number, stored.inputs, prices[stored.closing_id])
    return again.model_copy(update={"event_id": stored.event.event_id})
