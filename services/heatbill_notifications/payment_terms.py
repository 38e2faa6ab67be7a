"""How the amount due of a bill or a credit note is settled. Its PDF, mail and e-invoice all ask here."""

from decimal import Decimal
from typing import NamedTuple

from heatbill_contracts import InvoiceCredited, InvoiceIssued
from heatbill_contracts.standing import OpenItem, Standing
from heatbill_contracts.values import ZERO
from heatbill_notifications import references
from heatbill_utility import Utility

Asking = InvoiceIssued | InvoiceCredited
"""A document that asks for money, or promises it back."""

_CLEAR = Standing()


class Terms(NamedTuple):
    """`amount_due` = `transfer` + `debit` - `set_off` - `refund`, and none of these four is negative."""

    balance: Decimal
    """Of the document alone."""
    account: Standing
    amount_due: Decimal
    transfer: Decimal = ZERO
    debit: Decimal = ZERO
    set_off: Decimal = ZERO
    """The credit that pays instalments."""
    refund: Decimal = ZERO


def of(bill: Asking, utility: Utility) -> Terms:
    balance = _balance(bill)
    amount_due = balance if bill.amount_due is None else bill.amount_due
    account = bill.account or _CLEAR
    if amount_due < 0:
        refund = _refund(bill, -amount_due, utility)
        return Terms(balance, account, amount_due, set_off=-amount_due - refund, refund=refund)
    transfer = min(not_collected(bill), amount_due) if is_collected(bill) else amount_due
    return Terms(balance, account, amount_due, transfer=transfer, debit=amount_due - transfer)


def lacks_account(bill: Asking) -> bool:
    """A replacing bill from before `amount_due` does not know what was paid on the reversed one, so names no sum."""
    return isinstance(bill, InvoiceIssued) and bill.amount_due is None and bill.replaces is not None


def is_collected(bill: Asking) -> bool:
    is_connection = isinstance(bill, InvoiceIssued) and bill.kind == "connection"
    return bill.direct_debit and not is_connection


def not_collected(bill: Asking) -> Decimal:
    """What must be transferred even under a mandate, such as a debit that came back."""
    return sum((item.total for item in _left_to_customer(bill.account or _CLEAR)), ZERO)


def transferred_bills(bill: Asking) -> list[str]:
    """Their numbers mean the same in a reference for several contracts, which an instalment's month does not."""
    bills = {bill.number, *(item.item for item in (bill.account or _CLEAR).open_items if item.kind == "bill")}
    return [item for item in _transferred_items(bill) if item in bills]


def reference(bill: Asking) -> str:
    return references.of_contract(bill.contract_id, _transferred_items(bill))


def _transferred_items(bill: Asking) -> list[str]:
    """What a transfer is to name, so that it pays exactly these."""
    account = bill.account or _CLEAR
    if is_collected(bill):
        return [item.item for item in _left_to_customer(account) if item.kind != "other"]
    own = [bill.number] if _balance(bill) > 0 else []
    return [*own, *(item.item for item in account.open_items if item.kind != "other")]


def _balance(bill: Asking) -> Decimal:
    return bill.balance if isinstance(bill, InvoiceIssued) else -bill.gross


def _left_to_customer(account: Standing) -> list[OpenItem]:
    return [item for item in account.open_items if item.item in account.not_collected]


def _refund(bill: Asking, credit: Decimal, utility: Utility) -> Decimal:
    """A bill from before `refund` left all its credit to the instalments, if any followed."""
    if bill.refund is not None:
        return bill.refund
    has_plan = isinstance(bill, InvoiceIssued) and bill.first_instalment_on is not None
    return ZERO if has_plan and utility.receivables.credit == "set_off" else credit
