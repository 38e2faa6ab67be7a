"""How invoices and ledger entries become journal rows."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import count
from typing import Literal, NamedTuple

from heatbill_accounting.booking_days import BookingDays
from heatbill_contracts import InvoiceCredited, InvoiceIssued, InvoiceReversed, LedgerPosted
from heatbill_contracts.billing import CREDIT_NOTE, ONE_OFF, Line
from heatbill_contracts.ledger import (
    ADVANCE_ACCOUNTS,
    DOCUMENT_KINDS,
    FREE_CREDIT,
    Account,
    CreditPart,
    Entry,
    PostedDocument,
)
from heatbill_contracts.values import ZERO

Role = Literal[
    "debtors",
    "advances",
    "advances_vat",
    "vat",
    "bank",
    "revenue",
    "interest_income",
    "fee_income",
    "bad_debts",
    "opening",
]
Document = InvoiceIssued | InvoiceCredited | InvoiceReversed
_Sum = tuple[Role, str, Decimal]
"""The role, the kind and the VAT rate by which a document is summed."""

ROLE_OF: dict[Account, Role] = {
    "principal": "debtors",
    "interest": "debtors",
    "fees": "debtors",
    "credit": "debtors",
    **dict.fromkeys(ADVANCE_ACCOUNTS, "advances"),
    "bank": "bank",
    "sales": "revenue",
    "interest_income": "interest_income",
    "fee_income": "fee_income",
    "bad_debts": "bad_debts",
    "opening": "opening",
}

# The roles that bear VAT, and where it is taken out of them. Advances stay gross, as in the ledger.
VAT_TAKEN_FROM: dict[Role, Role] = {"advances": "advances_vat", "bad_debts": "bad_debts", "revenue": "revenue"}

# The invoice, the credit note or the reversal books these, by kind and rate.
BOOKED_BY_INVOICE = ("bill", "reversal")


class Row(NamedTuple):
    source: str
    number: int
    contract_id: str
    day: date
    """The booking day."""
    kind: str
    """The component of an invoice's lines, `vat`, or the kind of the ledger entry."""
    document: str
    debit: Role
    credit: Role
    amount: Decimal
    vat_percent: Decimal
    vat: Decimal
    """The VAT inside the amount. An invoice has rows of their own for it, since it rounds once per rate."""
    label: str | None = None
    """Of a sheet's charge."""
    is_rebate: bool = False
    """The charge lowers the bill, so a negative amount takes nothing back."""
    dated: date | None = None
    """The day of issue, or the entry's day in the ledger. Like the next two, early rows have none."""
    supplied_on: date | None = None
    """Of a document, and of the instalments that are deducted with it."""
    item: str | None = None
    """The bill, or else the instalment's month, that it belongs to."""
    credit_parts: list[CreditPart] | None = None
    """Where it gives or spends credit, the items that this is kept under."""

    @property
    def is_of_invoice(self) -> bool:
        return self.source.startswith("invoice ")


def source_of(event: Document | LedgerPosted) -> str:
    return f"contract {event.contract_id}" if isinstance(event, LedgerPosted) else f"invoice {event.number}"


def gross_of(event: Document) -> Decimal:
    return event.gross if isinstance(event, InvoiceIssued) else -event.gross


def as_posted(event: Document) -> PostedDocument:
    """What the ledger says of the same document."""
    supplied_on: date | None
    if isinstance(event, InvoiceCredited):
        bill_number, supplied_on = event.original_number, event.supplied.last_day
    else:
        bill = event.original if isinstance(event, InvoiceReversed) else event
        bill_number, supplied_on = bill.number, bill.supplied.last_day if bill.is_supplied else None
    return PostedDocument(
        number=event.number,
        bill_number=bill_number,
        supplied_on=supplied_on,
        is_credit_note=isinstance(event, InvoiceCredited),
    )


def documents_of(event: LedgerPosted) -> dict[str, PostedDocument]:
    """By number. An early event does not list them, so their days of supply are not known."""
    listed = {document.number: document for document in event.documents}
    return listed or {
        entry.reference: PostedDocument(
            number=entry.reference, bill_number=entry.item or entry.reference, supplied_on=None
        )
        for entry in event.entries
        if entry.kind in DOCUMENT_KINDS
    }


def of_invoice(event: Document, days: BookingDays) -> Iterator[Row]:
    source, document, numbers = source_of(event), as_posted(event), count(1)
    origin = (event.issued_on, document.supplied_on, document.bill_number)
    for priced, sign, day in _parts(event, days):
        amounts, charges = _sums(priced)
        for (role, kind, percent), amount in sorted(amounts.items()):
            number, lines = next(numbers), charges.get((role, kind, percent), ())
            if amount:
                what = (source, number, event.contract_id, day, kind, event.number)
                is_rebate = kind == CREDIT_NOTE or _is_rebate(lines)
                yield Row(*what, "debtors", role, sign * amount, percent, ZERO, _label(lines), is_rebate, *origin)


