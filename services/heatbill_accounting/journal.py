"""How invoices and ledger entries become journal rows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from heatbill_contracts import InvoiceCredited, InvoiceIssued, InvoiceReversed, LedgerPosted
from heatbill_contracts.billing import CREDIT_NOTE, ONE_OFF, Line
from heatbill_contracts.ledger import ADVANCE_ACCOUNTS, Account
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

    @property
    def is_of_invoice(self) -> bool:
        return self.source.startswith("invoice ")


def source_of(event: Document | LedgerPosted) -> str:
    return f"contract {event.contract_id}" if isinstance(event, LedgerPosted) else f"invoice {event.number}"


def gross_of(event: Document) -> Decimal:
    return event.gross if isinstance(event, InvoiceIssued) else -event.gross


def of_invoice(event: Document) -> Iterator[Row]:
    amounts: dict[tuple[Role, str, Decimal], Decimal] = defaultdict(Decimal)
    charges: dict[tuple[Role, str, Decimal], list[Line]] = defaultdict(list)
    for priced, sign in _signed(event):
        # Only a sheet's charge has one label for all lines of its kind.
        is_heat = isinstance(priced, InvoiceIssued) and priced.kind == "heat"
        for line in priced.lines:
            amounts["revenue", line.component, line.vat_percent] += sign * line.net
            if is_heat and line.component != ONE_OFF:
                charges["revenue", line.component, line.vat_percent].append(line)
        for total in priced.vat_totals:
            amounts["vat", "vat", total.percent] += sign * total.vat
    source, contract_id, day = source_of(event), event.contract_id, event.issued_on
    for number, ((role, kind, percent), amount) in enumerate(sorted(amounts.items()), 1):
        if amount:
            lines = charges.get((role, kind, percent), ())
            what = (source, number, contract_id, day, kind, event.number)
            is_rebate = kind == CREDIT_NOTE or _is_rebate(lines)
            yield Row(*what, "debtors", role, amount, percent, ZERO, _label(lines), is_rebate)


def _signed(event: Document) -> list[tuple[InvoiceIssued | InvoiceCredited, int]]:
    """A reversal is the rows of its bill and credit notes with the other sign, so no VAT is worked out anew."""
    if isinstance(event, InvoiceReversed):
        return [(event.original, -1), *((note, 1) for note in event.credit_notes)]
    return [(event, 1 if isinstance(event, InvoiceIssued) else -1)]


def _label(lines: Sequence[Line]) -> str | None:
    """The newest, since a later version of the sheet may rename a charge."""
    return next((line.label for line in reversed(lines) if line.label), None)


def _is_rebate(lines: Sequence[Line]) -> bool:
    """A line that takes back an earlier bill's has the other sign than its charge."""
    return sum(-line.net if line.billed_with else line.net for line in lines) < 0


def of_entries(event: LedgerPosted) -> Iterator[Row]:
    source = source_of(event)
    for number, entry in enumerate(event.entries, event.first_number):
        debit, credit = ROLE_OF[entry.debit], ROLE_OF[entry.credit]
        if debit != credit and entry.kind not in BOOKED_BY_INVOICE:
            # The item comes first, because DATEV clears open items by their document number.
            what = (entry.day, entry.kind, entry.item or entry.reference, debit, credit)
            yield Row(source, number, event.contract_id, *what, entry.amount, entry.vat_percent or ZERO, entry.vat)


def postings(debit: Role, credit: Role, amount: Decimal, vat: Decimal) -> Iterator[tuple[Role, Decimal]]:
    """What a row does to each role, debit positive. They add up to zero."""
    owed_on: Role = "opening" if "opening" in (debit, credit) else "vat"  # The old books have declared that VAT.
    for role, sign in ((debit, 1), (credit, -1)):
        yield role, sign * amount
        if vat and role in VAT_TAKEN_FROM:
            yield VAT_TAKEN_FROM[role], -sign * vat
            yield owed_on, sign * vat
