from collections.abc import Sequence

from sqlmodel import col, select

from heatbill_contracts import (
    BaseRateAdded,
    ContractRecorded,
    InstalmentsTotalled,
    InvoiceIssued,
    PaymentReceived,
    SettlementRequested,
)
from heatbill_contracts.receivables import Payment
from heatbill_receivables import books, contracts, matching, payments, rates
from heatbill_receivables.account.facts import Billed, Payer, Planned
from heatbill_receivables.tables import RateEvent, Reference, StoredAccount
from heatbill_runtime.database import Work


async def note_contracts(work: Work, events: list[ContractRecorded]) -> None:
    await contracts.note(work, [(event.revision, event.contract) for event in events])


async def note_rates(work: Work, events: Sequence[RateEvent]) -> None:
    await rates.note(work, events)


async def catch_up_interest(work: Work, events: list[BaseRateAdded]) -> None:
    """Whoever had something to post since the half-year began may owe interest at the new rate."""
    await work.take_turn("accounts")
    await rates.note(work, events)
    since = min(event.rate.valid_from for event in events)
    affected = (
        await work.session.exec(select(StoredAccount.contract_id).where(col(StoredAccount.posted_through) >= since))
    ).all()
    for start in range(0, len(affected), work.batch_size):
        async with books.changing(work, affected[start : start + work.batch_size]):
            pass


async def receive_payments(work: Work, events: list[PaymentReceived]) -> None:
    await payments.receive(work, [Payment(**event.model_dump(include=set(Payment.model_fields))) for event in events])


async def total_instalments(work: Work, events: list[SettlementRequested]) -> None:
    # The request may have overtaken the news of the contract, and payments may be waiting for that.
    await contracts.note(work, [(contracts.UNNUMBERED, event.contract) for event in events])
    accounts = await books.load(work, (event.contract_id for event in events))
    await work.publish(
        InstalmentsTotalled(
            closing=event.closing,
            contract_id=event.contract_id,
            instalments=accounts[event.contract_id]
            .state(event.closing.issued_on)
            .instalments_for(event.closing.last_day),
        )
        for event in events
    )


async def post_bills(work: Work, events: list[InvoiceIssued]) -> None:
    contract_ids, utility = [bill.contract_id for bill in events], work.utility
    await books.create(work, contract_ids)
    async with books.changing(work, contract_ids) as accounts:
        for bill in events:
            book, late = accounts[bill.contract_id], books.late_terms(bill.customer.consumer, utility.receivables)
            is_heat = bill.kind == "heat"
            book.add(
                Billed(
                    id=bill.number,
                    day=bill.issued_on,
                    due_on=bill.due_on,
                    vat_totals=bill.vat_totals,
                    last_day=bill.period.last_day if is_heat else None,
                    payer=None if is_heat else Payer(customer=bill.customer, price_sheet=bill.price_sheet),
                    keeps_credit=utility.receivables.credit == "refund",
                    late=late,
                )
            )
            if bill.first_instalment_on and bill.next_instalment:
                book.add(
                    Planned(
                        id=bill.number,
                        day=bill.issued_on,
                        first_due_on=bill.first_instalment_on,
                        amount=bill.next_instalment,
                        rules=utility.billing,
                        late=late,
                        reason=f"bill {bill.number}",
                    )
                )
    await work.insert_new(
        Reference,
        [
            {
                "key": matching.invoice_key(bill.number),
                "contract_id": bill.contract_id,
                "name": bill.customer.name,
                "item": bill.number,
                "amount": bill.balance,
            }
            for bill in events
        ],
    )
