"""What a document asks for: its own balance, and all else on the account."""

from datetime import date
from decimal import Decimal
from typing import TypedDict

from heatbill_contracts.standing import OpenItem, Standing
from heatbill_contracts.values import ZERO

DEDUCTED_BUT_GONE = "instalments"
"""The open item for what a bill deducts, though it has since come back, or was refunded or set off."""


class Asked(TypedDict, total=False):
    """Fields of `AsksForMoney`."""

    account: Standing
    amount_due: Decimal
    refund: Decimal


def asked(balance: Decimal, account: Standing) -> Asked:
    """Credit pays the next instalment, and the rest is refunded (§ 25 (3) AVBFernwärmeV)."""
    amount_due = balance + account.total
    return {"account": account, "amount_due": amount_due, "refund": max(ZERO, -amount_due - account.next_instalment)}


def with_surplus(account: Standing, surplus: Decimal, due_on: date) -> Standing:
    """The account with the money that a bill takes over beyond the instalments which it deducts, or short of them."""
    if not surplus:
        return account
    if (credit := account.credit + surplus) >= 0:
        return account.model_copy(update={"credit": credit})
    gone = OpenItem(item=DEDUCTED_BUT_GONE, kind="other", due_on=due_on, principal=-credit, interest=ZERO, fees=ZERO)
    return account.model_copy(update={"credit": ZERO, "open_items": [*account.open_items, gone]})
