"""Bills outside the yearly run: on a move-out, on request, after a reversal, and on a clerk's order."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from heatbill_billing import invoices, orders, reversals, runs
from heatbill_billing.reversals import ReversalOrder
from heatbill_billing.single_bills import SingleBill, closing_for
from heatbill_cli.closing import follow_up
from heatbill_cli.installation import Installation
from heatbill_contracts import InvoiceCredited, InvoiceIssued, InvoiceReversed, PeriodClosed
from heatbill_contracts.problems import Refusal, checked
from heatbill_customers import contracts
from heatbill_runtime.database import Work


class EarlyBill(NamedTuple):
    contract_id: str
    through: date
    issued_on: date
    year_from: date | None
    fee: bool
    moves_out: bool


async def bill_early(installation: Installation, order: EarlyBill) -> InvoiceIssued:
    through = order.through
    wanted = checked(SingleBill, **{name: getattr(order, name) for name in SingleBill.model_fields})
    async with installation.database.work("billing") as work:
        closing = await closing_for(work, wanted)
    if order.moves_out:
        await follow_up(installation, "customers", lambda work: contracts.end(work, order.contract_id, through))
    await follow_up(installation, "billing", lambda work: runs.close(work, closing))
    bills, held = await _outcome(installation, [closing])
    if not bills:
        raise Refusal(*held)
    return bills[0]


async def reverse_bills(
    installation: Installation, order: ReversalOrder
) -> tuple[list[InvoiceReversed], list[InvoiceIssued], list[str]]:
    done = await follow_up(installation, "billing", lambda work: reversals.reverse(work, order))
    return done.reversals, *await _outcome(installation, done.closings)


async def give_order(
    installation: Installation, order: orders.Order
) -> tuple[orders.Outcome, InvoiceIssued | InvoiceCredited | None]:
    """Waits for what comes of it. Lines for the next bill make no document."""
    await follow_up(installation, "billing", lambda work: orders.place(work, order))
    async with installation.database.work("billing") as work:
        outcome = await orders.find(work, order.order_id)
        assert outcome, "it was just placed"
        if outcome.refusal:
            raise Refusal(outcome.refusal)
        if outcome.state == "pending":
            raise Refusal(f"the account was not stated yet; try again with --order-id {order.order_id}")
        return outcome, await invoices.document(work, outcome.number) if outcome.number else None


async def _outcome(
    installation: Installation, closings: Sequence[PeriodClosed]
) -> tuple[list[InvoiceIssued], list[str]]:
    """For each closing of one contract, the bill that its days end with, or why there is none."""
    bills, held = [], []
    async with installation.database.work("billing") as work:
        for closing in closings:
            [contract_id], days = closing.contract_ids or [], closing.closing.billed
            standing = [
                bill
                for bill in await _standing(work, contract_id)
                if days.first_day <= bill.supplied.last_day <= days.last_day
            ]
            if causes := [str(hold) for hold in await runs.held(work, days) if hold.contract_id == contract_id]:
                held += causes
            elif standing:
                bills.append(standing[-1])
            else:
                held.append(f"{contract_id} is unknown, or not supplied from {days}")
    return bills, held


async def _standing(work: Work, contract_id: str) -> list[InvoiceIssued]:
    """The contract's heat bills that are not reversed."""
    bills = await invoices.of_contract(work, contract_id)
    return [bill for bill, reversal in bills if bill.kind == "heat" and not reversal]
