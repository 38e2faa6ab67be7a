"""What a letter asks for in all."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from heatbill_contracts import DebitReturned
from heatbill_contracts.receivables import OverdueItem
from heatbill_contracts.values import ZERO
from heatbill_notifications.document import Cover, Document


class Overdue(NamedTuple):
    principal: Decimal
    interest: Decimal
    fees: Decimal
    interest_settled: Decimal
    """What the spans come to beyond `interest`: it was paid or waived."""
    total: Decimal


class Share(NamedTuple):
    """The bills of an envelope that are settled in one way."""

    amount: Decimal
    due_on: date
    numbers: list[str]


class CoverSums(NamedTuple):
    gross: Decimal
    balance: Decimal
    amount_due: Decimal
    transfer: Share | None
    debit: Share | None
    credit: Share | None
    """Each contract has its own account, so it lessens neither of the others."""
    set_off: Share | None


def overdue(items: Sequence[OverdueItem]) -> Overdue:
    interest = _sum(item.interest for item in items)
    return Overdue(
        principal=_sum(item.principal for item in items),
        interest=interest,
        fees=_sum(item.fees for item in items),
        interest_settled=_sum(span.interest for item in items for span in item.spans) - interest,
        total=_sum(item.total for item in items),
    )


def of_cover(cover: Cover) -> CoverSums:
    return CoverSums(
        gross=_sum(bill.gross for bill in cover.bills),
        balance=_sum(bill.balance for bill in cover.bills),
        amount_due=_sum(bill.asked_for for bill in cover.bills),
        transfer=_share(cover, "transfer"),
        debit=_share(cover, "debit"),
        credit=_share(cover, "credit"),
        set_off=_share(cover, "set_off"),
    )


def return_fee(document: Document) -> Decimal:
    return _sum(event.fee for event in document.debit_events if isinstance(event, DebitReturned))


def unlisted(document: Document) -> Decimal:
    """The part of a debit whose events never came."""
    return document.debit_total - _sum(event.amount for event in document.debit_events)


def transferred_bills(cover: Cover) -> list[str]:
    return [
        number
        for bill in cover.bills
        if "transfer" in bill.shares
        for number in ([bill.number] if bill.transferred_bills is None else bill.transferred_bills)
    ]


def _share(cover: Cover, way: str) -> Share | None:
    bills = [bill for bill in cover.bills if way in bill.shares]
    if not bills:
        return None
    amount = _sum(bill.shares[way] for bill in bills)
    return Share(amount, min(bill.due_on for bill in bills), [bill.number for bill in bills])


def _sum(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)
