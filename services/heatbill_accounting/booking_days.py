"""The day on which something is booked.

Heat is supplied when its period ends (UStAE 13.1 (2)), so a bill belongs to that month, and so does the VAT on the
instalments that it deducts. What belongs to a locked month goes into the first open one.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from heatbill_accounting import months
from heatbill_contracts.ledger import PostedDocument
from heatbill_utility import AccountingSettings


@dataclass(frozen=True)
class BookingDays:
    settings: AccountingSettings = field(default_factory=AccountingSettings)
    open_from: date = date.min
    booked_on: Mapping[str, date] = field(default_factory=dict)
    """By number, the documents of which the invoice or the ledger's entry is booked already."""

    def of_document(self, document: PostedDocument, issued_on: date) -> date:
        """Both halves get the same day, even if a setting has changed between them."""
        day = self.booked_on.get(document.number) or self._belongs_to(document, issued_on)
        return day if day >= self.open_from else self._in_first_open_month(issued_on)

    def of_entry(self, day: date) -> date:
        return max(day, self.open_from)

    def _belongs_to(self, document: PostedDocument, issued_on: date) -> date:
        """A correction goes where its bill stands. Nothing is booked later than it was issued."""
        if self.settings.bills_booked_in == "issue_month":
            return issued_on
        if document.is_credit_note and self.settings.credit_notes_booked_in == "issue_month":
            return issued_on
        return self.booked_on.get(document.bill_number) or min(document.supplied_on or issued_on, issued_on)

    def _in_first_open_month(self, issued_on: date) -> date:
        first_day, last_day = months.span(self.open_from)
        return min(max(issued_on, first_day), last_day)
