"""Posting bills, reversals and credit notes to the accounts, in any order and however often they come."""

from collections.abc import Sequence
from datetime import date

from heatbill_contracts import InvoiceCredited, InvoiceIssued, InvoiceReversed
from heatbill_contracts.messages import Code
from heatbill_receivables import books, clues, instalment_invoices, instalments, takeovers
from heatbill_receivables.account.facts import Billed, Credited, Payer, Planned, Reversed
from heatbill_receivables.book import late_terms
from heatbill_receivables.tables import Reference
from heatbill_runtime.database import Work
from heatbill_utility import Utility

_PLAN_OF_BILL = Code("plan_of_bill", "bill {number}")


async def post(
    work: Work,
    *,
    bills: Sequence[InvoiceIssued] = (),
    reversals: Sequence[InvoiceReversed] = (),
    credit_notes: Sequence[InvoiceCredited] = (),
) -> None:
    """A reversal may have overtaken its bill and that bill's credit notes, and brings them along."""
    bills = sorted([*bills, *(reversal.original for reversal in reversals)], key=_as_issued)
    credit_notes = [*credit_notes, *(note for reversal in reversals for note in reversal.credit_notes)]
    documents: list[InvoiceCredited | InvoiceIssued] = [*credit_notes, *bills]
    if not documents:
        return
    customer_ids = {paper.contract_id: paper.customer.customer_id or paper.contract_id for paper in documents}
    await books.create(work, customer_ids)
    notices = []
    async with books.changing(work, customer_ids) as loaded:
        for reversal in reversals:
            loaded[reversal.contract_id].add(fact_of_reversal(reversal))
        for bill in bills:
            book = loaded[bill.contract_id]
            book.add(takeovers.with_days_to_pay(fact_of_bill(bill, work.utility), book))
            if plan := plan_of_bill(bill, work.utility):
                book.add(takeovers.as_the_newest(plan, book))
            elif _ends_plan(bill):
                notices += instalments.end_plan(book, bill.number, bill.issued_on, work.utility)
        for note in credit_notes:
            loaded[note.contract_id].add(fact_of_credit_note(note))
    await work.publish(notices)
    await instalment_invoices.record_those_on(work, bills)
    await work.insert_new(Reference, [_reference(bill) for bill in bills])


def fact_of_reversal(reversal: InvoiceReversed) -> Reversed:
    return Reversed(id=reversal.original.number, day=reversal.issued_on, number=reversal.number, reason=reversal.reason)


def fact_of_credit_note(note: InvoiceCredited) -> Credited:
    return Credited(id=note.number, day=note.issued_on, item=note.original_number, vat_totals=note.vat_totals)


def fact_of_bill(bill: InvoiceIssued, utility: Utility) -> Billed:
    is_heat = bill.kind == "heat"
    settled = bill.period if bill.occasion == "period" else bill.supplied
    return Billed(
        id=bill.number,
        day=bill.issued_on,
        due_on=bill.due_on,
        vat_totals=bill.vat_totals,
        last_day=settled.last_day if is_heat else None,
        occasion=bill.occasion,
        period_starts_on=(bill.billing_year or bill.period).first_day if is_heat else None,
        supplied=bill.supplied if bill.is_supplied else None,
        replaces=bill.replaces,
        is_one_off=bill.kind == "one_off",
        instalment=bill.next_instalment if bill.account else None,  # Early bills did not show the account.
        payer=Payer(customer=bill.customer, price_sheet=bill.price_sheet) if bill.kind == "connection" else None,
        keeps_credit=utility.receivables.credit == "refund",
        late=late_terms(bill.customer.consumer, utility.receivables),
    )


def plan_of_bill(bill: InvoiceIssued, utility: Utility) -> Planned | None:
    if not (bill.first_instalment_on and bill.next_instalment):
        return None
    reason = _PLAN_OF_BILL(number=bill.number)
    return Planned(
        id=bill.number,
        day=bill.issued_on,
        first_due_on=bill.first_instalment_on,
        amount=bill.next_instalment,
        rules=utility.billing,
        per_year=bill.instalments_per_year,
        late=late_terms(bill.customer.consumer, utility.receivables),
        reason=reason,
        **reason.coded,
    )


def _as_issued(bill: InvoiceIssued) -> tuple[date, int, str]:
    """A series need not pad its numbers, so `9/2026` comes before `10/2026`."""
    return bill.issued_on, len(bill.number), bill.number


def _ends_plan(bill: InvoiceIssued) -> bool:
    if bill.kind != "heat" or bill.occasion != "period":
        return False
    comes_to_nothing = bill.next_instalment == 0 and bill.amount_due is not None  # Early bills left the plan running.
    return comes_to_nothing or (bill.instalments_per_year == 0 and not bill.replaces)


def _reference(bill: InvoiceIssued) -> dict[str, object]:
    return {
        "key": clues.invoice_key(bill.number),
        "contract_id": bill.contract_id,
        "name": bill.customer.name,
        "item": bill.number,
        "amount": bill.asked_for,
    }
