"""What a document asks for: its own balance, and all else on the account."""

from decimal import Decimal
from typing import TypedDict

from heatbill_contracts.standing import Standing
from heatbill_contracts.values import ZERO


class Asked(TypedDict, total=False):
    """Fields of `AsksForMoney`."""

    account: Standing
    amount_due: Decimal
    refund: Decimal


def asked(balance: Decimal, account: Standing) -> Asked:
    """Credit pays the next instalment, and the rest is refunded (§ 25 (3) AVBFernwärmeV)."""
    amount_due = balance + account.total
    return {"account": account, "amount_due": amount_due, "refund": max(ZERO, -amount_due - account.next_instalment)}
