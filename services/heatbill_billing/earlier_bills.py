"""Reading what a batch's contracts have been billed before."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from itertools import chain

from sqlmodel import col, select

from heatbill_billing import registers, runs
from heatbill_billing.continuity import EarlierBills, Span
from heatbill_billing.numbering.order import in_order
from heatbill_billing.tables import BilledDays, BilledRegister, Invoice, Reversal
from heatbill_contracts import ConsumptionMeasured, InstalmentsTotalled, InvoiceIssued, InvoiceReversed
from heatbill_contracts.periods import Closing
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work

_LONGEST_YEAR = timedelta(days=366)
_DEDUCTED = """
    SELECT contract_id, instalment_id FROM billing.deducted_instalments
    JOIN unnest(CAST(:contracts AS text[]), CAST(:ids AS text[])) AS offered (contract_id, instalment_id)
        USING (contract_id, instalment_id)
"""


async def load(
    work: Work, closing: Closing, measured: Sequence[ConsumptionMeasured], totalled: Sequence[InstalmentsTotalled]
) -> EarlierBills:
    """What issued invoices have used of these contracts, meters and instalments."""
    contract_ids = [answer.contract_id for answer in measured]
    spans, reversals = await _spans(work, contract_ids), await _reversals(work, contract_ids)
    numbers = (number for own in spans.values() for number in _may_share_year(own, closing))
    bills = await work.session.exec(select(col(Invoice.event)).where(among(Invoice.number, numbers)))
    freed = (reversal.original for own in reversals.values() for reversal in own)
    return EarlierBills(
        spans=spans,
        bills={bill.number: bill for bill in bills},
        registers=await _registers(work, measured),
        deducted=await _deducted(work, chain(totalled, freed)),
        reversed=reversals,
        unsettled={} if closing.is_a_year else await runs.unsettled_before(work, closing.first_day, contract_ids),
    )


async def _spans(work: Work, contract_ids: Sequence[str]) -> Mapping[str, Sequence[Span]]:
    spans = defaultdict(list)
    billed = select(BilledDays).where(among(BilledDays.contract_id, contract_ids)).order_by(col(BilledDays.first_day))
    for days in await work.session.exec(billed):
        spans[days.contract_id].append(Span(days.number, days.first_day, days.last_day, days.kwh, days.gross))
    return spans


def _may_share_year(spans: Sequence[Span], closing: Closing) -> Iterator[str]:
    """Whole bills are large. A yearly run reads none, but for contracts that have part of its year billed."""
    if closing.is_a_year and spans[-1].last_day < closing.first_day:
        return
    last_day = closing.billed.last_day
    if not any(span.first_day <= last_day <= span.last_day for span in spans):
        yield from (span.number for span in spans if last_day - _LONGEST_YEAR <= span.last_day < last_day)


async def _reversals(work: Work, contract_ids: Sequence[str]) -> Mapping[str, Sequence[InvoiceReversed]]:
    reversals = defaultdict(list)
    query = select(col(Reversal.event)).where(among(Reversal.contract_id, contract_ids))
    for reversal in await work.session.exec(query.order_by(*in_order(Reversal))):
        if reversal.original.kind == "heat":
            reversals[reversal.contract_id].append(reversal)
    return reversals


async def _registers(work: Work, measured: Sequence[ConsumptionMeasured]) -> registers.Billed:
    heat = [meter.meter_id for answer in measured for meter in answer.meters]
    water = [meter.meter_id for answer in measured for meter in answer.water_meters]
    billed = await work.session.exec(select(BilledRegister).where(among(BilledRegister.meter_id, heat + water)))
    return {(register.meter_id, register.day): register.kwh for register in billed}


async def _deducted(work: Work, offers: Iterable[InstalmentsTotalled | InvoiceIssued]) -> set[tuple[str, str]]:
    offered = [(offer.contract_id, paid.instalment_id) for offer in offers for paid in offer.instalments]
    rows = await work.sql(_DEDUCTED, contracts=[pair[0] for pair in offered], ids=[pair[1] for pair in offered])
    return {(contract_id, instalment_id) for contract_id, instalment_id in rows}
