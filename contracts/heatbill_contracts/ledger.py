"""The customers' ledger, as receivables publishes it.

An entry has one debit and one credit, so the ledger always balances. It is never changed: a
correction is another entry between the same accounts, with a negative amount.
"""

from typing import Literal

from pydantic import Field

from heatbill_contracts.event import TwoVersionEvent
from heatbill_contracts.values import ZERO, Day, Id, Money, Number, Value

Account = Literal[
    # What the customer owes, by item.
    "principal",
    "instalment",
    "interest",
    "fees",
    # The customer's money: free of VAT, or paid ahead as an instalment and not yet demanded.
    # Between a reversal and the next bill, `credit` also owes what was spent of the reversed bill's credit.
    "credit",
    "prepaid",
    # The other side of an instalment that is due, until a bill takes its place.
    "demanded",
    # The utility's side.
    "bank",
    "sales",
    "interest_income",
    "fee_income",
    "bad_debts",
    # The other side of what was taken over from other books. No money moved, and no VAT arose.
    "opening",
]
CUSTOMER_ACCOUNTS: tuple[Account, ...] = ("principal", "instalment", "interest", "fees", "credit", "prepaid")
"""Their balances add up to what the customer owes."""
ADVANCE_ACCOUNTS: tuple[Account, ...] = ("instalment", "prepaid", "demanded")
"""Their balances add up to minus the instalments that were received, and that no bill has deducted yet."""

Kind = Literal[
    "bill",
    "reversal",
    "instalment_due",
    "instalment_replaced",
    "instalments_deducted",
    "payment",
    "payment_returned",
    "set_off",
    "refund",
    "interest",
    "reminder_fee",
    "returned_debit_fee",
    "waiver",
    "write_off",
    "opening_balance",
    "opening_instalments",
]
DOCUMENT_KINDS: tuple[Kind, ...] = ("bill", "reversal", "instalments_deducted")
"""Their `reference` is the number of a bill, credit note or reversal."""

FREE_CREDIT = "Guthaben"
"""Stands in for an item, where credit came from none."""


class CreditPart(Value):
    """Credit is kept under the item that it came from, so that a bookkeeper's open items clear when it is spent."""

    item: str
    amount: Money = Field(description="Positive where credit is spent, and negative where it arises.")


class PostedDocument(Value):
    """A bill, credit note or reversal that entries name as their `reference`."""

    number: Id
    bill_number: Id = Field(description="Its own, or that of the bill which it corrects.")
    supplied_on: Day | None = Field(description="That bill's last day of supply.")
    is_credit_note: bool = False


class Entry(Value):
    day: Day = Field(description="The day that it belongs to, which for a correction lies in the past.")
    kind: Kind
    reference: str = Field(description="The invoice number, payment id or item that caused it.")
    item: str | None = Field(description="The invoice number, or an instalment such as `2026-03`.")
    debit: Account
    credit: Account
    amount: Money
    vat_percent: Number | None = Field(
        default=None, description="Where money enters or leaves the advance accounts, and on a bad debt."
    )
    vat: Money = Field(default=ZERO, description="The VAT inside the amount.")
    received_on: Day | None = Field(
        default=None, description="Of a deducted instalment that came in after its bill's last day of supply."
    )
    credit_parts: list[CreditPart] = Field(
        default=[], description="Where one side is `credit`. Early events have none."
    )


class LedgerPosted(TwoVersionEvent):
    """Entries were added to a contract's account: interest, fees, payments and all else."""

    type: Literal["ledger.posted"] = "ledger.posted"
    contract_id: Id
    first_number: int = Field(description="A contract's entries are numbered from 1, without gaps.")
    debtor_number: int = Field(description="Counts the accounts from 1, for a bookkeeper's debtor accounts.")
    entries: list[Entry]
    documents: list[PostedDocument] = []

    @property
    def needs_version_2(self) -> bool:
        return any("opening" in (entry.debit, entry.credit) for entry in self.entries)
