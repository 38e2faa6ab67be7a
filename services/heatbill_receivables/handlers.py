"""What the service does with each kind of event."""

from collections.abc import Mapping, Sequence
from datetime import date

from heatbill_contracts import (
    BaseRateAdded,
    ContractRecorded,
    ContractTakenOver,
    InstalmentsRequested,
    InvoiceCredited,
    InvoiceIssued,
    InvoiceReversed,
    PaymentReceived,
    SettlementRequested,
    StandingRequested,
    StandingStated,
    VatRateAdded,
)
from heatbill_contracts.receivables import Payment
from heatbill_contracts.sepa import Mandate
from heatbill_contracts.standing_requests import Unposted
from heatbill_pricing import vat
from heatbill_pricing.rules import BillingRules
from heatbill_receivables import (
    books,
    contracts,
    documents,
    mandates,
    payments,
    rates,
    standing,
    takeovers,
    vat_changes,
)
from heatbill_receivables.book import Book
from heatbill_receivables.repository import accounts, dunning
from heatbill_receivables.tables import RateEvent
from heatbill_runtime.database import Work


async def note_contracts(work: Work, events: list[ContractRecorded]) -> None:
    await contracts.note(work, [(event.revision, event.contract) for event in events])


async def take_over_accounts(work: Work, events: list[ContractTakenOver]) -> None:
    await contracts.note(work, [(contracts.UNNUMBERED, event.contract) for event in events])
    await takeovers.record(work, events)


async def note_rates(work: Work, events: Sequence[RateEvent]) -> None:
    await rates.note(work, events)


async def change_vat(work: Work, events: Sequence[VatRateAdded]) -> None:
    await rates.note(work, events)
    for changed_on in sorted({event.rate.valid_from for event in events}):
        await vat_changes.invoice_anew(work, changed_on)


async def catch_up_interest(work: Work, events: list[BaseRateAdded]) -> None:
    """Whoever had something to post since the half-year began may owe interest at the new rate."""
    await work.advisory_lock("accounts")
    await rates.note(work, events)
    affected = await accounts.posted_since(work, min(event.rate.valid_from for event in events))
    for start in range(0, len(affected), work.batch_size):
        async with books.changing(work, affected[start : start + work.batch_size]):
            pass


async def receive_payments(work: Work, events: list[PaymentReceived]) -> None:
    await payments.receive(work, [Payment(**event.model_dump(include=set(Payment.model_fields))) for event in events])


async def post_bills(work: Work, events: list[InvoiceIssued]) -> None:
    await documents.post(work, bills=events)


async def post_reversals(work: Work, events: list[InvoiceReversed]) -> None:
    await documents.post(work, reversals=events)


async def post_credit_notes(work: Work, events: list[InvoiceCredited]) -> None:
    await documents.post(work, credit_notes=events)


async def total_instalments(work: Work, events: Sequence[SettlementRequested | InstalmentsRequested]) -> None:
    # The request may have overtaken the news of the contract, and payments may be waiting for that.
    await contracts.note(work, [(contracts.UNNUMBERED, event.contract) for event in events])
    loaded = await books.load(work, await accounts.with_facts(work, (event.contract_id for event in events)))
    usable = await mandates.usable(work, [event.contract for event in events])
    agreed = await _agreed_items(work, loaded, usable)
    await work.publish(
        standing.for_heat_bill(
            loaded.get(event.contract_id),
            event.closing,
            event.contract,
            direct_debit=_holds_on(usable.get(event.contract_id), event.closing.issued_on),
            asked_again=isinstance(event, InstalmentsRequested),
            agreed=agreed,
            rules=work.utility.billing,
        )
        for event in events
    )


async def total_instalments_again(work: Work, events: list[InstalmentsRequested]) -> None:
    await _catch_up(work, [event.unposted for event in events])
    await total_instalments(work, events)


async def state_standing(work: Work, events: list[StandingRequested]) -> None:
    await _catch_up(work, [event.unposted for event in events])
    loaded = await books.load(work, (event.contract_id for event in events))
    usable = await mandates.usable(work, [book.contract for book in loaded.values() if book.contract])
    agreed = await _agreed_items(work, loaded, usable)
    await work.publish(
        _stated(event, loaded.get(event.contract_id), usable.get(event.contract_id), agreed, work.utility.billing)
        for event in events
    )


async def _catch_up(work: Work, unposted: Sequence[Unposted]) -> None:
    await documents.post(
        work,
        bills=[bill for missing in unposted for bill in missing.bills],
        reversals=[reversal for missing in unposted for reversal in missing.reversals],
        credit_notes=[note for missing in unposted for note in missing.credit_notes],
    )


async def _agreed_items(work: Work, loaded: Mapping[str, Book], usable: Mapping[str, Mandate]) -> standing.Agreed:
    """They matter only where a document would otherwise promise to collect them."""
    customer_ids = {book.customer_id for contract_id, book in loaded.items() if contract_id in usable}
    return await dunning.agreed_items(work, customer_ids) if customer_ids else ()


def _stated(
    request: StandingRequested, book: Book | None, mandate: Mandate | None, agreed: standing.Agreed, rules: BillingRules
) -> StandingStated:
    if book is None:
        return StandingStated(order_id=request.order_id, contract_id=request.contract_id, contract=None)
    return StandingStated(
        order_id=request.order_id,
        contract_id=request.contract_id,
        contract=book.contract,
        account=standing.for_other_document(
            book, request.day, request.original_number, request.credited, agreed, rules
        ),
        documents=standing.documents_of(book),
        direct_debit=_holds_on(mandate, request.day),
        vat_percent=vat.percent_on(request.day, book.group.rates.vat),
    )


def _holds_on(mandate: Mandate | None, day: date) -> bool:
    return mandate is not None and mandate.signed_on <= day <= (mandate.ends_on or date.max)
