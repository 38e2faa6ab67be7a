"""The text of an e-invoice, in the catalogue's German."""

from collections.abc import Iterator

from heatbill_contracts import InvoiceCredited, InvoiceIssued, InvoiceReversed
from heatbill_contracts.billing import Line
from heatbill_language import GERMAN, _
from heatbill_notifications import line_wording, payment_terms, payment_wording, remainder
from heatbill_notifications.document import Invoice
from heatbill_notifications.einvoice import annex
from heatbill_notifications.payment_terms import Asking, Terms
from heatbill_notifications.wording import supply_note
from heatbill_utility import Utility

_SAMPLE = _("A sample, and no real invoice. Please do not pay it.")
_HEAT = _("District heat: {component}")
_BILLED_BEFORE = _("Already charged with bill {number}: {calculation}")

_REVERSES = _("Reversal of bill {number} of {day}: {reason}")
_CORRECTS = _("Correction of bill {number} of {day}. The rest of that bill stands.")
_REPLACES = _("This bill replaces the reversed bill {number}.")
_ESTIMATED = _("The consumption is estimated, in whole or in part.")
_KEEP_IT = _("You must keep this bill for two years (§ 14b (1) UStG).")
_KEEP_IT_IF = _("If this bill is for work on a property, you must keep it for two years (§ 14b (1) UStG).")
_DEDUCTED = _("Instalments deducted: {gross}, of which {net} net and {vat} VAT at {percent} %.")
_NO_LONGER_DEDUCTED = _("Instalments no longer deducted: {gross}, of which {net} net and {vat} VAT at {percent} %.")
_SEE_ANNEX = _(
    "Final invoice: the annex {file_name} is part of it, and deducts the instalments received and the VAT in them. "
    "The VAT that remains is {vat}."
)
_REMAINDER = _("Invoice for the remainder: the instalments received are deducted net, and VAT is stated on the rest.")

_CANCELLED = _("Bill {number} is cancelled. Payments on it are set off or refunded.")
_SET_OFF = _("What you paid on bill {number} or received from it is left out here, and is set off.")
_COLLECT_THE_REST = _("We collect what then stays open by SEPA direct debit, due on {day}.")
_PAY_THE_REST = _("Please pay what then stays open in full, due on {day}.")
_NOTHING_TO_PAY = _("There is nothing to pay.")
_WITH_ACCOUNT = _("This document alone comes to {balance}. {rows}. With that, your account stands at {amount_due}.")


def name(line: Line, kind: str) -> str:
    label = line_wording.label(line)
    return GERMAN.say(_HEAT, component=label) if line_wording.is_for_heat(line, kind) else label


def detail(line: Line, kind: str) -> str:
    calculation = line_wording.calculation(line, kind)
    if line.billed_with:
        return GERMAN.say(_BILLED_BEFORE, number=line.billed_with, calculation=calculation)
    return calculation


def sample_note(*, is_sample: bool) -> list[str]:
    return [GERMAN.say(_SAMPLE)] if is_sample else []


def notes(bill: Invoice, *, is_sample: bool) -> Iterator[str]:
    yield from sample_note(is_sample=is_sample)
    if isinstance(bill, InvoiceReversed):
        original = bill.original
        yield GERMAN.say(_REVERSES, number=original.number, day=GERMAN.day(original.issued_on), reason=bill.reason)
        yield from _instalments(original, _NO_LONGER_DEDUCTED)
        return
    if isinstance(bill, InvoiceCredited):
        yield GERMAN.say(_CORRECTS, number=bill.original_number, day=GERMAN.day(bill.original_issued_on))
        return
    if bill.replaces:
        yield GERMAN.say(_REPLACES, number=bill.replaces)
    if bill.estimated:
        yield GERMAN.say(_ESTIMATED)
    if bill.kind != "heat" and bill.customer.consumer:
        yield GERMAN.say(_KEEP_IT if bill.kind == "connection" else _KEEP_IT_IF)
    if supplied := supply_note(bill):
        yield supplied
    yield from _instalments(bill, _DEDUCTED)
    if bill.deduction == "annex":
        yield GERMAN.say(_SEE_ANNEX, file_name=annex.FILE_NAME, vat=GERMAN.euro(bill.vat - bill.prepaid_vat))
    if bill.deduction == "remainder":
        yield GERMAN.say(_REMAINDER)


def terms(bill: Invoice, utility: Utility) -> str:
    if isinstance(bill, InvoiceReversed):
        return GERMAN.say(_CANCELLED, number=bill.original.number)
    if isinstance(bill, InvoiceIssued) and payment_terms.lacks_account(bill):
        the_rest = GERMAN.say(_COLLECT_THE_REST if bill.direct_debit else _PAY_THE_REST, day=GERMAN.day(bill.due_on))
        return f"{GERMAN.say(_SET_OFF, number=bill.replaces)} {the_rest}"
    asked = payment_terms.of(bill, utility)
    sentences = payment_wording.sentences(bill, asked) or [GERMAN.say(_NOTHING_TO_PAY)]
    return " ".join([*_account(bill, asked), *sentences, *payment_wording.account_notes(asked)])


def _account(bill: Asking, asked: Terms) -> Iterator[str]:
    if rows := payment_wording.account_rows(bill, asked.account):
        listed = ". ".join(f"{row.label}: {GERMAN.euro(row.amount)}" for row in rows)
        balance, amount_due = GERMAN.euro(asked.balance), GERMAN.euro(asked.amount_due)
        yield GERMAN.say(_WITH_ACCOUNT, balance=balance, rows=listed, amount_due=amount_due)


def _instalments(bill: InvoiceIssued, text: str) -> Iterator[str]:
    """§ 14 (5) UStG wants the VAT in them, for which EN 16931 has no field."""
    for paid in remainder.paid_by_rate(bill.instalments):
        amounts = {"gross": paid.net + paid.vat, "net": paid.net, "vat": paid.vat}
        in_words = {name: GERMAN.euro(amount) for name, amount in amounts.items()}
        yield GERMAN.say(text, percent=GERMAN.number(paid.percent), **in_words)
