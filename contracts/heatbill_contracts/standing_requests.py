"""Billing asks receivables how an account stands.

An answer lists the documents that the account holds. If billing has issued others, it asks again and brings those
along, so no document is written from an account that lags behind.
"""

from typing import Literal
from uuid import UUID

from pydantic import Field

from heatbill_contracts.billing import InvoiceCredited, InvoiceIssued, InvoiceReversed
from heatbill_contracts.customers import Contract
from heatbill_contracts.event import Event
from heatbill_contracts.periods import Closing
from heatbill_contracts.standing import Standing
from heatbill_contracts.values import ZERO, Day, Id, Money, Number, Value


class Unposted(Value):
    """A contract's documents that had not reached receivables when it last answered."""

    bills: list[InvoiceIssued] = []
    reversals: list[InvoiceReversed] = []
    credit_notes: list[InvoiceCredited] = []


class InstalmentsRequested(Event):
    """An `instalments.totalled` was out of date, and billing waits for another."""

    type: Literal["instalments.requested"] = "instalments.requested"
    closing: Closing
    contract: Contract
    unposted: Unposted

    @property
    def contract_id(self) -> str:
        return self.contract.contract_id


class StandingRequested(Event):
    """Billing is about to issue a one-off invoice or a credit note."""

    type: Literal["standing.requested"] = "standing.requested"
    order_id: UUID
    contract_id: Id
    day: Day
    original_number: Id | None = Field(default=None, description="For a credit note, the bill that it corrects.")
    credited: Money = Field(default=ZERO, description="The gross amount of that credit note.")
    unposted: Unposted = Unposted()


class StandingStated(Event):
    """The answer to `standing.requested`."""

    type: Literal["standing.stated"] = "standing.stated"
    order_id: UUID
    contract_id: Id
    contract: Contract | None = Field(description="None if there is no such contract.")
    account: Standing = Standing()
    documents: list[Id] = Field(default=[], description="The bills, reversals and credit notes that it holds.")
    direct_debit: bool = Field(default=False, description="What is owed will be collected.")
    vat_percent: Number | None = Field(default=None, description="The rate on heat, on that day.")
