"""The figures of the letters that list items. A PDF and its mail are given the same.

Each of `items` has a contract and its house. A `reference` means that `total` is to be transferred.
"""

from collections.abc import Sequence

from heatbill_contracts import (
    CutOffAnnounced,
    DebitAnnounced,
    DebitReturned,
    InvoiceCredited,
    InvoiceIssued,
    ReminderIssued,
    RepaymentAgreed,
)
from heatbill_contracts.receivables import OverdueItem
from heatbill_language import GERMAN
from heatbill_notifications import (
    amounts,
    payment_terms,
    payment_wording,
    references,
    return_reasons,
    wording,
)
from heatbill_notifications.amounts import Share
from heatbill_notifications.document import Cover, Document, EnclosedBill, Item, PriceChange, overdue_items
from heatbill_notifications.payment_terms import Asking
from heatbill_utility import Utility

Data = dict[str, object]

LAST_REMINDER = 3


def figures(document: Document, utility: Utility) -> Data:
    """Empty for any other document."""
    match about := document.about:
        case InvoiceIssued() | InvoiceCredited():
            return {"payment": _payment(about, utility)}
        case ReminderIssued():
            return _reminder(document, about)
        case CutOffAnnounced():
            return _overdue(document, about.items)
        case RepaymentAgreed():
            return _repayment(document, about)
        case DebitAnnounced():
            return _debit(document)
        case DebitReturned():
            return _returned_debit(document, about)
        case PriceChange():
            return _price_change(document, about)
        case Cover():
            return _cover(document, about)
    return {}


def _payment(bill: Asking, utility: Utility) -> Data:
    terms = payment_terms.of(bill, utility)
    return terms._asdict() | {
        "lacks_account": payment_terms.lacks_account(bill),
        "rows": [row._asdict() for row in payment_wording.account_rows(bill, terms.account)],
        "splits_credit": bool(terms.set_off and terms.refund),
        "account_total": terms.amount_due - terms.balance,
        "notes": list(payment_wording.account_notes(terms)),
        "sentences": payment_wording.sentences(bill, terms),
    }


def _reminder(document: Document, reminder: ReminderIssued) -> Data:
    return _overdue(document, overdue_items(reminder)) | {
        "item": wording.item(reminder.open.item),
        "interest_through": reminder.interest_through or reminder.issued_on,
        "warns_of_cut_off": reminder.level == LAST_REMINDER and reminder.still_supplied,
    }


def _repayment(document: Document, agreement: RepaymentAgreed) -> Data:
    """It asks for no one sum, so it has no `reference`."""
    figures = _overdue(document, agreement.items)
    figures["repayment_reference"] = figures.pop("reference")
    return figures | {"repaid": sum(repayment.amount for repayment in agreement.repayments)}


def _overdue(document: Document, overdue: Sequence[OverdueItem]) -> Data:
    items = sorted(overdue, key=lambda item: item.contract_id)
    sums = amounts.overdue(items)
    # A customer's number is enough for all that is overdue.
    named = [item.item for item in items] if document.is_of_one_contract else []
    return {
        "items": [
            _row(document, item) | {"item": wording.item(item.item)} | amounts.overdue([item])._asdict()
            for item in items
        ],
        "sums": sums._asdict(),
        "total": sums.total,
        "interest_settled": sums.interest_settled,
        "last_due_on": max(item.due_on for item in items),
        "reference": references.of_letter(document, named),
    }


def _debit(document: Document) -> Data:
    events = document.debit_events
    return {
        "items": [_row(document, event) | {"item": wording.item(event.item)} for event in events],
        "item": wording.item(events[0].item) if events[0].item else "",
        "is_single": events[0].debit_items == 1,
        "amount": document.debit_total,
        "unlisted": amounts.unlisted(document),
    }


def _returned_debit(document: Document, first: DebitReturned) -> Data:
    fee = amounts.return_fee(document)
    return _debit(document) | {
        "fee": fee,
        "total": document.debit_total + fee,
        "reference": references.of_letter(document, (event.item for event in document.debit_events)),
        "reason": return_reasons.in_words(first.reason_code),
        "holder_has_died": first.reason_code == return_reasons.DEATH,
    }


def _price_change(document: Document, change: PriceChange) -> Data:
    labels = {price.key: price.label for price in change.prices}
    return {
        "items": [
            _row(document, contract)
            | {"own_prices": [labels.get(key) or wording.price(key, change.adjustment) for key in contract.own_prices]}
            | {"difference": contract.effect.new - contract.effect.old if contract.effect else None}
            for contract in change.contracts
        ]
    }


def _cover(document: Document, cover: Cover) -> Data:
    sums = amounts.of_cover(cover)
    data: Data = {
        "items": [_row(document, bill) | _settlement(bill) for bill in cover.bills],
        "sums": {name: part._asdict() if isinstance(part, Share) else part for name, part in sums._asdict().items()},
    }
    if sums.transfer is None:
        return data
    return data | {
        "total": sums.transfer.amount,
        "reference": references.of_bills(document, amounts.transferred_bills(cover)),
    }


def _settlement(bill: EnclosedBill) -> Data:
    ways = [GERMAN.term(way, "settled_by") for way in bill.shares]
    return {"amount_due": bill.asked_for, "settled_by": next(iter(bill.shares)), "ways": ", ".join(ways)}


def _row(document: Document, item: Item) -> Data:
    own_fields = {name: value for name, value in item if name != "customer"}
    return own_fields | {"house": str(document.house_of(item))}
