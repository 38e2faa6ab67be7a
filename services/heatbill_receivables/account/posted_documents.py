"""What the journal must know of the documents that ledger entries are for, to book them into their month."""

from collections.abc import Iterator, Sequence

from heatbill_contracts.ledger import DOCUMENT_KINDS, Entry, PostedDocument
from heatbill_receivables.account.facts import Billed, Credited, Fact


def named_by(entries: Sequence[Entry], facts: Sequence[Fact]) -> Iterator[PostedDocument]:
    bill_numbers = {entry.reference: entry.item or entry.reference for entry in entries if entry.kind in DOCUMENT_KINDS}
    for number, bill_number in bill_numbers.items():
        bill = next(fact for fact in facts if isinstance(fact, Billed) and fact.id == bill_number)
        yield PostedDocument(
            number=number,
            bill_number=bill_number,
            supplied_on=bill.supplied.last_day if bill.supplied else None,
            is_credit_note=any(isinstance(fact, Credited) and fact.id == number for fact in facts),
        )
