"""The account and the payment terms of a bill or a credit note, in the catalogue's German."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from heatbill_contracts import InvoiceIssued
from heatbill_contracts.standing import OpenItem, Standing
from heatbill_language import GERMAN, _
from heatbill_notifications import payment_terms, wording
from heatbill_notifications.payment_terms import Asking, Terms

_OPEN = _("Still open: {item}, due on {day}")
_OPEN_WITH_COSTS = _("Still open: {item}, due on {day}, with {costs} of interest and costs")
_ONLY_COSTS = _("Still open: interest and costs on {item}")
_LOST_INSTALMENTS = _("Deducted payments that were since refunded, set off or returned")
_PAID_ON_REPLACED = _("Your credit with us, with what you paid on bill {number}")
_CREDIT = _("Your credit with us")

_BEING_COLLECTED = _("Not included: {amount} that we are already collecting by direct debit.")
_DISPUTED = _("Not included: {amount} that you have objected to.")
_DUE_DATES_STAY = _("Items that were open before keep their own due dates.")

_PAY = _("Please pay {amount} by {day}, with the reference {reference}.")
_PAY_WHEN_DUE = _("Please pay the {amount} that stay open, with the reference {reference}.")
_COLLECT = _("We collect the amount of {amount} by direct debit, on {day} at the earliest.")
_COLLECT_WHEN_DUE = _("We collect the {amount} that stay open by direct debit.")
_SET_OFF = _("You have a credit of {amount}. We set it off against your next instalments.")
_SET_OFF_NEXT = _("You have a credit of {amount}. We set it off against your next instalment.")
_REFUND = _("You have a credit of {amount}. We refund it to you.")
_SET_OFF_AND_REFUND = _(
    "You have a credit of {amount}. Of that, {set_off} pay your next instalment, and we refund {refund} to you."
)


class Row(NamedTuple):
    label: str
    amount: Decimal


def account_rows(bill: Asking, account: Standing) -> list[Row]:
    """What leads from the document's own balance to its amount due."""
    rows = [Row(_open_item(item), item.total) for item in account.open_items]
    if not account.credit:
        return rows
    replaced = bill.replaces if isinstance(bill, InvoiceIssued) else None
    return [*rows, Row(GERMAN.say(_PAID_ON_REPLACED if replaced else _CREDIT, number=replaced), -account.credit)]


def account_notes(terms: Terms) -> Iterator[str]:
    account = terms.account
    if account.open_items and terms.amount_due > 0:
        yield GERMAN.say(_DUE_DATES_STAY)
    if account.being_collected:
        yield GERMAN.say(_BEING_COLLECTED, amount=GERMAN.euro(account.being_collected))
    if account.disputed:
        yield GERMAN.say(_DISPUTED, amount=GERMAN.euro(account.disputed))


def sentences(bill: Asking, terms: Terms) -> list[str]:
    """What to do, and what we do. Empty if the amount due is nothing. A credit note sets no due date of its own."""
    if terms.amount_due < 0:
        return [_credit(bill, terms)]
    day = GERMAN.day(bill.due_on) if isinstance(bill, InvoiceIssued) else None
    collect, pay = (_COLLECT, _PAY) if day else (_COLLECT_WHEN_DUE, _PAY_WHEN_DUE)
    reference = payment_terms.reference(bill)
    ways = ((collect, terms.debit), (pay, terms.transfer))
    return [
        GERMAN.say(text, amount=GERMAN.euro(amount), day=day, reference=reference) for text, amount in ways if amount
    ]


def _credit(bill: Asking, terms: Terms) -> str:
    amount = GERMAN.euro(-terms.amount_due)
    if not terms.set_off:
        return GERMAN.say(_REFUND, amount=amount)
    if not terms.refund:
        return GERMAN.say(_SET_OFF if bill.refund is None else _SET_OFF_NEXT, amount=amount)
    set_off, refund = GERMAN.euro(terms.set_off), GERMAN.euro(terms.refund)
    return GERMAN.say(_SET_OFF_AND_REFUND, amount=amount, set_off=set_off, refund=refund)


def _open_item(item: OpenItem) -> str:
    if item.item == "instalments":
        return GERMAN.say(_LOST_INSTALMENTS)
    if not item.principal:
        return GERMAN.say(_ONLY_COSTS, item=wording.item(item.item))
    costs = item.interest + item.fees
    name, day = wording.item(item.item), GERMAN.day(item.due_on)
    return GERMAN.say(_OPEN_WITH_COSTS if costs else _OPEN, item=name, day=day, costs=GERMAN.euro(costs))