def credit_notes_in(event: Document) -> Sequence[InvoiceCredited]:
    """Those that a reversal takes back with its bill."""
    return event.credit_notes if isinstance(event, InvoiceReversed) else ()


def _parts(event: Document, days: BookingDays) -> Iterator[tuple[InvoiceIssued | InvoiceCredited, int, date]]:
    """What is booked, with its sign and its day.

    A reversal is its bill and credit notes with the other sign, so no VAT is worked out anew. A credit note is not
    taken back before the day on which it stands, or the bill's year would gain what the next one has given away.
    """
    day = days.of_document(as_posted(event), event.issued_on)
    if isinstance(event, InvoiceReversed):
        yield event.original, -1, day
    else:
        yield event, 1 if isinstance(event, InvoiceIssued) else -1, day
    for note in credit_notes_in(event):
        yield note, 1, max(day, days.of_document(as_posted(note), note.issued_on))


def _sums(priced: InvoiceIssued | InvoiceCredited) -> tuple[dict[_Sum, Decimal], dict[_Sum, list[Line]]]:
    """Its amounts, and the lines of those that are a sheet's charge. Only a charge has one label for all its lines."""
    amounts, charges = defaultdict[_Sum, Decimal](Decimal), defaultdict[_Sum, list[Line]](list)
    is_heat = isinstance(priced, InvoiceIssued) and priced.kind == "heat"
    for line in priced.lines:
        amounts["revenue", line.component, line.vat_percent] += line.net
        if is_heat and line.component != ONE_OFF:
            charges["revenue", line.component, line.vat_percent].append(line)
    for total in priced.vat_totals:
        amounts["vat", "vat", total.percent] += total.vat
    return amounts, charges


def _label(lines: Sequence[Line]) -> str | None:
    """The newest, since a later version of the sheet may rename a charge."""
    return next((line.label for line in reversed(lines) if line.label), None)


def _is_rebate(lines: Sequence[Line]) -> bool:
    """A line that takes back an earlier bill's has the other sign than its charge."""
    return sum(-line.net if line.billed_with else line.net for line in lines) < 0


def of_entries(event: LedgerPosted, days: BookingDays) -> Iterator[Row]:
    source, documents = source_of(event), documents_of(event)
    for number, entry in enumerate(event.entries, event.first_number):
        debit, credit = ROLE_OF[entry.debit], ROLE_OF[entry.credit]
        # Within one role, only credit that moves from one open item to another is booked.
        if entry.kind in BOOKED_BY_INVOICE or (debit == credit and not entry.credit_parts):
            continue
        day, supplied_on = _days_of(entry, documents, days)
        what = (source, number, event.contract_id, day, entry.kind, entry.item or entry.reference, debit, credit)
        yield Row(
            *what,
            entry.amount,
            entry.vat_percent or ZERO,
            entry.vat,
            dated=entry.day,
            supplied_on=supplied_on,
            item=_item_of(entry),
            credit_parts=entry.credit_parts or None,
        )


def _days_of(entry: Entry, documents: Mapping[str, PostedDocument], days: BookingDays) -> tuple[date, date | None]:
    """Its booking day and its day of supply. A deduction goes with its document, but not before the money came in."""
    if entry.kind not in DOCUMENT_KINDS:
        return days.of_entry(entry.day), None
    document = documents[entry.reference]
    day = days.of_document(document, entry.day)
    return (max(day, entry.received_on), None) if entry.received_on else (day, document.supplied_on)


def _item_of(entry: Entry) -> str:
    """Never a payment's id, which means nothing to a bookkeeper. Money paid ahead goes by the month it moved in."""
    if entry.item:
        return entry.item
    if entry.kind in DOCUMENT_KINDS:
        return entry.reference
    if "credit" in (entry.debit, entry.credit):
        return entry.credit_parts[0].item if entry.credit_parts else FREE_CREDIT
    return f"{entry.day:%Y-%m}"


def postings(debit: Role, credit: Role, amount: Decimal, vat: Decimal) -> Iterator[tuple[Role, Decimal]]:
    """What a row does to each role, debit positive. They add up to zero."""
    owed_on: Role = "opening" if "opening" in (debit, credit) else "vat"  # The old books have declared that VAT.
    for role, sign in ((debit, 1), (credit, -1)):
        yield role, sign * amount
        if vat and role in VAT_TAKEN_FROM:
            yield VAT_TAKEN_FROM[role], -sign * vat
            yield owed_on, sign * vat
