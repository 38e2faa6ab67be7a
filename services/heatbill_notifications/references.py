"""The reference (Verwendungszweck) by which receivables will know a transfer.

It names the items too if they all fit. Without them, a transfer pays the oldest first.
"""

from collections.abc import Iterable, Sequence

from heatbill_language import GERMAN, _
from heatbill_notifications import wording
from heatbill_notifications.document import Document

MAX_BYTES = 140


def of_contract(contract_id: str, items: Iterable[str | None]) -> str:
    return _for_contract(contract_id, _named(items))


def of_letter(document: Document, items: Iterable[str | None]) -> str:
    return _for_letter(document, _named(items))


def of_bills(document: Document, numbers: Sequence[str]) -> str:
    return _for_letter(document, GERMAN.say(_("Bill {number}"), number=" ".join(numbers)) if numbers else "")


def of_instalments(contract_id: str) -> str:
    """For a standing order, so it names no month."""
    return GERMAN.say(_("Instalment contract {contract_id}"), contract_id=contract_id)


def _named(items: Iterable[str | None]) -> str:
    return " ".join(dict.fromkeys(wording.item(item) for item in items if item))


def _for_letter(document: Document, items: str) -> str:
    if document.is_of_one_contract:
        return _for_contract(document.contract_id, items)
    customer = GERMAN.say(_("Customer {customer_id}"), customer_id=document.customer_number)
    return _if_it_fits(f"{customer} {items}", otherwise=customer)


def _for_contract(contract_id: str, items: str) -> str:
    contract = GERMAN.say(_("Contract {contract_id}"), contract_id=contract_id)
    return _if_it_fits(f"{items} {contract}", otherwise=contract)


def _if_it_fits(reference: str, *, otherwise: str) -> str:
    return reference.strip() if len(reference.encode()) <= MAX_BYTES else otherwise
