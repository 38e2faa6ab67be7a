"""What a bank file says, whatever its format. Amounts are signed: positive is money that came in."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal


@dataclass(frozen=True)
class Transaction:
    """One payment. Texts are trimmed to one line, and what the file does not say is None or ""."""

    amount: Decimal
    """In the statement's currency. For a returned debit, the original amount without the banks' charges."""
    reference: str = ""
    name: str | None = None
    iban: str | None = None
    """The other party's name and account."""
    end_to_end_id: str | None = None
    mandate_id: str | None = None
    bank_reference: str | None = None
    is_return: bool = False
    """A direct debit that came back, or the bank's reversal of an earlier entry."""
    return_reason: str | None = None
    is_reversal: bool = False
    """Of the returns, one by which the bank undoes its own entry. No customer is behind it."""

    @property
    def reason_code(self) -> str | None:
        """The reason, if it is an ISO code and not the bank's own word."""
        code = (self.return_reason or "").upper()
        return code if re.fullmatch(r"[A-Z]{2}[A-Z0-9]{2}", code) else None


@dataclass(frozen=True)
class BankEntry:
    """One booked movement of the account."""

    where: str
    """For messages: "entry 3" or "line 17"."""
    booked_on: date
    amount: Decimal
    currency: str
    transactions: tuple[Transaction, ...]
    """At least one. A batch that the file does not itemise is one transaction of the whole amount."""
    bank_reference: str | None = None
    batch_ids: tuple[str, ...] = ()
    """The ids that the sender gave a batch: message id, payment information id, KREF."""
    listed_transactions: int | None = None
    """How many the file lists, even if they do not add up and were left out. None where the format lists none."""


@dataclass(frozen=True)
class Statement:
    format: str
    """camt.052, camt.053, camt.054, MT940, or CSV with the name of its layout."""
    account: str
    """An IBAN, or as MT940 often has it, bank code/account number. Empty if a CSV file names none."""
    currency: str
    entries: tuple[BankEntry, ...]
    opening_balance: Decimal | None = None
    closing_balance: Decimal | None = None
    through: date | None = None
    """The day up to which it says it reaches."""
    is_continued: bool = False
    """A further page may have more entries of its last day."""

    @property
    def last_day(self) -> date | None:
        """The last that it tells in full."""
        day = max(filter(None, [self.through, *(entry.booked_on for entry in self.entries)]), default=None)
        return day - timedelta(days=1) if day and self.is_continued else day

    @property
    def reconciles(self) -> bool | None:
        """None if it has no balances to tell by."""
        if self.opening_balance is None or self.closing_balance is None:
            return None
        return self.opening_balance + sum(entry.amount for entry in self.entries) == self.closing_balance
