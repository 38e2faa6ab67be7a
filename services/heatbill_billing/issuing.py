"""The job that settles the contracts whose answers are all in, a batch in a transaction."""

import logging
from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from functools import partial
from uuid import UUID

from pydantic import ValidationError

from heatbill_billing import (
    asking_again,
    closings,
    earlier_bills,
    envelopes,
    invoices,
    previews,
    runs,
    settlements,
    waiting_lines,
)
from heatbill_billing.holds import Held
from heatbill_billing.numbering import plans
from heatbill_billing.numbering.plans import PlanCounter
from heatbill_billing.parties import Party
from heatbill_billing.settlements import Ready
from heatbill_billing.settling import Answers, Biller, Issued
from heatbill_billing.tables import LastNumber
from heatbill_contracts import (
    ConsumptionMeasured,
    InstalmentsTotalled,
    PricesFixed,
    SettlementHeld,
    SettlementRequested,
)
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.periods import Closing
from heatbill_pricing.hold import Hold
from heatbill_runtime.consumer import reason_for
from heatbill_runtime.database import Work
from heatbill_runtime.halving import try_in_halves
from heatbill_runtime.logs import correlated
from heatbill_settings import pins

log = logging.getLogger("heatbill")

NOT_COMPUTED = Code("bill_not_computed", "the bill could not be computed: {detail}")
NOT_STORED = Code("bill_not_stored", "the bill could not be stored: {detail}")


async def is_due(work: Work) -> bool:
    return await closings.next_to_settle(work) is not None


async def settle_batch(work: Work) -> None:
    # Numbers are serial anyway. With the lock, what was read of earlier bills also stays true.
    await work.advisory_lock("issuing")
    if (closing_id := await closings.next_to_settle(work)) is None:
        return
    prices = await closings.prices_for(work, closing_id)
    ready = await settlements.next_batch(work, closing_id)
    if failed := await try_in_halves(work, ready, partial(_settle, work, prices)):
        held = {settlement.contract_id: _not_stored(settlement, error) for settlement, error in failed}
        await _record(work, prices.closing, list(held), held)
        await envelopes.close_complete(work, {culprit.envelope_id for culprit, _ in failed if culprit.envelope_id})


async def _settle(work: Work, prices: PricesFixed, ready: Sequence[Ready]) -> None:
    envelope_ids = await envelopes.not_closed(work, (settlement.envelope_id for settlement in ready))

    batch, unreadable = _read(ready, envelope_ids)
    biller = await _biller(work, prices, batch)
    outdated = await asking_again.where_outdated(work, prices.closing, batch, biller.earlier)
    batch = [answers for answers in batch if answers.instalments.contract_id not in outdated]
    issued, unbillable = _bill_all(biller, *await _counters(work, prices.closing), batch)
    held = unreadable | unbillable

    if prices.closing.preview:
        await previews.store(work, prices.closing.closing_id, issued)
    else:
        await _issue(work, prices.closing, batch, issued)
    contract_ids = [settlement.contract_id for settlement in ready if settlement.contract_id not in outdated]
    await _record(work, prices.closing, contract_ids, held)
    await envelopes.close_complete(work, envelope_ids)


async def _record(work: Work, closing: Closing, contract_ids: Sequence[str], held: Mapping[str, Held]) -> None:
    """Each of these contracts is billed, unless it is held."""
    await runs.count_settled(work, closing.closing_id, contract_ids, held)
    await settlements.mark_settled(work, closing.closing_id, contract_ids, held)
    if not closing.preview:
        await work.publish(_announcement(closing, hold) for hold in held.values())
        await settlements.supersede_shorter_holds(work, closing.billed, set(contract_ids) - held.keys())


def _not_stored(settlement: Ready, error: Exception) -> Held:
    party = None
    with suppress(ValidationError):
        party = Party.of_contract(SettlementRequested.decode(settlement.request).contract)
    return Held.because(NOT_STORED(detail=str(reason_for(error))), settlement.contract_id, party)


def _read(ready: Sequence[Ready], envelope_ids: Set[UUID]) -> tuple[list[Answers], dict[str, Held]]:
    """The answers that can be read, and the holds of the other contracts."""
    batch, held = [], {}
    for contract_id, envelope_id, request, consumption, instalments in ready:
        try:
            answers = Answers(
                SettlementRequested.decode(request),
                ConsumptionMeasured.decode(consumption),
                InstalmentsTotalled.decode(instalments),
                str(envelope_id) if envelope_id in envelope_ids else None,
            )
            batch.append(answers)
        except ValidationError as error:
            held[contract_id] = Held.because(_reason(error), contract_id)
    return batch, held


async def _biller(work: Work, prices: PricesFixed, batch: Sequence[Answers]) -> Biller:
    measured, totalled = [answers.consumption for answers in batch], [answers.instalments for answers in batch]
    return Biller(
        prices=prices,
        utility=work.utility.with_years(prices.network_years),
        settings_id=None if prices.closing.preview else await pins.pin(work),
        earlier=await earlier_bills.load(work, prices.closing, measured, totalled),
        one_offs=await waiting_lines.load(work, (answer.contract_id for answer in measured), prices.closing.issued_on),
    )


async def _counters(work: Work, closing: Closing) -> tuple[LastNumber, PlanCounter]:
    """A preview counts on ones that are never stored."""
    year = closing.issued_on.year
    if closing.preview:
        return LastNumber(year=year, last_number=0), PlanCounter(year=year)
    return await invoices.counter_of(work, year), await plans.counter_of(work, year)


def _bill_all(
    biller: Biller, counter: LastNumber, plan_counter: PlanCounter, batch: Sequence[Answers]
) -> tuple[list[Issued], dict[str, Held]]:
    issued, held = [], {}
    for answers in batch:
        contract = answers.request.contract
        try:
            if bill := biller.bill(invoices.number_after(counter), answers, plan_counter.upcoming):
                issued.append(bill)
                counter.last_number += 1
                if bill.event.instalment_invoice:
                    plan_counter.last_number += 1
        except Exception as error:  # Even a fault in the rules stops only the contract that meets it.
            if not isinstance(error, Hold):
                with correlated(answers.request.closing.closing_id):
                    log.exception("a bill could not be computed")
            held[contract.contract_id] = Held.because(_reason(error), contract.contract_id, Party.of_contract(contract))
    return issued, held


async def _issue(work: Work, closing: Closing, batch: Sequence[Answers], issued: Sequence[Issued]) -> None:
    await invoices.store(work, closing.closing_id, issued)
    await work.publish((bill.event for bill in issued), (bill.message for bill in issued))
    billed_ids = {bill.event.contract_id for bill in issued}
    enclosed = (answers for answers in batch if answers.envelope_id and answers.request.contract_id in billed_ids)
    await envelopes.open_new(work, {UUID(answers.envelope_id): answers.request for answers in enclosed})


def _reason(error: Exception) -> Message:
    return error.message if isinstance(error, Hold) else NOT_COMPUTED(detail=str(reason_for(error)))


def _announcement(closing: Closing, held: Held) -> SettlementHeld:
    return SettlementHeld(
        closing=closing, contract_id=held.contract_id, reason=held.reason, code=held.code, params=held.params
    )
