"""The events of the receivables service."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from heatbill_contracts.customers import Customer
from heatbill_contracts.event import Event
from heatbill_contracts.periods import Closing
from heatbill_contracts.values import Day, Id, Input, Money, Number, PositiveAmount, Text, Value


class Instalment(Value):
    """Money received ahead of the bill (Abschlag), VAT included."""

    instalment_id: str
    paid_on: Day
    amount: Money


class InstalmentsTotalled(Event):
    """The instalments that a contract's bill is to deduct."""

    type: Literal["instalments.totalled"] = "instalments.totalled"
    closing: Closing
    contract_id: Id
    instalments: list[Instalment]


class Payment(Input):
    """Money that came in. Without `contract_id`, the other fields find the contract, or a clerk does."""

    payment_id: Text = Field(description="The sender's own. The same id again books nothing.")
    paid_on: Day
    amount: PositiveAmount
    contract_id: Id | None = None
    invoice_number: Id | None = None
    instalment_for: Day | None = Field(default=None, description="Makes it the instalment of that day's month.")
    reference: Annotated[str, StringConstraints(max_length=2000, pattern=r"^[^\x00]*$")] = ""
    payer: Text | None = None
    iban: Id | None = None
    end_to_end_id: Id | None = None
    mandate_id: Id | None = None


class PaymentReceived(Payment, Event):
    """Money came in. A bank connector or a cash desk publishes this."""

    type: Literal["payment.received"] = "payment.received"


class InterestSpan(Value):
    """Days on which principal, rate and the length of the year stayed the same."""

    first_day: Day
    last_day: Day
    days: int
    year_days: int
    principal: Money
    base_percent: Number
    percent: Number
    interest: Money = Field(description="What the span adds to the rounded running total.")


class OpenItem(Value):
    item: str = Field(description="An invoice number, or an instalment such as `2026-03`.")
    kind: Literal["bill", "instalment", "other"]
    due_on: Day
    principal: Money
    interest: Money
    fees: Money

    @property
    def total(self) -> Decimal:
        return self.principal + self.interest + self.fees


class _ToCustomer(Event):
    contract_id: Id
    customer: Customer
    issued_on: Day


class ReminderIssued(_ToCustomer):
    """A customer is reminded of an overdue item. The third reminder warns of a cut-off."""

    type: Literal["reminder.issued"] = "reminder.issued"
    level: int
    open: OpenItem = Field(description="With this reminder's fee.")
    spans: list[InterestSpan]
    pay_by: Day


class InstalmentsPlanned(_ToCustomer):
    """Instalments were set at a contract's start, or changed. A bill announces its own."""

    type: Literal["instalments.planned"] = "instalments.planned"
    plan_id: Text
    amount: Money
    per_year: int
    due_on: list[Day] = Field(description="The days of the first twelve months.")


class DebitAnnounced(_ToCustomer):
    """An item will be collected by direct debit: the pre-notification."""

    type: Literal["debit.announced"] = "debit.announced"
    end_to_end_id: Id
    item: str
    amount: Money
    collect_on: Day
    creditor_id: Id
    mandate_id: Id
    iban_ending: str


class DebitReturned(_ToCustomer):
    """A direct debit came back. It is not tried again."""

    type: Literal["debit.returned"] = "debit.returned"
    payment_id: Text
    item: str | None
    amount: Money
    fee: Money
