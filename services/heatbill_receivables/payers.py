"""Finds the accounts of a batch of payments: by our own debit, by what the sender gives, or by matching."""

from collections.abc import Mapping, Sequence

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.receivables import Payment
from heatbill_receivables import clues, matching
from heatbill_receivables.booking import Booking
from heatbill_receivables.clues import Reading
from heatbill_receivables.matching import Directory, Match
from heatbill_receivables.repository import accounts, debits, references
from heatbill_runtime.database import Work

UNKNOWN_CONTRACT = Code("payment_contract_unknown", "its contract is unknown")
UNKNOWN_CUSTOMER = Code("payment_customer_unknown", "its customer is unknown")
_NO_NOTE = Message("")
_BY_END_TO_END_ID = Code("matched_by_end_to_end_id", "matched by end-to-end id")
_BILL_OF_OTHER_CONTRACT = Code("payment_bill_of_other_contract", "its bill belongs to contract {contract_id}")
_CONTRACT_OF_OTHER_CUSTOMER = Code(
    "payment_contract_of_other_customer", "its contract belongs to customer {customer_id}"
)


async def identify(work: Work, payments: Sequence[Payment]) -> list[Booking]:
    ours = await debits.by_id(work, (payment.end_to_end_id for payment in payments))
    others = [payment for payment in payments if payment.end_to_end_id not in ours]
    readings = {payment: clues.read(payment) for payment in others if _needs_reading(payment)}
    directory = await references.directory(work, {key for reading in readings.values() for key in reading.keys})
    holders = await accounts.customers_of(work, {payment.contract_id for payment in others if payment.contract_id})
    matches = matching.match_all(
        {payment: readings[payment] for payment in others if not _is_given(payment)}, directory
    )
    customer_ids = {*(match.customer_id for match in matches.values()), *(payment.customer_id for payment in others)}
    contracts = await accounts.contracts_of(work, filter(None, customer_ids))

    def as_booking(payment: Payment) -> Booking:
        if debit := ours.get(payment.end_to_end_id or ""):
            contract_ids = sorted({item.contract_id for item in debit.items})
            return Booking(payment, Match(_BY_END_TO_END_ID(), contract_ids, is_sure=True), debit=debit)
        if _is_given(payment):
            reading = readings[payment] if _needs_reading(payment) else None
            return Booking(payment, _as_given(payment, reading, directory, holders, contracts))
        match = matches[payment]
        return Booking(
            payment, match._replace(contract_ids=contracts[match.customer_id]) if match.customer_id else match
        )

    return [as_booking(payment) for payment in payments]


def _is_given(payment: Payment) -> bool:
    return bool(payment.contract_id or payment.customer_id)


def _needs_reading(payment: Payment) -> bool:
    return bool(payment.reference or payment.invoice_number) or not _is_given(payment)


def _as_given(
    payment: Payment,
    reading: Reading | None,
    directory: Directory,
    holders: Mapping[str, str],
    contracts: Mapping[str, Sequence[str]],
) -> Match:
    """A contract or customer that is given holds, unless what is given beside it is another's."""
    contract_id, customer_id, number = payment.contract_id, payment.customer_id, payment.invoice_number
    if contract_id and contract_id not in holders:
        return Match(UNKNOWN_CONTRACT())
    if contract_id and customer_id not in (None, holders[contract_id]):
        return Match(_CONTRACT_OF_OTHER_CUSTOMER(customer_id=holders[contract_id]))
    contract_ids = [contract_id] if contract_id else contracts.get(customer_id or "", [])
    for bill in directory.get(clues.invoice_key(number), []) if number else []:
        if bill.contract_id not in contract_ids:
            return Match(_BILL_OF_OTHER_CONTRACT(contract_id=bill.contract_id))
    if not contract_ids:
        return Match(UNKNOWN_CUSTOMER())
    items = matching.items_named(reading, directory, contract_ids) if reading else []
    return Match(_NO_NOTE, contract_ids, [number] if number else items, is_sure=True)
